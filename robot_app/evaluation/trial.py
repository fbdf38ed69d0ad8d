"""One closed-loop run of a scenario."""

from collections.abc import Iterator
from contextlib import closing

from missions.catalogue import MISSIONS
from robot_app.config.robot_settings import RobotSettings
from robot_app.evaluation.referee import Referee, Result
from robot_app.loop import Robot, Tick
from robot_app.simulation.scenario import Scenario
from robot_app.simulation.world import World


class Trial:
    def __init__(self, scenario: Scenario, settings: RobotSettings, seed: int) -> None:
        self.world = World(scenario, settings.body, seed)
        tree = MISSIONS[scenario.mission].build()
        self.robot = Robot(tree, self.world.base, settings, scenario.shop, scenario.start.pose, seed)
        self._referee = Referee(self.world, seed)

    def ticks(self) -> Iterator[Tick]:
        with closing(self.robot.run(self.world)) as ticks:
            for tick in ticks:
                self._referee.watch(tick)
                self.world.hear(tick.spoken)
                yield tick
                if self._referee.is_over:
                    return

    def result(self) -> Result:
        return self._referee.result()


def run_trial(scenario: Scenario, settings: RobotSettings, seed: int) -> Result:
    trial = Trial(scenario, settings, seed)
    for _ in trial.ticks():
        pass
    return trial.result()
