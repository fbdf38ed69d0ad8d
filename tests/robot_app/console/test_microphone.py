import base64
import shutil
import threading
from contextlib import closing, contextmanager
from types import SimpleNamespace

import numpy as np
import pytest
from playwright.sync_api import expect

from behaviours.dialog import DialogStage
from hardware.audio.speech import SpeechSettings
from hardware.common.errors import InputError
from perception.pretrained.catalogue import SPEECH
from robot_app.config.robot_settings import RobotSettings
from robot_app.console import microphone
from robot_app.console.access import AccessPolicy
from robot_app.console.address import ConsoleAddress
from robot_app.console.microphone import MicrophoneLoader
from tests import consoles
from tests.consoles import SCENARIO, served, until
from tests.robot_app.console.conftest import PATIENCE, QUIET
from tests.sounds import ScriptedModel, silence, vowel

TOKEN = "a-token-for-the-test"
OFFER = "tree: {Sequence: [WaitForPerson, OfferHelp, Guide]}"
TURNS = "/api/kiosk/microphone/turns"
CAFE = SCENARIO.replace("articles:\n", "articles:\n  coffee: door\n  drip coffee: door\n  iced coffee: door\n")


def listening(listen):
    return RobotSettings(speech=SpeechSettings(listen=listen))


def pcm(sound):
    return base64.b64encode((sound * 32767).astype("<i2").tobytes()).decode()


class Customer:
    """Speaks to a served robot through the kiosk's routes, with the kiosk's token."""

    def __init__(self, robot, model):
        self.robot, self.model, self.client, self.dialog = robot, model, robot.client, robot.trial.robot.dialog
        self.client.headers["Authorization"] = f"Bearer {AccessPolicy(TOKEN).kiosk_token}"
        self.await_screen("offering")

    def await_screen(self, screen):
        until(lambda: f'"screen":"{screen}"'.encode() in self.robot.gateway.kiosk_state)

    def open(self, is_held=True, **more):
        return f"{TURNS}/{self.client.post(TURNS, json={'is_held': is_held, **more}).json()['turn']}"

    def send(self, turn, sound, is_last=False):
        return self.client.post(turn, json={"samples": pcm(sound), "is_last": is_last}).json()["status"]

    def finish(self, turn):
        return self.send(turn, np.concatenate([silence(0.1), vowel(0.2)]), is_last=True)

    def say(self, text, **more):
        self.model.text = text
        self.finish(turn := self.open(**more))
        return self.client.get(turn).json()


@pytest.fixture
def customer(tmp_path, monkeypatch):
    model = ScriptedModel()
    monkeypatch.setattr(microphone, "load_speech_model", lambda _: model)
    monkeypatch.setattr(consoles, "RobotSettings", lambda: listening("after_questions"))
    (tmp_path / "offer.yaml").write_text(OFFER)
    with served(tmp_path, ConsoleAddress(port=0, token=TOKEN), CAFE.replace("guide", "offer.yaml")) as robot:
        yield Customer(robot, model)


def test_a_whole_conversation_by_voice(customer):
    assert customer.say("Lovely weather.") == {"text": "Lovely weather.", "intent": None}
    assert customer.say("Yes.")["intent"] == "yes"
    customer.await_screen("asking")
    assert customer.say("Where is the hammer?", chosen=["coffee"])["intent"] == "article"
    customer.await_screen("guiding")
    assert sorted(customer.dialog.remaining_articles) == ["coffee", "hammer"]
    assert customer.client.post(TURNS, json={"is_held": False}).status_code == 409  # nothing was asked
    customer.say("Wait!")
    until(lambda: customer.dialog.is_waiting)
    customer.say("Go on.")
    until(lambda: not customer.dialog.is_waiting)
    customer.say("Finish.")
    until(lambda: customer.dialog.state is not DialogStage.GUIDING)


def test_the_robots_voice_is_dropped_and_a_request_outlasts_the_offer(customer):
    interruptions = []
    speaker = SimpleNamespace(quiet_time=0.0, interrupt=lambda: interruptions.append(1))
    customer.robot.gateway.microphone._speaker, customer.model.text = speaker, "Yes, I need a hammer."
    assert customer.finish(turn := customer.open(is_held=False)) == "thinking"
    assert (customer.client.get(turn).json(), interruptions) == ({"text": "", "intent": None}, [])
    customer.send(customer.open(), silence(0.1), is_last=True)
    assert interruptions
    speaker.quiet_time, turn = 9.0, customer.open(is_held=False)
    pieces = [silence(0.3), vowel(0.3), *[silence(0.3)] * 4]
    assert [customer.send(turn, piece) for piece in pieces] == [*["listening"] * 5, "thinking"]
    customer.await_screen("guiding")
    assert (customer.dialog.remaining_articles, len(customer.model.sounds)) == (["hammer"], 1)


def test_the_loop_does_not_wait_for_the_model_and_a_late_answer_is_dropped(customer):
    may_end, encode = threading.Event(), customer.model.encode
    customer.model.text, customer.model.encode = "No.", lambda *given: may_end.wait(60) and encode(*given)
    customer.finish(turn := customer.open())
    customer.robot.post("kiosk/reply", intent="yes")
    customer.await_screen("asking")
    may_end.set()
    assert customer.client.get(turn).json() == {"text": "No.", "intent": None}


def test_the_routes_keep_the_consoles_rules(customer, monkeypatch):
    client, first, turn = customer.client, customer.open(), customer.open()
    body = {"samples": pcm(silence(0.25))}
    assert customer.send(first, silence(0.1)) == "over"
    assert client.post(turn, json=body, headers={"Authorization": ""}).status_code == 401
    assert client.post(turn, json=body, headers={"Origin": "http://other.example"}).status_code == 403
    assert client.post(turn, json={"samples": pcm(silence(0.4))}).status_code == 413
    assert {client.post(turn, json={"samples": bad}).status_code for bad in ("AA==", "no base64", "é", 5)} == {422}
    assert client.get(turn).status_code == 404
    assert client.post(TURNS, json={"is_held": False}).status_code == 409  # the button is held
    monkeypatch.setattr(microphone, "_ABANDONED_AFTER", 0.0)
    until(lambda: customer.robot.gateway.microphone._turn is None)
    assert customer.send(turn, silence(0.1)) == "over"
    until(lambda: client.post(turn, json=body).status_code == 429)


def test_without_a_model_the_robot_is_deaf_unless_it_was_told_to_listen(tmp_path, monkeypatch, caplog):
    def opened(listen):
        robot = SimpleNamespace(settings=listening(listen), shop=SimpleNamespace(language="en"))
        with closing(MicrophoneLoader(robot, None)) as loader:
            return loader.result()

    monkeypatch.setenv("ROBOT_APP_MODELS", str(tmp_path))
    assert (opened(None), opened("never"), caplog.text) == (None, None, "")
    with pytest.raises(InputError, match="Speech recognition needs"):
        opened("button")
    (damaged := tmp_path / SPEECH.files[0].name).parent.mkdir()
    damaged.touch()
    assert (opened(None), "The kiosk has no microphone" in caplog.text) == (None, True)


@contextmanager
def kiosk(browser, url, sound):
    """The kiosk in a Chromium whose microphone plays this file."""
    fake = ["--use-fake-device-for-media-stream", f"--use-file-for-fake-audio-capture={sound}"]
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    with browser.browser_type.launch(executable_path=chromium, args=[*QUIET.split(), *fake]) as own:
        page, errors = own.new_page(permissions=["microphone"]), []
        page.set_default_timeout(PATIENCE)
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(f"{url}/kiosk")
        yield page
        assert errors == []


@pytest.mark.slow
@pytest.mark.parametrize("listen", ["after_questions", "button"])
def test_chromium_takes_a_real_order_from_its_microphone(browser, whisper, data, tmp_path, monkeypatch, listen):
    monkeypatch.setattr(consoles, "RobotSettings", lambda: listening(listen))
    monkeypatch.chdir(tmp_path)
    with served(tmp_path, text=CAFE) as robot:
        until(lambda: b'"screen":"asking"' in robot.gateway.kiosk_state)
        with kiosk(browser, robot.url, data / "speech/05ae073e.wav") as page:
            if listen == "button":
                expect(page.locator("#talk")).to_have_text("Hold to talk")
                assert robot.gateway.microphone._turns == 0
                page.hover("#talk")
                page.mouse.down()
                until(lambda: (turn := robot.gateway.microphone._turn) and len(turn.sound._parts) >= 10)  # 2.5 s
                expect(page.locator("#talk")).to_have_text("Listening…")
                page.mouse.up()
            expect(page.locator("#words")).to_contain_text("“drip coffee”")
    assert [path.name for path in tmp_path.iterdir()] == ["shop.yaml"]
