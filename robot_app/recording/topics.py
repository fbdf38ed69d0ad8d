"""What each tick puts on which topic."""

import json
import math
import re
from dataclasses import replace

import numpy as np

from behaviours.shop.phrases import STOCK_PHRASES
from hardware.devices.timing import MAX_MESSAGE_AGE
from hardware.geometry import Pose
from hardware.messages import Mount, Odometry, Scan
from hardware.recordings import encoders
from hardware.recordings.encoders import BASE_FRAME, MAP_FRAME, ODOMETRY_FRAME
from hardware.recordings.mcap_writer import McapWriter
from missions.executive.orders import order_to_json
from perception.cues.sightings import Cue
from robot_app.loop import Input, Tick
from robot_app.recording.codec import to_plain
from robot_app.recording.format import (
    APPEARANCE_NOTICE,
    FORMAT_VERSION,
    INPUT,
    SETUP,
    STATE,
    TREE,
    USER_INPUT,
    Setup,
    without_credentials,
)
from robot_app.recording.shared_ranges import refer_to_topic
from robot_app.recording.stored_states import StateEncoder
from robot_app.telemetry.cameras import to_jpeg
from robot_app.telemetry.state import CameraState, TickState, encode, walk

_PICTURE_QUALITY = 90  # of JPEG, 0 to 100


def _camera_topic(name: str) -> str:
    """A camera's topic, with only the characters that ROS allows."""
    return f"/camera_{re.sub(r'[^A-Za-z0-9]+', '_', name).strip('_')}/image/compressed"


class TopicWriter:
    """Writes ticks as ROS messages. They are logged on the sensors' clock, so that players show them in step.

    The setup's `epoch` turns a live robot's stamps into dates. The JSON topics keep the stamps that the loop saw.
    """

    def __init__(self, writer: McapWriter, setup: Setup, with_images: bool) -> None:
        self._writer, self._setup, self._with_images = writer, setup, with_images
        notice = APPEARANCE_NOTICE if Cue.CLOTHES in setup.settings.cues and not setup.incident else ""
        phrases = {phrase.value: setup.shop.words_for(phrase) for phrase in STOCK_PHRASES}  # a release may reword them
        stored = setup._replace(
            shop=replace(setup.shop, path=None, phrases=phrases), version=FORMAT_VERSION, notice=notice
        )
        self._plain_setup = json.dumps(to_plain(stored, Setup))
        self._clock_offset: float | None = None
        self._now = 0.0
        self._lasers: dict[str, str] = {}  # the suffix of each laser's topic and frame
        self._mounts: dict[str, Mount] = {}  # by frame
        self._scan_time = -math.inf  # of the last tick with a scan
        self._odometry_stamp = -math.inf  # of the last one written
        self._statuses: dict[tuple[int, str], str] = {}
        self._states = StateEncoder()

    def write(self, tick: Tick, state: TickState) -> None:
        """Writes one tick's sensor data, input and decisions; before the first, also the setup and the map."""
        sensed = tick.input.sensed
        is_first = self._clock_offset is None
        if self._clock_offset is None:
            stamp = sensed.present
            self._clock_offset = self._setup.epoch + (0.0 if stamp is None else stamp - sensed.time)
        self._now = sensed.time + self._clock_offset
        if is_first:
            self._write_setup()
        self._write_motion(tick)
        topics = [self._write_scan(*pair) for pair in sensed.scans]
        if not self._setup.incident:
            self._write_input(tick.input, topics)
        self._write_decisions(tick, state)

    def _write_setup(self) -> None:
        self._write_text(SETUP, self._plain_setup, is_latched=True)
        if grid := self._setup.shop.grid:
            cells = np.select([grid.occupied, grid.free], [np.int8(100), np.int8(0)], np.int8(-1))
            message = encoders.occupancy_grid(self._now, cells, grid.resolution, grid.origin)
            self._writer.write("/map", self._now, message, is_latched=True)

    def _write_motion(self, tick: Tick) -> None:
        """Writes /odom and /tf. The frame odom is the wheel odometry's, or without that the scan matcher's."""
        sensed, on_odometry = tick.input.sensed, tick.world.robot
        if sensed.scans:
            self._scan_time = sensed.time
        # The newest reading is ahead of late scans' readings, and ROS tools want stamps in order.
        newest = sensed.odometry if sensed.time - self._scan_time > MAX_MESSAGE_AGE else None
        for reading in filter(None, [*(odometry for _, odometry in sensed.scans), newest]):
            if reading.stamp > self._odometry_stamp:
                self._odometry_stamp = reading.stamp
                dated = reading._replace(stamp=reading.stamp + self._setup.epoch)
                self._writer.write("/odom", self._now, encoders.odometry(dated))
        for reading in filter(None, [*(odometry for _, odometry in sensed.scans), sensed.odometry]):
            on_odometry = reading.pose
        correction = tick.world.map_pose.compose(on_odometry.inverse())
        links = [(MAP_FRAME, ODOMETRY_FRAME, Mount(correction)), (ODOMETRY_FRAME, BASE_FRAME, Mount(on_odometry))]
        self._writer.write("/tf", self._now, encoders.transforms(self._now, links))

    def _write_scan(self, scan: Scan, odometry: Odometry | None) -> str:
        """Returns its topic."""
        suffix = self._lasers.setdefault(scan.laser, f"_{len(self._lasers) + 1}" if self._lasers else "")
        if self._mounts.get(f"laser{suffix}") != scan.mount:
            self._mounts[f"laser{suffix}"] = scan.mount
            links = [(BASE_FRAME, frame, mount) for frame, mount in self._mounts.items()]
            self._writer.write("/tf_static", self._now, encoders.transforms(self._now, links), is_latched=True)
        dated = replace(scan, stamp=scan.stamp + self._setup.epoch)
        topic = f"/scan{suffix}"
        self._writer.write(topic, self._now, encoders.laser_scan(dated, f"laser{suffix}"))
        self._states.add_scan(topic, scan, odometry)
        return topic

    def _write_input(self, given: Input, scan_topics: list[str]) -> None:
        for report in given.sensed.reports:
            if report.view and self._with_images:
                jpeg = to_jpeg(report.view.pixels, _PICTURE_QUALITY)
                picture = encoders.jpeg(report.stamp + self._setup.epoch, report.sensor, jpeg)
                self._writer.write(_camera_topic(report.sensor), self._now, picture)
        sensed = given.sensed._replace(reports=tuple(report._replace(view=None) for report in given.sensed.reports))
        plain = to_plain(given._replace(sensed=sensed), Input)
        for (scan, _), (plain_scan, _), topic in zip(sensed.scans, plain["sensed"]["scans"], scan_topics, strict=True):
            plain_scan["ranges"] = refer_to_topic(scan.ranges, topic) or plain_scan["ranges"]
        self._write_text(INPUT, json.dumps(plain, separators=(",", ":")))
        if given.replies or given.orders or sensed.is_touched:
            replies, orders = [reply._asdict() for reply in given.replies], [*map(order_to_json, given.orders)]
            self._write_text(USER_INPUT, json.dumps({"replies": replies, "orders": orders, "touch": sensed.is_touched}))

    def _write_decisions(self, tick: Tick, state: TickState) -> None:
        people = [Pose(one["x"], one["y"], math.atan2(one["vy"], one["vx"])) for one in state["people"]]
        self._writer.write("/people", self._now, encoders.poses(self._now, MAP_FRAME, people))
        self._writer.write("/cmd_vel", self._now, encoders.velocity(self._now, tick.command))
        cameras: list[CameraState] = [{**camera, "picture": None} for camera in state["cameras"]]
        self._write_text(STATE, encode(self._states.encode({**state, "cameras": cameras}, tick.world)).decode())
        nodes, before = walk(state["tree"]), self._statuses
        self._statuses = {(node["id"], node["name"]): node["status"] for node in nodes}
        changes = [
            {"id": node["id"], "name": node["name"], "status": node["status"], "reason": node["reason"]}
            for node in nodes
            if node["status"] != before.get((node["id"], node["name"]))
        ]
        if changes:
            self._write_text(TREE, json.dumps({"tick": state["tick"], "changes": changes}))

    def _write_text(self, topic: str, text: str, is_latched: bool = False) -> None:
        self._writer.write(topic, self._now, encoders.text(without_credentials(text)), is_latched)
