"""One closed-loop run of the arcade: a server and four whole robots, joined by the in-process link."""

import math
import time
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing

from hardware.geometry import Pose
from missions.built_in_missions import MISSIONS, repeated
from robot_app.config.robot_settings import RobotSettings
from robot_app.evaluation.arcade_scorer import ArcadeEvaluator
from robot_app.fleet.link import LocalBroker
from robot_app.fleet.member import FleetMember
from robot_app.fleet.server import SiteServer
from robot_app.fleet.state import FleetState
from robot_app.fleet.stops import FleetStops
from robot_app.loop import Robot, Tick
from robot_app.simulation.arcade.world import ARCADE, Arcade, ArcadeLayout, ArcadeRobot
from robot_app.simulation.walker import TIME_STEP


class ArcadeTrial:
    """Runs the real server and robot loops against the simulated arcade, and scores them.

    In the paper's layout the robots do not localise by their own lasers, and the second starts 90° wrong.
    """

    def __init__(
        self,
        settings: RobotSettings,
        seed: int,
        robot_model: str | None = None,
        layout: ArcadeLayout = ARCADE,
        stops: FleetStops | None = None,
    ) -> None:
        localisation = settings.localisation.model_copy(update={"by_scans": layout.by_scans})
        settings, self._seed = settings.model_copy(update={"localisation": localisation}), seed
        self.arcade, self._broker = Arcade(settings, seed, robot_model, layout), LocalBroker()
        self.server = SiteServer(self.arcade.site, self._broker.link(), seed, stops)
        self._turned, self._heading_error = self.arcade.robots[1], Pose(0.0, 0.0, layout.heading_error)
        self.evaluator = ArcadeEvaluator(self.arcade, seed, self._turned)
        self.rounds = 0  # of scans, so far
        self.server_time = 0.0  # s of CPU that the server took for them

    def states(self, duration: float) -> Iterator[FleetState]:
        """Runs for `duration` simulated seconds, and yields the server's state at each tick of the robots."""
        with ExitStack() as stack:
            loops = {robot: stack.enter_context(closing(self._loop(robot))) for robot in self.arcade.robots}
            for _ in range(math.ceil(round(duration / TIME_STEP, 6))):
                ticks = {robot.name: self._speak(robot, next(loop)) for robot, loop in loops.items()}
                self.server.poll(self.arcade.step * TIME_STEP)
                state = self.server.state()
                self.evaluator.score_robots(ticks, state)
                for now, scans in self.arcade.advance():
                    began = time.thread_time()
                    has_directed = self.server.update(now, scans)
                    self.rounds, self.server_time = self.rounds + 1, self.server_time + time.thread_time() - began
                    if has_directed:
                        self.evaluator.score_tracks(now, {person.id: person.position for person in self.server.people})
                yield state

    def _loop(self, simulated: ArcadeRobot) -> Generator[Tick, None, None]:
        start = simulated.start.compose(self._heading_error) if simulated is self._turned else simulated.start
        mission = repeated(MISSIONS["find-customer"])
        robot = Robot(mission, simulated.base, self.arcade.settings, simulated.shop, start, self._seed, stays_on=True)
        return FleetMember(self._broker.link(simulated.name), simulated.name, session=simulated.name).run(
            robot, simulated
        )

    def _speak(self, robot: ArcadeRobot, tick: Tick) -> Tick:
        world = tick.world
        self.arcade.speak(robot, tick.spoken, world.partner and world.robot.point_to_local(world.partner.position))
        return tick
