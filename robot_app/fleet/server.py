"""The site's server: tracks, finds the robots among the tracks, and tells each what it needs to know."""

import math
from collections.abc import Mapping

from behaviours.navigation.planner import Planner, path_length
from hardware.body import Body
from hardware.geometry import Point
from hardware.messages import Scan
from perception.site.lasers import View
from perception.site.matching import Matcher
from perception.site.news import Claim
from perception.site.tracker import SiteTracker
from perception.site.trails import SAMPLE_PERIOD
from perception.trackers.protocol import Track
from robot_app.fleet.briefing import Briefing
from robot_app.fleet.dispatch import Dispatcher
from robot_app.fleet.lingering import Lingering
from robot_app.fleet.link import DIRECTIVE, Link
from robot_app.fleet.messages import Directive
from robot_app.fleet.roster import Colleague, Roster
from robot_app.fleet.site_file import Site
from robot_app.fleet.state import FleetState, LaserState, PersonState, RobotState
from robot_app.fleet.traffic import Traffic, Traveller

_TALKING_DISTANCE = 1.0  # m short of a customer at which a way ends
_SAME_BODY = 0.3  # m


class SiteServer:
    def __init__(self, site: Site, link: Link, seed: int = 0) -> None:
        self._site, self._link, shop = site, link, site.shop
        self._tracker = SiteTracker(site.poses, site.tracker, site.area, seed)
        self._matcher, self._roster = Matcher(self._tracker.view_of), Roster(link)
        self._dispatcher = Dispatcher(self._way_length, self._is_watched, site.fleet.call_reach)
        floor = shop.allowed_floor
        self._planner = Planner(floor, Body().radius) if floor else None
        self._traffic = Traffic(floor, self._planner, site.fleet.aisle_width) if floor and self._planner else None
        linger_time = site.fleet.linger_time
        self._lingering = Lingering(shop.grid, linger_time) if shop.grid and linger_time else None
        self._now, self._due = 0.0, -math.inf
        self._briefing = Briefing([], [], self._dispatcher.customers)
        self.people: list[Track] = []  # the entities that are not robots

    def listen(self, now: float) -> None:
        """Takes what the robots have sent."""
        self._now = now
        self._roster.listen(now)

    def update(self, now: float, scans: Mapping[str, Scan]) -> bool:
        """A round of scans, by laser; there may be none. Returns whether the robots were sent news."""
        self.listen(now)
        tracks = self._tracker.update(now, scans)
        if now < self._due:
            return False
        self._due = max(self._due + SAMPLE_PERIOD, now + SAMPLE_PERIOD / 2)
        online = [robot for robot in self._roster.robots.values() if robot.is_online]
        self.people = self._without_robots(now, tracks, online)
        lingerers = self._lingering.update(now, self.people) if self._lingering else {}
        self._dispatcher.update(now, self.people + self._tracker.outsiders, self._roster.robots, lingerers)
        if self._traffic:
            self._traffic.update(now, {r.name: traveller for r in online if (traveller := self._traveller(r))})
        self._briefing = Briefing(tracks, self.people, self._dispatcher.customers)
        for robot in online:
            self._link.send(f"{robot.name}/{DIRECTIVE}", self._directive(robot).encode())
        return True

    @property
    def malformed(self) -> int:
        """Messages that were dropped."""
        return self._roster.reader.malformed

    def state(self) -> FleetState:
        lasers, customers = self._tracker.lasers, {customer.id: customer for customer in self._dispatcher.customers}
        people = [
            PersonState(
                track.id, track.position, track.velocity, bool(c.wish) and not c.was_offered, c.was_offered, c.robot
            )
            if (c := customers.get(track.id))
            else PersonState(track.id, track.position, track.velocity, False, False, None)
            for track in self._briefing.tracks
            if track.claim is not Claim.ROBOT
        ]
        return FleetState(
            self._now,
            tuple(LaserState(name, pose, lasers.is_working(name)) for name, pose in lasers.poses.items()),
            tuple(people),
            tuple(self._robot_state(robot) for _, robot in sorted(self._roster.robots.items())),
            self._link.is_up,
        )

    def _without_robots(self, now: float, tracks: list[Track], online: list[Colleague]) -> list[Track]:
        """Matches the robots, and tells the tracker of them."""
        self._matcher.update(now, tracks, [robot.model for robot in online])
        radii = {robot.model.entity: robot.model.radius for robot in online if robot.model.entity is not None}
        self._tracker.know_robots(radii)
        unmatched = {robot.model: pose for robot in online if robot.model.entity is None and (pose := robot.pose)}
        for model, pose in unmatched.items():
            if model.knows_its_place:
                self._tracker.expect_robot(pose.position, model.radius)
        others = (track for track in tracks if track.id not in radii)
        return [t for t in others if all(pose.distance_to(t.position) > _SAME_BODY for pose in unmatched.values())]

    def _is_watched(self, point: Point) -> bool:
        return self._tracker.view_of(point) is not View.UNOBSERVABLE

    def _way_length(self, start: Point, end: Point) -> float:
        if self._planner is None:
            return math.dist(start, end)
        way = self._planner.plan(start, end, _TALKING_DISTANCE)
        return math.inf if way is None else path_length(way) + math.dist(way[-1], end)

    def _traveller(self, robot: Colleague) -> Traveller | None:
        report, pose = robot.report, robot.pose
        if pose and (goal := report.goal or report.partner):
            return Traveller(pose.position, goal, report.radius, report.can_make_way, report.is_engaged)
        return None

    def _directive(self, robot: Colleague) -> Directive:
        return Directive(
            session=robot.report.session,
            answers=robot.report.time,
            held=self._now - robot.heard_at,
            tracks=self._briefing.tracks_for(robot, self._site.fleet.news_reach),
            fix=robot.fix(self._now),
            wait_at=self._wait_at(robot),
        )

    def _wait_at(self, robot: Colleague) -> Point | None:
        return self._traffic.wait_at(robot.name) if self._traffic else None

    def _robot_state(self, robot: Colleague) -> RobotState:
        report, customer = robot.report, self._dispatcher.customers.of(robot.name)
        return RobotState(
            robot.name,
            robot.pose,
            report.radius,
            robot.is_online,
            robot.model.entity,
            report.mode,
            report.mission,
            report.leaf,
            report.reason,
            report.battery,
            customer.id if customer else None,
            self._wait_at(robot),
            robot.tree,
        )
