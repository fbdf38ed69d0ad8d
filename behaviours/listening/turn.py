"""Collects the sound of one turn of a customer's, and decides when it is over."""

import numpy as np

from hardware.audio.sound import SAMPLE_RATE, Sound
from perception.speech.activity import VoiceActivity

MAX_TURN = 15.0  # s of sound, or of speech where no button is held
_ANSWER_TIMEOUT = 8.0  # s of silence before an answer
_PAUSE = 1.0  # s of silence that end an answer
_ECHO_TIME = 0.3  # s for which the robot's voice lingers in the room and in the sound card's buffers


class SpeakingTurn:
    """One turn. It ends when the button is let go, or else at a pause. The robot's own voice is left out."""

    def __init__(self, is_held: bool) -> None:
        self.is_held = is_held
        self.is_over = False
        self.has_speech = False
        self._parts: list[Sound] = []
        self._activity = VoiceActivity()

    def add(self, sound: Sound, quiet_time: float) -> None:
        """Takes the newest samples. `quiet_time` is the seconds since the robot last spoke."""
        usable = round(min(max(quiet_time - _ECHO_TIME, 0.0) * SAMPLE_RATE, len(sound)))
        if usable < len(sound) and not self.is_held:
            if self.has_speech:  # the robot has broken in
                self.is_over = True
                return
            self._parts, self._activity = [], VoiceActivity()
        self._parts.append(sound[len(sound) - usable :])
        self._activity.add(self._parts[-1])
        duration, span = sum(map(len, self._parts)) / SAMPLE_RATE, self._activity.span()
        self.has_speech = span is not None
        if self.is_held:
            self.is_over = duration >= MAX_TURN
        elif span:
            self.is_over = duration - span.end >= _PAUSE or duration - span.start >= MAX_TURN
            self.is_over |= duration >= _ANSWER_TIMEOUT + MAX_TURN  # the start moves when a louder voice comes
        else:
            self.is_over = duration >= _ANSWER_TIMEOUT

    def take_sound(self) -> Sound:
        """Returns the sound, and forgets it."""
        parts, self._parts = self._parts, []
        return np.concatenate([np.zeros(0, np.float32), *parts])
