"""The simulated battery and charger."""

import math
from dataclasses import replace

import numpy as np

from behaviours.navigation.charger_teaching import TEACHING_SCANS, teach_charger
from behaviours.shop import Shop
from hardware.common.errors import InputError
from hardware.geometry import Pose, Twist
from robot_app.simulation.base import with_placement_error
from robot_app.simulation.scenario import Scenario
from robot_app.simulation.true_map import TrueMap
from robot_app.simulation.walker import TIME_STEP

_CONTACT_DISTANCE = 0.03  # m from the charger's pose, within which the robot charges
_CONTACT_ANGLE = math.radians(5)  # rad from its heading, likewise
_CABLE_DISTANCE = 1.3  # m from home within which a standing robot is plugged in, in a shop without a charger
_TEACHING_ERROR_SHARE = 0.5  # of the error with which a robot is placed: that of its localisation when it is taught


class SimulatedBattery:
    """Runs down at a steady rate, and charges on the charger."""

    def __init__(self, scenario: Scenario, robot: Pose) -> None:
        self._config, self._shop = scenario.config, scenario.shop
        self.level = scenario.config.battery
        self.is_charging = self._is_connected(robot, Twist())

    def step(self, robot: Pose, twist: Twist) -> None:
        """Advance by one `TIME_STEP`, given the robot's true pose and velocity."""
        self.is_charging = self._is_connected(robot, twist)
        duration = self._config.charging_time if self.is_charging else -self._config.battery_time
        self.level = min(max(self.level + TIME_STEP / duration, 0.0), 1.0)

    def _is_connected(self, robot: Pose, twist: Twist) -> bool:
        charger, home = self._shop.charger, self._shop.home
        if charger is None:
            return bool(home and not twist.linear and robot.distance_to(home.pose.position) < _CABLE_DISTANCE)
        error = charger.pose.step_to(robot)
        return math.hypot(error.x, error.y) <= _CONTACT_DISTANCE and abs(error.theta) <= _CONTACT_ANGLE


def with_taught_charger(scenario: Scenario, true_map: TrueMap, radius: float, rng: np.random.Generator) -> Shop:
    """Return the shop as the robot knows it, after it was stood on the simulated charger and taught.

    An outline in the shop file is of the real shop, and is not used. Barriers and random furniture came later.
    """
    if (charger := scenario.shop.charger) is None or not scenario.robot.lasers:  # emulated devices bring their own
        return scenario.shop
    shapes = [shape for piece in true_map.fixed_furniture for shape in piece.shapes]
    lasers = scenario.robot.lasers * TEACHING_SCANS
    scans = [laser.scan(0.0, charger.pose, true_map.map, shapes, rng) for laser in lasers]
    believed = charger.pose.towards(with_placement_error(charger.pose, rng), _TEACHING_ERROR_SHARE)
    try:
        taught = teach_charger(scans, believed, radius)
    except InputError as error:
        raise InputError(f"has a charger that cannot be taught. {error.cause}", scenario.path) from None
    return replace(scenario.shop, charger=taught._replace(is_backwards=charger.is_backwards))
