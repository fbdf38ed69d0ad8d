"""Leaves that make contact with a customer."""

import math

from py_trees.common import Status

from behaviours.leaves.partner_leaf import PartnerLeaf
from behaviours.navigation.obstacles import gaps_to
from behaviours.navigation.progress import Progress
from behaviours.navigation.straight_ways import straight_line
from hardware.geometry import Point, Pose, as_points
from perception.user_model.person import Person

_FACING = 0.25  # rad
_WALKING = 0.5  # m/s; the offer to such a one would be heard by whoever is there next
_FRONT = math.radians(70)  # either side of where somebody faces
_NEAR_ENOUGH = 0.8  # m short of the talking distance, when held up
_ASK_AT = 3.0  # s without headway
_FLEET_PATIENCE, _LOST_PATIENCE, _FRONT_PATIENCE, _PATIENCE = 1.0, 3.0, 15.0, 30.0  # s
_PATIENCE_A_METRE, _FARTHEST = 1.5, 20.0  # s more, and the m up to which


class ApproachPartner(PartnerLeaf):
    """From the front where there is room, so that nobody is startled."""

    def __init__(self) -> None:
        super().__init__("approach")

    def initialise(self) -> None:
        super().initialise()
        self._route, self._progress = self.new_route(), Progress()
        self._seen_at = self._allowed_at = self.world.time
        self._longest_way = 0.0

    def update(self) -> Status:
        world, partner = self.world, self.partner()
        if partner is None:
            is_gone = world.time - self._seen_at > _LOST_PATIENCE
            return self.failure("they are gone") if is_gone else self.running("out of sight")
        self._seen_at = world.time
        if partner.need < self.settings.offer_need / 3:
            return self.failure("they have lost interest")
        if world.fleet.may_offer(partner.id):
            self._allowed_at = world.time
        elif world.time - self._allowed_at > _FLEET_PATIENCE:
            return self.failure("the fleet gave them to another robot")
        else:
            return self.running("waiting for the fleet's word")
        gap = world.robot.distance_to(partner.position) - self.settings.talk_distance
        bearing, stalled = world.robot.bearing_to(partner.position), self._progress.stalled_for(world)
        self._longest_way = max(self._longest_way, gap)
        if self.elapsed > _PATIENCE + _PATIENCE_A_METRE * min(self._longest_way, _FARTHEST):
            return self.failure("cannot reach them")
        if gap > _NEAR_ENOUGH and stalled > _ASK_AT:
            self.ask_to_pass()
        if (front := self._spot_in_front(partner)) and (path := self._route.towards(world, front, (0.3,))) is not None:
            self.drive_along(path, 0.7 * self.settings.cruise_speed)
            return self.running("going round to their front")
        if gap < 0.1 or (gap < _NEAR_ENOUGH and stalled > 4.0):
            if abs(bearing) < _FACING and partner.speed < _WALKING:
                return self.success()
            self.turn_by(bearing)
            return self.running("turning to them")
        path = straight_line(world, partner.position, self.context.body.radius, margin=0.2)
        if path is None:
            path = self._route.towards(world, partner.position, (0.7,), is_person=True)
        if path is not None:
            self.drive_along(path, min(self.settings.cruise_speed, 0.15 + gap))
        return self.running(f"{gap:.1f} m to go")

    def _spot_in_front(self, partner: Person) -> Point | None:
        """Where to go first, if the robot is behind them."""
        if partner.facing is None or self.elapsed > _FRONT_PATIENCE:
            return None
        stance = Pose(*partner.position, partner.facing)
        if abs(stance.bearing_to(self.world.robot.position)) < _FRONT:
            return None
        spot = stance.point_to_parent((self.settings.talk_distance + 0.2, 0.0))
        return spot if gaps_to(as_points([spot]), self.world.obstacles)[0] > self.context.body.radius + 0.2 else None
