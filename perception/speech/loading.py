"""Finds and loads the speech model."""

from importlib.util import find_spec

from hardware.common.errors import InputError
from perception.pretrained.catalogue import SPEECH
from perception.pretrained.store import find_model
from perception.speech.transcript import SpeechModel

_PACKAGES = ("ctranslate2", "safetensors", "tokenizers")


def load_speech_model(language: str) -> SpeechModel:
    """Loads Whisper, for a shop in this language. Raises InputError, which says what to install or download."""
    if not all(map(find_spec, _PACKAGES)):
        raise InputError("Speech recognition needs the extra 'assistant': pip install '.[assistant]'")
    if (files := find_model(SPEECH)) is None:
        raise InputError("Speech recognition needs its model. Download it with: robot-app models get speech")
    from perception.speech.whisper import Whisper

    model = Whisper(files[0].parent)
    model.check_language(language)
    return model
