"""Leaves that hold the conversation."""

from py_trees.common import Status

from behaviours.blackboard import IS_TOUCHED
from behaviours.dialog import Stage
from behaviours.leaf import Leaf
from behaviours.phrases import Phrase


class Say(Leaf):
    def __init__(self, phrase: Phrase) -> None:
        super().__init__(f"say {phrase.name.lower().replace('_', ' ')}", phrase=phrase.name.lower())
        self._phrase = phrase

    def update(self) -> Status:
        self.context.dialog.say(self._phrase)
        return self.success()


class _Question(Leaf):
    def await_answer(self) -> Status:
        if self.context.dialog.state is Stage.IDLE:
            return self.failure("they want nothing")
        if self.board[IS_TOUCHED]:  # they are typing
            self._started = self.world.time
        if self.elapsed > self.settings.answer_patience:
            return self.failure("no answer")
        if partner := self.world.partner:
            self.turn_by(self.world.robot.bearing_to(partner.position))
        return self.running("waiting for an answer")


class OfferHelp(_Question):
    def __init__(self) -> None:
        super().__init__("offer help")

    def initialise(self) -> None:
        super().initialise()
        self.context.dialog.offer()

    def update(self) -> Status:
        return self.success("accepted") if self.context.dialog.state is Stage.ACCEPTED else self.await_answer()


class TakeRequest(_Question):
    """Succeeds with known articles, or with the wish to be followed."""

    def __init__(self) -> None:
        super().__init__("take the request")

    def initialise(self) -> None:
        super().initialise()
        self.context.dialog.ask()

    def update(self) -> Status:
        dialog = self.context.dialog
        if dialog.state is Stage.GUIDING:
            return self.success(", ".join(dialog.wanted))
        return self.success("follow me") if dialog.state is Stage.FOLLOWING else self.await_answer()


class DialogIs(Leaf):
    def __init__(self, stage: Stage) -> None:
        super().__init__(f"dialog is {stage}?", stage=stage)
        self._stage = stage

    def update(self) -> Status:
        stage = self.context.dialog.state
        return self.success() if stage is self._stage else self.failure(f"it is {stage}")
