"""Legs as patterns of vertical edges in a scan (Bellotto and Hu, section II-A).

Plotted against bearing, the range falls at a left edge L and rises at a right edge R.
"""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from hardware.compiled import compiled
from hardware.geometry import Floats, Ints, Point
from hardware.messages import Beams, beam_directions
from hardware.settings import Settings, setting

_LEFT, _RIGHT = -1, 1
_NO_RETURN = 2000.0  # m; beyond every return, and unlike inf it can be subtracted


class LegPatternSettings(Settings):
    spike_width: float = setting(0.03, "m", "Gaps narrower than this are closed.", ge=0, le=0.5)
    thin_width: float = setting(0.04, "m", "Things thinner than this are discarded.", ge=0, le=0.5)
    edge_depth: float = setting(0.1, "m", "Jump in range that makes an edge.", gt=0, le=2)
    min_leg_width: float = setting(0.1, "m", "Lower limit of a and c: one leg, or two together.", gt=0, le=1)
    max_leg_width: float = setting(0.2, "m", "Upper limit of a: one leg.", gt=0, le=1)
    max_step: float = setting(0.4, "m", "Upper limit of b: the gap between two legs.", gt=0, le=2)
    max_joined_width: float = setting(0.4, "m", "Upper limit of c: two legs together.", gt=0, le=2)


class Posture(IntEnum):
    LEGS_APART = 0  # LA: L R L R
    FORWARD_STRADDLE = 1  # FS: L L R, or L R R
    SINGLE_LEG = 2  # SL: L R; also two legs together, and much furniture


class LegPattern(NamedTuple):
    posture: Posture
    position: Point  # the pattern's midpoint, in the laser's upright frame


class _Edge(NamedTuple):
    side: int
    before: Point  # the scan's points on either side, in the order of the beams
    after: Point


def find_leg_patterns(beams: Beams, settings: LegPatternSettings) -> list[LegPattern]:
    """LA first, then FS, then SL, as in Table I. No edge serves twice."""
    search = _Search(_find_edges(beams, settings), beams, settings)
    return [*search.legs_apart(), *search.forward_straddles(), *search.single_legs()]


def _find_edges(beams: Beams, settings: LegPatternSettings) -> list[_Edge]:
    """The paper's local minimum and maximum get windows in metres, so that they suit any beam spacing."""
    ranges = np.minimum(beams.ranges, _NO_RETURN)
    for sign, width in ((1, settings.spike_width), (-1, settings.thin_width)):
        ranges = _level(ranges, beams.full_circle, sign, width / beams.step, settings.edge_depth)
    sides, before, after = _connected_edges(ranges, beams.full_circle, settings.edge_depth).T
    points = beam_directions(beams.first_angle, beams.step, len(ranges)) * ranges[:, None]
    return list(map(_Edge, sides.tolist(), points[before].tolist(), points[after].tolist()))


@compiled
def _level(ranges: Floats, full_circle: bool, sign: int, beams_at_one_metre: float, depth: float) -> Floats:
    """Narrow runs that lie behind (sign 1) or before (sign -1) both neighbours take the closer match's range."""
    count = len(ranges)
    levelled = ranges.copy()
    for before in range(count if full_circle else count - 1):
        first = ranges[(before + 1) % count]
        if sign * (first - ranges[before]) <= depth:
            continue
        longest = int(beams_at_one_metre / min(first, ranges[before]))
        if first == _NO_RETURN:
            longest = max(longest, 1)  # a lone dropout is a spike at any distance
        for after in range(before + 2, min(before + 2 + longest, before + count if full_circle else count)):
            if sign * (ranges[(after - 1) % count] - ranges[after % count]) > depth:
                level = sign * max(sign * ranges[before], sign * ranges[after % count])
                for beam in range(before + 1, after):
                    levelled[beam % count] = sign * min(sign * ranges[beam % count], sign * level)
                break
    return levelled


@compiled
def _connected_edges(ranges: Floats, full_circle: bool, depth: float) -> Ints:
    """Rows of (side, beam before, beam after). Like jumps of adjacent beams, as at a mixed pixel, are one edge."""
    count = len(ranges)
    sides = np.zeros(count, np.int64)
    for beam in range(count if full_circle else count - 1):
        jump = ranges[(beam + 1) % count] - ranges[beam]
        if abs(jump) > depth:
            sides[beam] = _RIGHT if jump > 0 else _LEFT
    edges = np.empty((count, 3), np.int64)
    found = 0
    for beam in range(count):
        if sides[beam] and sides[beam] != sides[beam - 1]:
            after = beam + 1
            while sides[after % count] == sides[beam]:
                after += 1
            edges[found, 0], edges[found, 1], edges[found, 2] = sides[beam], beam, after % count
            found += 1
    return edges[:found]


class _Surface(NamedTuple):
    """What lies between two successive edges."""

    opens: int  # the sides of those edges
    closes: int
    first: Point
    last: Point
    width: float  # m; half a beam's spacing beyond each end included
    spacing: float  # m between beams

    @property
    def stands_out(self) -> bool:
        return self.opens == _LEFT and self.closes == _RIGHT

    def fits(self, narrowest: float, widest: float) -> bool:
        """Coarse beams get the benefit of the doubt, but a lone point has no width to judge."""
        return self.first != self.last and narrowest - self.spacing / 2 < self.width < widest + self.spacing / 2


class _Search:
    """Surface k lies between edges k and k + 1. In a full circle the indices wrap, so the seam splits nobody."""

    def __init__(self, edges: list[_Edge], beams: Beams, settings: LegPatternSettings) -> None:
        self._settings, self._wraps = settings, beams.full_circle
        self._surfaces = []
        for one, other in zip(edges, edges[1:] + edges[:1] if self._wraps else edges[1:], strict=False):
            spacing = beams.step * math.hypot(*one.after)
            width = math.dist(one.after, other.before) + spacing
            self._surfaces.append(_Surface(one.side, other.side, one.after, other.before, width, spacing))
        self._edge_count = len(edges)
        self._used_edges: set[int] = set()

    def legs_apart(self) -> list[LegPattern]:
        """Other edges may lie between the two legs: whatever shows through the gap."""
        patterns = []
        legs = [index for index, surface in enumerate(self._surfaces) if self._is_leg(surface)]
        for rank, index in enumerate(legs):
            for other in legs[rank + 1 :] + (legs[:rank] if self._wraps else []):
                if self._is_step(index, other) and self._claim(index, other):
                    patterns.append(self._pattern(Posture.LEGS_APART, index, other))
                    break
        return patterns

    def forward_straddles(self) -> list[LegPattern]:
        patterns = []
        for index in range(len(self._surfaces) - (not self._wraps)):
            following = (index + 1) % len(self._surfaces)
            one, other = self._surfaces[index], self._surfaces[following]
            front, rear = (one, other) if one.stands_out else (other, one)
            if (
                (one.opens, other.closes) == (_LEFT, _RIGHT)
                and self._is_leg(front)
                and rear.fits(self._settings.thin_width, self._settings.max_leg_width)  # it is partly hidden
                and math.dist(one.last, other.first) < self._settings.max_step
                and self._claim(index, following)
            ):
                patterns.append(self._pattern(Posture.FORWARD_STRADDLE, index, following))
        return patterns

    def single_legs(self) -> list[LegPattern]:
        return [
            self._pattern(Posture.SINGLE_LEG, index, index)
            for index, surface in enumerate(self._surfaces)
            if surface.stands_out
            and surface.fits(self._settings.min_leg_width, self._settings.max_joined_width)
            and self._claim(index)
        ]

    def _is_leg(self, surface: _Surface) -> bool:
        return surface.stands_out and surface.fits(self._settings.min_leg_width, self._settings.max_leg_width)

    def _is_step(self, index: int, later: int) -> bool:
        """Close enough, and anticlockwise by the short way round."""
        one, other = self._surfaces[index].last, self._surfaces[later].first
        return math.dist(one, other) < self._settings.max_step and one[0] * other[1] > one[1] * other[0]

    def _claim(self, *surfaces: int) -> bool:
        """Take the edges of these surfaces, if all are still free."""
        edges = {(index + end) % self._edge_count for index in surfaces for end in (0, 1)}
        if edges & self._used_edges:
            return False
        self._used_edges |= edges
        return True

    def _pattern(self, posture: Posture, first: int, last: int) -> LegPattern:
        start, end = self._surfaces[first].first, self._surfaces[last].last
        return LegPattern(posture, ((start[0] + end[0]) / 2, (start[1] + end[1]) / 2))
