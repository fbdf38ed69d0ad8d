"""The robot's stock phrases and its screen's words. They are in one file for each language, under `languages/`."""

import logging
import re
import unicodedata
from collections.abc import Mapping
from enum import Enum, auto
from functools import cache
from pathlib import Path
from typing import Annotated, ClassVar, NamedTuple

from pydantic import AfterValidator

from behaviours.shop.screen_words import MAX_KEYBOARD_ROWS, MAX_KEYS_IN_ROW, SCREEN_WORDS
from hardware.common.errors import suggest
from hardware.common.files.yaml_file import YamlFile, read_yaml
from hardware.common.settings import VersionedFile, normalise_key

log = logging.getLogger(__name__)

LANGUAGE_VERSION = 2  # version 1 had no `screen`, and is read as it stands
BUILT_IN_LANGUAGES = Path(__file__).with_name("languages")
PLACEHOLDER = re.compile(r"\{\s*([^{}\s]*)\s*\}")
_PLACEHOLDERS = ("article", "place", "words")


class Phrase(Enum):
    """What the robot can say. Each value is a key under `phrases` in a language file."""

    @staticmethod
    def _generate_next_value_(name: str, start: int, count: int, last_values: list[str]) -> str:
        return name.lower()

    OFFER = auto()
    DECLINED = auto()
    ASK = auto()
    UNKNOWN_ARTICLE = auto()
    TOO_MANY = auto()
    FOLLOW_ME = auto()
    WAITING = auto()
    ARRIVED = auto()
    THIS_WAY = auto()
    HERE_WE_ARE = auto()
    FOLLOWING = auto()
    PLEASE_WAIT = auto()
    SEARCHING = auto()
    UNSURE = auto()
    MAY_I_PASS = auto()
    LOST = auto()
    BATTERY_LOW = auto()
    SORRY = auto()
    GOODBYE = auto()
    # A language file may lack those below, since the first release did not have them.
    TAKE_A_STEP = auto()
    STEP_ASIDE = auto()
    GO_FIRST = auto()
    BLOCKED = auto()
    DID_YOU_MEAN = auto()
    WHICH_ONE = auto()
    STAFF_CALLED = auto()
    STAFF_COMING = auto()
    # These two stand for a mission's own words.
    TEXT = auto()
    QUESTION = auto()


STOCK_PHRASES = tuple(phrase for phrase in Phrase if phrase not in (Phrase.TEXT, Phrase.QUESTION))
_REQUIRED_PHRASES = STOCK_PHRASES[: STOCK_PHRASES.index(Phrase.GOODBYE) + 1]


def _validate_language_code(language: str) -> str:
    if not re.fullmatch(r"[A-Za-z]{2,3}(-[A-Za-z0-9]{1,8})*", language):
        raise ValueError("should be a language's code, as in de or pt-BR")
    return language


class LanguageFile(VersionedFile):
    """The schema of a language file."""

    newest_version: ClassVar[int] = LANGUAGE_VERSION
    language: Annotated[str, AfterValidator(_validate_language_code)]
    phrases: dict[str, str] = {}
    screen: dict[str, str] = {}
    translations: dict[str, str] = {}


class Language(NamedTuple):
    """A loaded language file, with every stock phrase present."""

    code: str
    phrases: Mapping[str, str]  # by the value of each Phrase
    translations: Mapping[str, str]  # of a mission's own words, and of the names of places
    screen: Mapping[str, str] = {}  # by the keys in SCREEN_WORDS

    def words_for(self, phrase: Phrase) -> str:
        """A stock phrase, with its placeholders not yet filled in."""
        # The shop of an old recording lacks the phrases that came later.
        return self.phrases[phrase.value] if phrase.value in self.phrases else self._built_in.phrases[phrase.value]

    def translate(self, words: str) -> str:
        """A mission's text or a place's name in this language; unchanged if there is no translation."""
        return translated(words, self.translations)

    @property
    def screen_words(self) -> dict[str, str]:
        """All of the screen's words. Those that this language lacks are in English."""
        return {**self._built_in.screen, **self.screen}

    @property
    def _built_in(self) -> "Language":
        code = self.code.partition("-")[0]
        return built_in_language(code if code in built_in_codes() else "en")


def translated(words: str, translations: Mapping[str, str]) -> str:
    """The translation of `words`, whichever Unicode form their accents have, or else the words themselves."""
    forms = words, unicodedata.normalize("NFC", words), unicodedata.normalize("NFD", words)
    return next((translations[form] for form in forms if form in translations), words)


@cache
def built_in_codes() -> tuple[str, ...]:
    """The codes of the languages that come with the robot."""
    return tuple(sorted(path.stem for path in BUILT_IN_LANGUAGES.glob("*.yaml")))


@cache
def built_in_language(code: str) -> Language:
    """One of the languages that come with the robot, by a code such as "de"."""
    return load_language(BUILT_IN_LANGUAGES / f"{code}.yaml")


def load_language(path: Path) -> Language:
    """Reads and checks a language file. Raises InputError.

    A file in a built-in language needs only the phrases that it changes; any other needs all of the first
    release's. A later phrase that it lacks is said in English, with a warning. So are the screen's words.
    """
    file = read_yaml(path)
    entries = file.validate(LanguageFile)
    code, keys = entries.language.lower(), [phrase.value for phrase in STOCK_PHRASES]
    base = BUILT_IN_LANGUAGES / f"{code.partition('-')[0]}.yaml"
    phrases = dict(built_in_language(base.stem).phrases) if base.is_file() and not base.samefile(path) else {}
    for key, words in entries.phrases.items():
        if normalise_key(key) not in keys:
            raise file.error(f"there is no phrase '{key}'. {suggest(key, keys)}", "phrases", key)
        if unknown := [name for name in PLACEHOLDER.findall(words) if name not in _PLACEHOLDERS]:
            cause = f"a phrase cannot hold {{{unknown[0]}}}. {suggest(unknown[0], _PLACEHOLDERS)}"
            raise file.error(cause, "phrases", key)
        phrases[normalise_key(key)] = words
    if missing := [key for key in keys if key not in phrases]:
        problem = f"lacks the phrases {', '.join(missing)}. Add them under 'phrases'."
        if any(phrase.value in missing for phrase in _REQUIRED_PHRASES):
            raise file.error(problem, "phrases")
        log.warning("%s %s Until then they are said in English.", path, problem)
        phrases = {**built_in_language("en").phrases, **phrases}
    for original, words in entries.translations.items():
        if unknown := sorted(set(PLACEHOLDER.findall(words)) - set(PLACEHOLDER.findall(original))):
            raise file.error(f"{{{unknown[0]}}} is not in the original. Remove it.", "translations", original)
    screen = _screen_words(file, entries.screen)
    if not base.is_file() and (missing := [key for key in SCREEN_WORDS if key not in screen]):
        problem = f"lacks the screen's words {', '.join(missing)}. Add them under 'screen'."
        log.warning("%s %s Until then they are shown in English.", path, problem)
    return Language(code, phrases, entries.translations, screen)


def _screen_words(file: YamlFile, given: Mapping[str, str]) -> dict[str, str]:
    for key in given:
        if normalise_key(key) not in SCREEN_WORDS:
            raise file.error(f"the screen has no word '{key}'. {suggest(key, SCREEN_WORDS)}", "screen", key)
    # Composed, since each character of the keyboard is one key.
    screen = {normalise_key(key): unicodedata.normalize("NFC", words) for key, words in given.items()}
    rows = screen.get("keyboard", "a").split()
    if not 0 < len(rows) <= MAX_KEYBOARD_ROWS or max(map(len, rows)) > MAX_KEYS_IN_ROW:
        limits = f"1 to {MAX_KEYBOARD_ROWS} rows of up to {MAX_KEYS_IN_ROW} letters"
        raise file.error(f"the keyboard should be {limits}, with a space between two rows.", "screen", "keyboard")
    return screen
