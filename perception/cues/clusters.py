"""Scan points grouped by distance (Leigh et al., section IV-A)."""

import math
from typing import NamedTuple

import numpy as np

from hardware.common.compiled import compiled, subroutine
from hardware.geometry import Floats, Ints
from hardware.messages import Beams, beam_directions

LINK_DISTANCE = 0.13  # m; usually separates two legs, and rarely splits one
_LEG_WIDTH = 0.1  # m
_MIN_POINTS = 3  # a smaller cluster is sparse
_LINK_SPACINGS = 1.6  # beam spacings; replaces LINK_DISTANCE far away, where it is the larger
_MAX_LINK_ANGLE = 0.35  # rad between two linked points
NO_ZONES = np.empty((0, 3))  # as `sparse_zones`: keep no sparse cluster
UNBOUNDED_ZONE = np.array([(0.0, 0.0, np.inf)])  # as `sparse_zones`: keep them all


class Clusters(NamedTuple):
    """The clusters of one scan, in the laser's upright frame and ordered by bearing.

    Cluster k owns points[starts[k]:starts[k + 1]].
    """

    points: Floats
    beam_indices: Ints  # of each point
    starts: Ints
    centroids: Floats
    widths: Floats  # m from the first point to the last

    @classmethod
    def room_for(cls, points: int) -> "Clusters":
        """Arrays for compiled code to fill with clusters of this many points in all. Those to be summed up are zero."""
        starts, centroids = np.zeros(points + 1, np.int64), np.zeros((points, 2))
        return cls(np.empty((points, 2)), np.empty(points, np.int64), starts, centroids, np.empty(points))

    def first(self, count: int) -> "Clusters":
        """The first `count` clusters."""
        points, beam_indices, starts, centroids, widths = self
        end = starts.item(count)
        return Clusters(points[:end], beam_indices[:end], starts[: count + 1], centroids[:count], widths[:count])

    @property
    def sizes(self) -> Ints:
        """The number of points in each cluster."""
        return self.starts[1:] - self.starts[:-1]


def find_clusters(beams: Beams, sparse_zones: Floats = NO_ZONES) -> Clusters:
    """Group a scan's returns by Euclidean distance.

    Sparse clusters (see `is_sparse`) are mostly noise, but they are also all that dark trousers show from afar. They
    are kept only inside `sparse_zones`: circles in the laser's frame, as rows of x, y and radius.
    """
    directions = beam_directions(beams.first_angle, beams.step, len(beams.ranges))
    room = Clusters.room_for(len(beams.ranges))
    return room.first(_cluster(beams.ranges, directions, beams.step, beams.full_circle, sparse_zones, *room))


@subroutine
def is_sparse(points: float, beam_spacing: float) -> bool:
    """Whether a cluster has under three points, and fewer than a leg would give with beams `beam_spacing` m apart."""
    return points < _MIN_POINTS and points + 1 <= _LEG_WIDTH / beam_spacing


@compiled
def _cluster(
    ranges: Floats,
    directions: Floats,
    step: float,
    full_circle: bool,
    sparse_zones: Floats,
    points: Floats,
    beam_indices: Ints,
    starts: Ints,
    centroids: Floats,
    widths: Floats,
) -> int:
    """Fills in the arrays of `Clusters`, and returns how many there are."""
    hits = _hits_from_widest_gap(ranges, directions, full_circle)
    labels = _link(ranges, directions, hits, step)
    sizes, cursor = np.empty(len(hits), np.int64), np.empty(len(hits), np.int64)  # by label; where its next point goes
    for hit in range(len(hits)):
        sizes[hit], cursor[hit] = 0, -1
        sizes[labels[hit]] += 1  # a label is an earlier hit, or this one
    count = 0
    for label in range(len(hits)):
        beam = hits[label]
        x, y = ranges[beam] * directions[beam, 0], ranges[beam] * directions[beam, 1]
        is_kept = sizes[label] > 0 and not is_sparse(sizes[label], ranges[beam] * step)
        for zone in range(len(sparse_zones) if sizes[label] else 0):
            dx, dy = x - sparse_zones[zone, 0], y - sparse_zones[zone, 1]
            is_kept |= dx * dx + dy * dy < sparse_zones[zone, 2] ** 2
        if is_kept:
            cursor[label] = starts[count]
            starts[count + 1] = starts[count] + sizes[label]
            count += 1
    for hit in range(len(hits)):
        place, beam = cursor[labels[hit]], hits[hit]
        if place >= 0:
            points[place, 0] = ranges[beam] * directions[beam, 0]
            points[place, 1] = ranges[beam] * directions[beam, 1]
            beam_indices[place] = beam
            cursor[labels[hit]] += 1
    for cluster in range(count):
        first, end = starts[cluster], starts[cluster + 1]
        for place in range(first, end):
            centroids[cluster, 0] += points[place, 0] / (end - first)
            centroids[cluster, 1] += points[place, 1] / (end - first)
        widths[cluster] = math.hypot(points[first, 0] - points[end - 1, 0], points[first, 1] - points[end - 1, 1])
    return count


@subroutine
def _gap_squared(ranges: Floats, directions: Floats, one: int, other: int) -> float:
    dx = ranges[one] * directions[one, 0] - ranges[other] * directions[other, 0]
    dy = ranges[one] * directions[one, 1] - ranges[other] * directions[other, 1]
    return float(dx * dx + dy * dy)


@subroutine
def _hits_from_widest_gap(ranges: Floats, directions: Floats, full_circle: bool) -> Ints:
    """The beams with a return. A full circle starts at its widest gap, so that the wrap-around splits no cluster."""
    hits = np.empty(len(ranges), np.int64)
    count = 0
    for beam in range(len(ranges)):
        if ranges[beam] < np.inf:
            hits[count] = beam
            count += 1
    start, widest = 0, 0.0
    for hit in range(count if full_circle else 0):
        gap = _gap_squared(ranges, directions, hits[hit], hits[(hit - 1) % count])
        if gap > widest:
            start, widest = hit, gap
    ordered = np.empty(count, np.int64)
    for hit in range(count):
        ordered[hit] = hits[(start + hit) % count]
    return ordered


@subroutine
def _link(ranges: Floats, directions: Floats, hits: Ints, step: float) -> Ints:
    """For each hit, the first hit of its cluster. Links reach across dropouts and thin things in front."""
    labels = np.empty(len(hits), np.int64)
    for hit in range(len(hits)):
        beam = hits[hit]
        link_distance = max(LINK_DISTANCE, _LINK_SPACINGS * ranges[beam] * step)
        window = min(link_distance / (ranges[beam] * step), _MAX_LINK_ANGLE / step)  # beams
        labels[hit] = hit
        for earlier in range(hit - 1, -1, -1):
            if (beam - hits[earlier]) % len(ranges) > window:
                break
            if _gap_squared(ranges, directions, beam, hits[earlier]) < link_distance * link_distance:
                labels[hit] = labels[earlier]
                break
    return labels
