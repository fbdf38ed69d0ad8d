"""Finds the model for the search by meaning."""

import logging
import sys
from importlib.util import find_spec
from pathlib import Path

from behaviours.shop.search.settings import SearchSettings
from hardware.common.errors import InputError
from perception.pretrained.catalogue import SEARCH
from perception.pretrained.sentence_encoder import SentenceEncoder
from perception.pretrained.store import find_model

log = logging.getLogger(__name__)

_PACKAGES = ("onnxruntime", "tokenizers")
# From Python 3.15 on the extra leaves onnxruntime out, which has no wheels there yet.
_INSTALL = "pip install '.[assistant]'" + (" onnxruntime" if sys.version_info >= (3, 15) else "")


def load_encoder(settings: SearchSettings, language: str, is_quiet: bool = False) -> SentenceEncoder | None:
    """The model for a shop in this language. Without one, a warning says why, unless `is_quiet`.

    Raises InputError for a damaged model, or if the settings name one that cannot be used.
    """
    if not settings.by_meaning:
        return None
    has_packages = all(map(find_spec, _PACKAGES))
    if settings.model:
        if not has_packages:
            raise InputError(f"The setting 'search.model' needs the extra 'assistant': {_INSTALL}")
        return SentenceEncoder(Path(settings.model))
    if not language.lower().startswith("en"):
        remedy = "name a model for the shop's language under 'search.model', since the default knows only English"
    elif not has_packages:
        remedy = f"run: {_INSTALL} && robot-app models get search"
    elif files := find_model(SEARCH):
        return SentenceEncoder(files[0].parent)
    else:
        remedy = "run: robot-app models get search"
    if not is_quiet:
        log.warning("Articles are found by their words alone. To find them by meaning too, %s", remedy)
    return None
