"""Finds articles despite case, accents, word order and typos, quickly enough to run as the customer types.

Names are split into words. Each word of a query is looked up in the sorted vocabulary, which is much smaller than the
list and so can be searched for typos; the names that hold all the query's words are ranked by the cost of the matches.
"""

import re
from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray
from rapidfuzz import process
from rapidfuzz.distance import OSA, Indel

from behaviours.shop.search.prefilter import Prefilter
from behaviours.shop.search.words import normalised_words

_MAX_QUERY_LENGTH = 100  # characters that are searched for
_MAX_EXACT_LENGTH = 400  # characters that are compared with whole names
_MAX_WORDS = 12  # of a query
_MAX_FUZZY_WORDS = 4  # of a query, that are searched for with typos
_MAX_SUBSTRING_CANDIDATES = 20_000  # words of the vocabulary in which a query's word is looked for
_MIN_FUZZY_LENGTH = 3  # letters of a word or a query that may be matched inexactly
_MIN_SUBSTRING_LENGTH = 4  # letters of a word that may be matched inside a compound
_TWO_TYPOS_LENGTH = 7  # letters from which a word may have two typos, and not just one
_LETTERS_PER_TYPO = 8  # of a whole query, for each typo beyond the first
_MAX_EXTRA_TYPOS = 2  # in a whole query
_MIN_SIMILARITY = 0.8  # of a whole query to a whole name, from 0 to 1
_NAMES_PER_RESULT = 4  # names ranked for each result wanted, since several may be synonyms of one article
_MAX_RANKED_LENGTH = 999  # characters; of names that match equally well, the shorter ranks first

# The cost of each kind of match for one word. An exact match costs nothing.
_PREFIX_COST = 2
_TYPO_COST = 3  # for each typo
_SUBSTRING_COST = 4
_NO_MATCH_COST = 10_000

_DIGITS = re.compile(r"\d+")


class ArticleSearch:
    """An index of a shop's article names and their synonyms. Results are always article names."""

    def __init__(self, articles: Iterable[str], synonyms: Mapping[str, Sequence[str]]) -> None:
        self._articles = list(articles)
        others = [(other, article) for article, names in synonyms.items() for other in names]
        names = self._articles + [other for other, _ in others]
        self._article_of = self._articles + [article for _, article in others]  # for each name
        split = [normalised_words(name) for name in names]
        self._joined = ["".join(words) for words in split]
        self._lengths = np.array([min(len(joined), _MAX_RANKED_LENGTH) for joined in self._joined], np.int32)
        self._by_name = dict(zip(map(str.casefold, reversed(names)), reversed(self._article_of), strict=True))
        self._by_joined = dict(zip(reversed(self._joined), reversed(self._article_of), strict=True))
        self._by_joined.pop("", None)

        self._vocabulary = sorted({word for words in split for word in words})
        numbers = {word: number for number, word in enumerate(self._vocabulary)}
        # One entry for each word of each name.
        self._entry_words = np.array([numbers[word] for words in split for word in words], np.int32)
        self._entry_names = np.repeat(np.arange(len(names), dtype=np.int32), [len(words) for words in split])
        self._word_filter = Prefilter(self._vocabulary)
        self._name_filter = Prefilter(self._joined)

    def exact_match(self, words: str) -> str | None:
        """The article of this name or synonym, whatever the case, accents and spacing."""
        return self._by_name.get(words.strip().casefold()) or self._by_joined.get(
            "".join(normalised_words(words[:_MAX_EXACT_LENGTH]))
        )

    def best_match(self, words: str) -> str | None:
        """The one article that the words most likely mean, or None. One or two letters must match exactly."""
        if exact := self.exact_match(words):
            return exact
        letters = len("".join(normalised_words(words[:_MAX_QUERY_LENGTH])))
        found = self.search(words, 1) if letters >= _MIN_FUZZY_LENGTH else []
        return found[0] if found else None

    def search(self, query: str, limit: int) -> list[str]:
        """Up to `limit` articles, best first. Words may be prefixes. An empty query gives the list's first articles."""
        words = list(dict.fromkeys(normalised_words(query[:_MAX_QUERY_LENGTH])))[:_MAX_WORDS]
        exact = self.exact_match(query)
        if not words or not self._articles:
            return ([exact] if exact else [] if query.strip() else self._articles)[:limit]
        count = _NAMES_PER_RESULT * limit
        names = self._names_with_words(words, count) or self._similar_names("".join(words), count)
        return list(dict.fromkeys([*filter(None, [exact]), *(self._article_of[name] for name in names)]))[:limit]

    def _names_with_words(self, words: list[str], limit: int) -> list[int]:
        """The indices of the names that match every word, best first."""
        total, fuzzy_words = np.zeros(len(self._joined), np.int32), 0
        for word in words:
            costs, is_fuzzy = self._costs(word, allow_typos=fuzzy_words < _MAX_FUZZY_WORDS)
            fuzzy_words += is_fuzzy
            entries = np.flatnonzero((costs < _NO_MATCH_COST)[self._entry_words])
            least = np.full(len(total), _NO_MATCH_COST, np.int32)
            np.minimum.at(least, self._entry_names[entries], costs[self._entry_words[entries]])
            total += least
            if total.min() >= _NO_MATCH_COST:
                return []
        found = np.flatnonzero(total < _NO_MATCH_COST)
        # One integer sorts by cost, then by length, then by position in the list.
        ranks = (total[found].astype(np.int64) * (_MAX_RANKED_LENGTH + 1) + self._lengths[found]) * len(total) + found
        best = np.sort(np.partition(ranks, limit)[:limit] if len(ranks) > limit else ranks)
        return [int(name) for name in best % len(total)]

    def _costs(self, word: str, allow_typos: bool) -> tuple[NDArray[np.int32], bool]:
        """The cost of matching this word to each word of the vocabulary, and whether typos were allowed for.

        Numbers are never matched with typos.
        """
        costs = np.full(len(self._vocabulary), _NO_MATCH_COST, np.int32)
        first, last = (bisect_left(self._vocabulary, edge) for edge in (word, word + "\U0010ffff"))
        is_known = first < last and self._vocabulary[first] == word
        is_fuzzy = allow_typos and not is_known and len(word) >= _MIN_FUZZY_LENGTH and word.isalpha()
        if len(word) >= _MIN_SUBSTRING_LENGTH and word.isalpha():  # as a part of a compound
            numbers = self._word_filter.containing(word)[:_MAX_SUBSTRING_CANDIDATES]
            costs[[number for number in numbers if word in self._vocabulary[number]]] = _SUBSTRING_COST
        if is_fuzzy:
            typos = 1 if len(word) < _TWO_TYPOS_LENGTH else 2
            numbers = self._word_filter.near(word, typos)
            candidates = [self._vocabulary[number] for number in numbers]
            for known, distance, at in process.extract(
                word, candidates, scorer=OSA.distance, score_cutoff=typos, limit=None
            ):
                if len(known) >= _MIN_FUZZY_LENGTH and known.isalpha():
                    costs[numbers[at]] = min(costs[numbers[at]], _TYPO_COST * distance)
        costs[first:last] = _PREFIX_COST
        costs[first : first + is_known] = 0
        return costs, is_fuzzy

    def _similar_names(self, joined: str, limit: int) -> list[int]:
        """The indices of the names that resemble the query without its spaces, for typos that split or join words."""
        numbers = self._name_filter.near(joined, 1 + min(len(joined) // _LETTERS_PER_TYPO, _MAX_EXTRA_TYPOS))
        names, scorer = [self._joined[number] for number in numbers], Indel.normalized_similarity
        found = process.extract(joined, names, scorer=scorer, score_cutoff=_MIN_SIMILARITY, limit=limit)
        return [numbers[at] for name, _, at in found if _DIGITS.findall(name) == _DIGITS.findall(joined)]
