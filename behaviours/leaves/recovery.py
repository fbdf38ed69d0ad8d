"""Leaves that notice that the robot is lost or stuck, and get help if it cannot help itself."""

import math

from py_trees.common import Status
from typing_extensions import override

from behaviours.core.node import Action, Condition
from behaviours.core.ports import In, port
from behaviours.shop.phrases import Phrase
from hardware.geometry import Point

_TURN_RATE = 0.4  # rad/s
_TURNING_TIME = 2 * math.tau / _TURN_RATE  # s
_CALL_AFTER = 50.0  # s of looking for its pose
_STUCK_RADIUS = 1.5  # m
_MAX_TICK_GAP = 1.0  # s; a longer gap means that another branch ran meanwhile


class IsLost(Condition):
    """Whether the robot has not known where it is for some time."""

    title = "lost?"
    seconds: In[float] = port("For how long.", default=10.0, unit="s", ge=0)

    def __post_init__(self) -> None:
        self._since = math.inf

    @override
    def update(self) -> Status:
        self._since = min(self._since, self.world.time) if self.world.is_lost else math.inf
        return self.verdict(self.world.time - self._since >= self.seconds)


class Relocalise(Action):
    """Turns on the spot until the robot knows where it is. If that does not help, it stands and calls for help.

    It does not drive, since it cannot tell where the keep-out zones are. On its charger it does not turn either.
    """

    @override
    def initialise(self) -> None:
        super().initialise()
        self._has_spoken = False

    @override
    def update(self) -> Status:
        if not self.world.is_lost:
            self.context.help_calls.clear("lost")
            return self.success()
        if self.elapsed > _CALL_AFTER:
            self.context.help_calls.call("lost", "The robot does not know where it is. Push it along, or set its pose.")
            if not self._has_spoken:
                self._has_spoken = True
                self.context.dialog.say(Phrase.LOST)
        if self.elapsed > _TURNING_TIME or self.world.is_charging:
            return self.running("standing until it knows where it is")
        self.drive(0.0, _TURN_RATE)
        return self.running("looking round")


class CallForHelpIfStuck(Action):
    """Calls staff if the robot stays about one spot while this is ticked, until it gets away. Always succeeds."""

    title = "watch the progress"
    seconds: In[float] = port("For how long it may stay.", default=120.0, unit="s", gt=0)

    def __post_init__(self) -> None:
        self._anchor: Point = (math.inf, math.inf)
        self._stayed, self._ticked_at = 0.0, -math.inf

    @override
    def update(self) -> Status:
        world = self.world
        step, self._ticked_at = world.time - self._ticked_at, world.time
        self._stayed += step if step < _MAX_TICK_GAP else 0.0
        if world.robot.distance_to(self._anchor) > _STUCK_RADIUS:
            if math.isfinite(self._anchor[0]):  # a call from before a restart stays open until the robot has moved
                self.context.help_calls.clear("stuck")
            self._anchor, self._stayed = world.robot.position, 0.0
        elif self._stayed > self.seconds:
            self.context.help_calls.call("stuck", "The robot is stuck, and has found no way out. Clear its way.")
        return self.success()
