"""Scores the arcade against the truth."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from hardware.geometry import Point, Pose, wrap_angle
from robot_app.evaluation.contacts import ContactCounter
from robot_app.evaluation.running_mota import RunningMota
from robot_app.fleet.state import FleetState
from robot_app.loop import Tick
from robot_app.simulation.arcade.world import Arcade, ArcadeRobot
from robot_app.simulation.walker import STEP

LOCALISED = 0.3  # m
_TRUE_HEADING = math.radians(5)
_MATCH = 0.5  # m between a person and their track
_LEAST_LOCALISED = 0.98  # the paper's share; under it a run has failed
_CROWDING = 1.5  # m from a robot's centre


@dataclass(frozen=True)
class ArcadeResult:
    seed: int
    success: bool
    reason: str
    duration: float  # s
    contacts: int
    bumped: int
    localised_share: float  # of robots' time, by the server's word and by their own
    matched_share: float  # of robots' time with an entity
    position_error: float  # m, mean
    true_heading_share: float  # of robots' time under 5°
    heading_corrected_within: float | None  # m that the robot which starts 90° wrong drives until it is under 5°
    mota: float | None
    motp: float | None  # m
    id_switches: int
    people: float  # in the area, mean
    people_round_a_robot: float  # mean
    distance: float  # m that all robots drove
    wanted_help: int
    helped: int
    offers: int
    second_offers: int
    double_bookings: int  # people whom two robots had for their partner at once


class ArcadeReferee:
    def __init__(self, arcade: Arcade, seed: int, turned: ArcadeRobot) -> None:
        self._arcade, self._seed, self._turned = arcade, seed, turned
        self._counters = {robot.name: ContactCounter() for robot in arcade.robots}
        self._driven = dict.fromkeys(self._counters, 0.0)
        self._mota = RunningMota(_MATCH)
        self._steps = self._localised = self._matched = self._true_headings = self._crowding = 0
        self._errors = 0.0
        self._corrected_within: float | None = None
        self._booked_twice: set[int] = set()

    def watch_robots(self, ticks: Mapping[str, Tick], state: FleetState) -> None:
        """At the start of each step, when the robots have just reported."""
        self._steps += 1
        said, partners = {robot.name: robot for robot in state.robots}, list[int]()
        for robot in self._arcade.robots:
            truth, world, word = robot.base.pose, ticks[robot.name].world, said.get(robot.name)
            error = max(truth.distance_to(pose.position) for pose in (world.map_pose, word and word.pose) if pose)
            self._localised += error <= LOCALISED
            self._errors += error
            self._matched += word is not None and word.entity is not None
            self._driven[robot.name] += abs(robot.base.twist.linear) * STEP
            self._crowding += sum(truth.distance_to(p.walker.pose.position) < _CROWDING for p in robot.people)
            self._counters[robot.name].watch(robot)
            if world.partner and ticks[robot.name].engagement:
                partners += self._who_is_at(truth.point_to_parent(world.robot.point_to_local(world.partner.position)))
            self._watch_heading(robot, truth, world.map_pose)
        self._booked_twice.update(number for number in partners if partners.count(number) > 1)

    def watch_people(self, time: float, found: Mapping[int, Point]) -> None:
        truth = self._arcade.crowd.places(self._arcade.share_of_step(time))
        self._mota.add(self._inside(truth), self._inside(found))

    def result(self) -> ArcadeResult:
        everybody, mota = self._arcade.crowd.gone + self._arcade.crowd.people, self._mota
        samples = max(1, self._steps * len(self._counters))
        contacts, localised = sum(counter.contacts for counter in self._counters.values()), self._localised / samples
        reason = "contact" if contacts else "poorly localised" if localised < _LEAST_LOCALISED else ""
        return ArcadeResult(
            self._seed,
            not reason,
            reason,
            round(self._steps * STEP, 1),
            contacts,
            sum(counter.bumped for counter in self._counters.values()),
            localised,
            self._matched / samples,
            self._errors / samples,
            self._true_headings / samples,
            self._corrected_within,
            mota.mota,
            mota.motp,
            mota.switches,
            mota.labels / max(1, mota.frames),
            self._crowding / samples,
            sum(self._driven.values()),
            sum(person.has_wanted_help for person in everybody),
            sum(person.was_helped for person in everybody),
            sum(person.offers for person in everybody),
            sum(max(0, person.offers - 1) for person in everybody),
            len(self._booked_twice),
        )

    def _watch_heading(self, robot: ArcadeRobot, truth: Pose, said: Pose) -> None:
        error = abs(wrap_angle(said.theta - truth.theta))
        self._true_headings += error < _TRUE_HEADING
        if robot is self._turned and self._corrected_within is None and error < _TRUE_HEADING:
            self._corrected_within = self._driven[robot.name]

    def _who_is_at(self, point: Point) -> list[int]:
        gaps = ((person.walker.pose.distance_to(point), person.number) for person in self._arcade.crowd.people)
        gap, number = min(gaps, default=(math.inf, 0))
        return [number] if gap < LOCALISED else []

    def _inside(self, places: Mapping[int, Point]) -> dict[int, Point]:
        left, bottom, right, top = self._arcade.site.area
        return {number: (x, y) for number, (x, y) in places.items() if left <= x <= right and bottom <= y <= top}
