"""The conversation with one customer, as a state machine."""

from collections.abc import Sequence
from enum import StrEnum
from typing import NamedTuple

from transitions import Machine

from behaviours.article_search import plain_words
from behaviours.phrases import PLACEHOLDER, Phrase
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
    CHOICE = "choice"
    WAIT = "wait"
    GO_ON = "go_on"
    FINISH = "finish"


class Reply(NamedTuple):
    intent: Intent
    words: str = (
        ""  # the article as the customer put it, or several with commas or line breaks between them; or a choice
    )


class Utterance(NamedTuple):
    phrase: Phrase
    text: str


class Question(NamedTuple):
    """A mission's own, as the screen shows it."""

    text: str
    choices: tuple[str, ...]  # none for yes or no


class Dialog:
    """Replies that make no sense at the present stage are ignored. Leaves own the time-outs, on the robot's clock."""

    state: Stage

    def __init__(self, shop: Shop) -> None:
        self._shop, self._search = shop, shop.search  # made now, and not in the middle of a tick
        self._choices: Sequence[str] = ()  # of the question, as the mission has them
        self.question: Question | None = None  # while it is open
        self.answer: str | None = None  # to the last question
        self.is_finished = False  # on the customer's word, since the last end
        self._spoken: list[Utterance] = []
        self.has_begun = False  # since the last end
        self.is_waiting = False  # because the customer said so; the loop holds the mission meanwhile
        self.wanted: list[str] = []  # the articles still to be shown
        self.article: str | None = None  # the one that the robot speaks of
        self._machine = Machine(self, states=Stage, initial=Stage.IDLE, auto_transitions=False)
        add = self._machine.add_transition
        add("offered", "*", Stage.OFFERING, after=lambda: self.say(Phrase.OFFER))
        add("asked", "*", Stage.ASKING, after=lambda: self.say(Phrase.ASK))
        add("heard_yes", Stage.OFFERING, Stage.ACCEPTED)
        add("heard_no", [Stage.OFFERING, Stage.ASKING], Stage.IDLE, after=lambda _: self.say(Phrase.DECLINED))
        add("heard_article", Stage.ASKING, Stage.GUIDING, conditions=self._look_up)
        add("heard_follow_me", Stage.ASKING, Stage.FOLLOWING)
        add("heard_finish", "*", Stage.IDLE)

    def offer(self) -> None:
        self.has_begun, self.is_finished = True, False
        self._machine.dispatch("offered")

    def ask(self) -> None:
        self.has_begun, self.is_finished, self.wanted = True, False, []
        self._machine.dispatch("asked")

    def enter(self, stage: Stage) -> None:
        """For a mission that guides or follows without having been asked to."""
        self.has_begun = True
        self._machine.set_state(stage)

    def pose(self, question: str, choices: Sequence[str]) -> None:
        self.has_begun, self.answer, self._choices = True, None, choices
        self.question = Question(question, tuple(map(self._shop.translate, choices)))
        self._spoken.append(Utterance(Phrase.QUESTION, question))

    def end(self) -> None:
        self.wanted, self.article, self.question = [], None, None
        self.has_begun = self.is_waiting = self.is_finished = False
        self._machine.set_state(Stage.IDLE)

    def hear(self, reply: Reply) -> None:
        self.is_waiting = reply.intent is Intent.WAIT
        if reply.intent is Intent.FINISH:
            self.is_finished, self.question = self.has_begun, None
        if self.question:
            self._take_answer(self.question, reply)
        elif (trigger := f"heard_{reply.intent}") in self._machine.get_triggers(self.state):
            self._machine.dispatch(trigger, reply.words)

    def say(self, phrase: Phrase, words: str = "", place: str = "") -> None:
        place = place or (self._shop.articles[self.article].name if self.article else "")
        values = {"article": self.article or "", "place": self._shop.translate(place), "words": words}
        text = PLACEHOLDER.sub(lambda found: values[found[1]], self._shop.words_for(phrase))
        self._spoken.append(Utterance(phrase, text))

    def tell(self, text: str) -> None:
        self._spoken.append(Utterance(Phrase.TEXT, text))

    def take_spoken(self) -> tuple[Utterance, ...]:
        """What was said since the last call."""
        spoken, self._spoken = tuple(self._spoken), []
        return spoken

    def _take_answer(self, question: Question, reply: Reply) -> None:
        """A choice counts by its words, translated or not, or else by its number. A no declines all choices."""
        words = reply.intent.value if reply.intent in (Intent.YES, Intent.NO) else reply.words.strip()
        choices = self._choices or ("yes", "no")
        numbers = [str(number + 1) for number in range(len(choices))]
        labelled = [
            pair for labels in (question.choices, choices, numbers) for pair in zip(labels, choices, strict=False)
        ]
        same = [choice for label, choice in labelled if label == words]
        alike = [choice for label, choice in labelled if plain_words(label) == plain_words(words[:200]) != []]
        self.answer = next(iter(same + alike), None)
        if self.answer is not None or reply.intent is Intent.NO:
            self.question = None

    def _look_up(self, words: str) -> bool:
        """All of a list must be known, so that nothing is silently left out."""
        parts = [part for part in words.split("\n" if "\n" in words else ",") if part.strip()]
        if "\n" not in words and self._search.exactly(words):
            parts = [words]
        found = [self._search.best(part) for part in parts[:_LONGEST_LIST]]
        if len(parts) > _LONGEST_LIST:
            self.say(Phrase.TOO_MANY)
        elif None in found or not found:
            self.say(Phrase.UNKNOWN_ARTICLE, parts[found.index(None)].strip()[:60] if found else "")
        else:
            self.wanted = list(dict.fromkeys(filter(None, found)))
        return bool(self.wanted)
