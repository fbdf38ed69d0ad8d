"""What the customer's screen shows. It holds nothing of other people or of the tree."""

import math
from pathlib import Path
from typing import Literal

from py_trees.behaviour import Behaviour
from typing_extensions import TypedDict

from behaviours.core.blackboard import PATH
from behaviours.dialog import MAX_LIST_LENGTH, DialogStage
from behaviours.leaves.conversation import Ask, OfferHelp, TakeRequest, time_to_say
from behaviours.leaves.customer_selection import NoticeCustomer
from behaviours.leaves.front_selection import WaitForPerson
from behaviours.navigation.planner import path_length
from behaviours.shop import Place
from behaviours.shop.phrases import Phrase
from hardware.geometry import Point
from missions.executive.modes import Mode
from robot_app.loop import Robot, Tick
from robot_app.telemetry.state import PoseState

Screen = Literal["idle", "resting", "offering", "asking", "choosing", "guiding", "following"]

_SCREENS: dict[DialogStage, Screen] = {
    DialogStage.OFFERING: "offering",
    DialogStage.ACCEPTED: "asking",
    DialogStage.ASKING: "asking",
    DialogStage.GUIDING: "guiding",
    DialogStage.FOLLOWING: "following",
}
_READING_TIME = 6.0  # s for which a passing remark stays, at the least
_READING_MARGIN = 2.0  # s for which a long one stays after it has been spoken
_PERSISTENT_PHRASES = (
    Phrase.OFFER,
    Phrase.ASK,
    Phrase.FOLLOW_ME,
    Phrase.THIS_WAY,
    Phrase.FOLLOWING,
)  # for a whole stage
_NODES_THAT_TAKE_CUSTOMERS = (WaitForPerson, NoticeCustomer, OfferHelp, TakeRequest, Ask)
_MIN_TOTAL = 0.1  # m; keeps the progress finite
_MAX_WAY_POINTS = 60


class Way(TypedDict):
    """The way that is left, on the map, in metres."""

    robot: PoseState
    path: list[Point]
    goal: Point


class KioskState(TypedDict):
    """`words` are the robot's, and `labels` the screen's own, in the customer's `language`.

    `later` are the articles after the present one, and `progress` runs from 0 to 1. `picture` is a number that changes
    with the picture that /api/kiosk/picture gives. `is_inviting` says that the mission would serve whoever stepped up.
    """

    screen: Screen
    language: str
    languages: list[str]
    labels: dict[str, str]
    words: str
    choices: list[str]
    can_decline: bool
    max_articles: int
    article: str | None
    place: str | None
    later: list[str]
    metres_left: int | None
    progress: float
    way: Way | None
    picture: int | None
    staff: Literal["off", "ready", "called"]
    is_waiting: bool
    is_inviting: bool
    has_customer: bool


class Kiosk:
    """Derives the customer's screen from the ticks, and remembers the last words and the way to go."""

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._prompt: Phrase | None = None
        self._remark, self._remark_until = "", 0.0  # s
        self._goal: tuple[str | None, Place] | None = None  # the article, if there is one, and its place
        self._remaining: float | None = None  # m
        self._total = 0.0  # m
        self._path: list[Point] = []
        self._tree: Behaviour | None = None
        self._takes_customers = False
        self.picture: tuple[Path, str] | None = None  # its folder and its name
        self._picture_number = 0
        self._state: KioskState | None = None
        self._causes: tuple[object, ...] = ()  # from which that was made
        self._shop = robot.shop  # likewise

    def state(self, tick: Tick) -> KioskState:
        """The screen after this tick. Call it for every tick. Nobody may write to it, since later ticks reuse it."""
        robot, dialog = self._robot, self._robot.dialog
        self._update_picture(tick)
        self._update_way(tick)
        self._update_words(tick)
        is_called = bool(tick.staff_call and tick.staff_call.is_near(tick.world.map_pose.position))
        causes = (  # all that `_screen` reads
            (tick.stage, tick.mode, tick.article, tick.destination, is_called, robot.tree),
            (dialog.question, dialog.language, dialog.article, dialog.is_waiting, dialog.has_begun),
            (self._prompt, self._remark, self._picture_number, *dialog.remaining_articles),
        )
        if self._state is None or causes != self._causes or robot.shop is not self._shop:
            self._state, self._causes, self._shop = self._screen(tick, is_called), causes, robot.shop
        if self._goal is None and self._remaining is None:
            return self._state
        state = self._state.copy()
        state["way"] = self._way(tick)
        if self._remaining is not None:
            state["metres_left"] = round(self._remaining)
            state["progress"] = round(1 - self._remaining / max(self._total, _MIN_TOTAL), 2)
        return state

    def _screen(self, tick: Tick, is_called: bool) -> KioskState:
        """All but the way and the progress on it, which change with each tick."""
        dialog = self._robot.dialog
        question, language = dialog.question, dialog.language
        screen = _SCREENS.get(tick.stage, "idle")
        if question:
            screen = "choosing" if question.choices else "offering"
        if tick.mode is not Mode.RUNNING:
            screen, question = "resting", None
        has_staff_button = self._robot.settings.missions.staff_button
        return {
            "screen": screen,
            "language": language.code,
            "languages": [each.code for each in self._robot.shop.languages],
            "labels": language.screen_words,
            "words": question.text if question else self._words(tick),
            "choices": list(question.choices) if question else [],
            "can_decline": bool(question and question.is_about_request),
            "max_articles": MAX_LIST_LENGTH,
            "article": dialog.title_of(tick.article) if tick.article else None,
            "place": language.translate(self._goal[1].name) if self._goal else None,
            "later": [dialog.title_of(name) for name in dialog.remaining_articles if name != tick.article],
            "metres_left": None,
            "progress": 0.0,
            "way": None,
            "picture": self._picture_number if self.picture else None,
            "staff": "called" if is_called else "ready" if has_staff_button else "off",
            "is_waiting": dialog.is_waiting,
            "is_inviting": screen == "idle" and self._is_inviting(),
            "has_customer": dialog.has_begun,
        }

    def _is_inviting(self) -> bool:
        if self._robot.tree is not self._tree:
            self._tree = self._robot.tree
            self._takes_customers = any(isinstance(node, _NODES_THAT_TAKE_CUSTOMERS) for node in self._tree.iterate())
        return self._takes_customers and not self._robot.dialog.has_begun and not self.picture

    def _update_words(self, tick: Tick) -> None:
        now = tick.world.time
        if tick.stage is DialogStage.IDLE:
            self._prompt = None
        for phrase, text in tick.spoken:
            if phrase in _PERSISTENT_PHRASES:
                self._prompt, self._remark = phrase, ""
            elif phrase is Phrase.QUESTION:  # shown for as long as it is open
                self._remark = ""
            else:
                self._remark, self._remark_until = text, now + max(_READING_TIME, time_to_say(text) + _READING_MARGIN)
        is_over = self._remark and now >= self._remark_until and tick.mode not in (Mode.PAUSED, Mode.STOPPED)
        if is_over and not self.picture:  # under a picture it stays, as the caption
            self._remark = ""

    def _words(self, tick: Tick) -> str:
        """A prompt is put into words anew each time, since the customer may switch the language."""
        if tick.mode in (Mode.PAUSED, Mode.STOPPED):
            return ""
        if self._remark:
            return self._remark
        if self._prompt is None or self.picture or tick.mode is not Mode.RUNNING:
            return ""
        return self._robot.dialog.text_of(self._prompt, place=tick.destination.name if tick.destination else "")

    def _update_picture(self, tick: Tick) -> None:
        """A mission that has no file takes its pictures from the shop's folder, or else from the working directory."""
        picture, name = None, self._robot.dialog.picture
        if name and tick.mission and tick.mode is Mode.RUNNING:
            mission = self._robot.missions.get(tick.mission)
            file = (mission.path if mission else None) or self._robot.shop.path
            picture = file.parent if file else Path(), name
        self._picture_number += picture != self.picture
        self.picture = picture

    def _update_way(self, tick: Tick) -> None:
        """While the robot waits it has no path, and the last one is kept."""
        goal = (tick.article, tick.destination) if tick.stage is DialogStage.GUIDING and tick.destination else None
        if goal != self._goal:
            self._goal, self._remaining, self._total, self._path = goal, None, 0.0, []
        if tick.spoken and any(utterance.phrase in (Phrase.ARRIVED, Phrase.HERE_WE_ARE) for utterance in tick.spoken):
            self._remaining, self._path = 0.0, []
        elif self._goal and (path := self._robot.board[PATH]) is not None:
            self._remaining = path_length(path)
            self._total = max(self._total, self._remaining)
            points = tick.world.odometry_frame.to_parent(path[:: math.ceil(len(path) / _MAX_WAY_POINTS) or 1])
            self._path = list(zip(*points.round(2).T.tolist(), strict=True))

    def _way(self, tick: Tick) -> Way | None:
        """The pose is rounded coarsely, so that a robot that stands sends nothing new."""
        if self._goal is None or self._robot.shop.grid is None:
            return None
        x, y, theta = (round(value, 1) for value in tick.world.map_pose)
        return {"robot": {"x": x, "y": y, "theta": theta}, "path": self._path, "goal": self._goal[1].pose.position}
