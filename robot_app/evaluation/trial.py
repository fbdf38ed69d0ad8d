"""One closed-loop run of a scenario."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing

from behaviours.port_types import seconds_of
from behaviours.shop import Shop
from missions.catalogue import repeated
from perception.vision.surroundings import Surroundings
from robot_app.config.robot_settings import RobotSettings, overlaid
from robot_app.evaluation.referee import Referee, Result
from robot_app.loop import Input, Robot, Tick
from robot_app.simulation.scenario import Scenario
from robot_app.simulation.world import World


class Trial:
    def __init__(
        self, scenario: Scenario, settings: RobotSettings, seed: int, stays_on: bool = False, starts: bool = True
    ) -> None:
        """A robot that `stays_on` idles after its mission and takes further orders, until the time is up.

        Unless it `starts` the scenario's mission, it idles from the first.
        """
        entries = scenario.entries
        settings = settings.model_copy(update={"missions": overlaid(entries.missions, settings.missions)})
        self.world = World(scenario, settings, seed)
        mission = scenario.script
        shop, start = (
            scenario.shop if entries.knows_map else Shop(),
            scenario.start.pose if entries.knows_start else None,
        )
        mission = repeated(mission) if entries.repeat else mission
        self.robot = Robot(
            mission if starts else None,
            self.world.base,
            settings,
            shop,
            start,
            seed,
            parameters=entries.parameters,
            stays_on=stays_on,
        )
        self._stays_on = stays_on
        self._referee = Referee(self.world, seed)

    def inputs(self, surroundings: Callable[[], Surroundings]) -> Iterator[Input]:
        """The world's, with the scenario's time of day in the place of the wall clock's."""
        start = seconds_of(self.world.scenario.entries.time_of_day)
        for given in self.world.inputs(surroundings):
            yield given._replace(time_of_day=(start + given.sensed.time) % 86_400)

    def ticks(self) -> Generator[Tick, None, None]:
        with closing(self.robot.run(self)) as ticks:
            for tick in ticks:
                self._referee.watch(tick)
                self.world.hear(tick.spoken)
                yield tick
                if self._referee.is_over and not self._stays_on:
                    return

    @property
    def is_over(self) -> bool:
        """Every customer of a mission that never ends by itself has been dealt with."""
        return self._referee.is_over

    def result(self) -> Result:
        return self._referee.result()


def run_trial(scenario: Scenario, settings: RobotSettings, seed: int) -> Result:
    trial = Trial(scenario, settings, seed)
    for _ in trial.ticks():
        pass
    return trial.result()
