"""Joins a robot on devices to its saved state, to the destinations of its calls for help, and to systemd."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from datetime import UTC, datetime

from behaviours.core.help_calls import HelpChange, HelpEvent
from missions.executive.orders import ReportProblem
from robot_app.config.state_folder import StateFolder
from robot_app.loop import Robot, Tick
from robot_app.unattended.notifications import StaffNotifier, parse_destinations
from robot_app.unattended.service_manager import ServiceManager
from robot_app.unattended.state_file import StoredState, read_state
from robot_app.unattended.state_writer import StateWriter


class UnattendedRun:
    """Made before any device is opened, so that a bad URL or file is refused first."""

    def __init__(self, folder: StateFolder | None, urls: Sequence[str], name: str) -> None:
        """`name` is the robot's, for messages."""
        self._folder, self._name = folder, name
        self._destinations = parse_destinations(urls, name)
        self._stored = read_state(folder.saved_state, datetime.now(UTC)) if folder else StoredState()
        self.saved = self._stored.state if folder else None
        self.calls_by_itself = bool(folder or urls)

    def attach(self, robot: Robot, ticks: Iterator[Tick], stack: ExitStack) -> Iterator[Tick]:
        """Starts the threads, which end with `stack`. The ticks that are returned feed them as they pass."""
        notifier = StaffNotifier(self._destinations, self._name, lambda *problem: robot.order(ReportProblem(*problem)))
        stored, writer = self._stored, None
        notifier.add(
            [
                HelpEvent(HelpChange.ACKNOWLEDGED if call.is_acknowledged else HelpChange.RAISED, call)
                for call in stored.state.help_calls
                if call.number in stored.unsent
            ]
        )

        if self._folder:
            first = StoredState(robot.saved_state(), stored.unsent)
            writer = StateWriter(self._folder.saved_state, first, lambda text: robot.order(ReportProblem("disk", text)))
            robot.save_stop = stack.enter_context(closing(writer)).save_stop
            stack.callback(lambda: writer.set_unsent(notifier.unsent))
        stack.callback(notifier.close)
        manager = stack.enter_context(closing(ServiceManager()))

        def watched() -> Iterator[Tick]:
            for tick in ticks:
                notifier.add(tick.help_events)
                if writer:
                    writer.offer(StoredState(robot.saved_state(), notifier.unsent))
                manager.heartbeat()
                yield tick

        return watched()
