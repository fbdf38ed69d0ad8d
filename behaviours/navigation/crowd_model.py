"""Turns a tick's tracks and untracked movers into the crowd that the controller avoids."""

import math
from typing import NamedTuple

import numpy as np

from behaviours.navigation.controller_settings import ControllerSettings
from behaviours.navigation.encounters import Crowd
from behaviours.navigation.forecast import WalkHistories, forecast
from behaviours.navigation.obstacles import LEG_REACH, is_false_track, nearest_distances
from behaviours.navigation.planner import Planner
from behaviours.navigation.untracked_movers import UntrackedMovers
from hardware.geometry import Floats, Point, distances, rows_where
from perception.snapshot import Snapshot
from perception.user_model.person import Person

_MAX_UNSEEN = 1.2  # s; somebody hidden for less may step out again
_RANGE = 7.0  # m within which people count
_YIELDING_DELAY = 0.5  # s before a walker begins to give way
_MAX_LEEWAY = 0.45  # m by which they do at most
_CAUTIOUS_SPEED = 0.3  # m/s by which a walker may turn towards the robot besides, when it has time to allow for that
_STANDING_PACE = 0.2  # share of that for somebody who stands
_CAUTIOUS_ERROR_HORIZON = 2.0  # s, in the place of `error_horizon`, when it is in no hurry
_CLOSE_ERROR = 0.06  # m more for an emergency stop; right beside the robot, one leg hides the other
_SWERVE_DELAY = 0.5  # s within which the forecast's own error covers a change of course
_BESIDE_DISTANCE = 0.75  # m between centres, within which somebody may have to stop for the robot
_WALKING_PACE = 1.0  # m/s from which somebody counts as wholly walking
_MOVER_SPEED = 0.9  # m/s towards the robot, assumed of something that moves and has no track
_MOVER_DEPTH = 0.15  # m from its nearest return to its middle
_MOVER_ID = -1  # which no track has
_PARTNER_ERROR_SHARE = 0.5  # of the forecast's error, for a partner who walks with the robot and so minds it


class CrowdViews(NamedTuple):
    """One forecast, read in two ways."""

    expected: Crowd  # for planning ahead: people give way a little, and a later swerve is seen in time to choose anew
    possible: Crowd  # for an emergency stop: nobody gives way, anybody may swerve, and some appear twice
    leader: int | None  # their column in both


class CrowdModel:
    """Forecasts everybody near the robot at `times` (s from now). It must observe every tick, also when it stands."""

    def __init__(self, settings: ControllerSettings, times: Floats) -> None:
        self._settings, self._times = settings, times
        self._yielding_times = np.maximum(times - _YIELDING_DELAY, 0.0)[:, None]
        self._swerve_growth = settings.swerve * np.maximum(times - _SWERVE_DELAY, 0.0)[:, None] ** 2 / 2  # m
        self._histories, self._movers = WalkHistories(), UntrackedMovers()

    def observe(self, world: Snapshot) -> None:
        """Takes a tick's people and returns. A second call in the same tick changes nothing."""
        self._histories.observe(world.time, world.people)
        self._movers.observe(world)

    def predict(
        self, world: Snapshot, obstacles: Floats, leader: int | None, hurry: float, planner: Planner | None
    ) -> CrowdViews:
        """The crowd round the robot. `leader` is an id. `hurry` runs from 0, for full caution, to 1."""
        settings, people = self._settings, self._people_near(world, planner, hurry)
        states = self._histories.states(people)
        walls = rows_where(obstacles, nearest_distances(obstacles, states[:, :2]) > LEG_REACH)
        paths = forecast(states, self._times, walls, settings.forecast)
        rates = (1 + hurry * (settings.error_share - 1)) * paths.error_rates + settings.sudden_speed
        pace = np.minimum(np.hypot(*paths.velocities[0].T) / _WALKING_PACE, 1.0)
        # Whoever wants help walks up to the robot on purpose, and it must not flee from them.
        heedlessness = np.array([1.0 - person.need for person in people])
        personal_space = np.full(len(people), settings.personal_space)
        columns = {person.id: column for column, person in enumerate(people)}
        if world.partner and (column := columns.get(world.partner.id)) is not None:
            is_leader = world.partner.id == leader  # and so has their back to the robot
            personal_space[column], heedlessness[column], pace[column] = 0.0, is_leader, 0.0
            rates[column] *= 1.0 if is_leader else _PARTNER_ERROR_SHARE

        horizon = _CAUTIOUS_ERROR_HORIZON + hurry * (settings.error_horizon - _CAUTIOUS_ERROR_HORIZON)
        scales = paths._replace(error_rates=rates).scales(self._times / (1 + self._times / horizon))
        leeway = np.minimum(settings.yielding * self._yielding_times, _MAX_LEEWAY) * (hurry * pace)
        expected = Crowd(paths.positions, paths.velocities, scales, leeway, heedlessness, personal_space)

        pace = np.maximum(pace, _STANDING_PACE)
        rates = rates + (1 - hurry) * _CAUTIOUS_SPEED * pace
        scales, swerves = paths._replace(error_rates=rates).scales(self._times), self._swerve_growth * pace
        scales = np.sqrt(scales * scales + swerves * swerves + _CLOSE_ERROR**2)
        possible = expected._replace(scales=scales, leeway=np.zeros(leeway.shape))
        possible = _also_standing(possible, states[:, :2], world.robot.position)
        return CrowdViews(expected, possible, None if leader is None else columns.get(leader))

    def _people_near(self, world: Snapshot, planner: Planner | None, hurry: float) -> list[Person]:
        self.observe(world)
        robot = world.robot
        tracked = [p for p in world.people if p.unseen < _MAX_UNSEEN and robot.distance_to(p.position) < _RANGE]
        tracked = [person for person in tracked if not is_false_track(world, person, planner)]
        movers = self._movers.find(with_first_steps=hurry < 1)  # braking for each would lose a leader in a crowd
        return tracked + [_as_person(point, robot.position) for point in movers]


def _also_standing(crowd: Crowd, positions: Floats, robot: Point) -> Crowd:
    """Adds those right beside the robot once more, standing. Their forecast may have them walk through it."""
    beside = (distances(positions, robot) < _BESIDE_DISTANCE).nonzero()[0]
    if not len(beside):
        return crowd
    columns = np.concatenate((np.arange(len(positions)), beside))
    grown = Crowd(*(field.take(columns, axis=min(field.ndim - 1, 1)) for field in crowd))
    grown.positions[:, len(positions) :], grown.velocities[:, len(positions) :] = positions[beside], 0.0
    return grown


def _as_person(point: Point, robot: Point) -> Person:
    distance = max(math.dist(point, robot), _MOVER_DEPTH)
    x, y = (point[0] - robot[0]) / distance, (point[1] - robot[1]) / distance
    centre = point[0] + _MOVER_DEPTH * x, point[1] + _MOVER_DEPTH * y
    velocity = -_MOVER_SPEED * x, -_MOVER_SPEED * y
    return Person(_MOVER_ID, centre, velocity, np.zeros((2, 2)), weight=0.0, need=0.0, partner=0.0, unseen=0.0)
