"""Recognises spoken commands, and answers to a question with choices."""

import re
from collections.abc import Collection, Mapping, Sequence

from rapidfuzz import fuzz

from behaviours.dialog import Intent
from behaviours.listening.words import spoken_words
from behaviours.shop.search.words import Words

COMMANDS = (Intent.YES, Intent.NO, Intent.WAIT, Intent.GO_ON, Intent.FOLLOW_ME, Intent.FINISH)
_MIN_CHOICE_SIMILARITY = 82  # % between two spellings
_MIN_KEYWORD_LENGTH = 4  # letters of a word that may stand for a whole choice
_CLAUSE_END = re.compile(r"[,.!?;:]")


class SpokenCommands:
    """The commands of one language. A clause is one only if it holds nothing else, so "don't wait" is not."""

    def __init__(self, screen_words: Mapping[str, str]) -> None:
        """Takes a language's `spoken_` lists, and the labels of its buttons."""
        self._lists = {
            key.removeprefix("spoken_"): [entry.strip() for entry in words.split(",") if spoken_words(entry)]
            for key, words in screen_words.items()
            if key.startswith("spoken_")
        }
        self._labels = {intent: screen_words[intent.value] for intent in COMMANDS}
        self._meanings: dict[Words, Intent | None] = dict.fromkeys(map(spoken_words, self._lists["fillers"]))
        for intent in COMMANDS:
            self._meanings |= {spoken_words(words): intent for words in (self._labels[intent], *self._lists[intent])}
        self._negations = {word for entry in self._lists["negations"] for word in spoken_words(entry)}

    def examples(self, intents: Collection[Intent]) -> list[str]:
        """The first wording of each of these commands, for a prompt."""
        return [next(iter(self._lists[intent]), self._labels[intent]) for intent in COMMANDS if intent in intents]

    def is_filler(self, text: str) -> bool:
        """Whether the text has only words that mean nothing by themselves, such as "thank you"."""
        return self._parse(spoken_words(text)) == set()

    def split(self, text: str) -> tuple[set[Intent], str]:
        """The commands in the text's first clauses, and the text that follows them."""
        if (intents := self._parse(spoken_words(text))) is not None:  # a button's label may have a comma
            return intents, ""
        found: set[Intent] = set()
        rest = text.strip()
        while rest:
            clause, *later = _CLAUSE_END.split(rest, maxsplit=1)
            if (intents := self._parse(spoken_words(clause))) is None:
                break
            found |= intents
            rest = "".join(later).strip()
        return found, rest

    def choice_in(self, text: str, choices: Sequence[str]) -> str | None:
        """The one choice that the text names: in full, by a word that no other has, or as "the second"."""
        words = spoken_words(text)
        wordings = {choice: spoken_words(choice) for choice in choices}
        if same := [choice for choice, wording in wordings.items() if wording == words]:
            return same[0]
        named = [choice for choice, wording in wordings.items() if _holds(words, wording)]
        # "Iced coffee" holds "coffee" too.
        named = [one for one in named if not any(set(wordings[one]) < set(wordings[other]) for other in named)]
        if self._negations & set(words).difference(*(wordings[choice] for choice in named)):
            return None
        for candidates in (named, _by_keyword(words, wordings), self._by_position(words, choices)):
            if candidates:
                return candidates[0] if len(candidates) == 1 else None
        return None

    def _by_position(self, words: Words, choices: Sequence[str]) -> list[str]:
        return [
            choice
            for choice, ordinal in zip(choices, self._lists["ordinals"], strict=False)
            if _holds(words, spoken_words(ordinal))
        ]

    def _parse(self, words: Words) -> set[Intent] | None:
        """Takes the longest known phrase first. None if a word is left over."""
        found: set[Intent] = set()
        while words:
            length = next((count for count in range(len(words), 0, -1) if words[:count] in self._meanings), 0)
            if not length:
                return None
            if intent := self._meanings[words[:length]]:
                found.add(intent)
            words = words[length:]
        return found


def _by_keyword(words: Words, wordings: Mapping[str, Words]) -> list[str]:
    """The choices that have the most of the long words that were said."""
    counts = {
        choice: sum(len(word) >= _MIN_KEYWORD_LENGTH and _holds(words, (word,)) for word in set(wording))
        for choice, wording in wordings.items()
    }
    return [choice for choice, count in counts.items() if count == max(counts.values()) > 0]


def _holds(words: Words, phrase: Words) -> bool:
    """Whether a run of the words is spelled nearly as the phrase is. Numbers must be the same."""
    wanted = "".join(phrase)
    runs = ("".join(words[at:end]) for at in range(len(words)) for end in range(at + 1, at + len(phrase) + 2))
    return any(
        fuzz.ratio(run, wanted) >= _MIN_CHOICE_SIMILARITY and re.findall(r"\d", run) == re.findall(r"\d", wanted)
        for run in runs
    )
