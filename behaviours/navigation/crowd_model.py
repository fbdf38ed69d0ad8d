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
from hardware.geometry import Floats, Point, Pose, as_points, direction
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
_AT_REST = (0.0, 0.0)  # m/s
_WALKING_PACE = 1.0  # m/s from which somebody counts as wholly walking
_MOVER_SPEED = 0.9  # m/s towards the robot, assumed of something that moves and has no track
_MOVER_DEPTH = 0.15  # m from its nearest return to its middle
_MOVER_ID = -1  # which no track has
_PARTNER_ERROR_SHARE = 0.5  # of the forecast's error, for a partner who walks with the robot and so minds it

# Somebody who comes the other way steps round the leader, and then often turns back into the robot's path.
_PASSING_STRETCH = (-1.0, 0.4)  # m ahead of the leader, between which they are doing that
_PASSING_WIDTH = 0.8  # m to either side
_ONCOMING_SPEED = 0.15  # m/s against the leader's direction
_WAKE_LENGTH = 1.6  # m behind the leader, where they are back on the line
_MIN_RETURN_SPEED = 0.8  # m/s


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
        self._swerve_growth = np.maximum(times - _SWERVE_DELAY, 0.0)[:, None] ** 2 / 2  # s²
        self._histories, self._movers = WalkHistories(), UntrackedMovers()

    def observe(self, world: Snapshot) -> None:
        """Takes a tick's people and returns. A second call in the same tick changes nothing."""
        self._histories.observe(world.time, world.people)
        self._movers.observe(world)

    def predict(
        self, world: Snapshot, obstacles: Floats, leader: int | None, hurry: float, planner: Planner | None
    ) -> CrowdViews:
        """The crowd round the robot. `leader` is an id. `hurry` runs from 0, for full caution, to 1."""
        settings, people = self._settings, self._people_near(world, planner)
        walls = obstacles[nearest_distances(obstacles, as_points([p.position for p in people])) > LEG_REACH]
        states = self._histories.states(people)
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

        rates = rates + (1 - hurry) * _CAUTIOUS_SPEED * np.maximum(pace, _STANDING_PACE)
        scales = np.hypot(paths._replace(error_rates=rates).scales(self._times), _CLOSE_ERROR)
        scales = np.hypot(scales, settings.swerve * self._swerve_growth * np.maximum(pace, _STANDING_PACE))
        possible = expected._replace(scales=scales, leeway=np.zeros_like(leeway))
        leader_column = None if leader is None else columns.get(leader)
        robot = world.robot
        courses = [(c, _AT_REST) for c, p in enumerate(people) if robot.distance_to(p.position) < _BESIDE_DISTANCE]
        if leader_column is not None:
            courses += _returns_to_wake(people, people[leader_column])
        return CrowdViews(expected, _with_other_courses(possible, states[:, :2], courses, self._times), leader_column)

    def _people_near(self, world: Snapshot, planner: Planner | None) -> list[Person]:
        self.observe(world)
        robot = world.robot
        tracked = [p for p in world.people if p.unseen < _MAX_UNSEEN and robot.distance_to(p.position) < _RANGE]
        tracked = [person for person in tracked if not is_false_track(world, person, planner)]
        return tracked + [_as_person(point, robot.position) for point in self._movers.find()]


def _returns_to_wake(people: list[Person], leader: Person) -> list[tuple[int, Point]]:
    """The column and velocity of each who is stepping round the leader, if they turn back onto the leader's line."""
    if not leader.is_walking:
        return []
    frame = Pose(*leader.position, direction(_AT_REST, leader.velocity))
    wake, courses = frame.point_to_parent((-_WAKE_LENGTH, 0.0)), []
    for column, person in enumerate(people):
        along, across = frame.point_to_local(person.position)
        is_beside = _PASSING_STRETCH[0] < along < _PASSING_STRETCH[1] and abs(across) < _PASSING_WIDTH
        if is_beside and Pose(theta=frame.theta).point_to_local(person.velocity)[0] < -_ONCOMING_SPEED:
            heading = Pose(theta=direction(person.position, wake))
            courses.append((column, heading.rotate((max(person.speed, _MIN_RETURN_SPEED), 0.0))))
    return courses


def _with_other_courses(crowd: Crowd, positions: Floats, courses: list[tuple[int, Point]], times: Floats) -> Crowd:
    """Adds the people in these columns once more, going straight on from their present `positions` at that velocity."""
    if not courses:
        return crowd
    copied, velocities = [column for column, _ in courses], as_points([velocity for _, velocity in courses])
    columns = np.concatenate((np.arange(len(positions)), copied))
    grown = Crowd(*(np.take(field, columns, axis=min(field.ndim - 1, 1)) for field in crowd))
    grown.positions[:, len(positions) :] = positions[copied] + times[:, None, None] * velocities
    grown.velocities[:, len(positions) :] = velocities
    return grown


def _as_person(point: Point, robot: Point) -> Person:
    distance = max(math.dist(point, robot), _MOVER_DEPTH)
    x, y = (point[0] - robot[0]) / distance, (point[1] - robot[1]) / distance
    centre = point[0] + _MOVER_DEPTH * x, point[1] + _MOVER_DEPTH * y
    velocity = -_MOVER_SPEED * x, -_MOVER_SPEED * y
    return Person(_MOVER_ID, centre, velocity, np.zeros((2, 2)), weight=0.0, need=0.0, partner=0.0, unseen=0.0)
