"""Keeps the journal of one run."""

import logging
import math
import time
from collections.abc import Callable
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from behaviours.core.help_calls import HelpChange
from behaviours.shop import Shop
from hardware.geometry import Point
from missions.executive.mission_control import Ending
from robot_app.config.state_folder import StateFolder
from robot_app.journal.conditions import all_conditions
from robot_app.journal.entries import SIMULATED, EntryKind, JournalReading
from robot_app.journal.entry_log import EntryLog, Moment
from robot_app.journal.episodes import EpisodeTracker
from robot_app.journal.floor_plan import FloorPlan
from robot_app.journal.incidents import IncidentRecorder
from robot_app.journal.visits import RequestTracker, VisitTracker
from robot_app.journal.writer import JournalWriter
from robot_app.loop import Tick
from robot_app.recording.format import Setup
from robot_app.telemetry.state import TickState

log = logging.getLogger(__name__)

READING_PERIOD = 60.0  # s
_MIN_STEP = 0.1  # m that count towards the distance, so that a standing robot's jitter does not
_MAX_STEP = 2.0  # m; more is a jump of the odometry


class Journal:
    """Watches the ticks in the loop's thread, and leaves all writing to two other threads."""

    def __init__(self, folder: StateFolder, setup: Setup, shop: Callable[[], Shop], is_simulated: bool) -> None:
        """`shop` gives the present one, whose places may change. A simulated run is dated today, at its time of day."""
        settings, floor = setup.settings.journal, FloorPlan.of(setup.shop)
        self._writer = JournalWriter(folder.journal, settings, floor)
        self._incidents = IncidentRecorder(folder.incidents, setup, settings, may_wait=is_simulated)
        self._log = EntryLog(shop, floor.id if floor else "")
        self._episodes = [EpisodeTracker(condition, self._log) for condition in all_conditions()]
        self._visits, self._requests = VisitTracker(self._log), RequestTracker(self._log, settings.keeps_words)
        self._mission, self._is_simulated, self._has_floor = setup.mission, is_simulated, floor is not None
        self._zone = ZoneInfo(setup.shop.time_zone) if setup.shop.time_zone else None
        self._run_id: str | None = None
        self._last: tuple[float, float | None] | None = None  # the last tick's time and battery
        self._spot: Point | None = None  # in the odometry frame, up to which the distance is counted
        self._read_at = self._distance = 0.0
        self._has_failed = False

    def add(self, tick: Tick, state: TickState) -> None:
        """Takes one tick. It never waits for the disk of a real robot, and never raises."""
        if self._has_failed:
            return
        try:
            self._observe(tick, state)
        except Exception as error:
            self._has_failed = True
            log.warning("The journal ends here (%r). The mission goes on.", error)

    def close(self) -> None:
        """Ends the entries that are under way, and waits until all is written."""
        try:
            if self._run_id and not self._has_failed:
                self._visits.close()
                for episodes in self._episodes:
                    episodes.close()
                self._log.end(self._run_id, "ended")
                self._writer.add(self._log.take_changed(), [self._reading()])
        finally:
            self._writer.close()
            self._incidents.close()

    def _observe(self, tick: Tick, state: TickState) -> None:
        entries, readings = self._log, []
        now = entries.now = self._moment(tick)
        self._last = tick.world.time, tick.world.battery
        self._measure(tick.world.robot.position)
        if self._run_id is None:
            self._run_id = entries.begin(EntryKind.RUN, SIMULATED if self._is_simulated else "devices", self._mission)
            readings.append(self._reading())
        self._incidents.add(tick, state, now.elapsed)
        self._visits.update(tick)
        self._requests.update(tick)
        incidents = [entry_id for episodes in self._episodes for entry_id in episodes.update(tick, state)]
        for entry_id in (*incidents, *self._note_events(tick)):
            entries.link_incident(entry_id, lambda entry: self._incidents.record(entry, now))
        if now.elapsed - self._read_at >= READING_PERIOD:
            for episodes in self._episodes:
                episodes.update_descriptions()
            entries.update_durations()
            readings.append(self._reading())
        if changed := entries.take_changed():
            self._writer.add(changed, readings)

    def _moment(self, tick: Tick) -> Moment:
        """While the robot is lost, its position is the last one that it knew."""
        world, last = tick.world, self._log.now
        step = max(world.time - self._last[0], 0.0) if self._last else 0.0
        if not self._is_simulated:
            date = time.time()
        elif self._last:
            date = last.time + step
        else:
            midnight = datetime.combine(datetime.now(self._zone), datetime.min.time(), self._zone)
            date = (midnight + timedelta(seconds=tick.input.time_of_day or 0.0)).timestamp()
        position = world.map_pose.position
        is_placed = self._has_floor and not world.is_lost and math.isfinite(sum(position))
        return Moment(last.elapsed + step, date, position if is_placed else last.position, self._zone)

    def _measure(self, position: Point) -> None:
        step = math.dist(position, self._spot) if self._spot else math.inf
        if not step < _MIN_STEP:
            self._spot = position
            self._distance += step if step < _MAX_STEP else 0.0

    def _note_events(self, tick: Tick) -> list[str]:
        """Notes what takes no time. Returns the ids of the incidents among it."""
        calls = [event.call.text for event in tick.help_events if event.change is HelpChange.RAISED]
        for notice in tick.notices:
            if notice.text not in calls:
                self._log.note(EntryKind.NOTICE, text=notice.text)
        failures = (outcome for outcome in tick.outcomes if outcome.ending is Ending.FAILED)
        return [self._log.note(EntryKind.FAILURE, outcome.mission, outcome.reason) for outcome in failures]

    def _reading(self) -> JournalReading:
        now, battery = self._log.now, self._last[1] if self._last else None
        period, distance = now.elapsed - self._read_at, self._distance
        self._read_at, self._distance = now.elapsed, 0.0
        return JournalReading(now.time, now.local_time, round(period, 1), round(distance, 2), battery)
