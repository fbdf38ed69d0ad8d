"""Leaves that hold the conversation."""

import math
from collections.abc import Mapping
from typing import Any

from py_trees.common import Status
from typing_extensions import override

from behaviours.core.blackboard import DESTINATION, ENGAGEMENT, IS_TOUCHED, Encounter
from behaviours.core.node import Action, Condition, Need
from behaviours.core.port_types import Picture, Text
from behaviours.core.ports import In, Out, output, port
from behaviours.dialog import DialogStage
from behaviours.leaves.partner_leaf import FACING_TOLERANCE
from behaviours.leaves.past_encounters import updated, was_met
from behaviours.leaves.person_in_front import nearest_in_front
from behaviours.shop.phrases import STOCK_PHRASES, Phrase

_SPEAKING_RATE = 15.0  # characters/s
_WALKED_OFF_DISTANCE = 1.5  # m farther than when they were asked
_TURN_TIMEOUT = 6.0  # s


class Say(Action):
    """Says something, aloud and on the screen."""

    title = "say {text}"
    text: In[Text] = port("The words; {name} stands for a variable.")
    wait: In[bool] = port("Stand for as long as it takes to say them.", default=True)

    @override
    def initialise(self) -> None:
        super().initialise()
        self._words = self.text
        self.context.dialog.say_text(self._words)

    @override
    def update(self) -> Status:
        return self.running("speaking") if self.wait and self.elapsed < time_to_say(self._words) else self.success()


class SayPhrase(Action):
    """Says one of the robot's stock phrases, and goes straight on."""

    title = "say {phrase}"
    phrase: In[Phrase] = port("Its key in the language file.")

    @classmethod
    @override
    def objection(cls, constants: Mapping[str, Any], children: int) -> str:
        is_stock = constants.get("phrase", Phrase.GOODBYE) in STOCK_PHRASES
        return "" if is_stock else "that is no stock phrase. Use Say or Ask for your own words."

    @override
    def update(self) -> Status:
        destination = self.board[DESTINATION]
        self.context.dialog.say(self.phrase, place=destination.name if destination else "")
        return self.success()


class ShowPicture(Action):
    """Shows a picture on the screen, until the robot guides or follows again or the conversation ends."""

    title = "show {picture}"
    picture: In[Picture | None] = port("A file in the mission's folder; without one, none is shown.", default=None)

    @override
    def update(self) -> Status:
        self.context.dialog.picture = self.picture
        return self.success()


class _QuestionAction(Action):
    def await_answer(self, patience: float) -> Status:
        """Faces the partner, and fails after `patience` seconds without a touch on the screen."""
        if self.board[IS_TOUCHED]:  # they are typing
            self._started = self.world.time
        if self.elapsed > patience:
            self.context.dialog.has_declined = True
            return self.failure("no answer")
        if partner := self.world.partner:
            self.turn_by(self.world.robot.bearing_to(partner.position))
        return self.running("waiting for an answer")

    def await_next_stage(self) -> Status:
        """As `await_answer`, but also fails if the customer has ended the dialog."""
        if self.context.dialog.state is DialogStage.IDLE:
            return self.failure("they want nothing")
        return self.await_answer(self.settings.answer_patience)


class Ask(_QuestionAction):
    """Asks on the screen. Succeeds on a yes or on any of the choices; fails on a no and on silence.

    Without a partner, it does not put the question again to somebody in front who has said no to it.
    """

    title = "ask {question}"
    question: In[Text] = port("The words; {name} stands for a variable.")
    choices: In[list[str] | None] = port("The answers to offer, instead of yes and no.", default=None)
    answer: Out[str] = output("The choice, or 'yes' or 'no'.", source="choices")
    patience: In[float | None] = port(
        "Time to answer; by default the setting answer_patience.", default=None, unit="s", gt=0
    )

    def __post_init__(self) -> None:
        self._refusals: dict[str, tuple[Encounter, ...]] = {}  # by question, of people who were not the partner

    @override
    def initialise(self) -> None:
        super().initialise()
        self._words, self._choices = self.question, self.choices or []
        self._listener = None if self.board[ENGAGEMENT] else nearest_in_front(self.world)
        refusals = updated(self._refusals.get(self._words, ()), self.world, self.board[IS_TOUCHED])
        self._refusals = {self._words: refusals}
        self._is_unwanted = self._listener is not None and was_met(self._listener, refusals, self.world)
        if self._is_unwanted:
            return
        self.context.dialog.ask_question(self._words, self._choices)
        self._own_question, self._language = self.context.dialog.question, self.context.dialog.language.code

    @override
    def update(self) -> Status:
        dialog = self.context.dialog
        if self._is_unwanted:
            return self.failure("they have said no before")
        if self._listener and dialog.question is None and dialog.has_declined:
            now, (person, position, *_) = self.world.time, self._listener
            self._refusals[self._words] += (Encounter(person, position, now + self.settings.offer_pause, True, now),)
        if dialog.answer is not None:
            self.answer.write(dialog.answer)
            return self.success(dialog.answer) if self._choices or dialog.answer == "yes" else self.failure("no")
        if dialog.question is None:
            return self.failure("they want nothing")
        if dialog.language.code != self._language:
            self.initialise()  # asks again, in the new language
        return self.await_answer(time_to_say(self._words) + (self.patience or self.settings.answer_patience))

    @override
    def terminate(self, new_status: Status) -> None:
        """Takes the question off the screen, unless an interrupting branch has already put up its own."""
        if self.status is Status.RUNNING and self.context.dialog.question is self._own_question:
            self.context.dialog.question = None


class OfferHelp(_QuestionAction):
    """Offers help. Succeeds on a yes; fails on a no, on silence, and when they walk off."""

    @override
    def initialise(self) -> None:
        super().initialise()
        self.context.dialog.offer_help()
        partner = self.world.partner
        self._max_distance = (
            self.world.robot.distance_to(partner.position) + _WALKED_OFF_DISTANCE if partner else math.inf
        )

    @override
    def update(self) -> Status:
        if self.context.dialog.state is DialogStage.ACCEPTED:
            return self.success("accepted")
        partner = self.world.partner
        if partner and self.world.robot.distance_to(partner.position) > self._max_distance:
            return self.failure("they have walked off")
        return self.await_next_stage()


class TakeRequest(_QuestionAction):
    """Asks what they are looking for. Succeeds with known articles, or with the wish to be followed."""

    title = "take the request"
    needs = (Need.ARTICLES,)

    @override
    def initialise(self) -> None:
        super().initialise()
        self.context.dialog.ask_for_articles()

    @override
    def update(self) -> Status:
        dialog = self.context.dialog
        if dialog.state is DialogStage.GUIDING:
            return self.success(", ".join(dialog.remaining_articles))
        return self.success("follow me") if dialog.state is DialogStage.FOLLOWING else self.await_next_stage()

    @override
    def terminate(self, new_status: Status) -> None:
        if self.status is Status.RUNNING:
            self.context.dialog.drop_request()


class FacePartner(Action):
    """Turns to the partner. Goes on after six seconds if they are not in sight."""

    reads = (ENGAGEMENT,)

    @override
    def update(self) -> Status:
        partner = self.world.partner
        bearing = self.world.robot.bearing_to(partner.position) if partner else None
        if self.elapsed > _TURN_TIMEOUT or (bearing is not None and abs(bearing) < FACING_TOLERANCE):
            return self.success()
        if bearing is not None:
            self.turn_by(bearing)
        return self.running("turning to them" if partner else "out of sight")


class DialogIs(Condition):
    """Whether the dialog is at a stage."""

    title = "dialog is {stage}?"
    stage: In[DialogStage] = port("The stage.")

    @override
    def update(self) -> Status:
        stage = self.context.dialog.state
        return self.success() if stage is self.stage else self.failure(f"it is {stage}")


class EnterStage(Action):
    """Moves the dialog to a stage, and the screen with it. Fails if the customer has pressed 'finish'."""

    title = "begin {stage}"
    stage: In[DialogStage] = port("The stage.")

    @override
    def update(self) -> Status:
        if self.context.dialog.is_finished:
            return self.failure("they have finished")
        self.context.dialog.set_stage(self.stage)
        return self.success()


class CustomerHasFinished(Condition):
    """Whether the partner has pressed 'finish'."""

    title = "finished?"

    @override
    def update(self) -> Status:
        return self.verdict(self.context.dialog.is_finished)


def time_to_say(words: str) -> float:
    """About how many seconds it takes to speak these words."""
    return len(words) / _SPEAKING_RATE
