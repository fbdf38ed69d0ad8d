"""The simulated shop, seen by the robot only through its sensors."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from behaviours.dialog import Reply, Utterance
from hardware.body import Body
from hardware.geometry import Point, Pose
from robot_app.loop import Sensed
from robot_app.simulation.base import SimulatedBase
from robot_app.simulation.roles import Customer, Doing, Shopper
from robot_app.simulation.scenario import Scenario, Wish
from robot_app.simulation.venue import BEFORE_ROBOT, Venue
from robot_app.simulation.walker import STEP, Mover, Walker

_TALKING_DISTANCE, _HEARING_DISTANCE = 2.5, 8.0  # m
_START_ERROR = (0.07, 0.07, 0.04)  # m, m, rad: nobody puts a robot exactly on its mark


class World:
    def __init__(self, scenario: Scenario, body: Body, seed: int) -> None:
        # Separate streams, so that a change to one sensor leaves the people's choices as they were.
        self._rng, base_rng, self._sensor_rng = np.random.default_rng(seed).spawn(3)
        self.scenario, self.body = scenario, body
        self.time = 0.0
        self.venue = Venue(scenario, self._rng)
        error = Pose(*self._rng.normal(0, _START_ERROR).tolist())
        self.base = SimulatedBase(scenario.start.pose.compose(error), body, base_rng)
        self.people: list[Shopper] = []
        self.customers = [self._add_customer(wish) for wish in scenario.wishes]
        self._add_shoppers(scenario.entries.shoppers, scenario.entries.inattentive_share)

    def __iter__(self) -> Iterator[Sensed]:
        """The robot's sensors. The world moves on a step between two readings."""
        replies: tuple[Reply, ...] = ()
        for step in range(math.ceil(self.scenario.entries.time_limit / STEP)):
            self.time = step * STEP
            yield self._sense(step, replies)
            replies = self._advance()

    def hear(self, spoken: Sequence[Utterance]) -> None:
        """The robot's words reach whoever it is already dealing with, or else the person before it."""
        if spoken and (listener := self.listener()):
            for utterance in spoken:
                listener.hear(utterance.phrase)

    def listener(self) -> Shopper | None:
        robot = self.base.pose

        def distance(person: Shopper) -> float:
            return robot.distance_to(person.walker.pose.position)

        def off_axis(person: Shopper) -> float:
            return abs(robot.bearing_to(person.walker.pose.position))

        engaged = [p for p in self.customers if p.doing not in (Doing.BROWSING, Doing.WANTS_HELP)]
        in_earshot = [person for person in engaged if distance(person) < _HEARING_DISTANCE]
        in_front = [p for p in self.people if distance(p) < _TALKING_DISTANCE and off_axis(p) < 1.0]
        return min(in_earshot or in_front, key=lambda person: distance(person) + 2 * off_axis(person), default=None)

    def _sense(self, step: int, replies: tuple[Reply, ...]) -> Sensed:
        robot, model, rng = self.base.pose, self.scenario.robot, self._sensor_rng
        shapes = self.venue.shapes + [leg for person in self.people for leg in person.walker.gait.legs()]
        scans = [laser.scan(self.time, robot, self.venue.map, shapes, rng) for laser in model.lasers]
        faces = []
        if step % round(model.camera.period / STEP) == 0:
            faces = model.camera.detect(robot, [person.walker.pose for person in self.people], self.venue.map, rng)
        return Sensed(self.time, tuple((scan, self.base.odometry) for scan in scans), tuple(faces), replies)

    def _advance(self) -> tuple[Reply, ...]:
        for _ in range(2):  # finer than a tick, for the command delay
            self.base.advance(STEP / 2)
        replies = tuple(reply for person in self.people if (reply := person.act()))
        pose = self.base.pose
        robot = Mover(pose.position, pose.rotate((self.base.twist.linear, 0.0)), self.body.radius)
        movers = [person.walker.mover for person in self.people]
        for person, own in zip(self.people, movers, strict=True):
            near = [other for other in movers if other is not own and math.dist(own.position, other.position) < 4]
            person.walker.move(near, robot)
        return replies

    def _taken(self) -> list[Point]:
        return [self.base.pose.position, *(person.walker.pose.position for person in self.people)]

    def _walker(self, spot: Point, speed: float, attentive: bool, rng: np.random.Generator) -> Walker:
        return Walker(Pose(*spot, self.venue.shelf_direction(spot)), speed, attentive, self.venue, rng)

    def _add_customer(self, wish: Wish) -> Customer:
        rng, shop, robot = self._rng.spawn(1)[0], self.scenario.shop, self.base.pose
        if self.scenario.mission in ("guide", "follow"):  # these start with the customer before the robot
            centre, reach = robot.point_to_parent(BEFORE_ROBOT), 0.45
        else:
            stops = shop.patrol or tuple(shop.places.values())
            centre, reach = (wish.near or stops[rng.integers(len(stops))]).pose.position, 2.0
        spot = self.venue.free_spot_near("a customer", centre, reach, self._taken())
        if not (wish.article or wish.route) and shop.articles:
            far = [name for name, place in shop.articles.items() if place.pose.distance_to(spot) > 5]
            articles = far or list(shop.articles)
            wish = wish._replace(article=articles[rng.integers(len(articles))])
        walker = self._walker(spot, wish.speed or rng.uniform(0.7, 1.1), True, rng)
        customer = Customer(walker, self.venue, lambda: self.base.pose, rng, wish)
        self.people.append(customer)
        return customer

    def _add_shoppers(self, count: int, inattentive_share: float) -> None:
        for index, rng in enumerate(self._rng.spawn(count)):
            spot = self.venue.free_spot("the shoppers", lambda s: self.base.pose.distance_to(s) > 2.5, self._taken())
            walker = self._walker(spot, rng.uniform(0.7, 1.3), index >= round(count * inattentive_share), rng)
            self.people.append(Shopper(walker, self.venue, lambda: self.base.pose, rng))
