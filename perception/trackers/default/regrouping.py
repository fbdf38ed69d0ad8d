"""Mends a row of people whose legs were paired wrongly.

If one track takes a leg from each of two neighbours, the whole row shifts by one leg, and a one-legged track appears at
either end. Nearest neighbour association keeps that state, because each track finds its legs where it expects them.
"""

import math
from collections.abc import Sequence

from hardware.common.compiled import compiled
from hardware.common.records import RecordArray
from hardware.geometry import Ints
from perception.cues.leg_detector import Detection
from perception.trackers.default.hypothesis import Hypothesis, body_gap
from perception.trackers.default.stance import body_by_legs, leg_gap, legs_shown

_MAX_LEG_GAP = 0.5  # m between neighbouring legs of one row
_MIN_BODY_GAP = 0.28  # m between the centres of two people


def regroup(
    table: Sequence[Hypothesis], assigned: dict[int, Hypothesis], detections: RecordArray[Detection], owners: Ints
) -> None:
    """Pair the legs of each shifted row anew. The row's youngest hypothesis is left without legs.

    `assigned`, by their place in the table, and each detection's place in `owners` are changed to match.
    """
    columns, end = (owners >= 0).nonzero()[0], 0
    while True:
        start, end = _next_shifted_row(table, detections.array, owners, columns, end)
        if start == end:
            return
        row = columns[start:end].tolist()
        members = list(dict.fromkeys(assigned[owner] for owner in owners[row].tolist()))
        surplus = max(members, key=lambda h: (not h.is_chosen, not h.id, h.created_at))
        members.remove(surplus)
        del assigned[surplus.row]
        surplus.missed_time = math.inf
        for hypothesis, one, other in zip(members, row[::2], row[1::2], strict=True):
            hypothesis.legs, state = [detections[one], detections[other]], hypothesis.filter
            (state.x, state.y), _ = body_by_legs(hypothesis.one, hypothesis.other, 2, state)
            owners[one] = owners[other] = hypothesis.row


@compiled
def _next_shifted_row(
    table: Sequence[Hypothesis], detections: Sequence[Detection], owners: Ints, columns: Ints, start: int
) -> tuple[int, int]:
    """The next run of `columns` with a single leg, some pairs and a single leg, where an end has no room for a person.

    Returns its start and end, which are equal if there is none.
    """
    for last in range(start, len(columns)):
        column, before = columns[last], columns[last - 1]
        leg, owner = detections[column], table[owners[column]]
        splits_pair = ((last - start) % 2 == 0) & (owners[before] != owners[column])
        if splits_pair | (leg_gap(detections[before], leg) >= _MAX_LEG_GAP):
            start = last
        if (leg.person_logit < 0) | (legs_shown(leg) != 1) | ((start == last) & (owner.leg_count == 2)):
            start = last + 1
        elif (owner.leg_count == 1) & (last > start):
            first_gap = body_gap(table[owners[columns[start]]], table[owners[columns[start + 1]]])
            if (last - start > 1) & (min(first_gap, body_gap(table[owners[before]], owner)) < _MIN_BODY_GAP):
                return start, last + 1
            start = last
    return start, start
