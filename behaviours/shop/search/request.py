"""Takes a customer's sentence apart: its language, and the words that say what is wanted."""

from collections.abc import Container, Iterator
from typing import NamedTuple

from behaviours.shop.search.lexicon import Lexicon, lexicons
from behaviours.shop.search.words import Words, normalised_words

MAX_LENGTH = 400  # characters of a request that are read
_MAX_WORDS = 12  # that say what is wanted
_MAX_NAME_MARGIN = 4  # function words at each end of a name, as in "The Way We Were"
_MIN_FOREIGN_WORDS = 2  # function words, to take a request for another language than the shop's


class Wording(NamedTuple):
    """One way to say what is wanted."""

    words: Words  # without function words
    head: int  # the index of the word that names the thing; those before and after only describe it
    phrase: Words  # from the first of the words to the last, with all between


class Request:
    """A request for one thing."""

    def __init__(self, text: str, language: str, shop_words: Container[str]) -> None:
        """`language` is the shop's. Function words of the other languages count only if the shop has no such word."""
        self.words = tuple(normalised_words(text[:MAX_LENGTH]))
        self.lexicon = self._likely_lexicon(language)
        self._function_words = {
            word
            for word in self.words
            for lexicon in lexicons().values()
            if lexicon.is_function_word(word) and (lexicon is self.lexicon or word not in shop_words)
        }
        self._content = self._content_of(self.words)
        self.is_asking = not self.lexicon.asking.isdisjoint(self.words)

    @property
    def is_empty(self) -> bool:
        """Whether it has only function words, as "hello" and "can you help me" do."""
        return not self._content

    @property
    def is_small_talk(self) -> bool:
        """Whether it speaks of the robot and asks for nothing."""
        return not self.is_asking and not self.lexicon.listener.isdisjoint(self.words)

    @property
    def is_general_question(self) -> bool:
        """Whether it is a question that does not ask for a thing, as "what day is it"."""
        return not self.is_asking and not self.lexicon.questions.isdisjoint(self.words[:1])

    @property
    def is_need(self) -> bool:
        """Whether it describes a need, as "my hands are dry" does, and does not name an article."""
        lexicon, words = self.lexicon, set(self.words)
        is_statement = bool(words & lexicon.speaker) and not words & (lexicon.asking - lexicon.having)
        return is_statement or not lexicon.purposes.isdisjoint(self.words[:1]) or bool(words & lexicon.needs)

    @property
    def has_purpose(self) -> bool:
        """Whether it says what the thing is for."""
        return bool(self._content) and not self.lexicon.purposes.isdisjoint(self.words[self._content[0] :])

    def possible_names(self) -> Iterator[str]:
        """The runs of words that may be a name, longest first. Only function words lie outside each."""
        count = len(self.words)
        if self.is_small_talk or self.is_need:
            spans = []
        elif self._content:
            first, last = self._content[0], self._content[-1] + 1
            starts = range(max(first - _MAX_NAME_MARGIN, 0), first + 1)
            spans = [(start, end) for start in starts for end in range(last, min(last + _MAX_NAME_MARGIN, count) + 1)]
        else:  # as in "where is It"
            spans = [(start, count) for start in range(1, count)] if self.is_asking else []
        return (" ".join(self.words[start:end]) for start, end in sorted(spans, key=lambda span: span[0] - span[1]))

    def wordings(self) -> list[Wording]:
        """The customer's own wording, and then those with an equivalent in the place of a word or phrase."""
        found = [self.words]
        for group in self.lexicon.equivalents:
            for phrase in group:
                if (at := self._position_of(phrase)) is not None:
                    others = (other for other in group if other != phrase)
                    found += [(*self.words[:at], *other, *self.words[at + len(phrase) :]) for other in others]
        return [wording for words in dict.fromkeys(found) if (wording := self._wording(words))]

    def _position_of(self, phrase: Words) -> int | None:
        for at in range(len(self.words) - len(phrase) + 1):
            *start, last = self.words[at : at + len(phrase)]
            is_alike = tuple(start) == phrase[:-1] and last[:2] == phrase[-1][:2]
            # A phrase that is listed in the plural has another meaning in the singular: "sweets".
            if (
                is_alike
                and len(last) >= len(phrase[-1])
                and last in {phrase[-1], *self.lexicon.inflections(phrase[-1])}
            ):
                return at
        return None

    def _content_of(self, words: Words) -> list[int]:
        """The positions of the words that say what is wanted."""
        content = {at for at, word in enumerate(words) if word not in self._function_words}
        for phrase in self.lexicon.courtesies:
            for at in (at for at, word in enumerate(words) if word == phrase[0]):
                if words[at : at + len(phrase)] == phrase:
                    content -= set(range(at, at + len(phrase)))
        return sorted(content)

    def _wording(self, words: Words) -> Wording | None:
        content = self._content_of(words)[:_MAX_WORDS]
        if not content:
            return None
        end = next((at for at in range(content[0], len(words)) if words[at] in self.lexicon.prepositions), len(words))
        nouns = [number for number, at in enumerate(content) if at < end and words[at].isalpha()]
        return Wording(tuple(words[at] for at in content), max(nouns, default=0), words[content[0] : content[-1] + 1])

    def _likely_lexicon(self, language: str) -> Lexicon:
        known = lexicons()
        own = known.get(language[:2].lower(), known["en"])
        counts = [(sum(map(lexicon.is_function_word, self.words)), lexicon) for lexicon in (own, *known.values())]
        count, likeliest = max(counts, key=lambda pair: pair[0])
        return likeliest if count >= _MIN_FOREIGN_WORDS else own
