"""Turns a customer's sound into text, in the shop's own spelling."""

import re
from collections.abc import Callable

from behaviours.listening.words import spoken_words
from hardware.audio.sound import Sound
from perception.speech.activity import speech_in
from perception.speech.transcript import SpeechModel, SpeechTranscript

_MARGIN = 0.5  # s of sound that are kept around the voiced part, for its consonants
_MAX_NO_SPEECH = 0.6  # probability
_SURELY_SPEECH = 0.3  # probability of no speech, below which even a poor draft is decoded again
_MIN_DRAFT_LOG_PROBABILITY = -1.75  # for each token
_MIN_LOG_PROBABILITY = -0.9  # for each token
_MIN_COMMAND_LOG_PROBABILITY = -2.1  # for each token; a single word has no context that makes it likely
_MAX_REPEATS = 3  # of a word or phrase in a row; more is a decoder that is stuck
_MAX_REPEATED_WORDS = 8
_SOUND_LABEL = re.compile(r"\[.*?]|\(.*?\)|\*.*?\*|♪.*♪|♪")  # as in subtitles: [music]


def transcribe(
    model: SpeechModel,
    sound: Sound,
    language: str,
    prompt_for: Callable[[str], str],
    is_command: Callable[[str], bool] = lambda _: False,
) -> str:
    """The words in the sound, or '' for silence and noise.

    A draft is decoded without a prompt. It decides whether this is speech, since a prompted model hears its prompt in
    noise. Unless it is a command, the text is decoded again, with what `prompt_for` gives for the draft.
    """

    def credible(transcript: SpeechTranscript) -> str:
        text = _clean(transcript)
        least = _MIN_COMMAND_LOG_PROBABILITY if is_command(text) else _MIN_LOG_PROBABILITY
        return text if transcript.log_probability >= least else ""

    if (speech := speech_in(sound, _MARGIN)) is None:
        return ""
    decode = model.encode(speech, language)
    draft = decode("")
    is_doubtful = draft.no_speech > _SURELY_SPEECH and draft.log_probability < _MIN_DRAFT_LOG_PROBABILITY
    if draft.no_speech > _MAX_NO_SPEECH or is_doubtful or not _clean(draft):
        return ""
    if is_command(text := credible(draft)) or not (prompt := prompt_for(_clean(draft))):
        return text
    prompted = credible(decode(prompt))
    # Any prompt makes the model surer. So a poor draft is replaced only if it now hears one of the prompt's words.
    is_confirmed = is_command(prompted) or not set(spoken_words(prompted)).isdisjoint(spoken_words(prompt))
    return prompted if prompted and (text or is_confirmed) else text


def _clean(transcript: SpeechTranscript) -> str:
    text = " ".join(_SOUND_LABEL.sub(" ", transcript.text).split())
    words = spoken_words(text)
    is_stuck = any(
        words[at : at + length] * (_MAX_REPEATS + 1) == words[at : at + length * (_MAX_REPEATS + 1)]
        for length in range(1, _MAX_REPEATED_WORDS + 1)
        for at in range(len(words))
    )
    return "" if is_stuck or not words else text
