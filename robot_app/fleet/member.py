"""A robot's side of the fleet: it reports after each tick, and takes only fresh directives."""

import math
from collections.abc import Callable, Generator, Iterator
from contextlib import closing

from py_trees.common import Status

from behaviours.dialog import Stage
from behaviours.leaves.choosing import NoticeCustomer
from behaviours.leaves.driving import GoToDestination
from hardware.geometry import Point
from perception.site.news import NEWS_LIFETIME, SiteNews
from perception.vision.surroundings import Surroundings
from robot_app.display.outline import outline
from robot_app.fleet.link import REPORT, Link, Reader
from robot_app.fleet.messages import MOST_WANTING, Directive, RobotReport
from robot_app.loop import Input, Robot, Source, Tick
from robot_app.modes import Mode

_REPORT_PERIOD, _TREE_PERIOD = 0.07, 0.5  # s, at least
_LONGEST_TEXT = 200


class Member:
    def __init__(self, link: Link, name: str, session: str) -> None:
        self._link, self.name, self._session = link, name, session
        self._reader = Reader()
        self._newest = -math.inf, 0.0  # of the directives so far
        self._reported_at = self._tree_sent_at = -math.inf
        self._offers, self._last_offered = 0, -1
        self._offered_in: float | None = None  # the visit, by its start

    def run(self, robot: Robot, source: Source) -> Generator[Tick, None, None]:
        """As `robot.run(source)`, in the fleet."""
        with closing(robot.run(_WithNews(source, self.news))) as ticks:
            for tick in ticks:
                self._count_offers(tick)
                if tick.world.time - self._reported_at >= _REPORT_PERIOD:
                    self.send(self._report(robot, tick))
                yield tick

    def send(self, report: RobotReport) -> None:
        self._reported_at = report.time
        self._link.send(f"{self.name}/{REPORT}", report.encode())

    def news(self, now: float) -> SiteNews | None:
        """The newest directive that has come since the last call, unless it is old or another run's."""
        news = None
        for topic, payload in self._link.receive():
            for directive in self._reader.read(Directive, topic, payload):
                order = directive.answers, directive.held
                is_fresh = now - NEWS_LIFETIME < directive.answers <= self._reported_at
                if directive.session == self._session and is_fresh and order > self._newest:
                    self._newest = order
                    age = max(0.0, now - directive.answers - directive.held)  # at most
                    news = SiteNews(age, directive.tracks, directive.fix, directive.wait_at)
        return news

    def _count_offers(self, tick: Tick) -> None:
        if tick.engagement and tick.stage is not Stage.IDLE:
            self._offers += tick.engagement.since != self._offered_in
            self._offered_in = tick.engagement.since
            self._last_offered = tick.world.partner.id if tick.world.partner else tick.engagement.person

    def _report(self, robot: Robot, tick: Tick) -> RobotReport:
        world, settings = tick.world, robot.settings.missions

        def on_site(wanted: Callable[[int], bool]) -> list[Point]:
            people = (person for person in world.in_sight if world.is_placed and wanted(person.id))
            return [world.odometry_frame.point_to_parent(person.position) for person in people]

        needy = {p.id for p in world.people if p.need >= settings.offer_need and p.weight >= settings.offer_weight}
        needy -= {*world.fleet.taken, world.fleet.customer, self._last_offered}
        partner = world.partner.id if world.partner else tick.engagement.person if tick.engagement else None
        is_running = tick.mode is Mode.RUNNING and world.is_placed
        is_travelling = is_running and isinstance(robot.tree.tip(), GoToDestination)
        has_tree = world.time - self._tree_sent_at >= _TREE_PERIOD
        self._tree_sent_at = world.time if has_tree else self._tree_sent_at
        return RobotReport(
            session=self._session,
            time=world.time,
            odometry=world.robot,
            frame=world.odometry_frame if world.is_placed else None,
            by_scans=world.is_placed and robot.shop.grid is not None and robot.settings.localisation.by_scans,
            resets=world.pose_resets,
            radius=robot.settings.body.radius,
            is_free=is_running and world.fleet.is_directed and not tick.engagement and _looks_for_customers(robot),
            wanting=tuple(on_site(lambda number: number in needy)[:MOST_WANTING]),
            is_engaged=tick.engagement is not None,
            partner=next(iter(on_site(lambda number: number == partner)), None),
            offers=self._offers,
            last_offered=next(iter(on_site(lambda number: number == self._last_offered)), None),
            goal=tick.destination.pose.position if is_travelling and tick.destination else None,
            can_make_way=is_travelling,
            mode=tick.mode,
            mission=(tick.mission or "")[:_LONGEST_TEXT],
            leaf=tick.leaf[:_LONGEST_TEXT],
            reason=tick.reason[:_LONGEST_TEXT],
            battery=world.battery,
            tree=outline(robot.tree) if has_tree else None,
        )


class _WithNews:
    def __init__(self, source: Source, news: Callable[[float], SiteNews | None]) -> None:
        self._source, self._news = source, news

    def inputs(self, surroundings: Callable[[], Surroundings]) -> Iterator[Input]:
        for given in self._source.inputs(surroundings):
            yield given._replace(sensed=given.sensed._replace(site=self._news(given.sensed.time)))


def _looks_for_customers(robot: Robot) -> bool:
    """Whatever the mission: its tree has just asked whether somebody wants help."""
    return any(isinstance(node, NoticeCustomer) and node.status is Status.FAILURE for node in robot.tree.iterate())
