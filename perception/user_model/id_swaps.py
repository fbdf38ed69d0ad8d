"""Moves the probability of being the partner between two tracks whose ids the tracker may have swapped."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from perception.trackers.protocol import Track
from perception.user_model.candidate import PartnerCandidate

MAX_TRANSFER_SHARE = 0.5  # of a track's probability, in one tick
MIN_TRANSFER_PROBABILITY = 1e-3  # less is not worth the computation

_SWAP_RATE = 0.5  # 1/s between two tracks at one position
_SWAP_DISTANCE = 0.4  # m over which that rate falls off
_SWAP_RANGE = 5 * _SWAP_DISTANCE  # m
_UNSEEN_SWAP_FACTOR = 6  # on that rate, for a track that is unseen in this tick
_SWAP_DISCOUNT = 10  # exponent by which swapped probability discounts the receiver's clothing match
_CONTEST_DISTANCE = 0.7  # m from somebody else, within which a track no longer counts as unbroken

_COURSE_RANGE = 3.5  # m between two tracks, beyond which a swap lies too far back to tell
_MIN_COURSE_PROBABILITY = 0.1  # of a track, for its course to be checked
_DOUBTFUL_SHARE = 0.03  # of its probability, lost in one tick, from which its traits may be another person's

Candidates = Mapping[int, PartnerCandidate]  # by track id


def swap_by_nearness(candidates: Candidates, tracks: list[Track], dt: float) -> None:
    """Two people who pass closely may swap ids, and an occluded one may lose theirs to the other."""
    by_index = [candidates[track.id] for track in tracks]
    received = [0.0] * len(tracks)
    likely = [index for index, candidate in enumerate(by_index) if candidate.probability > MIN_TRANSFER_PROBABILITY]
    for one, other, distance in _pairs(tracks, likely, _SWAP_RANGE):
        own, share = by_index[one], _SWAP_RATE * math.exp(-distance * distance / _SWAP_DISTANCE**2) * dt
        if distance <= _CONTEST_DISTANCE and tracks[other].has_shown_life is not False:
            own.is_unbroken = False
        if not tracks[other].seen:
            own.id_switch_probability += share
            continue
        share *= 1 if tracks[one].seen else _UNSEEN_SWAP_FACTOR
        moved = own.probability * (share if share < MAX_TRANSFER_SHARE else MAX_TRANSFER_SHARE)
        own.probability -= moved
        by_index[other].probability += moved
        received[other] += moved
        if moved >= MIN_TRANSFER_PROBABILITY:
            by_index[other].applied_log_odds = 0.0
    for candidate, moved in zip(by_index, received, strict=True):
        if moved:
            candidate.clothing.discount(math.exp(-_SWAP_DISCOUNT * moved))


def swap_by_course(candidates: Candidates, seen: list[Track], dt: float) -> None:
    """The probability follows a track's earlier course, if another track continues that better than it does itself."""
    by_index = [candidates[track.id] for track in seen]
    turned = [
        i for i, one in enumerate(by_index) if one.probability > _MIN_COURSE_PROBABILITY and one.course.has_turned()
    ]
    for one, other, _ in _pairs(seen, turned, _COURSE_RANGE):
        own, neighbour = by_index[one], by_index[other]
        share = min(own.course.exchange_rate(neighbour.course) * dt, MAX_TRANSFER_SHARE)
        neighbour.probability += share * own.probability
        own.probability *= 1 - share
        if own.clothing.log_odds > 0:
            own.clothing.discount(1 - share)
        if share > _DOUBTFUL_SHARE:
            own.is_unbroken, neighbour.applied_log_odds = False, 0.0
            if own.probability < neighbour.probability:
                own.forget_traits()


def _pairs(tracks: list[Track], chosen: list[int], reach: float) -> Iterable[tuple[int, int, float]]:
    """Each `chosen` index with that of each other track within `reach` (m), and the distance between the two."""
    if not chosen:
        return ()
    positions, ones = np.array([complex(*track.position) for track in tracks]), np.array(chosen)
    distances = np.abs(positions[ones, None] - positions)
    distances[np.arange(len(ones)), ones] = np.inf
    rows, others = (distances < reach).nonzero()
    return zip(ones[rows].tolist(), others.tolist(), distances[rows, others].tolist(), strict=True)
