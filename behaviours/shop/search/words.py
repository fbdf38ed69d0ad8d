"""The form in which typed words are compared."""

import re
import unicodedata

Words = tuple[str, ...]

_WORD = re.compile(r"[^\W_]+")
_ACCENTS = re.compile("[\u0300-\u036f'’]")
_LETTERS_WITHOUT_DECOMPOSITION = str.maketrans(
    {"ø": "o", "æ": "ae", "œ": "oe", "ł": "l", "đ": "d", "ı": "i", "þ": "th"}
)


def normalised_words(text: str) -> list[str]:
    """The words of a text, in lower case and without accents or punctuation."""
    if not text.isascii():
        text = unicodedata.normalize("NFKD", text).casefold().translate(_LETTERS_WITHOUT_DECOMPOSITION)
    return _WORD.findall(_ACCENTS.sub("", text.lower()))
