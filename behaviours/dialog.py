"""The conversation with one customer, as a state machine."""

from collections.abc import Sequence
from enum import StrEnum
from typing import NamedTuple

from transitions import Machine

from behaviours.shop import SearchResult, Shop
from behaviours.shop.phrases import PLACEHOLDER, Language, Phrase
from behaviours.shop.search.words import normalised_words

MAX_LIST_LENGTH = 12  # articles in one request
_MAX_ANSWER_LENGTH = 200  # characters of an answer that are compared with the choices
_MAX_QUOTED_LENGTH = 60  # characters of an unknown article that the robot repeats
# The words to use when the customer has asked for a place, since the others speak of an article.
_PHRASES_FOR_PLACES = {Phrase.FOLLOW_ME: Phrase.THIS_WAY, Phrase.ARRIVED: Phrase.HERE_WE_ARE}


class DialogStage(StrEnum):
    """The state of the conversation, which also decides what the robot's screen shows."""

    IDLE = "idle"
    OFFERING = "offering"
    ACCEPTED = "accepted"
    ASKING = "asking"
    GUIDING = "guiding"
    FOLLOWING = "following"


class Intent(StrEnum):
    """What a customer means by a button press or a spoken reply."""

    YES = "yes"
    NO = "no"
    ARTICLE = "article"
    FOLLOW_ME = "follow_me"
    CHOICE = "choice"
    WAIT = "wait"
    GO_ON = "go_on"
    FINISH = "finish"
    CALL_STAFF = "call_staff"
    LANGUAGE = "language"


class Reply(NamedTuple):
    """One input from the customer."""

    intent: Intent
    words: str = ""  # a choice, a language's code, or a request in the customer's own words
    found: tuple[SearchResult, ...] = ()  # for a request. It is recorded, so that a replay needs no model


class Utterance(NamedTuple):
    """Something that the robot says: which phrase it is, and its final text in the customer's language."""

    phrase: Phrase
    text: str


class Question(NamedTuple):
    """A mission's own question, or the choice between search results, as the screen shows it."""

    text: str
    choices: tuple[str, ...]  # none for yes or no
    is_about_request: bool = False


class Dialog:
    """The state of the conversation, and the queue of what the robot says.

    Replies that do not fit the present stage are ignored. It has no clock: the leaves handle all time-outs.
    """

    state: DialogStage

    def __init__(self, shop: Shop) -> None:
        self._shop = shop
        _ = shop.search  # builds the index now, and not during a tick
        self.language: Language = shop.languages[0]  # the customer's
        self._request: list[SearchResult] = []  # while the customer chooses among the matches of a part of it
        self.picture: str | None = None  # the file that a mission shows
        self.wants_staff = False  # until mission control takes the call up
        self._choices: Sequence[str] = ()  # of the open question, untranslated
        self.question: Question | None = None  # while it is open
        self.answer: str | None = None  # to the last question
        self.is_finished = False  # the customer has pressed 'finish' in this conversation
        self._utterances: list[Utterance] = []
        self.has_begun = False  # the robot has addressed the customer
        self.has_declined = False  # their last answer was a no, or silence
        self.is_waiting = False  # the customer has said 'wait'; the mission is held meanwhile
        self.remaining_articles: list[str] = []  # the articles and places still to be shown
        self.article: str | None = None  # the one that the robot speaks of
        self._machine = Machine(self, states=DialogStage, initial=DialogStage.IDLE, auto_transitions=False)
        add = self._machine.add_transition
        add("offered", "*", DialogStage.OFFERING, after=lambda: self.say(Phrase.OFFER))
        add("asked", "*", DialogStage.ASKING, after=lambda: self.say(Phrase.ASK))
        add("heard_yes", DialogStage.OFFERING, DialogStage.ACCEPTED)
        add(
            "heard_no",
            [DialogStage.OFFERING, DialogStage.ASKING],
            DialogStage.IDLE,
            after=lambda _: self._decline(),
        )
        add("understood", DialogStage.ASKING, DialogStage.GUIDING)
        add("heard_follow_me", DialogStage.ASKING, DialogStage.FOLLOWING)
        add("heard_finish", "*", DialogStage.IDLE)

    def set_shop(self, shop: Shop) -> None:
        """Takes up a shop whose articles or places have changed. Open choices that are gone are withdrawn."""
        self._shop = shop
        if any(shop.destination(match.name) is None for result in self._request for match in result.matches):
            self._take_request(self._request)

    def offer_help(self) -> None:
        """Offers help, and waits for a yes or a no."""
        self.has_begun, self.is_finished, self.has_declined = True, False, False
        self.drop_request()
        self._machine.dispatch("offered")

    def ask_for_articles(self) -> None:
        """Asks which articles the customer is looking for, and forgets any earlier list."""
        self.has_begun, self.is_finished, self.remaining_articles = True, False, []
        self.has_declined = False
        self.drop_request()
        self._machine.dispatch("asked")

    def drop_request(self) -> None:
        """Forgets a request whose choices are still open."""
        if self._request:
            self._request, self.question = [], None

    def set_stage(self, stage: DialogStage) -> None:
        """Jumps to a stage, for a mission that guides or follows without having been asked to."""
        self.has_begun, self.has_declined = True, False
        self.drop_request()
        if stage in (DialogStage.GUIDING, DialogStage.FOLLOWING):
            self.picture = None
        self._machine.set_state(stage)

    def ask_question(self, question: str, choices: Sequence[str]) -> None:
        """Opens a mission's own question; without choices it is a yes-or-no question. The reply lands in `answer`."""
        self.has_begun, self.answer, self._choices, self._request = True, None, choices, []
        self.question = Question(question, tuple(map(self.language.translate, choices)))
        self._utterances.append(Utterance(Phrase.QUESTION, question))

    def end(self) -> None:
        """Returns to idle, ready for the next customer."""
        self.remaining_articles, self.article, self.question = [], None, None
        self._request, self.picture = [], None
        if self.has_begun:  # or else the next customer has chosen it already
            self.language = self._shop.languages[0]
        self.has_begun = self.is_waiting = self.is_finished = self.has_declined = False
        self._machine.set_state(DialogStage.IDLE)

    def handle_reply(self, reply: Reply) -> Reply:
        """Takes a reply as the answer to the open question, or else as a trigger of the state machine.

        Returns it as it was understood: with the choice in the place of its number, for example.
        """
        if reply.intent is Intent.LANGUAGE:
            self._switch_language(reply.words)
            return reply
        if reply.intent is Intent.CALL_STAFF:
            self.wants_staff = True
            return reply
        self.is_waiting = reply.intent is Intent.WAIT
        if reply.intent is Intent.FINISH:
            self.is_finished, self.question, self._request = self.has_begun, None, []
        if self.question and self._request:
            return self._take_choice(self.question, reply)
        if self.question:
            return self._take_answer(self.question, reply)
        self._trigger(reply)
        return reply

    def say(self, phrase: Phrase, words: str = "", place: str = "") -> None:
        """Queues a stock phrase. The arguments are those of `text_of`."""
        self._utterances.append(Utterance(phrase, self.text_of(phrase, words, place)))

    def text_of(self, phrase: Phrase, words: str = "", place: str = "") -> str:
        """A stock phrase with its placeholders filled in. `place` defaults to the present article's."""
        destination = self._shop.destination(self.article) if self.article else None
        if self.article and self.article not in self._shop.articles:
            phrase = _PHRASES_FOR_PLACES.get(phrase, phrase)
        values = {
            "article": self.title_of(self.article) if self.article else "",
            "place": self.language.translate(place or (destination.name if destination else "")),
            "words": words,
        }
        return PLACEHOLDER.sub(lambda found: values[found[1]], self.language.words_for(phrase))

    def title_of(self, name: str) -> str:
        """What this customer calls an article or a place."""
        return self._shop.title_of(name) if name in self._shop.articles else self.language.translate(name)

    def say_text(self, text: str) -> None:
        """Queues a mission's own text, which must be translated already."""
        self._utterances.append(Utterance(Phrase.TEXT, text))

    def take_utterances(self) -> tuple[Utterance, ...]:
        """Returns and clears the queue of what the robot has said since the last call."""
        spoken, self._utterances = tuple(self._utterances), []
        return spoken

    def _decline(self) -> None:
        self.has_declined = True
        self.say(Phrase.DECLINED)

    def _trigger(self, reply: Reply) -> None:
        if reply.intent is Intent.ARTICLE and self.state is DialogStage.ASKING:
            self._take_request(reply.found or self._shop.search.find_all(reply.words, by_meaning=False))
        elif (trigger := f"heard_{reply.intent}") in self._machine.get_triggers(self.state):
            self._machine.dispatch(trigger, reply.words)

    def _switch_language(self, code: str) -> None:
        """The robot repeats its open question in the new language. A mission's `Ask` repeats its own."""
        language = next((each for each in self._shop.languages if each.code == code), self.language)
        if language.code == self.language.code:
            return
        self.language = language
        if self._request:
            self._take_request(self._request)
        elif not self.question and self.state in (DialogStage.OFFERING, DialogStage.ASKING):
            self.say(Phrase.OFFER if self.state is DialogStage.OFFERING else Phrase.ASK)

    def _take_answer(self, question: Question, reply: Reply) -> Reply:
        """Answers a mission's question. A no declines all choices."""
        choices = self._choices or ("yes", "no")
        self.answer = _chosen(reply, question.choices, choices)
        if self.answer is not None or reply.intent is Intent.NO:
            self.question = None
            self.has_declined = self.answer is None or (self.answer == "no" and not self._choices)
        if self.answer is None or reply.intent in (Intent.YES, Intent.NO):
            return reply
        if not self._choices:
            return Reply(Intent(self.answer))
        return Reply(Intent.CHOICE, question.choices[choices.index(self.answer)])

    def _take_choice(self, question: Question, reply: Reply) -> Reply:
        """Settles the first unsure part of the request. The customer may also decline, or ask for something else."""
        index, result = next(pair for pair in enumerate(self._request) if not pair[1].is_sure)
        names = [match.name for match in result.matches]
        is_confirmed = reply.intent is Intent.YES and len(names) == 1
        if name := names[0] if is_confirmed else _chosen(reply, question.choices, names):
            self._request[index] = SearchResult(result.words, (result.matches[names.index(name)],), True)
            self._take_request(self._request)
            return reply if is_confirmed else Reply(Intent.CHOICE, question.choices[names.index(name)])
        if reply.intent is Intent.NO:
            self.drop_request()
            self.say(Phrase.ASK)
        elif reply.intent in (Intent.ARTICLE, Intent.FOLLOW_ME):
            self.drop_request()
            self._trigger(reply)
        return reply

    def _take_request(self, found: Sequence[SearchResult]) -> None:
        """Accepts a request only once every part of it is settled, so that none is silently left out."""
        self.drop_request()
        results = [self._without_gone_matches(result) for result in found]
        if len(results) > MAX_LIST_LENGTH:
            self.say(Phrase.TOO_MANY)
        elif unknown := [result for result in results if not result.matches]:
            self.say(Phrase.UNKNOWN_ARTICLE, unknown[0].words.strip()[:_MAX_QUOTED_LENGTH])
        elif unsure := [result for result in results if not result.is_sure]:
            names = [match.name for match in unsure[0].matches]
            labels = tuple(name if name in self._shop.articles else self.title_of(name) for name in names)
            text = self.text_of(Phrase.WHICH_ONE if len(labels) > 1 else Phrase.DID_YOU_MEAN, "; ".join(labels))
            self._request, self.question = results, Question(text, labels, is_about_request=True)
            self._utterances.append(Utterance(Phrase.QUESTION, text))
        else:
            self.remaining_articles = list(dict.fromkeys(result.matches[0].name for result in results))
            self.picture = None
            self._machine.dispatch("understood")

    def _without_gone_matches(self, result: SearchResult) -> SearchResult:
        matches = tuple(match for match in result.matches if self._shop.destination(match.name))
        return SearchResult(result.words, matches, result.is_sure and matches[:1] == result.matches[:1])


def _chosen(reply: Reply, shown: Sequence[str], choices: Sequence[str]) -> str | None:
    """Matches a choice by its words, as shown or untranslated, or else by its number."""
    words = reply.intent.value if reply.intent in (Intent.YES, Intent.NO) else reply.words.strip()
    numbers = [str(number + 1) for number in range(len(choices))]
    labelled = [pair for labels in (shown, choices, numbers) for pair in zip(labels, choices, strict=False)]
    same = [choice for label, choice in labelled if label == words]
    normalised = normalised_words(words[:_MAX_ANSWER_LENGTH])
    alike = [choice for label, choice in labelled if normalised_words(label) == normalised != []]
    return next(iter(same + alike), None)
