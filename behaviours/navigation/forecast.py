"""Forecasts where people will walk in the next seconds, and how far off that may be.

The mean starts from each track's velocity, and bends round other people and along walls. The error is a Student t
distribution whose scale grows with time, at a rate that depends on the person. `robot-app train-forecast` fits both.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hardware.common.compiled import compiled, subroutine
from hardware.common.settings import Settings, setting
from hardware.geometry import Floats, Point
from perception.user_model.person import Person

PERSON_RADIUS = 0.3  # m
DEGREES_OF_FREEDOM = 4  # of the error's distribution; people swerve far more often than a Gaussian allows

_MEAN_TIME_CONSTANT = 0.6  # s, of the low-pass filter on a track's velocity
_UNSTEADINESS_TIME_CONSTANT = 1.0  # s, of the filter on the velocity's departures from that mean
_SWERVE_SPEED = 0.45  # m/s off the mean velocity, from which a departure counts as a change of course
_SETTLING_TIME = 0.5  # s in which the novelty of a track falls to 1/e
_AVOIDANCE_HORIZON = 3.0  # s; a later meeting is ignored
_AVOIDANCE_REACTION = 0.5  # s added to the time until a meeting, which bounds the sidestep
_CROWDING_DISTANCE = 1.5  # m within which neighbours add to the uncertainty
_BRISK_SPEED = 1.0  # m/s beyond which speed adds no more uncertainty
_LIFELESS_SHARE = 0.4  # of the growth of the error, for a standing track that may be furniture
_EPSILON = 1e-9


class ForecastSettings(Settings):
    """The forecast of people's paths. The defaults were fitted on real pedestrians by `robot-app train-forecast`."""

    smoothing: float = setting(1.0, "", "Share of a track's recent mean velocity in its forecast.", ge=-1, le=1)
    swerve_lead: float = setting(0.4, "", "Share by which a sudden change of course goes on. Not fitted.", ge=0, le=2)
    standing_speed: float = setting(0.138, "m/s", "A track this slow is forecast at half its speed.", ge=0, le=1)
    slowing: float = setting(0.011, "1/s", "Rate at which the forecast speed decays.", ge=0, le=2)
    avoidance: float = setting(0.277, "", "Share of a too close meeting that each walker avoids.", ge=0, le=2)
    passing_distance: float = setting(0.635, "m", "Distance that people keep between their centres.", ge=0.2, le=2)
    position_error: float = setting(0.03, "m", "Scale of the error of the present position.", ge=0.03, le=1)
    base_error: float = setting(0.005, "m", "Scale of everybody's error after one second.", ge=0.005, le=2)
    speed_error: float = setting(0.065, "s", "Added to that for each m/s of their speed.", ge=0, le=2)
    unsteady_error: float = setting(0.192, "s", "Added for each m/s by which their velocity has varied.", ge=0, le=5)
    swerve_error: float = setting(0.124, "s", "Added for each m/s by which it now departs from its mean.", ge=0, le=5)
    crowding_error: float = setting(0.032, "s", "Added for each m/s at which neighbours pass them.", ge=0, le=2)
    new_track_error: float = setting(0.089, "m", "Added for a track that has just begun.", ge=0, le=2)
    error_exponent: float = setting(1.08, "", "Power of the time with which the error grows.", ge=0.5, le=2)


class WalkerState(NamedTuple):
    """What the forecast knows of one person, in the odometry frame. It is one row of the array that it takes."""

    x: float  # m
    y: float
    vx: float  # m/s
    vy: float
    mean_vx: float  # m/s, low-pass filtered
    mean_vy: float
    unsteadiness: float  # m/s by which the velocity has lately departed from its mean
    age: float  # s since the track began
    unseen: float  # s
    may_be_furniture: float  # 0 or 1


class Forecast(NamedTuple):
    """Everybody's expected motion at the times that were asked for, and the terms of its error."""

    positions: Floats  # m, [time, person, 2]
    velocities: Floats  # m/s, likewise
    error_rates: Floats  # m after one second, [person]
    unseen: Floats  # s for which each has been predicted already
    settings: ForecastSettings

    def scales(self, times: Floats) -> Floats:
        """The error's scale along any axis, in metres, as [time, person]: √(σ₀² + (rate · tᵞ)²)."""
        grown = self.error_rates * (times[:, None] + self.unseen) ** self.settings.error_exponent
        return np.asarray(np.sqrt(self.settings.position_error**2 + grown * grown))


class _History(NamedTuple):
    first_seen: float  # s
    mean_velocity: Point  # m/s
    unsteadiness: float  # m/s


class WalkHistories:
    """Remembers how steadily each tracked person has walked."""

    def __init__(self) -> None:
        self._histories: dict[int, _History] = {}
        self._time = -math.inf

    def observe(self, time: float, people: Sequence[Person]) -> None:
        """Takes every tick's people. A second call at the same time changes nothing."""
        if time == self._time:
            return
        period, self._time = abs(time - self._time), time
        mean_share = 1 - math.exp(-period / _MEAN_TIME_CONSTANT)
        unsteady_share = 1 - math.exp(-period / _UNSTEADINESS_TIME_CONSTANT)
        earlier, self._histories = self._histories, {}
        for person in people:
            first_seen, (x, y), unsteadiness = earlier.get(person.id) or (time, person.velocity, 0.0)
            dx, dy = person.velocity[0] - x, person.velocity[1] - y
            unsteadiness += unsteady_share * (math.hypot(dx, dy) - unsteadiness)
            self._histories[person.id] = _History(first_seen, (x + mean_share * dx, y + mean_share * dy), unsteadiness)

    def states(self, people: Sequence[Person]) -> Floats:
        """One `WalkerState` a row. Somebody who was never observed counts as a new track."""
        rows = []
        for person in people:
            first_seen, mean, unsteadiness = self._histories.get(person.id) or (self._time, person.velocity, 0.0)
            age, is_lifeless = self._time - first_seen, not (person.has_shown_life or person.is_walking)
            rows.append((*person.position, *person.velocity, *mean, unsteadiness, age, person.unseen, is_lifeless))
        return np.array(rows, dtype=np.float64).reshape(-1, len(WalkerState._fields))


def forecast(states: Floats, times: Floats, walls: Floats, settings: ForecastSettings) -> Forecast:
    """The forecast for rows of `WalkerState` at rising `times` (s from now). Nobody walks through `walls` (points)."""
    velocity, mean = states[:, 2:4], states[:, 4:6]
    unsteadiness, age, unseen, may_be_furniture = states[:, 6:].T
    # A small departure from the mean is the gait's ripple. A large one is a change of course, which a tracker lags.
    swerve = np.hypot(*(mean - velocity).T)
    steadiness = 1 / (1 + (swerve / _SWERVE_SPEED) ** 4)
    mean_share = steadiness * settings.smoothing - (1 - steadiness) * settings.swerve_lead
    preferred = velocity + mean_share[:, None] * (mean - velocity)
    squares = (preferred * preferred).sum(axis=1)
    preferred *= (squares / (squares + settings.standing_speed**2 + _EPSILON))[:, None]
    start = np.ascontiguousarray(states[:, :2])
    positions, velocities = _walk(
        start, preferred, times, walls, settings.slowing, settings.avoidance, settings.passing_distance
    )
    rates = (
        settings.base_error
        + settings.speed_error * np.minimum(np.sqrt(squares), _BRISK_SPEED)
        + settings.unsteady_error * unsteadiness
        + settings.swerve_error * swerve
        + settings.crowding_error * _crowding(start, preferred)
        + settings.new_track_error * np.exp(-age / _SETTLING_TIME)
    )
    return Forecast(positions, velocities, rates * (1 - (1 - _LIFELESS_SHARE) * may_be_furniture), unseen, settings)


@subroutine
def chance_beyond(distance: float) -> float:
    """The probability that the error along one axis exceeds `distance` scales: the tail of Student's t₄."""
    sine = distance / math.sqrt(DEGREES_OF_FREEDOM + distance * distance)
    return 0.5 - 0.25 * sine * (3 - sine * sine)


@compiled
def _crowding(positions: Floats, velocities: Floats) -> Floats:
    """For each person, the speeds of their neighbours relative to them, summed with more weight on the near ones."""
    sums = np.zeros(len(positions))
    for one in range(len(positions)):
        for other in range(one):
            dx, dy = positions[other, 0] - positions[one, 0], positions[other, 1] - positions[one, 1]
            nearness = 1 - (dx * dx + dy * dy) / _CROWDING_DISTANCE**2
            if nearness > 0:
                vx, vy = velocities[other, 0] - velocities[one, 0], velocities[other, 1] - velocities[one, 1]
                sums[one] += nearness * math.sqrt(vx * vx + vy * vy)
                sums[other] += nearness * math.sqrt(vx * vx + vy * vy)
    return sums


@compiled
def _walk(
    start: Floats, preferred: Floats, times: Floats, walls: Floats, slowing: float, avoidance: float, passing: float
) -> tuple[Floats, Floats]:
    positions, velocities = np.empty((len(times), len(start), 2)), np.empty((len(times), len(start), 2))
    at, before = start.copy(), 0.0
    for step in range(len(times)):
        duration, decay = times[step] - before, math.exp(-slowing * times[step])
        sidesteps, before = _sidesteps(at, preferred, passing), times[step]
        for person in range(len(at)):
            vx = decay * (preferred[person, 0] + avoidance * sidesteps[person, 0])
            vy = decay * (preferred[person, 1] + avoidance * sidesteps[person, 1])
            vx, vy = _along_walls(at[person, 0], at[person, 1], vx, vy, duration, walls)
            at[person, 0] += vx * duration
            at[person, 1] += vy * duration
            positions[step, person, 0], positions[step, person, 1] = at[person, 0], at[person, 1]
            velocities[step, person, 0], velocities[step, person, 1] = vx, vy
    return positions, velocities


@subroutine
def _sidesteps(positions: Floats, velocities: Floats, passing: float) -> Floats:
    """The changes of velocity that would widen each closest approach to `passing` (m). The faster one does more."""
    changes = np.zeros((len(positions), 2))
    for one in range(len(positions)):
        for other in range(one):
            dx, dy = positions[other, 0] - positions[one, 0], positions[other, 1] - positions[one, 1]
            vx, vy = velocities[one, 0] - velocities[other, 0], velocities[one, 1] - velocities[other, 1]
            closing, squared_speed = dx * vx + dy * vy, vx * vx + vy * vy
            if not 0 < closing < _AVOIDANCE_HORIZON * squared_speed:
                continue
            time = closing / squared_speed
            miss_x, miss_y = dx - vx * time, dy - vy * time
            miss = math.sqrt(miss_x * miss_x + miss_y * miss_y)
            if miss < passing:
                # Head on, the side that they will take is unknown, and the expected sidestep is none.
                push = 2 * (passing - miss) / (time + _AVOIDANCE_REACTION) / (miss + PERSON_RADIUS / 2)
                own = velocities[one, 0] ** 2 + velocities[one, 1] ** 2
                share = own / (own + velocities[other, 0] ** 2 + velocities[other, 1] ** 2)
                changes[one, 0] -= share * push * miss_x
                changes[one, 1] -= share * push * miss_y
                changes[other, 0] += (1 - share) * push * miss_x
                changes[other, 1] += (1 - share) * push * miss_y
    return changes


@subroutine
def _along_walls(x: float, y: float, vx: float, vy: float, duration: float, walls: Floats) -> tuple[float, float]:
    """The velocity without the part that would take the body into the nearest wall within `duration`."""
    reach = PERSON_RADIUS + math.sqrt(vx * vx + vy * vy) * duration
    least, wall_x, wall_y = reach * reach, 0.0, 0.0
    for index in range(len(walls)):
        dx, dy = walls[index, 0] - x, walls[index, 1] - y
        if dx * dx + dy * dy < least:
            least, wall_x, wall_y = dx * dx + dy * dy, dx, dy
    distance = math.sqrt(least) + _EPSILON
    excess = max((vx * wall_x + vy * wall_y) / distance - max(distance - PERSON_RADIUS, 0.0) / duration, 0.0)
    return vx - excess * wall_x / distance, vy - excess * wall_y / distance
