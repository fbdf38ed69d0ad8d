"""Finds articles despite case, accents, word order and typos, quickly enough to run as the customer types.

Names are split into words. Each word of a query is looked up in the sorted vocabulary, which is much smaller than the
list and so can be searched for typos; the names that hold all the query's words are ranked by what had to be forgiven.
"""

import re
import unicodedata
from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray
from rapidfuzz import process
from rapidfuzz.distance import OSA, Indel

_LONGEST_QUERY, _MOST_WORDS, _MOST_GUESSED_WORDS = 100, 12, 4
_BEGINNING, _TYPO, _PART, _NO_MATCH = 2, 3, 4, 10_000  # the cost of each kind of match for one word
_MOST_PARTS = 20_000  # words of the vocabulary that are searched for a query's word
_LEAST_LIKENESS = 0.8  # of a whole query to a whole name
_WORD = re.compile(r"[^\W_]+")
_DIGITS = re.compile(r"\d+")
_ACCENTS = re.compile("[\u0300-\u036f'’]")
_UNSPLIT_LETTERS = str.maketrans({"ø": "o", "æ": "ae", "œ": "oe", "ł": "l", "đ": "d", "ı": "i", "þ": "th"})


def plain_words(text: str) -> list[str]:
    """Without case, accents and punctuation."""
    if not text.isascii():
        text = unicodedata.normalize("NFKD", text).casefold().translate(_UNSPLIT_LETTERS)
    return _WORD.findall(_ACCENTS.sub("", text.lower()))


class ArticleSearch:
    def __init__(self, articles: Iterable[str], synonyms: Mapping[str, Sequence[str]]) -> None:
        self._articles = list(articles)
        others = [(other, article) for article, names in synonyms.items() for other in names]
        names = self._articles + [other for other, _ in others]
        self._article_of = self._articles + [article for _, article in others]  # for each name
        split = [plain_words(name) for name in names]
        self._joined = ["".join(words) for words in split]
        self._lengths = np.array([min(len(joined), 999) for joined in self._joined], np.int32)
        self._by_name = dict(zip(map(str.casefold, reversed(names)), reversed(self._article_of), strict=True))
        self._by_joined = dict(zip(reversed(self._joined), reversed(self._article_of), strict=True))
        self._by_joined.pop("", None)

        self._vocabulary = sorted({word for words in split for word in words})
        numbers = {word: number for number, word in enumerate(self._vocabulary)}
        # One entry for each word of each name.
        self._entry_words = np.array([numbers[word] for words in split for word in words], np.int32)
        self._entry_names = np.repeat(np.arange(len(names), dtype=np.int32), [len(words) for words in split])
        self._spelt = _Sieve(self._vocabulary)
        self._whole = _Sieve(self._joined)

    def exactly(self, words: str) -> str | None:
        """The article of this name or synonym, whatever the case, accents and spacing."""
        return self._by_name.get(words.strip().casefold()) or self._by_joined.get("".join(plain_words(words[:400])))

    def best(self, words: str) -> str | None:
        """The article that somebody means. A letter or two are not enough to go by."""
        if exact := self.exactly(words):
            return exact
        found = self.search(words, 1) if len("".join(plain_words(words[:_LONGEST_QUERY]))) > 2 else []
        return found[0] if found else None

    def search(self, query: str, limit: int) -> list[str]:
        """The best first. A word may be only begun; no words at all give the list's first articles."""
        words = list(dict.fromkeys(plain_words(query[:_LONGEST_QUERY])))[:_MOST_WORDS]
        exact = self.exactly(query)
        if not words or not self._articles:
            return ([exact] if exact else [] if query.strip() else self._articles)[:limit]
        names = self._holding(words, 4 * limit) or self._alike("".join(words), 4 * limit)
        return list(dict.fromkeys([*filter(None, [exact]), *(self._article_of[name] for name in names)]))[:limit]

    def _holding(self, words: list[str], limit: int) -> list[int]:
        """The names that hold every word."""
        total, guesses = np.zeros(len(self._joined), np.int32), 0
        for word in words:
            costs, is_guess = self._costs(word, may_guess=guesses < _MOST_GUESSED_WORDS)
            guesses += is_guess
            entries = np.flatnonzero((costs < _NO_MATCH)[self._entry_words])
            least = np.full(len(total), _NO_MATCH, np.int32)
            np.minimum.at(least, self._entry_names[entries], costs[self._entry_words[entries]])
            total += least
            if total.min() >= _NO_MATCH:
                return []
        found = np.flatnonzero(total < _NO_MATCH)
        ranks = (total[found].astype(np.int64) * 1000 + self._lengths[found]) * len(total) + found
        best = np.sort(np.partition(ranks, limit)[:limit] if len(ranks) > limit else ranks)
        return [int(name) for name in best % len(total)]

    def _costs(self, word: str, may_guess: bool) -> tuple[NDArray[np.int32], bool]:
        """For each word of the vocabulary, and whether this one had to be guessed at. Numbers never are."""
        costs = np.full(len(self._vocabulary), _NO_MATCH, np.int32)
        first, last = (bisect_left(self._vocabulary, edge) for edge in (word, word + "\U0010ffff"))
        is_known = first < last and self._vocabulary[first] == word
        is_guess = may_guess and not is_known and len(word) > 2 and word.isalpha()
        if len(word) > 3 and word.isalpha():  # as a part of a compound
            numbers = self._spelt.holding(word)[:_MOST_PARTS]
            costs[[number for number in numbers if word in self._vocabulary[number]]] = _PART
        if is_guess:
            typos = 1 if len(word) < 7 else 2
            numbers = self._spelt.near(word, typos)
            spelt = [self._vocabulary[number] for number in numbers]
            for known, distance, at in process.extract(
                word, spelt, scorer=OSA.distance, score_cutoff=typos, limit=None
            ):
                if len(known) > 2 and known.isalpha():
                    costs[numbers[at]] = min(costs[numbers[at]], _TYPO * distance)
        costs[first:last] = _BEGINNING
        costs[first : first + is_known] = 0
        return costs, is_guess

    def _alike(self, joined: str, limit: int) -> list[int]:
        """For typos that split or join words."""
        numbers = self._whole.near(joined, 1 + min(len(joined) // 8, 2))
        names, scorer = [self._joined[number] for number in numbers], Indel.normalized_similarity
        found = process.extract(joined, names, scorer=scorer, score_cutoff=_LEAST_LIKENESS, limit=limit)
        return [numbers[at] for name, _, at in found if _DIGITS.findall(name) == _DIGITS.findall(joined)]


class _Sieve:
    """Rules most texts out by their length and by which letters they have: a typo changes either by one at most."""

    def __init__(self, texts: list[str]) -> None:
        self._sizes = np.array([len(text) for text in texts], np.int32)
        self._letters = _letter_sets(texts)

    def near(self, text: str, typos: int) -> list[int]:
        numbers = np.flatnonzero(np.abs(self._sizes - len(text)) <= typos)
        theirs, ours = self._letters[numbers], _letter_sets([text])[0]
        is_near = (np.bitwise_count(theirs & ~ours) <= typos) & (np.bitwise_count(ours & ~theirs) <= typos)
        return list(numbers[is_near].tolist())

    def holding(self, text: str) -> list[int]:
        ours = _letter_sets([text])[0]
        return list(np.flatnonzero((self._letters & ours == ours) & (self._sizes > len(text))).tolist())


def _letter_sets(texts: list[str]) -> NDArray[np.uint64]:
    """A bit for each letter. Beyond the Latin ones, some share a bit."""
    if not texts:
        return np.zeros(0, np.uint64)
    codes = np.frombuffer(("\n".join(texts) + "\n").encode("utf-32-le", "replace"), np.uint32)
    bits = np.uint64(1) << (codes % 61).astype(np.uint64)
    sizes = np.array([len(text) + 1 for text in texts])
    return np.asarray(np.bitwise_or.reduceat(bits, np.cumsum(sizes) - sizes))
