"""The site's server: tracks everybody, localises the robots among the tracks, and sends each its directives."""

import math
from collections.abc import Mapping

from behaviours.navigation.planner import Planner, path_length
from hardware.body import Body
from hardware.geometry import Point
from hardware.messages import Scan
from perception.site.lasers import PointVisibility
from perception.site.matching import RobotMatcher
from perception.site.tracker import SiteTracker
from perception.site.trajectories import SAMPLE_PERIOD
from perception.site.updates import Claim
from perception.trackers.protocol import Track
from robot_app.fleet.dispatch import Dispatcher
from robot_app.fleet.linger_detector import LingerDetector
from robot_app.fleet.link import DIRECTIVE, MessageLink
from robot_app.fleet.messages import Directive
from robot_app.fleet.robot_registry import RemoteRobot, RobotRegistry
from robot_app.fleet.shared_tracks import SharedTracks
from robot_app.fleet.site_file import Site
from robot_app.fleet.state import FleetState, LaserState, RobotState, SitePersonState
from robot_app.fleet.stops import FleetStops
from robot_app.fleet.traffic import TrafficCoordinator, TrafficParticipant

_TALKING_DISTANCE = 1.0  # m short of a customer at which a path ends
_ROBOT_TRACK_DISTANCE = 0.3  # m from an unmatched robot within which a track is not counted as a person


class SiteServer:
    """Ties the site tracker, robot matching, customer assignment and traffic coordination to one link.

    It has no clock or thread of its own: each `update` drives it.
    """

    def __init__(self, site: Site, link: MessageLink, seed: int = 0, stops: FleetStops | None = None) -> None:
        self._stops = stops or FleetStops()
        self._site, self._link, shop = site, link, site.shop
        self._tracker = SiteTracker(site.poses, site.tracker, site.area, seed)
        self._matcher, self._registry = RobotMatcher(self._tracker.view_of), RobotRegistry(link)
        self._dispatcher = Dispatcher(self._path_length, self._is_observable, site.fleet.call_reach)
        floor = shop.allowed_floor
        self._planner = Planner(floor, Body().radius) if floor else None
        self._traffic = (
            TrafficCoordinator(floor, self._planner, site.fleet.aisle_width) if floor and self._planner else None
        )
        linger_time = site.fleet.linger_time
        self._linger_detector = LingerDetector(shop.grid, linger_time) if shop.grid and linger_time else None
        self._now, self._next_directives_at = 0.0, -math.inf
        self._shared_tracks = SharedTracks([], [], self._dispatcher.customers)
        self.people: list[Track] = []  # the entities that are not robots

    def poll(self, now: float) -> None:
        """Takes the robots' waiting messages. `update` does this too."""
        self._now = now
        self._registry.poll(now)
        for name, robot in self._registry.robots.items():
            if robot.is_online:
                self._stops.confirm(name, robot.report)

    def update(self, now: float, scans: Mapping[str, Scan]) -> bool:
        """Tracks a round of scans, by laser name; the round may be empty.

        Once in each `SAMPLE_PERIOD` it also directs the robots, and then returns True.
        """
        self.poll(now)
        tracks = self._tracker.update(now, scans)
        if now < self._next_directives_at:
            return False
        self._next_directives_at = max(self._next_directives_at + SAMPLE_PERIOD, now + SAMPLE_PERIOD / 2)
        online = [robot for robot in self._registry.robots.values() if robot.is_online]
        self.people = self._without_robots(now, tracks, online)
        lingerers = self._linger_detector.update(now, self.people) if self._linger_detector else {}
        self._dispatcher.update(now, self.people + self._tracker.outsiders, self._registry.robots, lingerers)
        if self._traffic:
            self._traffic.update(now, {r.name: participant for r in online if (participant := self._participant(r))})
        self._shared_tracks = SharedTracks(tracks, self.people, self._dispatcher.customers)
        for robot in self._registry.robots.values():
            if robot.is_online:
                self._link.send(f"{robot.name}/{DIRECTIVE}", self._directive(robot).encode())
            elif stop := self._stops.unconfirmed(robot.name):  # it may still receive, though its reports are lost
                report, held = robot.report, now - robot.last_report_at
                bare = Directive(session=report.session, answers=report.time, held=held, stop=stop)
                self._link.send(f"{robot.name}/{DIRECTIVE}", bare.encode())
        return True

    def state(self) -> FleetState:
        """A snapshot of the lasers, people and robots, for the console and the log."""
        lasers, customers = self._tracker.lasers, {customer.id: customer for customer in self._dispatcher.customers}
        people = [
            SitePersonState(
                track.id,
                track.position,
                track.velocity,
                bool(c.last_need) and not c.was_offered,
                c.was_offered,
                c.robot,
            )
            if (c := customers.get(track.id))
            else SitePersonState(track.id, track.position, track.velocity, False, False, None)
            for track in self._shared_tracks.tracks
            if track.claim is not Claim.ROBOT
        ]
        return FleetState(
            self._now,
            tuple(LaserState(name, pose, lasers.is_working(name)) for name, pose in lasers.poses.items()),
            tuple(people),
            tuple(self._robot_state(robot) for _, robot in sorted(self._registry.robots.items())),
            self._link.is_up,
        )

    def _without_robots(self, now: float, tracks: list[Track], online: list[RemoteRobot]) -> list[Track]:
        """Matches the robots to tracks, tells the tracker of them, and returns the remaining tracks."""
        self._matcher.update(now, tracks, [robot.estimate for robot in online])
        radii = {robot.estimate.entity: robot.estimate.radius for robot in online if robot.estimate.entity is not None}
        self._tracker.know_robots(radii)
        unmatched = {robot.estimate: pose for robot in online if robot.estimate.entity is None and (pose := robot.pose)}
        for model, pose in unmatched.items():
            if model.is_position_known:
                self._tracker.expect_robot(pose.position, model.radius)
        others = (track for track in tracks if track.id not in radii)
        return [
            t
            for t in others
            if all(pose.distance_to(t.position) > _ROBOT_TRACK_DISTANCE for pose in unmatched.values())
        ]

    def _is_observable(self, point: Point) -> bool:
        return self._tracker.view_of(point) is not PointVisibility.UNOBSERVABLE

    def _path_length(self, start: Point, end: Point) -> float:
        if self._planner is None:
            return math.dist(start, end)
        path = self._planner.plan(start, end, _TALKING_DISTANCE)
        return math.inf if path is None else path_length(path) + math.dist(path[-1], end)

    def _participant(self, robot: RemoteRobot) -> TrafficParticipant | None:
        report, pose = robot.report, robot.pose
        if pose and (goal := report.goal or report.partner):
            return TrafficParticipant(pose.position, goal, report.radius, report.can_make_way, report.is_engaged)
        return None

    def _directive(self, robot: RemoteRobot) -> Directive:
        return Directive(
            session=robot.report.session,
            answers=robot.report.time,
            held=self._now - robot.last_report_at,
            tracks=self._shared_tracks.tracks_for(robot, self._site.fleet.news_reach),
            fix=robot.fix(self._now),
            wait_at=self._wait_at(robot),
            stop=self._stops.unconfirmed(robot.name),
        )

    def _wait_at(self, robot: RemoteRobot) -> Point | None:
        return self._traffic.wait_at(robot.name) if self._traffic else None

    def _robot_state(self, robot: RemoteRobot) -> RobotState:
        report, customer = robot.report, self._dispatcher.customers.served_by(robot.name)
        return RobotState(
            robot.name,
            robot.pose,
            report.radius,
            robot.is_online,
            robot.estimate.entity,
            report.mode,
            report.mission,
            report.leaf,
            report.reason,
            report.battery,
            customer.id if customer else None,
            self._wait_at(robot),
            robot.tree,
            takes_stops=report.last_stop is not None,
            is_stop_unconfirmed=self._stops.unconfirmed(robot.name) is not None,
            call=report.call,
        )
