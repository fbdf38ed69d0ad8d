"""Leaves that keep the robot with its partner."""

import math

from py_trees.common import Status

from behaviours.blackboard import LAST_SIGHTING
from behaviours.leaf import Leaf
from behaviours.navigation.route import Progress, Route
from behaviours.phrases import Phrase
from hardware.geometry import Point
from perception.user_model.person import Person

_FACING = 0.25  # rad
_RESUME_MARGIN = 0.4  # m nearer than the waiting distance, so that a guide does not stop and start
_CALL_AFTER = 2.0  # s
_GAP_GAIN = 1.2  # m/s for each metre of gap too many
_LOST_PATIENCE, _APPROACH_PATIENCE = 3.0, 30.0  # s


class _PartnerLeaf(Leaf):
    def initialise(self) -> None:
        super().initialise()
        self._route = Route(self.context.planner, self.context.body.radius)

    def partner(self) -> Person | None:
        """The partner if they are in sight; the sighting is kept for a search."""
        if partner := self.world.partner:
            self.board[LAST_SIGHTING] = partner
        return partner

    def head_for(self, point: Point, top_speed: float) -> None:
        """Drive towards somebody, or just face them if there is no need or no way to."""
        path = self._route.towards(self.world, point, tolerances=(0.7,), is_person=True) if top_speed > 0.05 else None
        if path is None:
            self.turn_by(self.world.robot.bearing_to(point))
        else:
            self.drive_along(path, top_speed)


class ApproachPartner(_PartnerLeaf):
    def __init__(self) -> None:
        super().__init__("approach")

    def initialise(self) -> None:
        super().initialise()
        self._progress = Progress(self.world.time)
        self._seen_at = self.world.time

    def update(self) -> Status:
        world, partner = self.world, self.partner()
        if partner is None:
            is_gone = world.time - self._seen_at > _LOST_PATIENCE
            return self.failure("they are gone") if is_gone else self.running("out of sight")
        self._seen_at = world.time
        if partner.need == 0 and partner.speed > 0.4:
            return self.failure("they walk on")
        gap = world.robot.distance_to(partner.position) - self.settings.talk_distance
        is_near = gap < 0.1 or (gap < 0.8 and self._progress.stalled_for(world) > 2.0)
        if is_near and abs(world.robot.bearing_to(partner.position)) < _FACING:
            return self.success()
        if self.elapsed > _APPROACH_PATIENCE:
            return self.failure("cannot reach them")
        self.head_for(partner.position, 0.0 if is_near else min(self.settings.cruise_speed, 0.15 + gap))
        return self.running(f"{gap:.1f} m to go")


class PartnerIsNear(_PartnerLeaf):
    def __init__(self) -> None:
        super().__init__("partner near?")

    def update(self) -> Status:
        partner = self.partner()
        if partner is None:
            return self.failure("out of sight")
        gap = self.world.robot.distance_to(partner.position)
        return (self.success if gap < self.settings.guide_wait_distance else self.failure)(f"{gap:.1f} m")


class WaitForPartner(_PartnerLeaf):
    """Stands, and after a moment turns round and calls."""

    def __init__(self) -> None:
        super().__init__("wait for them")

    def initialise(self) -> None:
        super().initialise()
        self._has_called = False

    def update(self) -> Status:
        robot, partner = self.world.robot, self.partner()
        gap = robot.distance_to(partner.position) if partner else math.inf
        if gap < self.settings.guide_wait_distance - _RESUME_MARGIN:
            return self.success()
        if self.elapsed > self.settings.guide_patience:
            return self.failure("the customer did not come back")
        if self.elapsed > _CALL_AFTER and (sighting := self.board[LAST_SIGHTING]):
            self.turn_by(robot.bearing_to(sighting.position))
            if not self._has_called:
                self._has_called = True
                self.context.dialog.say(Phrase.WAITING)
        return self.running(f"{gap:.1f} m behind" if partner else "out of sight")


class FollowPartner(_PartnerLeaf):
    """Matches the partner's speed, and closes the gap. Fails once they are out of sight."""

    def __init__(self) -> None:
        super().__init__("keep up")

    def update(self) -> Status:
        robot, partner = self.world.robot, self.partner()
        if partner is None:
            return self.failure("out of sight")
        gap = max(robot.distance_to(partner.position), 1e-6)
        away = sum(partner.velocity[axis] * (partner.position[axis] - robot[axis]) for axis in range(2)) / gap
        self.head_for(partner.position, away + _GAP_GAIN * (gap - self.settings.follow_distance))
        return self.running(f"person {partner.id} at {gap:.1f} m")


class SearchForPartner(_PartnerLeaf):
    """Drives to where they vanished, then looks the way that they were going."""

    def __init__(self) -> None:
        super().__init__("search")

    def initialise(self) -> None:
        super().initialise()
        self._has_called = False

    def update(self) -> Status:
        robot, sighting = self.world.robot, self.board[LAST_SIGHTING]
        if self.partner():
            return self.success("found")
        if sighting is None or self.elapsed > self.settings.search_patience:
            return self.failure("lost them")
        if self.elapsed > _CALL_AFTER and not self._has_called:
            self._has_called = True
            self.context.dialog.say(Phrase.SEARCHING)
        (x, y), (vx, vy) = sighting.position, sighting.velocity
        # They may be standing there unseen, so the robot keeps its distance from the spot.
        if robot.distance_to((x, y)) > 0.9:
            self.head_for((x, y), self.settings.cruise_speed)
            return self.running("going to where they vanished")
        self.turn_by(robot.bearing_to((x + 2 * vx, y + 2 * vy)))
        return self.running("looking for them")
