"""Leaves for a patrol that goes where customers have been waiting, and covers the corners."""

import math
from typing import Any

from py_trees.common import Status
from typing_extensions import override

from behaviours.core.blackboard import COVERAGE, DESTINATION, ENGAGEMENT, LAST_SIGHTING, WAITING_SPOTS
from behaviours.core.node import Action, Need
from behaviours.navigation.coverage import Coverage
from behaviours.shop import Place
from hardware.geometry import Pose

MAX_WAITING_SPOTS = 200  # that are remembered
_VIEW_PERIOD = 0.5  # s between two notes of what is in view
_CHOICE_PERIOD = 3.0  # s
_LOOK_TIME = 7.0  # s


class _CoverageLeaf(Action):
    needs = (Need.PATROL,)

    @override
    def setup(self, **kwargs: Any) -> None:
        super().setup(**kwargs)
        shop = self.context.shop
        if self.board[COVERAGE] is None and shop.patrol and (floor := shop.allowed_floor):
            stops = [place.pose.position for place in shop.patrol]
            self.board[COVERAGE] = Coverage(floor, stops, self.context.body.radius)


class ChooseLookout(_CoverageLeaf):
    """Makes the destination a spot that shows floor not seen for long, or somebody who has stood for a while.

    Tick it all the time while the robot drives: it notes what the lasers show, and may change its mind.
    """

    writes = (DESTINATION,)

    def __post_init__(self) -> None:
        self._observed_at = self._chosen_at = -math.inf
        self._choice: Place | None = None

    @override
    def update(self) -> Status:
        world, coverage = self.world, self.board[COVERAGE]
        if coverage is None:
            return self.failure("the shop has no patrol")
        if not world.is_lost and world.time - self._observed_at >= _VIEW_PERIOD:
            self._observed_at = world.time
            coverage.observe(world, _VIEW_PERIOD)
        if world.time - self._chosen_at >= _CHOICE_PERIOD or (self._choice and not coverage.has_goal):
            self._chosen_at = world.time
            spot = coverage.next_lookout(world.map_pose, world.time, self.board[WAITING_SPOTS])
            self._choice = spot and Place(f"a lookout near {self.context.shop.place_near(spot).name}", Pose(*spot))
        if self._choice is None:
            return self.failure("the map shows nowhere to go")
        self.board[DESTINATION] = self._choice
        return self.success(self._choice.name)


class TickLookoutOff(_CoverageLeaf):
    """Faces whatever has come to stand near by, and then counts the destination's floor as seen. Always succeeds."""

    reads = (DESTINATION,)

    @override
    def update(self) -> Status:
        world, coverage, place = self.world, self.board[COVERAGE], self.board[DESTINATION]
        if coverage is None or place is None:
            return self.success()
        if self.elapsed < _LOOK_TIME and (lead := coverage.things.sure_lead_near(world.map_pose.position, world.time)):
            self.stand_by(world.map_pose.bearing_to(lead))
            return self.running("looking at something that stands there")
        coverage.tick_off(place.pose.position, world.time)
        return self.success()


class NoteWaitingSpot(Action):
    """Notes where the partner stands, to the metre, for ChooseLookout. Always succeeds."""

    title = "note where they waited"
    reads = (ENGAGEMENT,)

    @override
    def update(self) -> Status:
        if (person := self.world.partner or self.board[LAST_SIGHTING]) and not self.world.is_lost:
            x, y = self.world.odometry_frame.point_to_parent(person.position)
            spot = float(round(x)), float(round(y))
            self.board[WAITING_SPOTS] = (*self.board[WAITING_SPOTS], spot)[-MAX_WAITING_SPOTS:]
        return self.success()
