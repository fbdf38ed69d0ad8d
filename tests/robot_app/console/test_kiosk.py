"""The customer's screen without a browser: its state, its routes and its files."""

import base64
import io
import json
from dataclasses import replace

import pytest
from fastapi.testclient import TestClient
from PIL import Image

from behaviours.dialog import Intent, Reply
from behaviours.shop import Shop
from behaviours.shop.phrases import BUILT_IN_LANGUAGES, Phrase, built_in_codes, built_in_language, load_language
from behaviours.shop.screen_words import SCREEN_WORDS
from hardware.common.errors import InputError
from missions.executive import staff_call
from missions.executive.orders import AnswerStaffCall, Cancel, Start
from missions.loading import load_mission
from missions.shop_files.shop_file import load_shop
from robot_app.config.robot_settings import RobotSettings
from robot_app.console.access import AccessMiddleware, AccessPolicy
from robot_app.console.app import add_console_routes, pages_app
from robot_app.console.gateway import RobotGateway
from robot_app.console.hub import StateHub
from robot_app.console.kiosk import Kiosk
from robot_app.console.scene import ConsoleScene
from robot_app.evaluation.trial import Trial
from robot_app.recording.migration import migrate_shop
from robot_app.runs.outputs import OutputOptions
from robot_app.runs.trials import open_trial_outputs
from robot_app.simulation.scenario import load_scenario
from robot_app.telemetry.state import encode
from robot_app.telemetry.state_builder import StateBuilder
from tests.consoles import MARKUP, SCENARIO

ACCESS = AccessPolicy("an-operators-token")
ROOM = "floor: {width: 4, depth: 4}\nplaces: {door: {x: 2, y: 2}}\n"


class Visit:
    """A robot that ticks only when it is told to, and the kiosk's routes with the kiosk's token."""

    def __init__(self, path):
        self.trial = Trial(load_scenario(str(path)), RobotSettings(), 0, stays_on=True)
        for customer in self.trial.world.customers:
            customer.is_silent = True
        self.robot, self._ticks = self.trial.robot, self.trial.ticks()
        self._gateway = RobotGateway(StateHub(ConsoleScene("simulation", "", self.robot.shop)), self.robot)
        self._builder, self._rebuilding = StateBuilder(self.robot), Kiosk(self.robot)
        add_console_routes(app := pages_app(), self._gateway.hub, self._gateway, ACCESS)
        headers = {"Authorization": f"Bearer {ACCESS.kiosk_token}"}
        self.client = TestClient(AccessMiddleware(app, ACCESS), "http://127.0.0.1/api/kiosk/", headers=headers)

    def step(self, intent=None, words=""):
        if intent:
            assert self.client.post("reply", json={"intent": intent, "words": words}).status_code == 200
        self.tick = next(self._ticks)
        self._gateway.publish(self._builder.capture(self.tick))
        self._rebuilding._state = None
        assert self._gateway.kiosk_state == encode(self._rebuilding.state(self.tick))  # nothing stale is reused
        return json.loads(self._gateway.kiosk_state)

    def until(self, screen):
        return next(state for _ in range(100) if (state := self.step())["screen"] == screen)

    def start(self, path):
        self.robot.add_mission(load_mission(path))
        self.robot.order(Start(path.stem))
        return self.step()


@pytest.fixture
def visit(write):
    return Visit(write(SCENARIO))


def test_only_a_mission_that_takes_customers_invites_a_touch(visit):
    assert visit.step()["is_inviting"]
    visit.robot.order(Start("patrol"))
    assert ((state := visit.step())["screen"], state["is_inviting"]) == ("idle", False)
    visit.robot.order(Cancel())
    assert ((state := visit.step())["screen"], state["is_inviting"]) == ("resting", False)


def test_departments_come_in_pages_with_the_other_places_last(write):
    many = "".join(f"  nail {number:03}: door\n" for number in range(60))
    client = Visit(write(SCENARIO.replace("articles:\n", f"  toilets: {{x: 5, y: 5}}\narticles:\n{many}"))).client
    departments = client.get("departments").json()["departments"]
    assert [(each["title"], each["count"]) for each in departments] == [(MARKUP, 2), ("door", 60), ("Other places", 1)]
    first, second = (client.get("department", params={"name": "door", "offset": n}).json() for n in (0, 48))
    assert (first["has_more"], second["has_more"]) == (True, False)
    assert [each["name"] for each in first["articles"] + second["articles"]] == [f"nail {n:03}" for n in range(60)]
    toilets = [{"name": "toilets", "title": "toilets", "place": ""}]
    assert client.get("department").json()["articles"] == client.get("articles?q=toilets").json()["articles"] == toilets
    assert [client.get(path).status_code for path in ("department?name=no", "departments?offset=-1")] == [404, 422]


def test_the_new_routes_follow_the_access_rules(visit):
    for path in ("departments", "department", "map", "picture"):
        assert visit.client.get(path, headers={"Authorization": ""}).status_code == 401
        assert visit.client.get(path, headers={"Origin": "http://other.example"}).status_code == 403
    assert visit.client.post("http://127.0.0.1/api/staff-call/answer").status_code == 403


def test_the_way_leads_from_the_robot_to_the_goal(visit):
    visit.until("asking")
    visit.step("article", "hammer")
    way = next(way for _ in range(20) if (way := visit.step()["way"]) and way["path"])
    assert (way["goal"], way["path"][0]) == ([10, 3], pytest.approx([2, 3], abs=0.5))
    assert way["path"][-1] == pytest.approx([10, 3], abs=0.6)
    assert visit.client.get("map").json()["picture"]


def test_a_call_for_staff_is_reported_once_holds_the_robot_and_ends(visit, monkeypatch):
    visit.until("asking")
    state = visit.step("call_staff")
    assert (state["staff"], state["is_waiting"], state["words"]) == ("called", True, "I have called a member of staff.")
    assert [notice.text for notice in visit.tick.notices] == ["A customer calls for staff near door."]
    visit.step("call_staff")
    assert visit.tick.notices == visit.tick.spoken == ()
    answers = [visit.robot.order(AnswerStaffCall()) for _ in range(2)]
    assert visit.step()["staff"] == "ready"
    assert [answer.result() for answer in answers] == ["", "Nobody is calling for staff."]
    visit.step("call_staff")
    monkeypatch.setattr(staff_call, "_LIFETIME", 0.0)
    assert (visit.step()["staff"], "Nobody answered" in visit.tick.notices[0].text) == ("ready", True)


def test_a_shop_can_do_without_the_staff_button(write):
    visit = Visit(write(SCENARIO.replace("missions: {", "missions: {staff_button: false, ")))
    assert (visit.step("call_staff")["staff"], visit.tick.notices) == ("off", ())


def test_a_missions_question_is_asked_again_in_the_customers_language(write):
    write("language: de\ntranslations: {'Tea?': 'Tee?', green: grün}\nscreen: {finish: Fertig}", "german.yaml")
    visit = Visit(write(f"{SCENARIO}other_languages: german.yaml\n"))
    assert (
        visit.start(write("tree: [Ask: {question: 'Tea?', choices: [green]}, Report: green]", "tea.yaml"))["words"]
        == "Tea?"
    )
    state = visit.step("language", "de")
    assert (state["words"], state["choices"], visit.tick.language) == ("Tee?", ["grün"], "de")
    assert (state["labels"]["finish"], state["labels"]["wait"]) == ("Fertig", "Warte")
    visit.step("choice", "grün")
    assert [notice.text for notice in visit.tick.notices] == ["green"]  # for the operator


def test_a_picture_is_shown_upright_and_small_until_it_is_taken_away(visit, write, tmp_path, caplog):
    (exif := Image.Exif())[0x0112] = 6  # the camera was held on its side
    Image.new("CMYK", (3200, 800)).save(tmp_path / "Fossil 1.jpg", exif=exif)
    write("no picture", "damaged.png")
    steps = "- ShowPicture: Fossil 1.jpg\n- Ask: A\n- ShowPicture: damaged.png\n- Ask: B\n- ShowPicture\n- Ask: C"
    first = visit.start(write(f"tree:\n{steps}", "tour.yaml"))["picture"]
    sent = Image.open(io.BytesIO(base64.b64decode(visit.client.get("picture").json()["picture"])))
    assert (sent.size, dict(sent.getexif())) == ((400, 1600), {})
    assert visit.step("yes")["picture"] not in (first, None)
    assert [visit.client.get("picture").status_code for _ in range(2)] == [404, 404]
    assert caplog.text.count("damaged.png: is not a picture") == 1
    assert visit.step("yes")["picture"] is None


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("fosil.png", "Did you mean 'fossil.png'?"),
        ("fossil.png", "is not a picture"),
        ("../fossil.png", "in the mission's folder"),
        ("/fossil.png", "in the mission's folder"),
        ("C:\\fossil.png", "in the mission's folder"),
    ],
)
def test_check_finds_a_bad_picture(name, cause, write, cli):
    write("no picture", "fossil.png")
    code, _, err = cli("check", write(f"tree:\n  - ShowPicture: {name}\n", "tour.yaml"))
    assert (code, cause in err, "line 2" in err) == (2, True, True), err


def test_every_built_in_language_has_all_of_the_screens_words():
    assert [set(built_in_language(code).screen) for code in built_in_codes()] == [set(SCREEN_WORDS)] * 2


def test_a_language_file_of_version_1_gets_what_it_lacks_in_english(write, caplog):
    english = (BUILT_IN_LANGUAGES / "en.yaml").read_text().partition("  take_a_step")[0]
    french = english.replace("version: 2\nlanguage: en", "version: 1\nlanguage: fr").replace("Goodbye!", "Au revoir !")
    language = load_language(write(french, "fr.yaml"))
    assert (language.words_for(Phrase.GOODBYE), language.screen_words["finish"]) == ("Au revoir !", "Finish")
    assert "member of staff" in language.words_for(Phrase.STAFF_CALLED)
    assert "lacks the screen's words title, idle" in caplog.text


@pytest.mark.parametrize(
    ("entry", "cause"), [("finnish: Aus", "Did you mean 'finish'"), ("keyboard: a b c d e", "1 to 4 rows")]
)
def test_a_bad_word_of_the_screen_is_refused_at_its_line(entry, cause, write):
    with pytest.raises(InputError, match=f"line 3: .*{cause}"):
        load_language(write(f"language: de\nscreen:\n  {entry}\n"))


def test_a_shop_offers_the_built_in_languages_unless_it_lists_others(write):
    def codes(lines):
        return [language.code for language in load_shop(write(ROOM + lines)).languages]

    assert [codes(""), codes("language: de"), codes("other_languages: []")] == [["en", "de"], ["de", "en"], ["en"]]
    for entry, cause in (("en", "has the language 'en' already"), ("fr", "neither a file nor a built-in language")):
        with pytest.raises(InputError, match=f"line 3: .*{cause}"):
            codes(f"other_languages: [{entry}]")


def test_an_old_recordings_shop_keeps_the_words_that_its_robot_spoke():
    assert migrate_shop(Shop()).words_for(Phrase.FOLLOW_ME) == "Please follow me to the {article}."
    assert migrate_shop(own := replace(Shop(), phrases={"follow_me": "Come!"})) == own


def test_a_visit_with_a_switch_of_language_and_a_call_for_staff_replays(write, tmp_path, cli):
    trial, path = Visit(write(SCENARIO)).trial, tmp_path / "run.mcap"
    inputs = [Reply(Intent.LANGUAGE, "de"), Reply(Intent.CALL_STAFF), Reply(Intent.LANGUAGE, "en")]
    inputs += [AnswerStaffCall(), Reply(Intent.ARTICLE, "hamer")]
    with open_trial_outputs(trial, OutputOptions(record=path)) as publisher:
        for tick in publisher.watch(trial.robot, trial.ticks()):
            if tick.stage == "guiding" or tick.world.time > 20:
                break
            if tick.stage == "asking":
                given = inputs.pop(0) if inputs else Reply(Intent.YES)
                (trial.robot.hear if isinstance(given, Reply) else trial.robot.order)(given)
    assert tick.spoken[-1].text == "Please follow me to “hammer”."
    code, _, err = cli("run", "guide", "--replay", path, "--must-match", "--no-console")
    assert code == 0, err
