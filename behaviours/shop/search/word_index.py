"""Scores each of a shop's names by the words that it shares with a request."""

import math
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from behaviours.shop.search.lexicon import Lexicon, lexicons
from behaviours.shop.search.request import Wording
from behaviours.shop.search.vocabulary import INFLECTED, Vocabulary
from behaviours.shop.search.words import normalised_words

Scores = NDArray[np.float32]  # one for each name

# What a match is worth outside the name itself.
_IN_TEXT_WEIGHT = 0.9
_IN_PLACE_WEIGHT = 0.8
# The shares of a score that depend on more than the request's words being there.
_BREVITY_SHARE = 0.2
_HEAD_SHARE = 0.15
_PLACE_SHARE = 0.15
_HEAD_WEIGHT = 1.3  # of the request's head, relative to its other words
# A name is a candidate if it covers so much of the request.
_MIN_COVERAGE = 0.7
_MIN_COVERAGE_WITH_HEAD = 0.3  # if both name the same kind of thing
_MIN_COVERAGE_OF_WHOLE_NAME = 0.2  # if all its own words were said
_MAX_CORRECTED = 4  # words of a request
_MAX_RARE_NAMES = 2  # names; so rare a word may itself be a typo in the list
_MIN_FREQUENCY_RATIO = 25  # times as frequent, for a word to be taken as the correction of a rare one

_ASIDE = re.compile(r",\s|\s[-–(]")  # what follows only describes, as in "Yogurt, Strawberry"

# Where a word stands.
_NAME = 0
_HEAD = 1
_TEXT = 2


class Entry(NamedTuple):
    """One name of an article or a place."""

    key: str  # of the article or place
    name: str
    texts: tuple[str, ...]
    place: int  # the number of its place
    is_place: bool = False


class Term(NamedTuple):
    """A word of a request, and the shop's words that it may stand for, each with the quality of the match."""

    word: str  # corrected, if it was a typo
    matches: dict[str, float]
    is_head: bool


class WordScores(NamedTuple):
    """How well each name fits a wording. All run from 0 to 1."""

    score: Scores
    coverage: Scores  # the share of the request that the name, its texts and its place account for
    is_candidate: NDArray[np.bool_]
    is_complete: NDArray[np.bool_]  # every word of the request is accounted for
    is_same_kind: NDArray[np.bool_]  # the request's head is the name's head too, or is in its texts or its place


class WordIndex:
    """An inverted index. A request's words are weighted by their inverse document frequency."""

    def __init__(self, entries: Sequence[Entry], places: Sequence[str]) -> None:
        prepositions = frozenset().union(*(lexicon.prepositions for lexicon in lexicons().values()))
        minor = prepositions | {"the", "a", "an", "and", "der", "die", "das", "und"}
        words: list[str] = []
        roles: list[int] = []
        counts, lengths = [], []
        for entry in entries:
            name = normalised_words(entry.name)
            head = _head_of(entry.name, name, prepositions)
            texts = sorted({word for text in entry.texts for word in normalised_words(text)}) if entry.texts else []
            words += name + texts
            roles += [_HEAD if at == head else _NAME for at in range(len(name))] + [_TEXT] * len(texts)
            counts.append(len(name) + len(texts))
            lengths.append(max(len(set(name) - minor), 1))
        self._places_with: dict[str, list[int]] = {}
        for number, place in enumerate(places):
            for word in normalised_words(place):
                self._places_with.setdefault(word, []).append(number)
        self.vocabulary = Vocabulary([*words, *self._places_with])
        numbers = np.array([self.vocabulary.numbers[word] for word in words], np.int32)
        order = np.argsort(numbers, kind="stable")
        # The postings of word w lie from _starts[w] to _starts[w + 1].
        self._starts = np.searchsorted(numbers[order], np.arange(len(self.vocabulary.words) + 1))
        self._entries = np.repeat(np.arange(len(entries), dtype=np.int32), counts)[order]
        self._roles = np.array(roles, np.int8)[order]
        self._lengths = np.array(lengths, np.float32)
        self.places = np.array([entry.place for entry in entries], np.intp)  # of each name
        self._place_count = len(places)

    def terms(self, wording: Wording, lexicon: Lexicon, is_real_word: Callable[[str], bool]) -> list[Term]:
        """Looks the words up. It joins and splits compounds, and corrects what is no word of the shop's nor real."""
        vocabulary, words, terms, corrected = self.vocabulary, list(wording.words), [], 0
        at = 0
        while at < len(words):
            word, is_head, following = words[at], at == wording.head, "".join(words[at + 1 : at + 2])
            forms = vocabulary.forms(word, lexicon)
            joined = vocabulary.forms(word + following, lexicon) if following else {}
            if joined and self._frequency(joined) >= self._frequency_together(forms, following, lexicon):
                at += 1
                word, forms, is_head = word + following, joined, is_head or at == wording.head
            at += 1
            matches = vocabulary.extensions(word, lexicon, is_known=bool(forms) or is_real_word(word))
            if self._frequency(forms) <= _MAX_RARE_NAMES and corrected < _MAX_CORRECTED and not is_real_word(word):
                corrected += 1
                if corrections := self._corrections(word, self._frequency(forms), lexicon):
                    matches |= corrections
                    word = max(corrections, key=lambda other: self._frequency({other: 1}))
                elif not (forms or matches) and (parts := self._parts(word, lexicon)):
                    terms.append(Term(parts[0], vocabulary.forms(parts[0], lexicon), is_head=False))
                    word, forms = parts[1], vocabulary.forms(parts[1], lexicon)
            terms.append(Term(word, matches | forms, is_head))
        return terms

    def scores(self, terms: Sequence[Term]) -> WordScores:
        """Scores every name."""
        size = len(self._lengths)
        coverage, said, in_place, same_head = np.zeros((4, size), np.float32)
        is_complete, is_same_kind, total = np.ones(size, bool), np.zeros(size, bool), 0.0
        for term in terms:
            qualities, by_place = self._qualities(term.matches)
            in_name, of_place = np.maximum(qualities[_NAME], qualities[_HEAD]), by_place[self.places]
            own = np.maximum(in_name, _IN_TEXT_WEIGHT * qualities[_TEXT])
            best = np.maximum(own, _IN_PLACE_WEIGHT * of_place)
            weight = math.log(2 + size / max(int(np.count_nonzero(own)), 1)) * (_HEAD_WEIGHT if term.is_head else 1)
            coverage += weight * best
            in_place += weight * of_place
            said += in_name
            is_complete &= best > 0
            total += weight
            if term.is_head:
                same_head = qualities[_HEAD]
                is_same_kind = same_head + qualities[_TEXT] + of_place > 0
        coverage /= total
        brevity = np.minimum(said / self._lengths, 1)
        extras = _BREVITY_SHARE * (brevity - 1) + _HEAD_SHARE * (same_head - 1) + _PLACE_SHARE * (in_place / total - 1)
        is_candidate = (
            (coverage >= _MIN_COVERAGE)
            | ((coverage >= _MIN_COVERAGE_WITH_HEAD) & (same_head >= INFLECTED))
            | ((coverage >= _MIN_COVERAGE_OF_WHOLE_NAME) & (brevity >= INFLECTED))
            | (is_complete & (said > 0))
        )
        return WordScores(coverage * (1 + extras), coverage, is_candidate, is_complete, is_same_kind)

    def _qualities(self, matches: dict[str, float]) -> tuple[Scores, Scores]:
        """The best match in each name, by role; and in each place's name."""
        qualities, by_place = np.zeros((3, len(self._lengths)), np.float32), np.zeros(self._place_count, np.float32)
        for word, quality in sorted(matches.items(), key=lambda match: match[1]):
            postings = self._postings(word)
            qualities[self._roles[postings], self._entries[postings]] = quality
            by_place[self._places_with.get(word, [])] = quality
        return qualities, by_place

    def _corrections(self, word: str, frequency: int, lexicon: Lexicon) -> dict[str, float]:
        return {
            form: quality * form_quality
            for other, quality in self.vocabulary.corrections(word).items()
            if self._frequency({other: 1}) >= _MIN_FREQUENCY_RATIO * frequency
            for form, form_quality in self.vocabulary.forms(other, lexicon).items()
        }

    def _parts(self, word: str, lexicon: Lexicon) -> tuple[str, str] | None:
        """In English a word is split only if one name has both parts."""
        parts = self.vocabulary.parts(word, lexicon)
        return (
            parts
            if parts and (lexicon.compounds or self._frequency_together({parts[0]: 1}, parts[1], lexicon))
            else None
        )

    def _postings(self, word: str) -> slice:
        number = self.vocabulary.numbers[word]
        return slice(self._starts[number], self._starts[number + 1])

    def _frequency(self, words: dict[str, float]) -> int:
        return sum(len(self._entries[self._postings(word)]) for word in words)

    def _frequency_together(self, forms: dict[str, float], other: str, lexicon: Lexicon) -> int:
        one, two = (
            np.concatenate([self._entries[:0], *(self._entries[self._postings(word)] for word in words)])
            for words in (forms, self.vocabulary.forms(other, lexicon))
        )
        return len(np.intersect1d(one, two))


def _head_of(name: str, words: list[str], prepositions: frozenset[str]) -> int:
    """The index of the word that says what kind of thing it is: the last before any aside or preposition."""
    aside = _ASIDE.search(name)
    end = len(normalised_words(name[: aside.start()])) if aside else len(words)
    end = next((at for at in range(1, end) if words[at] in prepositions or words[at].isdigit()), end)
    return next((at for at in reversed(range(end)) if words[at].isalpha()), 0)
