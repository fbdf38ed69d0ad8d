"""Where a person's body is, given their legs.

In a close group the detector cannot tell from the scans whose leg is whose, so its votes point either way. A track
knows more: while it walks, one leg runs to the left of its path and one to the right.
"""

import math

from hardware.common.compiled import compiled
from hardware.geometry import Point
from perception.cues.leg_detector import Detection
from perception.trackers.constant_velocity import ConstantVelocity

MAX_LEG_WIDTH = 0.22  # m; a wider detection is both legs, or a skirt
_MIN_LEG_WIDTH = 0.045  # m
_MAX_STRIDE_REACH = 0.3  # m from a leg to its vote
_HALF_STANCE = 0.1  # m from the path to either leg
_MAX_VOTE_GAP = 0.2  # m between two detections' midpoint and their vote; beyond it they are wheels or crutches
_MAX_LEG_REACH = 0.25  # m from one detection to its vote; the same
_MIN_WALKING_SPEED = 0.3  # m/s, at which the velocity gives the heading
_TWO_LEGS_VARIANCE = 0.075**2  # m², of the midpoint of two legs
_MIN_ONE_LEG_VARIANCE = 0.14**2  # m², of the vote of one


def body_by_legs(legs: list[Detection], state: ConstantVelocity | None = None) -> tuple[Point, float]:
    """The body's position by one or two detections, and its variance in m². `state` is the track's prediction."""
    first, last = legs[0], legs[-1]
    if first is not last:
        middle, vote = _midpoint(first.position, last.position), _midpoint(first.vote, last.vote)
        if max(first.width, last.width) <= MAX_LEG_WIDTH and math.dist(middle, vote) < _MAX_VOTE_GAP:
            return middle, _TWO_LEGS_VARIANCE
        return vote, (first.vote_variance + last.vote_variance) / 2
    if first.width > MAX_LEG_WIDTH:
        return first.vote, first.vote_variance
    position = first.vote
    if state:
        if_left, if_right = body_by_side(first.position, first.vote, first.width, state.velocity)
        position = if_left if math.dist(if_left, state.position) <= math.dist(if_right, state.position) else if_right
    return position, max(first.vote_variance, _MIN_ONE_LEG_VARIANCE)


def legs_shown(detections: list[Detection]) -> int:
    """How many legs these detections show. A crutch, a wheel or a shoe's tip is none."""
    count = 0
    for part in detections:
        if part.width > _MIN_LEG_WIDTH and math.dist(part.position, part.vote) < _MAX_STRIDE_REACH:
            count += 1 + (part.width > MAX_LEG_WIDTH)
    return count


@compiled
def body_by_side(position: Point, vote: Point, width: float, velocity: Point) -> tuple[Point, Point]:
    """The body's position if a detection is its left leg, and if it is the right one. Along the path the vote holds."""
    (x, y), (along_x, along_y) = position, velocity
    speed = math.hypot(along_x, along_y)
    if speed < _MIN_WALKING_SPEED or width > MAX_LEG_WIDTH or math.hypot(vote[0] - x, vote[1] - y) > _MAX_LEG_REACH:
        return vote, vote
    ahead = ((vote[0] - x) * along_x + (vote[1] - y) * along_y) / speed**2
    x, y, side = x + ahead * along_x, y + ahead * along_y, _HALF_STANCE / speed
    return (x + side * along_y, y - side * along_x), (x - side * along_y, y + side * along_x)


def _midpoint(one: Point, other: Point) -> Point:
    return (one[0] + other[0]) / 2, (one[1] + other[1]) / 2
