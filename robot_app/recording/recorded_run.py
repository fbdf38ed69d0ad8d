"""Reads a robot-app recording back, for a replay or for viewing."""

import base64
import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from pydantic_core import from_json

from hardware.common.errors import DeviceError, InputError
from hardware.geometry import Twist
from hardware.lasers.settings import LaserSettings
from hardware.messages import Scan
from hardware.recordings import decoders
from hardware.recordings.laser_entries import match_entries
from hardware.recordings.notices import Notices
from hardware.recordings.recording import Recording
from perception.vision.surroundings import Surroundings
from robot_app.loop import Input
from robot_app.recording.codec import from_plain
from robot_app.recording.format import FORMAT_VERSION, INPUT, SETUP, STATE, Setup
from robot_app.recording.migration import migrate_input, migrate_reply, migrate_shop
from robot_app.recording.shared_ranges import fill_in_ranges
from robot_app.recording.stored_states import StateDecoder
from robot_app.telemetry.state import TickState

_MAX_PICTURES = 16  # kept until the state that shows them is read


class RecordedRun:
    """The loop's source and base in a replay. Each tick gets its recorded input, orders and replies included."""

    state: TickState  # that was recorded for the present tick

    def __init__(self, recording: Recording, lasers: Mapping[str, LaserSettings] | None = None) -> None:
        """Those of `lasers` that differ from the recorded settings are applied to the recorded scans."""
        self._recording = recording
        try:
            plain = json.loads(next(recording.messages([SETUP]))[2].data)
            if plain["version"] > FORMAT_VERSION:
                cause = f"is of a later format than version {FORMAT_VERSION}. Upgrade robot-app."
                raise InputError(cause, recording.path)
            setup = from_plain(plain, Setup)
        except (ValueError, LookupError, TypeError, RecursionError, StopIteration):
            raise self._damaged("its setup") from None
        shop = replace(migrate_shop(setup.shop), path=None)  # a recording chooses no file to write to
        self.setup = setup._replace(shop=shop)
        self._lasers = {} if lasers == setup.settings.lasers else lasers or {}
        self._laser_names = list(setup.settings.lasers)
        self._notices = Notices(recording.path)

    @staticmethod
    def is_ours(recording: Recording) -> bool:
        """Whether robot-app wrote this recording, so that it holds inputs and states as well as scans."""
        return SETUP in recording.topics("std_msgs/String")

    def require_inputs(self) -> None:
        """Raises InputError if this recording cannot be replayed, since it is an incident's."""
        if self.setup.incident:
            advice = "Open it with 'robot-app view', or add --scan-topic /scan to run on its scans alone."
            raise InputError(f"shows an incident, and holds no inputs to replay. {advice}", self._recording.path)

    def inputs(self, surroundings: Callable[[], Surroundings]) -> Iterator[Input]:
        """Yields each tick's input, and sets `state` to its recorded state. No camera needs `surroundings`."""
        for given, scans_by_topic, self.state in self._ticks(with_inputs=True):  # noqa: B020
            try:
                plain = fill_in_ranges(json.loads(given), scans_by_topic)
                decoded = from_plain(migrate_input(plain) if self.setup.version == 1 else plain, Input)
            except (ValueError, RecursionError):
                raise self._damaged(f"tick {self.state['tick']}") from None
            if self.setup.version == 1:
                decoded = decoded._replace(replies=tuple(migrate_reply(r, self.setup.shop) for r in decoded.replies))
            scans = tuple((self._placed(scan), odometry) for scan, odometry in decoded.sensed.scans)
            yield decoded._replace(sensed=decoded.sensed._replace(scans=scans))

    def drive(self, twist: Twist) -> None:
        """Ignores the command: a replay is open loop."""

    def states(self) -> Iterator[TickState]:
        """Yields each tick's recorded state, with the cameras' pictures if those were recorded."""
        return (state for *_, state in self._ticks(with_inputs=False))

    def _placed(self, scan: Scan) -> Scan:
        if not self._lasers:
            return scan
        if scan.laser not in self._laser_names:
            self._laser_names.append(scan.laser)
        entries = {name: entry.model_copy(update={"topic": None}) for name, entry in self._lasers.items()}
        entry = match_entries(entries, self._laser_names, self._laser_names, self._notices).get(scan.laser)
        try:
            return entry.apply(scan, scan.laser) if entry else scan
        except DeviceError as error:
            raise InputError(f"{scan.laser}: {error}", self._recording.path) from None

    def _ticks(self, with_inputs: bool) -> Iterator[tuple[str, dict[str, list[Any]], TickState]]:
        """Yields each tick's input as text, its LaserScan messages by topic, and its state."""
        cameras, lasers = self._recording.topics(*decoders.IMAGES), self._recording.topics(decoders.SCAN)
        topics = [STATE, *cameras, *lasers, *([INPUT] if with_inputs else [])]
        pictures: dict[tuple[str, float], str] = {}
        scans: dict[str, list[Any]] = {}
        newest_scans: dict[str, Any] = {}
        given, number, decoder = "", 0, StateDecoder()
        for channel, _, message in self._recording.messages(topics):
            if channel.topic == INPUT:
                given = message.data
            elif channel.topic in lasers:
                scans.setdefault(channel.topic, []).append(message)
                newest_scans[channel.topic] = message
            elif channel.topic == STATE:
                try:
                    state = decoder.decode(from_json(message.data), newest_scans)  # json would let surrogates in
                except (ValueError, RecursionError):
                    raise self._damaged(f"tick {number}") from None
                yield given, scans, self._with_pictures(state, number, pictures)
                given, scans, number = "", {}, number + 1
            else:
                key = _picture_key(message.header.frame_id, decoders.stamp_of(message))
                pictures = dict([*pictures.items(), (key, base64.b64encode(message.data).decode())][-_MAX_PICTURES:])
        if not number:
            raise self._damaged("its first tick")

    def _with_pictures(self, state: TickState, number: int, pictures: dict[tuple[str, float], str]) -> TickState:
        if state["tick"] != number:
            raise self._damaged(f"tick {number}")
        for camera in state["cameras"]:
            camera["picture"] = pictures.get(_picture_key(camera["name"], camera["stamp"] + self.setup.epoch))
        return state

    def _damaged(self, part: str) -> InputError:
        cause = f"{part} is missing or damaged. To run on its scans alone, add --scan-topic /scan."
        return InputError(cause, self._recording.path)


def _picture_key(camera: str, stamp: float) -> tuple[str, float]:
    return camera, round(stamp * 1000, 0)  # a float, since no int holds the stamp of a damaged state
