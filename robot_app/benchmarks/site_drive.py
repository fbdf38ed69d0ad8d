"""The arcade with scripted robots, which costs a third as much: for figures that concern only the server."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from hardware.geometry import Pose, Twist
from hardware.messages import Scan
from robot_app.config.robot_settings import RobotSettings
from robot_app.fleet.messages import RobotReport
from robot_app.simulation.arcade.world import Arcade, ArcadeRobot
from robot_app.simulation.walker import STEP

_SPEED, _ARRIVED, _HALT = 0.6, 0.4, 0.8  # m/s; m from a stop; m from somebody ahead
_PATIENCE = 30  # steps of being held up, after which the robot makes for its next stop


class Step(NamedTuple):
    time: float
    reports: dict[str, RobotReport]
    rounds: list[tuple[float, dict[str, Scan]]]

    def repeated(self, shifts: Sequence[Pose]) -> "Step":
        """The same in several arcades, whose robots and lasers are numbered."""
        reports = {
            f"{name}.{copy}": report.model_copy(
                update={
                    "frame": report.frame and shift.compose(report.frame),
                    "goal": report.goal and shift.point_to_parent(report.goal),
                }
            )
            for copy, shift in enumerate(shifts)
            for name, report in self.reports.items()
        }
        rounds = [
            (now, {f"{name}.{copy}": replace(scan) for copy in range(len(shifts)) for name, scan in scans.items()})
            for now, scans in self.rounds
        ]
        return Step(self.time, reports, rounds)


class ScriptedArcade:
    """The robots patrol by their true poses. What they report is their wheels' odometry, and where they started."""

    def __init__(self, seed: int) -> None:
        self._arcade = Arcade(RobotSettings(), seed)
        self.site, self._robots = self._arcade.site, {robot.name: robot for robot in self._arcade.robots}
        self._stops, self._held_up = dict.fromkeys(self._robots, 0), dict.fromkeys(self._robots, 0)
        self._driven = dict.fromkeys(self._robots, 0.0)

    def truth(self, name: str) -> tuple[Pose, float]:
        """A robot's pose, and the metres that it has driven."""
        return self._robots[name].base.pose, self._driven[name]

    def knock(self, name: str, angle: float) -> None:
        base = self._robots[name].base
        base.pose = base.pose.compose(Pose(0.0, 0.0, angle))

    def steps(self, duration: float) -> Iterator[Step]:
        for step in range(round(duration / STEP)):
            reports = {name: self._drive(robot, step * STEP) for name, robot in self._robots.items()}
            yield Step(step * STEP, reports, list(self._arcade.advance()))

    def _drive(self, robot: ArcadeRobot, now: float) -> RobotReport:
        name, pose, patrol = robot.name, robot.base.pose, robot.shop.patrol
        goal = patrol[self._stops[name] % len(patrol)].pose.position
        others = [p.walker.pose for p in robot.people] + [r.base.pose for r in self._robots.values() if r is not robot]
        is_blocked = any(
            pose.distance_to(o.position) < _HALT and abs(pose.bearing_to(o.position)) < 0.8 for o in others
        )
        self._held_up[name] = self._held_up[name] + 1 if is_blocked else 0
        if pose.distance_to(goal) < _ARRIVED or self._held_up[name] > _PATIENCE:
            self._stops[name], self._held_up[name] = self._stops[name] + 1, 0
        bearing = pose.bearing_to(goal)
        robot.base.drive(Twist(_SPEED * (abs(bearing) < 0.5 and not is_blocked), min(max(2 * bearing, -1.2), 1.2)))
        self._driven[name] += robot.base.twist.linear * STEP
        odometry, frame = robot.base.odometry.pose, None if now else robot.start
        return RobotReport(session=name, time=now, odometry=odometry, frame=frame, goal=goal, can_make_way=True)
