"""What one fixed laser sees when nobody is there, learnt beam by beam while people come and go."""

import math
from itertools import pairwise

import numpy as np

from hardware.compiled import compiled
from hardware.geometry import Bools, Floats

# The rows of a laser's memory, which has a column for each beam.
BACKGROUND, _FARTHER, _FARTHER_FOR, NEARER, NEARER_FOR = range(5)
_REVEAL_TIME = 0.25  # s for which a beam must reach past the background, as when somebody walks off
_ONE_SCAN = 0.06  # s that one scan counts for at most, so that a slow laser's stray returns are not enough
_SILENCE_TIME = 2.0  # s, likewise, without any return; dark and far things answer only now and then
_STEADY = 0.06  # m within which two returns are of one surface
_AVERAGING_TIME = 3.0  # s
_FORGETTING = 0.1  # s of steadiness lost in a second without the return, so that a flickering one adds up too
_MEMORY = 10.0  # s in which steadiness decays while the beam reaches farther
# Straight stretches that no body shows: m of length, m of unevenness.
_LONG, _ROUGH, _SHORT, _SMOOTH = 0.7, 0.025, 0.3, 0.005
_FEWEST_LONG, _FEWEST_SHORT = 4, 6  # beams
JUMP = 0.2  # m between neighbouring returns of two bodies
_SLIVER = 0.15  # m of width, under which a piece of background may be anything


def new_memory(ranges: Floats) -> Floats:
    memory = np.zeros((5, len(ranges)))
    memory[BACKGROUND] = ranges
    return memory


def free_standing(background: Floats, step: float, is_near: Bools) -> Bools:
    """The beams that end on a thing which lies wholly among the near ones, and before what is next to it."""
    ranges = np.minimum(background, 1e6)
    found = np.zeros(len(ranges), np.bool_)
    ends = [0, *(np.flatnonzero(np.abs(np.diff(ranges)) > JUMP) + 1).tolist(), len(ranges)]
    for first, end in pairwise(ends):
        if is_near[first:end].all() and ranges[first:end].sum() * step > _SLIVER:
            is_before = ranges[max(first - 1, 0)] > ranges[first] or ranges[min(end, len(ranges) - 1)] > ranges[end - 1]
            found[first:end] = is_before
    return found


@compiled
def learn(memory: Floats, ranges: Floats, dt: float, gap: float, edges: Floats) -> None:
    """Takes a scan. `edges` gets the range of each foreground return, inf for an open beam, and 0 for a lost one.

    What lies behind the background replaces it at once. What lies before it is only timed here: whether it may fade
    depends on what it is.
    """
    for beam in range(len(ranges)):
        seen, known = ranges[beam], memory[BACKGROUND, beam]
        is_nearer = seen < known - gap
        edges[beam] = seen if is_nearer else 0.0 if seen == np.inf and known < np.inf else np.inf
        if seen > known + gap:
            is_first = memory[_FARTHER_FOR, beam] == 0
            memory[_FARTHER, beam] = seen if is_first else min(seen, memory[_FARTHER, beam])
            memory[_FARTHER_FOR, beam] += min(dt, _ONE_SCAN) if seen < np.inf else dt * _REVEAL_TIME / _SILENCE_TIME
            if memory[_FARTHER_FOR, beam] > _REVEAL_TIME:
                memory[BACKGROUND, beam], memory[_FARTHER_FOR, beam] = memory[_FARTHER, beam], 0.0
        elif not is_nearer:
            memory[_FARTHER_FOR, beam] = 0.0
            if seen < np.inf:
                memory[BACKGROUND, beam] += (seen - known) * dt / (10 * _AVERAGING_TIME)
        steady_for = memory[NEARER_FOR, beam]
        if is_nearer and (steady_for == 0 or abs(seen - memory[NEARER, beam]) < _STEADY):
            memory[NEARER, beam] += (seen - memory[NEARER, beam]) * dt / min(steady_for + dt, _AVERAGING_TIME)
            memory[NEARER_FOR, beam] += dt
        else:
            loss = 1 + steady_for / _MEMORY if memory[NEARER, beam] < seen < np.inf else _FORGETTING
            memory[NEARER_FOR, beam] = max(0.0, steady_for - dt * loss)
    for beam in range(1, len(ranges) - 1):  # a beam or two that a body swallowed
        after = beam + 1 if ranges[beam + 1] < np.inf or beam + 2 == len(ranges) else beam + 2
        if (
            ranges[beam] == np.inf
            and min(edges[beam - 1], edges[after]) > 0
            and abs(edges[beam - 1] - edges[after]) < gap
        ):
            edges[beam] = (edges[beam - 1] + edges[after]) / 2


@compiled
def on_straight_stretches(points: Floats, beams: Floats) -> Bools:
    """Which of these steady returns, in the order of their beams, lie on something too flat to be a body."""
    straight = np.zeros(len(points), np.bool_)
    for first in range(len(points)):
        for last in range(first + 1, len(points)):
            if beams[last] - beams[last - 1] > 3:
                break
            dx, dy = points[last, 0] - points[first, 0], points[last, 1] - points[first, 1]
            length = math.sqrt(dx * dx + dy * dy)
            if length < _SHORT or last - first + 1 < (_FEWEST_LONG if length > _LONG else _FEWEST_SHORT):
                continue
            unevenness = 0.0
            for k in range(first, last):
                off = (points[k, 0] - points[first, 0]) * dy - (points[k, 1] - points[first, 1]) * dx
                unevenness = max(unevenness, abs(off) / length)
            if unevenness < (_ROUGH if length > _LONG else _SMOOTH):
                straight[first : last + 1] = True
            if length > _LONG or unevenness > _ROUGH:
                break
    return straight
