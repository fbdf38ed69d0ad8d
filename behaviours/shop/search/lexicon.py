"""What the search knows of a language. There is one file for each, under `lexicons/`."""

from functools import cache
from pathlib import Path
from typing import Annotated

from pydantic import BeforeValidator

from behaviours.shop.search.words import Words
from hardware.common.files.yaml_file import read_yaml
from hardware.common.settings import Settings


def _phrases(line: str) -> list[list[str]]:
    return [phrase.split() for phrase in line.split(",")]


_WordSet = Annotated[frozenset[str], BeforeValidator(str.split)]
_Phrases = Annotated[tuple[Words, ...], BeforeValidator(_phrases)]


class Lexicon(Settings):
    """One language's function words, inflections and equivalent names. `lexicons/en.yaml` explains each."""

    asking: _WordSet
    filler: _WordSet
    prepositions: _WordSet
    conjunctions: _WordSet
    listener: _WordSet
    needs: _WordSet
    purposes: _WordSet
    speaker: _WordSet
    having: _WordSet
    questions: _WordSet
    courtesies: _Phrases
    compounds: bool
    endings: tuple[tuple[str, str], ...]
    equivalents: tuple[_Phrases, ...]

    def is_function_word(self, word: str) -> bool:
        """Whether the word says nothing of what is wanted."""
        return word in self.filler or word in self.asking or word in self.prepositions or word in self.conjunctions

    def inflections(self, word: str) -> set[str]:
        """The other forms that the word may have. Most are no words."""
        pairs = [pair for one, other in self.endings for pair in ((one, other), (other, one))]
        return {stem + new for old, new in pairs if word.endswith(old) and len(stem := word.removesuffix(old)) > 1}


@cache
def lexicons() -> dict[str, Lexicon]:
    """All of them, by language code."""
    paths = sorted(Path(__file__).with_name("lexicons").glob("*.yaml"))
    return {path.stem: read_yaml(path).validate(Lexicon) for path in paths}
