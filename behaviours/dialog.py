"""The conversation with one customer, as a state machine."""

from enum import StrEnum
from typing import NamedTuple

from transitions import Machine

from behaviours.phrases import Phrase
from behaviours.shop import Shop

_LONGEST_LIST = 12  # articles


class Stage(StrEnum):
    IDLE = "idle"
    OFFERING = "offering"
    ACCEPTED = "accepted"
    ASKING = "asking"
    GUIDING = "guiding"
    FOLLOWING = "following"


class Intent(StrEnum):
    YES = "yes"
    NO = "no"
    ARTICLE = "article"
    FOLLOW_ME = "follow_me"
    WAIT = "wait"
    GO_ON = "go_on"
    FINISH = "finish"


class Reply(NamedTuple):
    intent: Intent
    words: str = ""  # the article as the customer put it, or several with commas between them


class Utterance(NamedTuple):
    phrase: Phrase
    text: str


class Dialog:
    """Replies that make no sense at the present stage are ignored. Leaves own the time-outs, on the robot's clock."""

    state: Stage

    def __init__(self, shop: Shop) -> None:
        self._shop = shop
        self._spoken: list[Utterance] = []
        self.has_begun = False  # since the last end
        self.is_waiting = False  # because the customer said so; the loop holds the mission meanwhile
        self.wanted: list[str] = []  # the articles still to be shown
        self.article: str | None = None  # the one that the robot speaks of
        self._machine = Machine(
            self, states=Stage, initial=Stage.IDLE, auto_transitions=False, ignore_invalid_triggers=True
        )
        add = self._machine.add_transition
        add("offered", Stage.IDLE, Stage.OFFERING, after=lambda: self.say(Phrase.OFFER))
        add("asked", [Stage.IDLE, Stage.ACCEPTED], Stage.ASKING, after=lambda: self.say(Phrase.ASK))
        add("ended", "*", Stage.IDLE)
        add("heard_yes", Stage.OFFERING, Stage.ACCEPTED)
        add("heard_no", [Stage.OFFERING, Stage.ASKING], Stage.IDLE, after=lambda _: self.say(Phrase.DECLINED))
        add("heard_article", Stage.ASKING, Stage.GUIDING, conditions=self._look_up)
        add("heard_follow_me", Stage.ASKING, Stage.FOLLOWING)
        add("heard_finish", "*", Stage.IDLE)

    def offer(self) -> None:
        self.has_begun = True
        self._machine.dispatch("offered")

    def ask(self) -> None:
        self.has_begun = True
        self._machine.dispatch("asked")

    def end(self) -> None:
        self.wanted, self.article, self.has_begun, self.is_waiting = [], None, False, False
        self._machine.dispatch("ended")

    def hear(self, reply: Reply) -> None:
        self.is_waiting = reply.intent is Intent.WAIT
        if reply.intent not in (Intent.WAIT, Intent.GO_ON):
            self._machine.dispatch(f"heard_{reply.intent}", reply.words)

    def say(self, phrase: Phrase, words: str = "") -> None:
        place = self._shop.articles[self.article].name if self.article else ""
        self._spoken.append(Utterance(phrase, phrase.value.format(article=self.article, place=place, words=words)))

    def take_spoken(self) -> tuple[Utterance, ...]:
        """What was said since the last call."""
        spoken, self._spoken = tuple(self._spoken), []
        return spoken

    def _look_up(self, words: str) -> bool:
        """All of a list must be known, so that nothing is silently left out."""
        parts = [words] if self._shop.has_article(words) else [part for part in words.split(",") if part.strip()]
        found = [self._shop.find_article(part) for part in parts[:_LONGEST_LIST]]
        if len(parts) > _LONGEST_LIST:
            self.say(Phrase.TOO_MANY)
        elif None in found or not found:
            self.say(Phrase.UNKNOWN_ARTICLE, parts[found.index(None)].strip()[:60] if found else "")
        else:
            self.wanted = list(dict.fromkeys(filter(None, found)))
        return bool(self.wanted)
