"""Where a person's body is, given their legs.

In a close group the detector cannot tell from the scans whose leg is whose, so its votes point either way. A track
knows more: while it walks, one leg runs to the left of its path and one to the right.
"""

import math

from hardware.common.compiled import subroutine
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


@subroutine
def leg_gap(one: Detection, other: Detection) -> float:
    """Metres between two detections."""
    return math.hypot(one.x - other.x, one.y - other.y)


@subroutine
def legs_shown(part: Detection) -> int:
    """How many legs a detection shows. A crutch, a wheel or a shoe's tip is none."""
    is_leg = part.width > _MIN_LEG_WIDTH and math.hypot(part.x - part.vote_x, part.y - part.vote_y) < _MAX_STRIDE_REACH
    return is_leg * (1 + (part.width > MAX_LEG_WIDTH))


@subroutine
def body_by_legs(one: Detection, other: Detection, count: int, state: ConstantVelocity) -> tuple[Point, float]:
    """The body's position by `count` detections, one or two, and its variance in m². `state` is the prediction."""
    if count == 2:
        x, y = (one.x + other.x) / 2, (one.y + other.y) / 2
        vote_x, vote_y = (one.vote_x + other.vote_x) / 2, (one.vote_y + other.vote_y) / 2
        if max(one.width, other.width) <= MAX_LEG_WIDTH and math.hypot(x - vote_x, y - vote_y) < _MAX_VOTE_GAP:
            return (x, y), _TWO_LEGS_VARIANCE
        return (vote_x, vote_y), (one.vote_variance + other.vote_variance) / 2
    left, right = body_by_side(one, state)
    is_left = math.hypot(left[0] - state.x, left[1] - state.y) <= math.hypot(right[0] - state.x, right[1] - state.y)
    min_variance = 0.0 if one.width > MAX_LEG_WIDTH else _MIN_ONE_LEG_VARIANCE
    return left if is_left else right, max(one.vote_variance, min_variance)


@subroutine
def body_by_side(leg: Detection, state: ConstantVelocity) -> tuple[Point, Point]:
    """The body's position if a detection is its left leg, and if it is the right one. Along the path the vote holds."""
    vx, vy, dx, dy = state.vx, state.vy, leg.vote_x - leg.x, leg.vote_y - leg.y
    speed = math.hypot(vx, vy)
    if speed < _MIN_WALKING_SPEED or leg.width > MAX_LEG_WIDTH or math.hypot(dx, dy) > _MAX_LEG_REACH:
        return (leg.vote_x, leg.vote_y), (leg.vote_x, leg.vote_y)
    ahead = (dx * vx + dy * vy) / (speed * speed)
    x, y, side = leg.x + ahead * vx, leg.y + ahead * vy, _HALF_STANCE / speed
    return (x + side * vy, y - side * vx), (x - side * vy, y + side * vx)
