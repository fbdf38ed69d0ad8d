"""Slows a robot in a fleet so that it can stop before anybody near could reach it.

The guard takes people as standing still, and the controller accepts more risk the longer it is held up. In a crowd that
is nearly always, and people step in from the side. Their legs are then half hidden, so the site's tracks count too.
"""

import math

from hardware.body import Body
from hardware.geometry import Point, Pose, Twist, direction, wrap_angle
from hardware.safety.braking import BRAKING_SHARE
from perception.snapshot import Snapshot

_PERSON_RADIUS = 0.22  # m
_PERSON_ACCELERATION = 1.0  # m/s² with which anybody may turn towards the robot
_OWN_ADVANCE = 0.15  # m/s, the robot's mean speed while it slows, when that is a close thing
_PERCEPTION_DELAY = 0.2  # s until a change of pace shows in a track and a command follows
_CREEP_SPEED = 0.04  # m/s towards anybody that is always allowed, so that onlookers cannot hold the robot for good
_TURN_ALLOWANCE = 0.4  # rad by which it may yet turn towards them
_COURSE_ALLOWANCE = 0.6  # rad by which a track's course lags behind somebody who walks a curve
_MIN_WEIGHT = 0.25  # w of the robot's own tracks that count


def restrict_in_crowd(request: Twist | None, world: Snapshot, body: Body) -> tuple[Twist | None, str]:
    """The request at a speed that the people near allow, and why it is less, if it is."""
    if request is None or world.fleet.crowd is None or not 0 < abs(request.linear) < math.inf:
        return request, ""
    people = [(track.position, track.velocity) for track in world.fleet.crowd]
    people += [(person.position, person.velocity) for person in world.in_sight if person.weight >= _MIN_WEIGHT]
    travel = world.robot if request.linear > 0 else world.robot.compose(Pose(theta=math.pi))
    limit = min((_speed_limit(travel, *person, body) for person in people), default=math.inf)
    if abs(request.linear) <= limit:
        return request, ""
    return Twist(math.copysign(limit, request.linear), request.angular), "slowed for people near"


def _speed_limit(travel: Pose, position: Point, velocity: Point, body: Body) -> float:
    """The speed along the x axis of `travel` from which it can brake to a creep before this person could touch it."""
    share = _share_along(abs(travel.bearing_to(position)) - _TURN_ALLOWANCE)
    if not share:
        return math.inf
    course_error = abs(wrap_angle(direction(position, travel.position) - direction((0.0, 0.0), velocity)))
    closing = math.hypot(*velocity) * _share_along(course_error - _COURSE_ALLOWANCE) + _OWN_ADVANCE
    gap = max(0.0, travel.distance_to(position) - body.radius - _PERSON_RADIUS)
    time_to_touch = (math.sqrt(closing**2 + 2 * _PERSON_ACCELERATION * gap) - closing) / _PERSON_ACCELERATION
    braking_time = max(0.0, time_to_touch - body.command_delay - _PERCEPTION_DELAY)
    return _CREEP_SPEED / share + BRAKING_SHARE * body.braking * braking_time


def _share_along(angle: float) -> float:
    """Of a speed, along a line that is `angle` radians off its direction: 1 up to zero, and 0 from a right angle."""
    return max(0.0, math.cos(max(0.0, angle)))
