"""The words of a shop's list, and which of them a customer's word may stand for."""

import re
from bisect import bisect_left
from collections.abc import Iterable

from rapidfuzz import process
from rapidfuzz.distance import OSA

from behaviours.shop.search.lexicon import Lexicon
from behaviours.shop.search.prefilter import Prefilter

# The quality of each kind of match, from 0 to 1. The word itself has 1.
INFLECTED = 0.97
_COMPOUND_END = 0.85  # "milch" in "vollmilch"
_COMPOUND_START = 0.6  # "milch" in "milchreis"; also an unfinished word
_UNFINISHED = 0.8  # the start of a word, if it is no word itself
_TYPOS = (0.85, 0.76)  # one, and two

_MIN_TYPO_LENGTH = 4  # letters
_TWO_TYPOS_LENGTH = 8  # letters
_MIN_PART_LENGTH = 4  # letters of a compound's part
_MIN_SPLIT_LENGTH = 3  # letters of each part, if both are words of the shop
_MIN_UNFINISHED_LENGTH = 3  # letters
_MAX_EXTENSIONS = 300  # longer words that one word may stand for, at each end
_LINKS = ("", "s", "n", "en")  # between the parts of a German compound
_UMLAUT = re.compile("(?<=[aou])e")


class Vocabulary:
    """Numbers the words in alphabetical order."""

    def __init__(self, words: Iterable[str]) -> None:
        self.words = sorted(set(words))
        self.numbers = {word: number for number, word in enumerate(self.words)}
        self._reversed = sorted(word[::-1] for word in self.words)
        self._filter = Prefilter(self.words)
        self._spelt_out = {_UMLAUT.sub("", word): word for word in self.words if _UMLAUT.search(word)}

    def forms(self, word: str, lexicon: Lexicon) -> dict[str, float]:
        """The word and its inflections, where the shop has them, each with the quality of the match."""
        found = {form: INFLECTED for form in sorted(lexicon.inflections(word)) if form in self.numbers}
        return found | {word: 1.0} if word in self.numbers else found

    def extensions(self, word: str, lexicon: Lexicon, is_known: bool) -> dict[str, float]:
        """The longer words that start or end with this one."""
        found = {}
        if len(word) >= (_MIN_PART_LENGTH if is_known else _MIN_UNFINISHED_LENGTH) and not word[-1].isdigit():
            found = dict.fromkeys(_starting_with(self.words, word), _COMPOUND_START if is_known else _UNFINISHED)
        if len(word) >= _MIN_PART_LENGTH and word.isalpha():
            longer = (other[::-1] for other in _starting_with(self._reversed, word[::-1]))
            quality = _COMPOUND_END if lexicon.compounds or not is_known else _COMPOUND_START
            found |= {other: quality for other in longer if len(other) - len(word) >= _MIN_SPLIT_LENGTH}
        return found

    def corrections(self, word: str) -> dict[str, float]:
        """The nearest words, if this one may be a typo or spells an umlaut the other way. Numbers have no typos."""
        doubled = [word[: at + 1] + word[at:] for at in range(len(word))] if len(word) < _MIN_TYPO_LENGTH else []
        for other in (_UMLAUT.sub("", word), self._spelt_out.get(word, ""), *doubled):
            if other in self.numbers and other.isalpha() and other != word and len(word) >= _MIN_TYPO_LENGTH - 1:
                return {other: INFLECTED}
        if len(word) < _MIN_TYPO_LENGTH or not word.isalpha():
            return {}
        limit = 1 if len(word) < _TWO_TYPOS_LENGTH else 2
        candidates = [self.words[number] for number in self._filter.near(word, limit)]
        near = process.extract(word, candidates, scorer=OSA.distance, score_cutoff=limit, limit=None)
        likely = {other: int(typos) for other, typos, _ in near if typos and _is_likely_typo(word, other, typos)}
        return {other: _TYPOS[typos - 1] for other, typos in likely.items() if typos == min(likely.values())}

    def parts(self, word: str, lexicon: Lexicon) -> tuple[str, str] | None:
        """The two parts of a compound. The shop has the last; and the first too, unless the language is German."""
        splits = [(word[:at], word[at:]) for at in range(_MIN_SPLIT_LENGTH, len(word) - _MIN_SPLIT_LENGTH + 1)]
        splits = [(first, last) for first, last in splits if self.forms(last, lexicon)]
        for first, last in splits:
            if stems := [stem for stem in map(first.removesuffix, _LINKS) if stem in self.numbers]:
                return stems[0], last
        return next((split for split in splits if lexicon.compounds and min(map(len, split)) >= _MIN_PART_LENGTH), None)


def _starting_with(words: list[str], start: str) -> list[str]:
    first, last = (bisect_left(words, edge) for edge in (start + "\0", start + "\U0010ffff"))
    return words[first : min(last, first + _MAX_EXTENSIONS)]


def _is_likely_typo(word: str, other: str, typos: int) -> bool:
    """A wrong first letter, or a wrong letter in a short word, mostly makes another word."""
    is_swap = sorted(word) == sorted(other)
    if not other.isalpha() or (len(word) == _MIN_TYPO_LENGTH and len(other) <= len(word) and not is_swap):
        return False
    return other[0] == word[0] or (typos == 1 and (is_swap or len(word) >= _TWO_TYPOS_LENGTH))
