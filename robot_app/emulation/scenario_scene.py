"""A scenario's world, running in real time."""

from dataclasses import replace

import numpy as np
from typing_extensions import override

from behaviours.shop.phrases import Phrase
from hardware.body import Body
from hardware.geometry import STOP, Floats
from hardware.messages import Odometry
from perception.vision.surroundings import Surroundings
from robot_app.config.robot_settings import RobotSettings
from robot_app.emulation.scene import EmulationScene
from robot_app.evaluation.contacts import ContactCounter
from robot_app.simulation.laser import SimulatedLaser
from robot_app.simulation.robots import SimulatedRobotModel
from robot_app.simulation.scenario import CustomerGoal, Scenario
from robot_app.simulation.walker import TIME_STEP, Walker
from robot_app.simulation.world import World

_LEADER_SPEED_RATIO = 0.7  # of the base's top speed, at most
_WAITING_SPOTS = ((2.2, 0.0), (1.5, 0.0))  # m in the robot's frame; a customer steps between these until noticed
_WAITING_SPOT_TIME = 4.0  # s at each
_WAITING_SPOT_TOLERANCE = 0.15  # m
_WAITING_SPEED = 0.5  # m/s between them
_MAX_LEAD = 2.8  # m ahead, at which a leader waits
_SET_OFF_DISTANCE = 0.2  # m that a guide drives before its customer follows
_NO_TIME_LIMIT = 1e9  # s


class ScenarioScene(EmulationScene):
    """The simulator's world as an emulation scene. It also counts contacts and the distance driven.

    Simulated people cannot hear a robot on emulated devices. So the person to be followed sets off when the robot first
    moves, and waits when it falls behind. A customer to be guided follows once the robot has driven off.
    """

    def __init__(self, scenario: Scenario, body: Body, seed: int) -> None:
        super().__init__()
        goals = tuple(_slowed(goal, _LEADER_SPEED_RATIO * body.max_speed) for goal in scenario.customer_goals)
        scenario = replace(
            scenario, robot=SimulatedRobotModel("emulated", (), ()), customer_goals=goals
        ).with_overrides(time_limit=_NO_TIME_LIMIT)
        # Sensors see a pose interpolated between the world's last two steps. That lag stands in for the command delay.
        self.world = World(scenario, RobotSettings(body=body.model_copy(update={"command_delay": 0.0})), seed)
        self._steps, self._rng = self.world.inputs(Surroundings), np.random.default_rng(seed)
        next(self._steps)
        self.leader = self.world.customers[0] if scenario.mission == "follow" else None
        self._guided = self.world.customers[0] if scenario.mission == "guide" and self.world.customers else None
        self.contact_counter, self.distance, self.max_gap = ContactCounter(), 0.0, 0.0
        self._before = self._pose, self.odometry = self.world.base.pose, self.world.base.odometry
        self._has_set_off = False
        self._step()  # this and the scan below make numba compile before a driver is waiting
        self.ranges(SimulatedLaser())
        self._start_time = self.world.time

    @override
    def advance(self, now: float) -> None:
        base = self.world.base
        while self.world.time - self._start_time <= now:
            self._step()
        fraction = 1 - (self.world.time - self._start_time - now) / TIME_STEP
        self._pose = self._before[0].towards(base.pose, fraction)
        self.odometry = Odometry(now, self._before[1].pose.towards(base.odometry.pose, fraction), base.odometry.twist)

    @override
    def ranges(self, laser: SimulatedLaser) -> Floats:
        true_map = self.world.true_map
        shapes = true_map.shapes + [leg for person in self.world.people for leg in person.walker.shapes()]
        return laser.scan(0.0, self._pose, true_map.opaque, shapes, self._rng).ranges

    def _step(self) -> None:
        world, base = self.world, self.world.base
        self._before = base.pose, base.odometry
        base.drive(self.command)
        self._direct_leader()
        self._direct_guided()
        next(self._steps)
        self.contact_counter.update(world)
        self.distance += abs(base.twist.linear) * TIME_STEP
        self.battery, self.is_charging = world.battery.level, world.battery.is_charging

    def _direct_guided(self) -> None:
        if self._guided is None:
            return
        self._has_set_off |= self.command != STOP
        if self.distance > _SET_OFF_DISTANCE:
            self._guided.hear(Phrase.THIS_WAY)
            self._guided = None
        elif not self._has_set_off:
            self._step_until_noticed(self._guided.walker)

    def _step_until_noticed(self, walker: Walker) -> None:
        spot = self.world.base.pose.point_to_parent(_WAITING_SPOTS[int(self.world.time / _WAITING_SPOT_TIME) % 2])
        if walker.pose.distance_to(spot) > _WAITING_SPOT_TOLERANCE:
            walker.head_for(spot, _WAITING_SPEED)

    def _direct_leader(self) -> None:
        if self.leader is None or self.leader.is_done:
            return
        gap = self.world.base.pose.distance_to(self.leader.walker.pose.position)
        self.max_gap = max(self.max_gap, gap)
        if not self._has_set_off and self.command != STOP:
            self._has_set_off = True
            self.leader.hear(Phrase.FOLLOWING)
        elif not self._has_set_off:
            self._step_until_noticed(self.leader.walker)
        elif gap > _MAX_LEAD:
            self.leader.hear(Phrase.PLEASE_WAIT)


def _slowed(goal: CustomerGoal, top_speed: float) -> CustomerGoal:
    """The goal with a leader made patient, and slowed to `top_speed`."""
    speeds = tuple(min(speed, top_speed) for speed in goal.entry.speed)
    return goal._replace(entry=goal.entry.model_copy(update={"speed": speeds, "patient": True})) if goal.route else goal
