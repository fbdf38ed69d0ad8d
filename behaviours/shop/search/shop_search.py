"""The one search that serves the kiosk, the dialog and the command line."""

import copy
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

from behaviours.shop.article_details import NO_DETAILS, ArticleDetails
from behaviours.shop.phrases import translated
from behaviours.shop.search.article_search import ArticleSearch
from behaviours.shop.search.codes import codes_in, normalised_code
from behaviours.shop.search.meaning_index import MeaningIndex
from behaviours.shop.search.ranking import MAX_CHOICES, is_generic, rank
from behaviours.shop.search.request import MAX_LENGTH, Request
from behaviours.shop.search.results import Match, SearchResult
from behaviours.shop.search.vector_store import Encoder, Vectors
from behaviours.shop.search.word_index import Entry, WordIndex
from behaviours.shop.search.words import normalised_words

_MAX_PARTS = 13  # of a request; one more than the dialog accepts
_MIN_CODE_IN_SENTENCE = 6  # characters; a shorter number among other words is rather a size
_MAX_TEXT_LENGTH = 300  # characters of a name with its texts
_COMMA = re.compile(r"(?<!\d),|,(?!\d)|;")  # but not that of '1,5 l'
_AND = re.compile(r"\s(?:and|und|sowie|&)\s", re.IGNORECASE)


class Stock(NamedTuple):
    """What a shop has to search in. Its fields are those of `Shop`, with names in the place of places."""

    articles: Mapping[str, str]
    places: Sequence[str]
    synonyms: Mapping[str, Sequence[str]]
    details: Mapping[str, ArticleDetails]
    translations: Sequence[Mapping[str, str]]  # one for each language
    language: str


@dataclass
class _MeaningSlot:
    """Shared by the copies of a search, so that all get the index when another thread has built it."""

    index: MeaningIndex | None = None


class ShopSearch(ArticleSearch):
    """Finds a shop's articles and places. Any thread may use it."""

    def __init__(self, stock: Stock) -> None:
        titles = {key: each.title for key, each in stock.details.items() if each.title}
        names = {key: [title] for key, title in titles.items()}
        names |= {key: [*names.get(key, ()), *others] for key, others in stock.synonyms.items()}
        super().__init__(stock.articles, names)
        self._language, self._meaning = stock.language, _MeaningSlot()
        self._place_of = {**{place: place for place in stock.places}, **stock.articles}
        places = {place: number for number, place in enumerate(dict.fromkeys(self._place_of.values()))}
        spoken = {at: dict.fromkeys([at, *(translated(at, each) for each in stock.translations)]) for at in places}
        place_texts = [", ".join(each) for each in spoken.values()]
        self._entries = [
            Entry(place, name, (), places[place], is_place=True)
            for place in stock.places
            if place not in stock.articles
            for name in spoken[place]
        ]
        self._stocked = set(stock.articles.values())
        self._by_code: dict[str, list[str]] = {}
        for key, place in stock.articles.items():
            title, department, texts, codes = stock.details.get(key, NO_DETAILS)
            texts = (*texts, department) if department else texts
            self._entries += [
                Entry(key, name, texts, places[place]) for name in (title or key, *stock.synonyms.get(key, ()))
            ]
            for code in filter(None, map(normalised_code, codes)):
                self._by_code.setdefault(code, []).append(key)
        self._named: dict[str, list[str]] = {}  # by a name's letters
        for entry in self._entries:
            self._named.setdefault(_letters(entry.name), []).append(entry.key)
        self._named.pop("", None)
        self._index = WordIndex(self._entries, place_texts)
        # What the search by meaning embeds.
        self.texts = [", ".join((entry.name, *entry.texts))[:_MAX_TEXT_LENGTH] for entry in self._entries] + place_texts

    @property
    def knows_meaning(self) -> bool:
        """Whether `add_meaning` has been called."""
        return self._meaning.index is not None

    def add_meaning(self, vectors: Vectors, encoder: Encoder, strictness: float = 0.0) -> None:
        """Searches by meaning from now on. `vectors` are the encoder's for `texts`."""
        self._meaning.index = MeaningIndex(vectors, len(self._entries), encoder, strictness)

    def with_place(self, place: str) -> Self:
        """A copy that also finds this place, by its exact name. The slow indexes are shared."""
        if place in self._place_of:
            return self
        other = copy.copy(self)
        other._place_of = {**self._place_of, place: place}
        other._named = {**self._named, _letters(place) or place: [place]}
        return other

    def find_all(self, text: str, by_meaning: bool = True) -> tuple[SearchResult, ...]:
        """One result for each thing that the text asks for. Without `by_meaning` it depends on the shop alone."""
        meaning = self._meaning.index if by_meaning else None
        lines = [line.strip() for line in text.split("\n") if line.strip()][:_MAX_PARTS]
        parts = lines if "\n" in text else [part for line in lines for part in self._split(line)][:_MAX_PARTS]
        return tuple(self._find(part, meaning) for part in parts) or (SearchResult(""),)

    def suggest(self, text: str, limit: int) -> list[Match]:
        """Up to `limit` matches for a text that may be unfinished: what `find_all` offers, then other such names."""
        offered = [match for result in self.find_all(text) for match in result.matches]
        return list(dict.fromkeys([*offered, *self._matches(self.search(text, limit))]))[:limit]

    def _find(self, words: str, meaning: MeaningIndex | None) -> SearchResult:
        request = self._request(words)
        named = self._exactly(words, request)
        if named and not self._is_generic(words, named, request):
            return SearchResult(words, self._matches(named[:MAX_CHOICES]), len(named) == 1)
        entries, is_complete = rank(request, self._entries, self._index, meaning)
        keys = [entry.key for entry in entries]
        if named and {self._place_of[key] for key in keys} <= {self._place_of[named[0]]}:
            return SearchResult(words, self._matches(named), is_sure=True)
        if named and self._place_of[keys[0]] == self._place_of[named[0]]:
            keys[0] = named[0]
        keys = list(dict.fromkeys([*keys[:1], *named, *keys]))[:MAX_CHOICES]
        # A department is taken unasked only by its own name: "toilet" may not mean the one called "bathroom".
        is_sure = is_complete and len(keys) == 1 and not (entries[0].is_place and keys[0] in self._stocked)
        return SearchResult(words, self._matches(keys), is_sure)

    def _is_generic(self, words: str, named: list[str], request: Request) -> bool:
        """Whether an article's name also describes many others, as the ice cream "Peanut Butter" does."""
        if len(named) > 1 or words == named[0] or self._place_of[named[0]] == named[0] or request.is_empty:
            return False
        terms = self._index.terms(request.wordings()[0], request.lexicon, lambda _: True)
        return is_generic(self._index.scores(terms))

    def _exactly(self, words: str, request: Request) -> list[str]:
        """The articles and places whose name, synonym or code the words are, apart from function words."""
        if words in self._place_of:
            return [words]
        for name in (words[:MAX_LENGTH], *request.possible_names()):
            if keys := self._named.get(_letters(name)):
                return self._distinct(keys)
        if key := self.exact_match(words):
            return [key]
        is_alone = sum(len(wording.words) for wording in request.wordings()[:1]) <= 1
        codes = codes_in(words[:MAX_LENGTH]) if is_alone else codes_in(words[:MAX_LENGTH], _MIN_CODE_IN_SENTENCE)
        return next((list(dict.fromkeys(self._by_code[code])) for code in codes if code in self._by_code), [])

    def _distinct(self, keys: list[str]) -> list[str]:
        """Of names that are spelt alike, one for each place. Articles that only share a synonym all stay."""
        first: dict[tuple[str, str], str] = {}
        for key in keys:
            first.setdefault((self._place_of[key], _letters(key)), key)
        return list(first.values())

    def _split(self, text: str) -> list[str]:
        """The things in a list. A name's own commas and 'and' do not split it, and a remark is no thing."""
        if any(_COMMA.search(key) for key in self._exactly(text, self._request(text))):
            return [text]
        parts = [part.strip() for part in _COMMA.split(text) if part.strip()]
        things = [
            part for part in parts[: 2 * _MAX_PARTS] if part in self._place_of or not self._request(part).is_empty
        ]
        asking = next((at for at, part in enumerate(things) if self._request(part).is_asking), 0)
        # As in "we are cooking tonight, where is the pasta".
        things = [part for at, part in enumerate(things) if at >= asking or self._is_known(part)]
        return [each for part in things[:_MAX_PARTS] for each in self._split_at_and(part)] or [text]

    def _split_at_and(self, text: str) -> list[str]:
        parts = [part.strip() for part in _AND.split(text)]
        if not 1 < len(parts) <= _MAX_PARTS or any(map(_AND.search, self._exactly(text, self._request(text)))):
            return [text]
        whole = rank(self._request(text), self._entries, self._index, None)
        is_one = whole.is_complete and (whole.entries[0].is_place or _AND.search(whole.entries[0].name))
        return parts if not is_one and all(map(self._is_known, parts)) else [text]

    def _is_known(self, words: str) -> bool:
        request = self._request(words)
        return bool(self._exactly(words, request)) or rank(request, self._entries, self._index, None).is_complete

    def _request(self, text: str) -> Request:
        return Request(text, self._language, self._index.vocabulary.numbers)

    def _matches(self, keys: Sequence[str]) -> tuple[Match, ...]:
        return tuple(Match(key, self._place_of[key]) for key in keys)


def _letters(name: str) -> str:
    return "".join(normalised_words(name))
