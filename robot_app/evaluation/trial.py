"""One closed-loop run of a scenario."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from datetime import datetime
from functools import partial
from zoneinfo import ZoneInfo

from behaviours.shop import Shop
from behaviours.shop.opening_hours import LocalTime
from missions.built_in_missions import repeated
from perception.vision.surroundings import Surroundings
from robot_app.config.robot_settings import RobotSettings, merge_settings
from robot_app.evaluation.scorer import RunResult, RunScorer
from robot_app.loop import Input, Robot, Tick
from robot_app.simulation.scenario import Scenario
from robot_app.simulation.world import World


class Trial:
    """The real robot loop in a simulated `World`, scored against the ground truth. One seed gives one result."""

    def __init__(
        self,
        scenario: Scenario,
        settings: RobotSettings,
        seed: int,
        stays_on: bool = False,
        starts: bool = True,
        unattended: bool = False,
    ) -> None:
        """Build the world and the robot. What `settings` give overrides the scenario's missions and its robot's body.

        With `stays_on`, the robot idles after its mission and takes further orders until the time is up. Without
        `starts`, it idles from the beginning instead of starting the scenario's mission.
        `unattended` is as for `Robot`.
        """
        config = scenario.config
        settings = scenario.robot.applied_to(settings)
        settings = settings.model_copy(update={"missions": merge_settings(config.missions, settings.missions)})
        self.world = World(scenario, settings, seed)
        mission = scenario.loaded_mission
        shop, start = (
            self.world.known_shop if config.knows_map else Shop(),
            scenario.start.pose if config.knows_start else None,
        )
        mission = repeated(mission) if config.repeat else mission
        self._new_robot = partial(
            Robot,
            mission if starts else None,
            self.world.base,
            settings,
            shop,
            seed=seed,
            parameters=config.parameters,
            stays_on=stays_on or unattended,
            unattended=unattended,
        )
        self.robot = self._new_robot(start=start)
        self._stays_on = stays_on
        self._scorer = RunScorer(self.world, seed)

    def restart(self) -> None:
        """Replace `robot` by one that knows only what the old one has saved, as after its process was killed."""
        self.robot = self._new_robot(saved=self.robot.saved_state())

    def inputs(self, surroundings: Callable[[], Surroundings]) -> Iterator[Input]:
        """Yield the world's inputs, with the scenario's date and time in place of the wall clock's."""
        config, zone = self.world.scenario.config, self.world.scenario.shop.time_zone or "UTC"
        start = datetime.combine(config.day, config.time_of_day, ZoneInfo(zone)).timestamp()
        for robot_input in self.world.inputs(surroundings):
            day, time_of_day = LocalTime.at(start + robot_input.sensed.time, zone)
            yield robot_input._replace(day=day, time_of_day=time_of_day)

    def ticks(self) -> Generator[Tick, None, None]:
        """Run the loop, and yield each tick after it has been scored and the people have heard it."""
        with closing(self.robot.run(self)) as ticks:
            for tick in ticks:
                self._scorer.update(tick)
                self.world.deliver_speech(tick.spoken)
                yield tick
                if self._scorer.is_over and not self._stays_on:
                    return

    @property
    def is_over(self) -> bool:
        """Whether a mission that never ends by itself has dealt with every customer."""
        return self._scorer.is_over

    def result(self) -> RunResult:
        """Return the figures and the outcome of the run so far."""
        return self._scorer.result()


def run_trial(scenario: Scenario, settings: RobotSettings, seed: int) -> RunResult:
    """Run a scenario to its end as fast as possible, and return its result."""
    trial = Trial(scenario, settings, seed)
    for _ in trial.ticks():
        pass
    return trial.result()
