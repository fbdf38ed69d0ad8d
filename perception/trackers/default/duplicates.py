"""Finds duplicate hypotheses. A leg each, or a shoe or a bag beside the legs, must not make two people of one."""

import math
from collections.abc import Sequence

from hardware.common.compiled import compiled, subroutine
from hardware.geometry import Ints
from perception.trackers.default.hypothesis import Hypothesis, body_gap, rows_of
from perception.trackers.default.scan_update import STILL_LOGIT

MAX_OVERLAP = 0.3  # s for which a lost track and its successor may both have been seen
_SAME_BODY_GAP = 0.28  # m between two tracks that cannot be two people
_SAME_PERSON_GAP = 0.42  # m between two reported tracks of one leg each, within which they are one person
_MAX_DUPLICATE_GAP = 0.6  # m; the same if one is not reported yet
_AID_REACH = 0.7  # m from the partner; a track that has never been farther is part of them
_ONCOMING = -0.4  # m²/s², the product of two velocities that are opposed
_MAX_DUPLICATE_TIME = 0.5  # s


def without_duplicates(
    table: Sequence[Hypothesis], hypotheses: list[Hypothesis], seen: list[Hypothesis], now: float, period: float
) -> list[Hypothesis]:
    """Update the `duplicate_time` of each of `seen`, and return the hypotheses that are worth keeping."""
    just_missed = [h for h in hypotheses if 0 < now - h.last_scanned < MAX_OVERLAP and h.id]
    by_rank = sorted(
        dict.fromkeys(seen + just_missed), key=lambda h: (not h.is_chosen, not h.id, not h.has_shown_life, h.created_at)
    )
    if by_rank[0].is_chosen:
        for other in hypotheses:
            if not other.has_been_apart and _is_apart(other, by_rank[0]):
                other.has_been_apart, other.duplicate_time = True, 0.0
    _time_duplicates(table, rows_of(by_rank), float(now), float(period))
    return [h for h in hypotheses if not (h.duplicate_time and _is_redundant(h, now))]


@compiled
def _time_duplicates(table: Sequence[Hypothesis], by_rank: Ints, now: float, period: float) -> None:
    for rank in range(len(by_rank)):
        newer, is_duplicate = table[by_rank[rank]], False
        if newer.last_seen == now:
            for older in range(rank):
                is_duplicate |= _are_duplicates(table[by_rank[older]], newer)
            change = period if is_duplicate else -period
            newer.duplicate_time = min(max(newer.duplicate_time + change, 0.0), _MAX_DUPLICATE_TIME)


@subroutine
def _are_duplicates(older: Hypothesis, newer: Hypothesis) -> bool:
    gap = body_gap(older, newer)
    # A wheel, a crutch or a trolley is never far from its owner. Its own track would cast doubt on who the partner is.
    is_aid = older.is_chosen & (not newer.has_been_apart) & (gap <= _AID_REACH)
    legs = older.whole_legs + newer.whole_legs
    is_one_body = gap < (_SAME_BODY_GAP / 2 if legs > 2 else _SAME_BODY_GAP)
    is_legless = (older.whole_legs == 0) | (newer.whole_legs == 0)
    is_one_each = (older.leg_count == 1) & (newer.leg_count == 1)
    is_one_pair = is_one_each & ((gap < _SAME_PERSON_GAP) | ((legs == 2) & (newer.id == 0)))
    return is_aid | is_one_body | ((gap < _MAX_DUPLICATE_GAP) & (is_legless | is_one_pair))


def _is_redundant(hypothesis: Hypothesis, now: float) -> bool:
    """A still thing beside a person keeps its hypothesis, so that the person's track does not take it for a leg."""
    if (
        not hypothesis.id
        and hypothesis.leg_count
        and hypothesis.one.moving_logit < STILL_LOGIT
        and hypothesis.logit < 0
    ):
        return False
    has_lost_its_leg = now - hypothesis.last_seen > MAX_OVERLAP
    return hypothesis.duplicate_time >= _MAX_DUPLICATE_TIME or (has_lost_its_leg and not hypothesis.is_chosen)


def _is_apart(other: Hypothesis, partner: Hypothesis) -> bool:
    """Somebody who comes the other way, from behind the partner, must be reported at once."""
    (vx, vy), (own_vx, own_vy) = other.filter.velocity, partner.filter.velocity
    return vx * own_vx + vy * own_vy < _ONCOMING or math.dist(other.position, partner.position) > _AID_REACH
