"""The robot's voice: Piper or espeak-ng where one is installed, and text otherwise."""

import logging
import math
import sys
import time
from collections import deque
from contextlib import suppress
from pathlib import Path
from threading import Condition, Thread
from typing import Literal, NamedTuple, Self

from hardware.audio.voices import PiperVoice, Playback, speak_with_espeak
from hardware.common.errors import DeviceError
from hardware.common.printable import printable
from hardware.common.settings import Settings, setting

log = logging.getLogger(__name__)

_MAX_WAIT = 20.0  # s; a sentence that has waited longer would be said too late to make sense
_SHUTDOWN_TIMEOUT = 3.0  # s to finish speaking on exit

Listening = Literal["after_questions", "button", "never"]


class SpeechSettings(Settings):
    """Whether and how the robot speaks aloud, and when it listens."""

    aloud: bool = setting(True, "", "Speak through Piper or espeak-ng. Otherwise, speech is printed.")
    voice: str | None = setting(
        None, "", "An espeak-ng voice for the shop's language, such as en-us or de.", pattern=r"^\w[\w+/-]{0,40}$"
    )
    words_per_minute: int = setting(160, "1/min", "How fast the robot speaks.", ge=80, le=400)
    piper_voices: dict[str, str] = setting(
        {}, "", "Piper's .onnx file for each language, as in {en: john.onnx}. espeak-ng speaks the rest.", max_length=8
    )
    piper_program: str = setting("piper", "", "Piper's program: a name on the PATH, or a full path.", min_length=1)
    listen: Listening | None = setting(
        None,
        "",
        "When the kiosk listens: never, button, or after_questions, which is the default once the model is there.",
    )


class _Sentence(NamedTuple):
    text: str
    language: str
    queued_at: float


class Speaker:
    """Speaks in a thread of its own, one sentence after another. What it cannot speak, it prints."""

    def __init__(self, settings: SpeechSettings, language: str = "en") -> None:
        """`language` is the shop's. Raises InputError if Piper is chosen and something of it is missing."""
        self._settings, self._language = settings, language
        self._pipers = {
            code.lower(): PiperVoice(settings.piper_program, Path(model), settings.words_per_minute)
            for code, model in settings.piper_voices.items()
            if settings.aloud
        }
        self._playback = Playback()
        self._changed = Condition()
        self._sentences: deque[_Sentence] = deque()
        self._is_speaking = self._is_closing = self._has_piper_failed = False
        self._ended_at = -math.inf
        self._thread = Thread(target=self._run, name="speech", daemon=True)

    def __enter__(self) -> Self:
        for piper in self._pipers.values():
            with suppress(DeviceError):  # it is reported with the first sentence
                piper.start()
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        with self._changed:
            self._is_closing = True
            self._changed.notify()
        self._thread.join(_SHUTDOWN_TIMEOUT)
        for sentence in self._take_queued():
            log.warning("Not spoken, since the run has ended: %s", printable(sentence.text, " "))
        for piper in self._pipers.values():
            piper.close()

    @property
    def quiet_time(self) -> float:
        """Seconds since the robot last spoke. It is 0 while a sentence is spoken or queued."""
        with self._changed:
            return 0.0 if self._is_speaking or self._sentences else time.monotonic() - self._ended_at

    def say(self, text: str, language: str | None = None) -> None:
        """Queue a sentence without blocking. Its `language` is by default the shop's."""
        with self._changed:
            self._sentences.append(_Sentence(text, language or self._language, time.monotonic()))
            self._changed.notify()

    def interrupt(self) -> None:
        """Cuts off the present sentence, and prints the queued ones, so that a customer can be heard."""
        with self._changed:
            self._playback.cut_off()
            unspoken = self._take_queued()
        for sentence in unspoken:
            _print(sentence)

    def _take_queued(self) -> list[_Sentence]:
        with self._changed:
            queued, self._sentences = list(self._sentences), deque()
        return queued

    def _run(self) -> None:
        while sentence := self._next():
            if time.monotonic() - sentence.queued_at > _MAX_WAIT:
                log.warning(
                    "Not spoken, since speech is over %g s behind: %s", _MAX_WAIT, printable(sentence.text, " ")
                )
            elif self._settings.aloud and self._speak(sentence):
                self._ended_at = time.monotonic()
            else:
                _print(sentence)

    def _next(self) -> _Sentence | None:
        with self._changed:
            self._is_speaking = False
            self._changed.wait_for(lambda: self._sentences or self._is_closing)
            self._is_speaking, self._playback.is_cut_off = bool(self._sentences), False
            return self._sentences.popleft() if self._sentences else None

    def _speak(self, sentence: _Sentence) -> bool:
        settings, code = self._settings, sentence.language.lower()
        if piper := self._pipers.get(code) or self._pipers.get(code.partition("-")[0]):
            try:
                piper.speak(sentence.text, self._playback)
                return True
            except DeviceError as error:
                if not self._has_piper_failed:
                    log.warning("Piper has failed: %s. espeak-ng speaks whenever it does.", error)
                self._has_piper_failed = True
        voice = settings.voice if settings.voice and sentence.language == self._language else sentence.language
        return speak_with_espeak(sentence.text, voice, settings.words_per_minute, self._playback)


def _print(sentence: _Sentence) -> None:
    print("says:", printable(sentence.text, " "), file=sys.stderr)
