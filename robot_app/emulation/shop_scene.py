"""A scenario's world, running in real time."""

from dataclasses import replace

import numpy as np

from behaviours.phrases import Phrase
from hardware.body import Body
from hardware.geometry import STOP, Floats
from hardware.messages import Odometry
from perception.vision.surroundings import Surroundings
from robot_app.config.robot_settings import RobotSettings
from robot_app.emulation.scene import Scene
from robot_app.evaluation.contacts import ContactCounter
from robot_app.simulation.laser import SimulatedLaser
from robot_app.simulation.robots import RobotModel
from robot_app.simulation.scenario import Scenario, Wish
from robot_app.simulation.walker import STEP
from robot_app.simulation.world import World

_LEADERS_SHARE = 0.7  # of the base's top speed, at most
_INVITING, _SHIFTING = ((2.2, 0.0), (1.5, 0.0)), 4.0  # m and s: a leader steps between these until they are noticed
_TOO_FAR = 2.8  # m ahead, at which a leader waits
_FOR_EVER = 1e9  # s


class ShopScene(Scene):
    """No wire carries speech. So a leader sets off when the robot first moves, and waits when it falls behind."""

    def __init__(self, scenario: Scenario, body: Body, seed: int) -> None:
        super().__init__()
        wishes = tuple(_considerate(wish, _LEADERS_SHARE * body.max_speed) for wish in scenario.wishes)
        scenario = replace(scenario, robot=RobotModel("emulated", (), ()), wishes=wishes).changed(time_limit=_FOR_EVER)
        # What is sensed lies between the world's last two steps, and that is the base's delay.
        self.world = World(scenario, RobotSettings(body=body.model_copy(update={"command_delay": 0.0})), seed)
        self._steps, self._rng = self.world.inputs(Surroundings), np.random.default_rng(seed)
        next(self._steps)
        self.leader = self.world.customers[0] if scenario.mission == "follow" else None
        self.touches, self.distance, self.widest_gap = ContactCounter(), 0.0, 0.0
        self._before = self._pose, self.odometry = self.world.base.pose, self.world.base.odometry
        self._has_set_off = False
        self._step()  # these compile, before anybody is waiting
        self.ranges(SimulatedLaser())
        self._head_start = self.world.time

    def advance(self, now: float) -> None:
        base = self.world.base
        while self.world.time - self._head_start <= now:
            self._step()
        share = 1 - (self.world.time - self._head_start - now) / STEP
        self._pose = self._before[0].towards(base.pose, share)
        self.odometry = Odometry(now, self._before[1].pose.towards(base.odometry.pose, share), base.odometry.twist)

    def ranges(self, laser: SimulatedLaser) -> Floats:
        venue = self.world.venue
        shapes = venue.shapes + [leg for person in self.world.people for leg in person.walker.gait.legs()]
        return laser.scan(0.0, self._pose, venue.visible, shapes, self._rng).ranges

    def _step(self) -> None:
        world, base = self.world, self.world.base
        self._before = base.pose, base.odometry
        base.drive(self.command)
        self._cue_the_leader()
        next(self._steps)
        self.touches.watch(world)
        self.distance += abs(base.twist.linear) * STEP
        self.battery = world.battery

    def _cue_the_leader(self) -> None:
        if self.leader is None or self.leader.is_done:
            return
        gap = self.world.base.pose.distance_to(self.leader.walker.pose.position)
        self.widest_gap = max(self.widest_gap, gap)
        if not self._has_set_off and self.command != STOP:
            self._has_set_off = True
            self.leader.hear(Phrase.FOLLOWING)
        elif not self._has_set_off:
            spot = self.world.base.pose.point_to_parent(_INVITING[int(self.world.time / _SHIFTING) % 2])
            if self.leader.walker.pose.distance_to(spot) > 0.15:
                self.leader.walker.head_for(spot, 0.5)
        elif gap > _TOO_FAR:
            self.leader.hear(Phrase.PLEASE_WAIT)


def _considerate(wish: Wish, top_speed: float) -> Wish:
    speeds = tuple(min(speed, top_speed) for speed in wish.entry.speed)
    return wish._replace(entry=wish.entry.model_copy(update={"speed": speeds, "patient": True})) if wish.route else wish
