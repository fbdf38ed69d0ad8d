"""The simulated shop, seen by the robot only through its sensors."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from behaviours.dialog import Reply, Utterance
from behaviours.shop.phrases import Phrase
from perception.vision.surroundings import Surroundings
from robot_app.config.robot_settings import RobotSettings
from robot_app.loop import Input
from robot_app.simulation.base import SimulatedBase, with_placement_error, with_worn_brakes
from robot_app.simulation.power import SimulatedBattery, with_taught_charger
from robot_app.simulation.scenario import Scenario
from robot_app.simulation.sensor_suite import SensorSuite
from robot_app.simulation.shoppers import PersonActivity, Shopper
from robot_app.simulation.spawner import PeopleSpawner
from robot_app.simulation.true_map import TrueMap
from robot_app.simulation.walker import TIME_STEP, move_all

_HEARING_DISTANCE = 8.0  # m within which a customer who is being served hears the robot
_BEARING_COST = 2  # m per rad off the robot's heading, in choosing whom it addresses


class World:
    """The ground truth of one run: the map, the people and the robot's base. One seed gives one run."""

    def __init__(self, scenario: Scenario, settings: RobotSettings, seed: int) -> None:
        # Separate streams, so that a change to one sensor leaves the people's choices as they were.
        rng, base_rng, sensor_rng, teaching_rng = np.random.default_rng(seed).spawn(4)
        self.scenario, self.body = scenario, scenario.robot.applied_to(settings).body
        self.time = 0.0
        self.true_map = TrueMap(scenario, rng, self.body.radius)
        start = scenario.start.pose if scenario.starts_on_charger else with_placement_error(scenario.start.pose, rng)
        self.battery = SimulatedBattery(scenario, start)
        self.known_shop = with_taught_charger(scenario, self.true_map, self.body.radius, teaching_rng)
        self.base = SimulatedBase(start, with_worn_brakes(self.body, base_rng), base_rng)
        spawner = PeopleSpawner(scenario, self.true_map, lambda: self.base.pose, self.body.max_speed, rng)
        self.people, self.customers = spawner.people, spawner.customers
        self._sensors = SensorSuite(
            scenario.robot, self.true_map, settings, scenario.config.camera == "rendered", sensor_rng
        )

    def inputs(self, surroundings: Callable[[], Surroundings]) -> Iterator[Input]:
        """Yield the robot loop's input for each step until the time limit. The world advances between two of them."""
        replies: tuple[Reply, ...] = ()
        for step in range(math.ceil(self.scenario.config.time_limit / TIME_STEP)):
            self.time = step * TIME_STEP
            walkers = [person.walker for person in self.people]
            sensed = self._sensors.sense(step, self.base.pose, self.base.odometry, walkers, surroundings)
            is_touched = any(customer.is_touching for customer in self.customers)
            level, is_charging = self.battery.level, self.battery.is_charging
            yield Input(sensed._replace(is_touched=is_touched, battery=level, is_charging=is_charging), replies)
            replies = self._advance()

    def deliver_speech(self, spoken: Sequence[Utterance]) -> None:
        """Pass the robot's words to its addressee. Everybody in front of it hears a request to pass."""
        for utterance in spoken:
            listeners = self._in_front() if utterance.phrase is Phrase.MAY_I_PASS else filter(None, [self.addressee()])
            for listener in listeners:
                listener.hear(utterance.phrase)

    def addressee(self) -> Shopper | None:
        """Return whom the robot is speaking to: a customer whom it is serving, or else the person in front of it."""
        robot = self.base.pose

        def cost(person: Shopper) -> float:
            position = person.walker.pose.position
            return robot.distance_to(position) + _BEARING_COST * abs(robot.bearing_to(position))

        engaged: list[Shopper] = [
            customer
            for customer in self.customers
            if customer.activity not in (PersonActivity.BROWSING, PersonActivity.WANTS_HELP)
            and robot.distance_to(customer.walker.pose.position) < _HEARING_DISTANCE
        ]
        return min(engaged or self._in_front(), key=cost, default=None)

    def _in_front(self) -> list[Shopper]:
        return [person for person in self.people if person.is_in_front_of(self.base.pose)]

    def _advance(self) -> tuple[Reply, ...]:
        self.base.step()
        self.battery.step(self.base.pose, self.base.twist)
        replies = tuple(reply for person in self.people if (reply := person.act()))
        move_all([person.walker for person in self.people], self.base.mover)
        return replies
