"""Moves the probability of being the partner between two tracks whose ids the tracker may have swapped."""

import math
from collections.abc import Iterator, Mapping
from itertools import repeat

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
    for track, other, distance in _pairs(candidates, tracks, MIN_TRANSFER_PROBABILITY, _SWAP_RANGE):
        own, neighbour = candidates[track.id], candidates[other.id]
        own.is_unbroken &= distance > _CONTEST_DISTANCE or other.has_shown_life is False
        share = _SWAP_RATE * math.exp(-((distance / _SWAP_DISTANCE) ** 2)) * dt
        if other.seen:
            moved = own.probability * min(share * (1 if track.seen else _UNSEEN_SWAP_FACTOR), MAX_TRANSFER_SHARE)
            own.probability, neighbour.probability = own.probability - moved, neighbour.probability + moved
            neighbour.applied_log_odds *= moved < MIN_TRANSFER_PROBABILITY
            neighbour.clothing.discount(math.exp(-_SWAP_DISCOUNT * moved))
        else:
            own.id_switch_probability += share


def swap_by_course(candidates: Candidates, seen: list[Track], dt: float) -> None:
    """The probability follows a track's earlier course, if another track continues that better than it does itself."""
    for track, other, _ in _pairs(candidates, seen, _MIN_COURSE_PROBABILITY, _COURSE_RANGE):
        own, neighbour = candidates[track.id], candidates[other.id]
        share = min(own.course.exchange_rate(neighbour.course) * dt, MAX_TRANSFER_SHARE)
        neighbour.probability += share * own.probability
        own.probability *= 1 - share
        if own.clothing.log_odds > 0:
            own.clothing.discount(1 - share)
        if share > _DOUBTFUL_SHARE:
            own.is_unbroken, neighbour.applied_log_odds = False, 0.0
            if own.probability < neighbour.probability:
                own.forget_traits()


def _pairs(
    candidates: Candidates, tracks: list[Track], min_probability: float, reach: float
) -> Iterator[tuple[Track, Track, float]]:
    """Each likely track with each other track within `reach` (m), and the distance between them."""
    positions = [track.position for track in tracks]
    for track in [track for track in tracks if candidates[track.id].probability > min_probability]:
        for other, distance in zip(tracks, map(math.dist, repeat(track.position), positions), strict=True):
            if distance < reach and other is not track:
                yield track, other, distance
