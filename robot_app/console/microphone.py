"""Takes sound from the kiosk, has it understood in a thread of its own, and passes the replies to the robot."""

import logging
import math
import os
import sys
import threading
import time
from collections import deque
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from behaviours.dialog import DialogStage, Intent, Reply
from behaviours.listening.interpreter import Expectation, Interpreter
from behaviours.listening.turn import SpeakingTurn
from hardware.audio.sound import Sound
from hardware.audio.speech import Listening, Speaker
from hardware.common.errors import InputError
from missions.executive.modes import Mode
from perception.pretrained.catalogue import SPEECH
from perception.pretrained.store import models_folder
from perception.speech.loading import load_speech_model
from perception.speech.transcript import SpeechModel
from robot_app.loop import Robot, Tick

log = logging.getLogger(__name__)

_NICENESS = 10  # of the recogniser's threads, so that the loop comes first
_ABANDONED_AFTER = 5.0  # s after its last sound or its result, when a turn is forgotten
_ECHO_MEMORY = 4  # of the robot's last sentences
_REQUEST_WAIT = 10.0  # s for which a request that came with a yes waits for the robot to ask

TurnStatus = Literal["listening", "thinking", "over"]


class Hearing(NamedTuple):
    """The result of a turn: its text, and the intent that the robot was given, if any."""

    text: str = ""
    intent: Intent | None = None


@dataclass
class _OpenTurn:
    number: int
    sound: SpeakingTurn
    expectation: Expectation
    chosen: Sequence[str]
    used_at: float = field(default_factory=time.monotonic)
    result: Future[Hearing] | None = None


class Microphone:
    """One turn is open at a time, and a new one replaces it. Its sound stays in memory, until it is understood.

    The loop's thread calls `observe`, which never waits for the model. The server's calls the rest.
    """

    def __init__(self, robot: Robot, model: SpeechModel, worker: ThreadPoolExecutor, speaker: Speaker | None) -> None:
        self.listens: Listening = robot.settings.speech.listen or "after_questions"
        self._robot, self._model, self._worker, self._speaker = robot, model, worker, speaker
        self._interpreter = Interpreter(model, robot.shop)
        self._lock = threading.Lock()
        self._expectation: Expectation | None = None  # None while the robot takes no reply
        self._own_words: deque[str] = deque(maxlen=_ECHO_MEMORY)
        self._turn: _OpenTurn | None = None
        self._turns = 0
        self._next_reply: tuple[Reply, float] | None = None  # with when it expires

    def observe(self, robot: Robot, tick: Tick) -> None:
        """Follows the conversation. Call it after every tick."""
        expectation, now = Expectation.of(robot.dialog), time.monotonic()
        with self._lock:
            self._robot = robot
            self._expectation = expectation if tick.mode is Mode.RUNNING and expectation.commands else None
            self._own_words.extend(utterance.text for utterance in tick.spoken)
            turn = self._turn
            if turn and now - turn.used_at > _ABANDONED_AFTER and (turn.result is None or turn.result.done()):
                self._turn = None
            if self._next_reply:
                reply, expiry = self._next_reply
                if now > expiry or tick.stage is DialogStage.IDLE:
                    self._next_reply = None
                elif tick.stage is DialogStage.ASKING and expectation.takes_request:
                    self._next_reply = None
                    robot.hear(reply)

    def open_turn(self, is_held: bool, chosen: Sequence[str] = ()) -> int | None:
        """Returns the turn's number, or None if the robot takes no such turn now.

        `chosen` are the articles on the customer's list so far, to which a spoken request adds.
        """
        with self._lock:
            if self._expectation is None or not (is_held or self._may_listen_unasked(self._expectation)):
                return None
            if self._turn and self._turn.result:
                self._turn.result.cancel()  # unless it has begun; so no queue builds up
            self._turns += 1
            self._turn = _OpenTurn(self._turns, SpeakingTurn(is_held), self._expectation, chosen)
        if is_held and self._speaker:
            self._speaker.interrupt()
        return self._turns

    def add(self, number: int, sound: Sound, is_last: bool) -> TurnStatus:
        """Takes the next samples of a turn. Once it is "thinking", `result` has a future."""
        with self._lock:
            turn = self._turn
            if turn is None or turn.number != number:
                return "over"
            if turn.result:
                return "thinking"
            if self._expectation is None or (turn.expectation != self._expectation and not turn.sound.is_held):
                self._turn = None
                return "over"
            turn.used_at = time.monotonic()
        if turn.sound.is_held and self._speaker:
            self._speaker.interrupt()
        turn.sound.add(sound, self._speaker.quiet_time if self._speaker else math.inf)
        if turn.sound.is_held or turn.sound.has_speech:
            self._robot.touch()  # so that the question does not time out
        if not (is_last or turn.sound.is_over):
            return "listening"
        with self._lock:
            turn.result = self._worker.submit(self._understand, turn, turn.sound.take_sound(), tuple(self._own_words))
        return "thinking"

    def result(self, number: int) -> Future[Hearing] | None:
        """What a turn comes to. None if it is not the newest, or is still open."""
        turn = self._turn
        return turn.result if turn and turn.number == number else None

    def _may_listen_unasked(self, expectation: Expectation) -> bool:
        is_button_held = self._turn is not None and self._turn.sound.is_held and self._turn.result is None
        return self.listens == "after_questions" and Intent.NO in expectation.commands and not is_button_held

    def _understand(self, turn: _OpenTurn, sound: Sound, own_words: Sequence[str]) -> Hearing:
        robot = self._robot
        try:
            if self._interpreter.shop is not robot.shop:
                self._interpreter = Interpreter(self._model, robot.shop)
            text, reply, next_reply = self._interpreter.hear(sound, turn.expectation, own_words)
        except (InputError, RuntimeError, MemoryError) as error:
            log.warning("Speech recognition has failed: %s", error)
            return Hearing()
        finally:
            turn.used_at = time.monotonic()
        if reply and reply.intent is Intent.ARTICLE and turn.chosen:
            listed = "\n".join(turn.chosen)
            found = (*robot.shop.search.find_all(f"{listed}\n"), *reply.found)
            reply = Reply(Intent.ARTICLE, f"{listed}\n{reply.words}", found)
        with self._lock:
            if reply is None or turn.expectation != self._expectation:  # a yes must not answer the next question
                return Hearing(text)
            self._next_reply = (next_reply, time.monotonic() + _REQUEST_WAIT) if next_reply else None
            robot.hear(reply)
        return Hearing(text, reply.intent)


class MicrophoneLoader:
    """Loads the speech model in the recogniser's thread, if the robot is to listen. Its threads get that priority."""

    def __init__(self, robot: Robot, speaker: Speaker | None) -> None:
        self._robot, self._speaker, self._listen = robot, speaker, robot.settings.speech.listen
        self._worker = ThreadPoolExecutor(1, "listening", _lower_priority)
        is_wanted = self._listen != "never" and (
            self._listen or any((models_folder() / file.name).exists() for file in SPEECH.files)
        )
        self._model = self._worker.submit(load_speech_model, robot.shop.language) if is_wanted else None

    def result(self) -> Microphone | None:
        """Waits for the model. Raises InputError if the robot's settings tell it to listen, and it cannot."""
        try:
            model = self._model.result() if self._model else None
        except InputError as error:
            if self._listen:
                raise
            log.warning("The kiosk has no microphone. %s", error)
            return None
        return Microphone(self._robot, model, self._worker, self._speaker) if model else None

    def close(self) -> None:
        """Ends the recogniser's thread."""
        self._worker.shutdown(cancel_futures=True)


def _lower_priority() -> None:
    if sys.platform == "linux":  # elsewhere it would apply to the whole process
        with suppress(OSError):
            os.nice(_NICENESS)
