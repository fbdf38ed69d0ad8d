"""What the customer's screen shows. It holds nothing of other people, of the map or of the tree."""

from typing import Literal

from typing_extensions import TypedDict

from behaviours.blackboard import PATH
from behaviours.dialog import Stage
from behaviours.navigation.planner import path_length
from behaviours.phrases import Phrase
from behaviours.shop import Place
from robot_app.loop import Robot, Tick
from robot_app.modes import Mode

Screen = Literal["idle", "resting", "offering", "asking", "choosing", "guiding", "following"]

_SCREENS: dict[Stage, Screen] = {
    Stage.OFFERING: "offering",
    Stage.ACCEPTED: "asking",
    Stage.ASKING: "asking",
    Stage.GUIDING: "guiding",
    Stage.FOLLOWING: "following",
}
_READING_TIME = 6.0  # s for which a passing remark stays
_LASTING = (Phrase.OFFER, Phrase.ASK, Phrase.FOLLOW_ME, Phrase.THIS_WAY, Phrase.FOLLOWING)  # for their whole stage


class KioskState(TypedDict):
    """`words` are the robot's. `later` are the articles after the present one, and `progress` runs from 0 to 1."""

    screen: Screen
    language: str
    words: str
    choices: list[str]
    article: str | None
    place: str | None
    later: list[str]
    metres_left: int | None
    progress: float
    is_waiting: bool


class Kiosk:
    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._lasting = self._remark = ""
        self._remarked_at = 0.0
        self._goal: tuple[str | None, Place] | None = None  # the article, if there is one, and its place
        self._left: float | None = None  # m
        self._longest = 0.0  # m

    def state(self, tick: Tick) -> KioskState:
        dialog, shop = self._robot.dialog, self._robot.shop
        question = dialog.question
        screen = _SCREENS.get(tick.stage, "idle")
        if question:
            screen = "choosing" if question.choices else "offering"
        words = self._words(tick)
        self._measure(tick)
        is_resting = tick.mode in (Mode.PAUSED, Mode.STOPPED)
        return {
            "screen": "resting" if is_resting else screen,
            "language": shop.language,
            "words": "" if is_resting else question.text if question else words,
            "choices": list(question.choices) if question else [],
            "article": tick.article,
            "place": shop.translate(self._goal[1].name) if self._goal else None,
            "later": [article for article in dialog.wanted if article != tick.article],
            "metres_left": None if self._left is None else round(self._left),
            "progress": 0.0 if self._left is None else round(1 - self._left / max(self._longest, 0.1), 2),
            "is_waiting": dialog.is_waiting,
        }

    def _words(self, tick: Tick) -> str:
        if tick.stage is Stage.IDLE:
            self._lasting = ""
        for phrase, text in tick.spoken:
            if phrase in _LASTING:
                self._lasting, self._remark = text, ""
            else:
                self._remark, self._remarked_at = text, tick.world.time
        return (tick.world.time - self._remarked_at < _READING_TIME and self._remark) or self._lasting

    def _measure(self, tick: Tick) -> None:
        """While the robot waits it has no path, and the last length stands."""
        goal = (tick.article, tick.destination) if tick.stage is Stage.GUIDING and tick.destination else None
        if goal != self._goal:
            self._goal, self._left, self._longest = goal, None, 0.0
        if any(utterance.phrase in (Phrase.ARRIVED, Phrase.HERE_WE_ARE) for utterance in tick.spoken):
            self._left = 0.0
        elif self._goal and (path := self._robot.board[PATH]) is not None:
            self._left = path_length(path)
            self._longest = max(self._longest, self._left)
