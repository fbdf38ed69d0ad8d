"""Segments that nobody owns, followed from round to round until they count (Glas et al., section IV-A 1)."""

import math
from dataclasses import dataclass

from hardware.geometry import Floats, Point

_ONE_BODY = 0.4  # m between the segments of one body, from several lasers or of two legs
_TOP_SPEED = 2.0  # m/s
_PATIENCE = 0.25  # s without a segment
_FEWEST_ROUNDS = 3
_WALKED, _STOOD = 0.25, 2.0  # m or s that convince where there is no wall behind: a dark one may be flickering
_WALKING_TIME, _STRAIGHT, _ABSENT = 0.3, 0.75, 0.2  # s; least share of the way that is gain; most time missing
_STRIDE_TIME = 0.09  # s between the places of that way, so that a fast laser's noise adds no more to it
_LONGEST_TRIAL = 1.5  # s after which a walk is judged afresh
_CLEAR_WIDTH = 0.2  # m of outline; less takes longer to convince


@dataclass
class Candidate:
    position: Point
    first_position: Point
    born: float
    last_seen: float
    seen_for: float = 0.0  # s
    steady_for: float = 0.0  # s of showing a body's width in every round
    missed_for: float = 0.0  # s
    travelled: float = 0.0  # m
    rounds: int = 1
    was_empty: bool = False  # its place is known to have been

    def __post_init__(self) -> None:
        self._mark = self.born, self.position  # the last place of the way

    @property
    def has_walked(self) -> bool:
        """Steadily and one way, unlike the returns that come and go along a dark wall."""
        gain = math.dist(self.position, self.first_position)
        is_steady = gain > _STRAIGHT * self.travelled and self.missed_for <= _ABSENT * (self.last_seen - self.born)
        return is_steady and gain > _WALKED and self.seen_for >= _WALKING_TIME

    def see(self, now: float, dt: float, position: Point, width: float, was_empty: bool) -> None:
        if now - self.born > _LONGEST_TRIAL:
            self.born, self.first_position, self.missed_for, self.travelled = self.last_seen, self.position, 0.0, 0.0
        is_in_a_row = now - self.last_seen < max(1.5 * dt, _PATIENCE / 2)
        self.steady_for = self.steady_for + dt if is_in_a_row and width >= _CLEAR_WIDTH else 0.0
        self.missed_for += 0.0 if is_in_a_row else now - self.last_seen - dt
        self.seen_for += (now - self.last_seen if is_in_a_row else dt) * min(1.0, width / _CLEAR_WIDTH)
        if now - self._mark[0] >= _STRIDE_TIME:
            self.travelled, self._mark = self.travelled + math.dist(self._mark[1], position), (now, position)
        self.position, self.last_seen, self.was_empty, self.rounds = position, now, was_empty, self.rounds + 1

    def is_ripe(self, confirm_time: float) -> bool:
        is_real = self.was_empty or self.has_walked or self.steady_for > _STOOD
        return is_real and self.seen_for >= confirm_time and self.rounds >= _FEWEST_ROUNDS

    @property
    def velocity(self) -> Point:
        time = max(self.last_seen - self.born, 0.1)
        return (self.position[0] - self.first_position[0]) / time, (self.position[1] - self.first_position[1]) / time


class Candidates:
    def __init__(self, confirm_time: float) -> None:
        self._confirm_time = confirm_time
        self._waiting: list[Candidate] = []

    def update(self, now: float, dt: float, segments: Floats) -> list[Candidate]:
        """Takes the rows of `unowned_bodies`, and hands over the candidates that have lasted."""
        self._waiting = [c for c in self._waiting if now - c.last_seen <= max(_PATIENCE, 1.5 * dt)]
        for position, width, was_empty in _grouped(segments):
            free = (c for c in self._waiting if c.last_seen < now)
            nearest = min(free, key=lambda candidate: math.dist(candidate.position, position), default=None)
            if nearest and math.dist(nearest.position, position) < 0.25 + _TOP_SPEED * (now - nearest.last_seen):
                nearest.see(now, dt, position, width, was_empty)
            else:
                self._waiting.append(Candidate(position, position, now, now))
        ripe = [candidate for candidate in self._waiting if candidate.is_ripe(self._confirm_time)]
        self._waiting = [candidate for candidate in self._waiting if candidate not in ripe]
        return ripe


def _grouped(segments: Floats) -> list[tuple[Point, float, bool]]:
    """The centre of each body, weighted by width, all the outline that it shows, and whether its place was empty."""
    groups: list[tuple[Point, float, bool]] = []
    for x, y, width, was_empty in sorted(segments.tolist(), key=lambda segment: -segment[2]):
        for index, ((group_x, group_y), total, is_known) in enumerate(groups):
            if math.hypot(x - group_x, y - group_y) < _ONE_BODY:
                share = width / (total + width)
                centre = group_x + share * (x - group_x), group_y + share * (y - group_y)
                groups[index] = centre, total + width, is_known or bool(was_empty)
                break
        else:
            groups.append(((x, y), width, bool(was_empty)))
    return groups
