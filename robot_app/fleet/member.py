"""A robot's side of the fleet: it reports its state to the server, and accepts only fresh directives."""

import math
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future
from contextlib import closing

from py_trees.common import Status

from behaviours.dialog import DialogStage
from behaviours.leaves.customer_selection import NoticeCustomer
from behaviours.leaves.destination import GoToDestination
from hardware.geometry import Point
from missions.drawing.outline import outline
from missions.executive.modes import Mode
from missions.executive.orders import EmergencyStop
from perception.site.updates import UPDATE_LIFETIME, SiteUpdate
from perception.vision.surroundings import Surroundings
from robot_app.fleet.link import REPORT, FleetMessageDecoder, MessageLink
from robot_app.fleet.messages import MAX_WANTING, Directive, RobotReport
from robot_app.loop import Input, InputSource, Robot, Tick

_REPORT_PERIOD = 0.07  # s between reports, at least
_TREE_PERIOD = 0.5  # s between reports that include the behaviour tree, at least
_MAX_TEXT_LENGTH = 200  # characters
_REMEMBERED_STOPS = 100  # so that a late copy of a stop does not latch it again after a reset


class FleetMember:
    """One robot's client of the site's server. `session` tells this run of its program from earlier ones."""

    def __init__(self, link: MessageLink, name: str, session: str) -> None:
        self._link, self.name, self._session = link, name, session
        self._decoder = FleetMessageDecoder()
        self._newest = -math.inf, 0.0  # `answers` and `held` of the newest directive so far
        self._reported_at = self._tree_sent_at = -math.inf
        self._offers = 0
        self._last_offered = -1  # that person's id
        self._offered_in: float | None = None  # start time of the engagement in which the last offer was made
        self._robot: Robot | None = None
        self._stops: deque[str] = deque(maxlen=_REMEMBERED_STOPS)  # their ids
        self._last_stop = ""  # the id of the last one that is latched

    def run(self, robot: Robot, source: InputSource) -> Generator[Tick, None, None]:
        """Runs the loop as `robot.run(source)` does, feeding it the server's updates and reporting after ticks."""
        self._robot = robot
        with closing(robot.run(_SourceWithUpdates(source, self.news))) as ticks:
            for tick in ticks:
                self._count_offers(tick)
                if tick.world.time - self._reported_at >= _REPORT_PERIOD:
                    self.send(self._report(robot, tick))
                yield tick

    def send(self, report: RobotReport) -> None:
        """Publishes a report. Only directives that answer a report sent this way are accepted."""
        self._reported_at = report.time
        self._link.send(f"{self.name}/{REPORT}", report.encode())

    def news(self, now: float) -> SiteUpdate | None:
        """The newest update since the last call. Directives that are stale, overtaken or another run's are dropped.

        An emergency stop is obeyed however late it comes.
        """
        update = None
        for topic, payload in self._link.receive():
            for directive in self._decoder.read(Directive, topic, payload):
                if directive.stop and directive.session == self._session:
                    self._stop(directive.stop)
                order = directive.answers, directive.held
                is_fresh = now - UPDATE_LIFETIME < directive.answers <= self._reported_at
                if directive.session == self._session and is_fresh and order > self._newest:
                    self._newest = order
                    age = max(0.0, now - directive.answers - directive.held)  # at most
                    update = SiteUpdate(age, directive.tracks, directive.fix, directive.wait_at)
        return update

    def _stop(self, stop: str) -> None:
        def confirm(answer: Future[str]) -> None:
            if not answer.result():
                self._last_stop = stop

        if self._robot and stop not in self._stops:
            self._stops.append(stop)
            self._robot.order(EmergencyStop()).add_done_callback(confirm)

    def _count_offers(self, tick: Tick) -> None:
        if tick.engagement and tick.stage is not DialogStage.IDLE:
            self._offers += tick.engagement.since != self._offered_in
            self._offered_in = tick.engagement.since
            self._last_offered = tick.world.partner.id if tick.world.partner else tick.engagement.person

    def _report(self, robot: Robot, tick: Tick) -> RobotReport:
        world, settings = tick.world, robot.settings.missions

        def on_site(wanted: Callable[[int], bool]) -> list[Point]:
            people = (person for person in world.in_sight if world.has_map_pose and wanted(person.id))
            return [world.odometry_frame.point_to_parent(person.position) for person in people]

        wanting_help = {
            p.id for p in world.people if p.need >= settings.offer_need and p.weight >= settings.offer_weight
        }
        wanting_help -= {*world.fleet.taken, world.fleet.customer, self._last_offered}
        partner = world.partner.id if world.partner else tick.engagement.person if tick.engagement else None
        is_running = tick.mode is Mode.RUNNING and world.has_map_pose
        is_travelling = is_running and isinstance(robot.tree.tip(), GoToDestination)
        has_tree = world.time - self._tree_sent_at >= _TREE_PERIOD
        self._tree_sent_at = world.time if has_tree else self._tree_sent_at
        return RobotReport(
            session=self._session,
            time=world.time,
            odometry=world.robot,
            frame=world.odometry_frame if world.has_map_pose else None,
            by_scans=world.has_map_pose and robot.shop.grid is not None and robot.settings.localisation.by_scans,
            resets=world.pose_resets,
            radius=robot.settings.body.radius,
            is_free=is_running and world.fleet.is_directed and not tick.engagement and _looks_for_customers(robot),
            wanting=tuple(on_site(lambda person_id: person_id in wanting_help)[:MAX_WANTING]),
            is_engaged=tick.engagement is not None,
            partner=next(iter(on_site(lambda person_id: person_id == partner)), None),
            offers=self._offers,
            last_offered=next(iter(on_site(lambda person_id: person_id == self._last_offered)), None),
            goal=tick.destination.pose.position if is_travelling and tick.destination else None,
            can_make_way=is_travelling,
            mode=tick.mode,
            mission=(tick.mission or "")[:_MAX_TEXT_LENGTH],
            leaf=tick.leaf[:_MAX_TEXT_LENGTH],
            reason=tick.reason[:_MAX_TEXT_LENGTH],
            battery=world.battery,
            tree=outline(robot.tree) if has_tree else None,
            last_stop=self._last_stop,
            call=next((call.text[:_MAX_TEXT_LENGTH] for call in tick.help_calls if not call.is_acknowledged), None),
        )


class _SourceWithUpdates:
    """A source that adds the newest site update to each input."""

    def __init__(self, source: InputSource, next_update: Callable[[float], SiteUpdate | None]) -> None:
        self._source, self._next_update = source, next_update

    def inputs(self, surroundings: Callable[[], Surroundings]) -> Iterator[Input]:
        for tick_input in self._source.inputs(surroundings):
            yield tick_input._replace(sensed=tick_input.sensed._replace(site=self._next_update(tick_input.sensed.time)))


def _looks_for_customers(robot: Robot) -> bool:
    """Whether its tree has just checked for people who want help, and found none. This holds for any mission."""
    return any(isinstance(node, NoticeCustomer) and node.status is Status.FAILURE for node in robot.tree.iterate())
