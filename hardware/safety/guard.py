"""The safety guard: every velocity passes through it on its way to the wheels. When in doubt, it stops."""

import math
import threading
from collections import deque
from typing import Protocol

import numpy as np

from hardware.body import Body
from hardware.common.settings import Settings, setting
from hardware.devices.timing import MAX_MESSAGE_AGE
from hardware.geometry import ORIGIN, STOP, Floats, Point, Pose, Twist, as_complex, as_points
from hardware.health import FAULTS_AHEAD, NO_FAULTS, Faults
from hardware.messages import Odometry, Scan
from hardware.safety.berth import BERTH_SPEED, Berth
from hardware.safety.braking import BrakingModel, Path
from hardware.safety.obstacle_buffer import ObstacleBuffer

_NOMINAL_PERIOD = 0.1  # s between commands; a start from rest never accelerates for longer than this in one step
_MAX_PERIOD = 0.3  # s; a longer gap between commands counts as this
_MAX_CLOCK_ERROR = 0.05  # s by which a scan's stamp may be ahead of the present
_SPEED_STEPS = 4  # speeds that are tried from the wanted one down to full braking
_BRAKING_MARGIN_SHARE = 0.5  # of the margin that full braking may use up before the guard sends a hard stop
_TURNING_TOLERANCE = 0.005  # m by which a turn while stopping may come nearer to something than a plain stop
_SOLID_SHARE = 0.5  # of the radius, which the hull fills whatever its shape
_ROUNDING = 1e-9  # m

# Towards a side that no laser sees, the robot crawls back along its own trail. It leaves that only by a little, slowly.
_TRAIL_SPACING = 0.04  # m
_TRAIL_POINTS = 50
_ON_TRAIL = 0.05  # m from the trail
_MAX_OFF_TRAIL = 0.2  # m; enough to release a bumper
_OFF_TRAIL_SPEED = 0.04  # m/s
_TRAIL_LOOKAHEAD = 0.1  # m

_NO_POINTS = as_points([])


class Base(Protocol):
    """Whatever takes the guard's commands: a real base or a simulated one."""

    def drive(self, twist: Twist) -> None:
        """Set the wheels' velocity. Only the guard calls this."""


class GuardSettings(Settings):
    """The guard's margins."""

    margin: float = setting(0.08, "m", "Gap to any laser return that braking must leave.", ge=0.01, le=1)
    scan_timeout: float = setting(0.3, "s", "Time without a new scan after which the robot stops.", gt=0, le=1)
    crawl_speed: float = setting(0.1, "m/s", "Top speed towards a side that no laser sees.", ge=0, le=0.3)


class Guard:
    """Limits a requested velocity to what the robot can do, and slows it until the robot can brake in time.

    It stops for an emergency stop, a fault, a silent laser, an old scan or a request that is not finite. Obstacles are
    laser returns, moved by the odometry since they were measured, and taken as standing still. `now` is always the
    loop's time in seconds.
    """

    def __init__(self, base: Base, body: Body, settings: GuardSettings) -> None:
        self._base, self._body, self._settings = base, body, settings
        self._obstacles, self._braking = ObstacleBuffer(_SOLID_SHARE * body.radius), BrakingModel(body)
        self._trail: deque[Point] = deque(maxlen=_TRAIL_POINTS)  # in the odometry frame
        self._last_time: float | None = None
        self._command_lock = threading.RLock()  # so that no command overtakes a stop from another thread
        self.command = STOP
        self.reason = ""  # why the command falls short of the request
        self.is_latched = False  # by an emergency stop

    def add_scan(self, scan: Scan, now: float, age: float = 0.0, odometry: Odometry | None = None) -> None:
        """Takes a laser's newest scan, whose last beam is `age` seconds old, with the odometry during its sweep."""
        self._obstacles.add(scan, now, age, odometry)

    def drive(
        self,
        request: Twist | None,
        now: float,
        faults: Faults = NO_FAULTS,
        odometry: Odometry | None = None,
        keep_out: Floats = _NO_POINTS,
        grace: float = 0.0,
        berth: Berth | None = None,
    ) -> Twist:
        """Sends a safe command to the base, and returns it. No request means stop.

        `odometry` is that of the present. `keep_out` holds the borders of keep-out zones, as points in the robot's
        frame, which bind as obstacles do. `grace` is the seconds by which this command may outlast the usual time-out.
        A `berth` lets the robot creep up to its charger.
        """
        period = _NOMINAL_PERIOD if self._last_time is None else min(now - self._last_time, _MAX_PERIOD)
        self._last_time = now
        with self._command_lock:
            self._braking.advance(now, self.command, odometry.twist.linear if odometry else 0.0)
            request = request or STOP
            if reason := self._reason_to_stop(request, now, faults, odometry):
                self.command, self.reason = STOP, reason
            else:
                if faults:
                    request = Twist(max(request.linear, -self._settings.crawl_speed), 0.0)
                robot = odometry.pose if odometry else None
                self.command, self.reason = self._limit(request, now, period, robot, keep_out, grace, berth)
            self._base.drive(self.command)
            return self.command

    def stop(self) -> None:
        """Stop the wheels at once, from any thread. The next request starts from rest."""
        with self._command_lock:
            self.command = STOP
            self._base.drive(STOP)

    def emergency_stop(self) -> None:
        """Stop the wheels and latch, from any thread. Nothing moves until `reset`."""
        with self._command_lock:
            self.is_latched = True
            self.stop()

    def reset(self) -> None:
        """Release the emergency stop. Call this only when a person asks for it."""
        self.is_latched = False

    def _reason_to_stop(self, request: Twist, now: float, faults: Faults, odometry: Odometry | None) -> str:
        if self.is_latched:
            return "emergency stop"
        if not all(map(math.isfinite, request)):
            return "the request is not a number"
        if faults and not (faults <= FAULTS_AHEAD and request.linear < 0 and self._is_standing_or_reversing_slowly()):
            return " and ".join(sorted(faults))
        scans = self._obstacles.scans.values()
        if not scans or any(now - each.received_at > self._settings.scan_timeout for each in scans):
            return "no fresh scan"
        if any(each.age > MAX_MESSAGE_AGE for each in scans):
            return "scans arrive too late"
        # Some drivers stamp the last beam instead of the first.
        if any(each.age < -_MAX_CLOCK_ERROR - abs(each.scan.sweep_time) for each in scans):
            return "a scan is stamped in the future"
        poses = [odometry.pose if odometry else None, *(each.robot for each in scans)]
        is_finite = all(math.isfinite(sum(pose)) for pose in poses if pose)
        # A velocity that is not a number, during a sweep, leaves none of that scan's points.
        is_finite &= all(bool(np.isfinite(each.points).all()) for each in scans)
        return "" if is_finite else "the odometry is not a number"

    def _is_standing_or_reversing_slowly(self) -> bool:
        return -self._settings.crawl_speed <= self.command.linear <= 0 and self.command.angular == 0

    def _limit(
        self,
        request: Twist,
        now: float,
        period: float,
        robot: Pose | None,
        keep_out: Floats,
        grace: float,
        berth: Berth | None,
    ) -> tuple[Twist, str]:
        if request == STOP:
            return STOP, ""
        body, margin = self._body, self._settings.margin
        step = min(period, _NOMINAL_PERIOD) if self.command == STOP else period
        speed = body.reachable_speed(self.command.linear, request.linear, step)
        rate = body.reachable_turn_rate(self.command.angular, request.angular, step)
        sight = self._obstacles.sight_distance(0.0 if speed >= 0 else math.pi)
        top_speed = self._top_speed(speed, bool(sight), robot or ORIGIN)
        obstacles = self._obstacles.points(robot)
        if berth and berth.admits(speed) and abs(self.command.linear) <= BERTH_SPEED:
            obstacles, top_speed = berth.without_charger(obstacles), min(top_speed, BERTH_SPEED)
        wanted = Twist(_clip(speed, top_speed), _clip(rate, body.max_turn_rate))
        reason = "no laser looks that way" if not sight and wanted.linear != speed else ""

        age = max(max(each.age, 0.0) + now - each.received_at for each in self._obstacles.scans.values())
        duration = max(period, _NOMINAL_PERIOD + grace)
        hazards = {"an obstacle": obstacles, "a keep-out zone": keep_out}

        def hazard_on(path: Path, gap: float) -> str:
            if sight and np.abs(path).max() + body.radius + gap > sight:
                return "the laser's range"
            return next((name for name, points in hazards.items() if _intrusion(path, points, body.radius + gap)), "")

        first_hazard = hazard_on(self._braking.paths(wanted, duration, age), margin)
        if not first_hazard:
            return wanted, reason
        full_braking = _clip(body.reachable_speed(self.command.linear, 0.0, period), abs(wanted.linear))
        for slower in np.linspace(wanted.linear, full_braking, _SPEED_STEPS + 1)[1:].tolist():
            if slower:
                slowed = Twist(slower, wanted.angular * slower / wanted.linear)
                gap = margin * _BRAKING_MARGIN_SHARE if slower == full_braking else margin
                if not hazard_on(self._braking.paths(slowed, duration, age), gap):
                    return slowed, f"slowed for {first_hazard}"
        # A round robot may always turn on the spot, but one that is still rolling could turn into something.
        turn, points = Twist(0.0, wanted.angular), np.concatenate(list(hazards.values()))
        turning, stopping = (
            _intrusion(self._braking.paths(each, duration, age), points, body.radius + margin) for each in (turn, STOP)
        )
        return turn if turning <= stopping + _TURNING_TOLERANCE else STOP, f"stopped for {first_hazard}"

    def _top_speed(self, speed: float, is_covered: bool, robot: Pose) -> float:
        """The limit for driving forwards or backwards, as the sign of `speed` says. It also extends the trail."""
        trail = self._trail
        if not trail or (is_covered and speed and robot.distance_to(trail[-1]) > _TRAIL_SPACING):
            trail.append(robot.position)
        if is_covered:
            return self._body.max_speed
        ahead = robot.point_to_parent((math.copysign(_TRAIL_LOOKAHEAD, speed), 0.0))
        off_trail = min(math.dist(point, ahead) for point in trail)
        limit = self._body.max_speed if off_trail < _ON_TRAIL else _OFF_TRAIL_SPEED if off_trail < _MAX_OFF_TRAIL else 0
        return min(limit, self._settings.crawl_speed)


def _clip(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)


def _intrusion(path: Path, points: Floats, clearance: float) -> float:
    """Metres by which a path comes nearer than `clearance` to any point. It may lead away from one that is too near."""
    if not len(points):
        return 0.0
    obstacles = as_complex(points)[:, 0]
    obstacles = obstacles[np.abs(obstacles) < clearance + np.abs(path).max()]
    allowed = np.minimum(np.abs(obstacles), clearance) - _ROUNDING
    return float((allowed - np.abs(obstacles - path[:, None])).max(initial=0.0))
