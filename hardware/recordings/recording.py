"""A recording of any kind, as a stream of our messages."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from hardware.common.errors import DeviceError, InputError
from hardware.geometry import Floats
from hardware.messages import MAX_SWEEP_TIME, Image, Odometry, Scan
from hardware.recordings import decoders
from hardware.recordings.clouds import NotAScanError
from hardware.recordings.container import Channel, CorruptFileError, RawMessage
from hardware.recordings.file_types import open_containers
from hardware.recordings.frames import mounted
from hardware.recordings.laser_entries import ConfiguredLaser, match_entries
from hardware.recordings.laser_odometry import LaserOdometry, RecordedSensor
from hardware.recordings.motion_check import MotionCheck, reversed_sweep
from hardware.recordings.notices import Notices
from hardware.recordings.robot_layout import RobotLayout
from hardware.recordings.scan_decoder import ScanDecoder
from hardware.recordings.survey import Survey
from hardware.recordings.timelines import clock_offsets, may_be_latency, repaired, report_offsets

_FIRST_DATE = 946_684_800  # s since 1970: the year 2000. Earlier stamps are uptime or simulated time


class RecordedScan(NamedTuple):
    """A scan from a recording, with its number and the odometry at its stamp."""

    number: int  # counts its topic's messages from 0 in file order, skipped ones too
    scan: Scan
    odometry: Odometry | None  # the pose at the scan's stamp, and the mean velocity during its sweep


class Recording:
    """A ROS 1 bag, a ROS 2 bag or an MCAP file. Its scans and pictures are streamed.

    Raises InputError if it cannot be opened. Whatever it has to guess or drop, it logs as a warning, once.
    """

    def __init__(self, path: Path | str, lasers: Mapping[str, ConfiguredLaser] | None = None) -> None:
        """`lasers` are those of a settings file. Their mounts and views apply to the scans."""
        self.path = Path(path)
        self._lasers = lasers or {}
        self._containers = open_containers(self.path)
        self._notices = Notices(self.path)
        self._channels: dict[str, Channel] = {}
        for container in self._containers:
            try:
                for channel in container.channels():
                    self._channels.setdefault(channel.topic, channel)
            except CorruptFileError as damage:
                if not self._channels:
                    cause = f"holds nothing that can be read: {damage}. Copy or record it again."
                    raise InputError(cause, self.path) from None

    def topics(self, *message_types: str) -> list[str]:
        """The topics of these types, such as 'sensor_msgs/LaserScan'."""
        return sorted(
            topic
            for topic, channel in self._channels.items()
            if channel.message_type in message_types and channel.encoding in decoders.ENCODINGS
        )

    def scan_topics(self) -> list[str]:
        """The LaserScan topics. Without any, those of the next best type that can hold a scan."""
        return next(filter(None, map(self.topics, decoders.SCAN_TYPES)), [])

    def scan_topic(self, wanted: str | None = None) -> str:
        """The topic that was asked for, or else the only one that holds scans."""
        topics = self.topics(*decoders.SCAN_TYPES)
        if not topics:
            held = [f"{c.topic} ({c.message_type}, {c.encoding})" for c in self._channels.values()]
            cause = f"has no {decoders.SCAN} topic in ROS encoding. It holds: {', '.join(held[:20]) or 'nothing'}."
            raise InputError(cause, self.path)
        if wanted is None and len(topics) > 1:
            filled = ([t for t in self.topics(kind) if next(self._raw([t]), None)] for kind in decoders.SCAN_TYPES)
            topics, offered = next(filter(None, filled), topics), topics
            if len(topics) == 1:
                others = ", ".join(topic for topic in offered if topic not in topics)
                self._notices.warn(f"taking the scans from {topics[0]}, not {others}; --scan-topic chooses another")
        matches = [topic for topic in topics if wanted is None or topic.lstrip("/") == wanted.lstrip("/")]
        if len(matches) == 1:
            return matches[0]
        problem = "has several scan topics" if wanted is None else f"has no scan topic '{wanted}'"
        raise InputError(f"{problem}. Choose with --scan-topic from: {', '.join(topics)}.", self.path)

    def scans(self, *topics: str) -> Iterator[RecordedScan]:
        """The scans of one or several lasers on a robot in file order, on the first one's clock, with odometry."""
        lasers = self._laser_topics(topics)
        survey = Survey(self._raw([*lasers, *self.topics(decoders.ODOMETRY, *decoders.TRANSFORMS)]), lasers)
        sensors = self._sensors(survey, lasers)
        lasers = [sensor.topic for sensor in sensors]
        entries = match_entries(self._lasers, lasers, self.topics(*decoders.SCAN_TYPES), self._notices)
        layout = RobotLayout(survey, lasers[0], self.scan_topics(), self._notices)
        transforms = self._transforms(layout, lasers, entries)

        def placed(scan: Scan) -> Scan:
            if scan.laser in transforms:
                scan = mounted(scan, transforms[scan.laser], self._notices, drops_floor=True)
            try:
                return entries[scan.laser].apply(scan, scan.laser) if scan.laser in entries else scan
            except DeviceError as error:
                raise InputError(f"{scan.laser}: {error}", self.path) from None

        def read(indices: Collection[int]) -> Iterator[tuple[int, Scan]]:
            wanted = {int(sensors[0].numbers[index]): index for index in indices}
            return ((wanted[number], placed(scan)) for number, scan in self._decoded(sensors[:1], wanted))

        wheels = LaserOdometry(survey, layout, sensors[0], MotionCheck(sensors[0].timeline.stamps, read), self._notices)
        if lasers[0] in transforms and not layout.base:
            wheels.check_assumed_mount()
        for number, decoded in self._decoded(sensors):
            scan = placed(decoded)
            scan = reversed_sweep(scan) if wheels.is_backwards and scan.laser == lasers[0] else scan
            odometry = wheels.log.during(scan) if wheels.log else None
            if wheels.log and not odometry:
                text = f"{layout.odometry} has no odometry for scan {number}; scan matching bridges this gap and others"
                self._notices.warn(text, "gap")
            yield RecordedScan(number, scan, odometry)

    def fixed_scans(self, *topics: str) -> list[Iterator[tuple[int, Scan]]]:
        """For each of these lasers that stand still, its scans with their numbers, on the first one's clock."""
        lasers = [self.scan_topic(topic) for topic in topics]
        survey = Survey(self._raw(lasers), lasers)
        if empty := [topic for topic in lasers if topic not in survey.frames]:
            raise InputError(f"holds no readable scan on {', '.join(empty)}.", self.path)
        return [self._decoded([sensor]) for sensor in self._sensors(survey, lasers)]

    def images(self, topic: str, scan_topics: Sequence[str] | None = None) -> Iterator[Image]:
        """The pictures on a topic in file order, as BGR. Bad ones are skipped, with one warning.

        With `scan_topics`, they are stamped on the clock of `scans(*scan_topics)`.
        """
        topics = self.topics(*decoders.IMAGES)
        if topic not in topics:
            raise InputError(f"has no image topic '{topic}'. It has: {', '.join(topics) or 'none'}.", self.path)
        stamps: dict[float, float] = {}
        if scan_topics is not None:
            both = [self._laser_topics(scan_topics)[0], topic]
            if (camera := self._sensors(Survey(self._raw(both), both), both)[-1]).topic == topic:
                stamps = dict(zip(camera.numbers.tolist(), camera.timeline.stamps.tolist(), strict=True))
        for number, (channel, recorded, data) in enumerate(self._raw([topic])):
            try:
                message = decoders.deserialise(channel, data)
                yield decoders.to_image(message, stamps.get(number, decoders.stamp_of(message) or recorded))
            except ValueError as error:
                self._notices.skip(topic, error)

    def start_date(self, *topics: str) -> float | None:
        """When the first scan was taken, in seconds since 1970. None if neither its stamp nor log time is a date."""
        for _, recorded, message in self.messages(self._laser_topics(topics)):
            return next((time for time in (decoders.stamp_of(message), recorded) if _FIRST_DATE < time < 2**32), None)
        return None

    def messages(self, topics: Collection[str]) -> Iterator[tuple[Channel, float, Any]]:
        """ROS messages of standard types in file order, each with the time when it was recorded."""
        for channel, recorded, data in self._raw(topics):
            try:
                yield channel, recorded, decoders.deserialise(channel, data)
            except ValueError as error:
                self._notices.skip(channel.topic, error)

    def _laser_topics(self, wanted: Sequence[str]) -> list[str]:
        wanted = wanted or [entry.topic for entry in self._lasers.values() if entry.topic]
        return list(dict.fromkeys(map(self.scan_topic, wanted))) or [self.scan_topic()]

    def _sensors(self, survey: Survey, topics: Sequence[str]) -> list[RecordedSensor]:
        """Those of the topics that have messages, all on the clock of the first."""
        for topic, error in survey.errors.items():
            self._notices.skip(topic, error)
        if not survey.frames:
            raise InputError(f"holds no readable scan on {', '.join(topics)}.", self.path)
        sensors: list[RecordedSensor] = []
        for topic in topics:
            if topic not in survey.frames:
                self._notices.warn(f"{topic} holds no readable message")
                continue
            timeline, numbers, sweep = survey.sensor(topic)
            sweep = sweep if 0 < sweep <= min(2 * (timeline.period or MAX_SWEEP_TIME), MAX_SWEEP_TIME) else 0.0
            timeline = repaired(timeline, topic, self._notices, sweep)
            if sensors:
                first = sensors[0]
                offsets = clock_offsets(first.timeline, timeline, first.sweep_time - sweep)
                if offsets is not None and not may_be_latency(first.timeline, timeline, offsets):
                    timeline = timeline._replace(stamps=timeline.stamps + offsets)
                    report_offsets(topic, first.topic, offsets, self._notices)
            sensors.append(RecordedSensor(topic, timeline, numbers, sweep))
        return sensors

    def _transforms(
        self, layout: RobotLayout, lasers: list[str], entries: Mapping[str, ConfiguredLaser]
    ) -> dict[str, Floats]:
        """The transforms from tf of the lasers that the settings do not place."""
        by_tf = [topic for topic in lasers if not (topic in entries and entries[topic].has_mount)]
        is_comparable = layout.base or len(by_tf) == len(lasers)  # or else they would be in different frames
        found = {topic: layout.transform(topic) if is_comparable else None for topic in by_tf}
        if unplaced := ", ".join(topic for topic, transform in found.items() if transform is None):
            cause = f"has no tf that places {unplaced} on the robot. Use one laser alone, or set each one's mount."
            raise InputError(cause, self.path)
        if by_tf and not layout.base:
            self._notices.warn(
                f"no tf places {by_tf[0]} on the robot; taking it as centred and facing forward. "
                "If it is not, give its mount under 'lasers' in a settings file"
            )
        return {topic: transform for topic, transform in found.items() if transform is not None}

    def _decoded(
        self, sensors: Sequence[RecordedSensor], only: Collection[int] | None = None
    ) -> Iterator[tuple[int, Scan]]:
        """The sensors' scans with their numbers, as from centred lasers. `only` selects numbers."""
        by_topic = {one.topic: (one, ScanDecoder(one.topic, self._notices), one.timeline.period) for one in sensors}
        numbers, is_empty = dict.fromkeys(by_topic, -1), only is None
        for channel, _, data in self._raw(by_topic):
            sensor, decoder, period = by_topic[topic := channel.topic]
            numbers[topic] = number = numbers[topic] + 1
            index = int(sensor.numbers.searchsorted(number))
            if only and number > max(only):
                return
            if index == len(sensor.numbers) or not (only is None or number in only):
                continue
            try:
                scan = decoder.decode(decoders.deserialise(channel, data), float(sensor.timeline.stamps[index]), period)
            except ValueError as error:
                if isinstance(error, NotAScanError) and is_empty:
                    raise InputError(f"{topic} {error}", self.path) from None
                self._notices.skip(topic, error)
                continue
            is_empty = False
            yield number, scan
        if is_empty:
            raise InputError(f"holds no readable scan on {', '.join(by_topic)}.", self.path)

    def _raw(self, topics: Collection[str]) -> Iterator[RawMessage]:
        for container in self._containers:
            try:
                for channel, recorded, data in container.messages(topics):
                    if (known := self._channels.get(channel.topic)) and channel.message_type == known.message_type:
                        yield channel, recorded, data
                    else:
                        self._notices.warn(
                            f"skipping the {channel.message_type} messages on {channel.topic}, which has two types"
                        )
            except CorruptFileError as damage:
                self._notices.warn(f"is cut off or damaged ({damage}); using what it holds", "damage")
