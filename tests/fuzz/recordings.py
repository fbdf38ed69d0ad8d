"""Recordings: ROS bags, our own values in them, tracks and sound."""

import io
import json
import math
from contextlib import suppress
from functools import partial
from itertools import islice

import numpy as np
from scipy.io import wavfile

from behaviours.shop import Place, Shop
from hardware.audio.sound import read_wav
from hardware.geometry import Pose
from hardware.messages import Odometry, Scan
from hardware.recordings.recording import Recording
from missions.executive.orders import GoToPose
from perception.evaluation.track_table import read_positions
from perception.sensor_data import SensorData
from robot_app.config.robot_settings import RobotSettings
from robot_app.loop import Input
from robot_app.recording.codec import from_plain, to_plain
from robot_app.recording.format import Setup
from tests.bags import Bag
from tests.fuzz.target import Target, as_file, given


def recorded_value(data, folder):
    """As `RecordedRun` reads a setup or an input."""
    decoded = []
    for kind in (Setup, Input):
        with suppress(ValueError, RecursionError):
            decoded.append(from_plain(json.loads(data), kind))
    return decoded


def recorded_values(folder):
    scan, shop = Scan(1.0, np.ones(3), 0.0, 0.1), Shop(places={"till": Place("till", Pose())})
    tick = Input(SensorData(1.0, ((scan, Odometry(1.0, Pose())),)), orders=(GoToPose(Pose()),))
    setup = to_plain(Setup("follow", RobotSettings(), shop, Pose(), 0), Setup) | {"settings": {}}
    return [json.dumps(plain).encode() for plain in (to_plain(tick, Input), setup)]


def scans(path):
    return [(one.scan.points, one.odometry) for one in islice(Recording(path).scans(), 20)]


def recorded(kind, folder):
    bag = Bag(kind)
    bag.tf(0.0, "base_link", "laser", 0.1, 0.0, math.pi)
    for stamp in (1.0, 1.1):
        bag.odometry(stamp, stamp, 0.0, 0.0)
        bag.scan(stamp, [1.0, 2.0, 3.0])
    path = bag.write(folder)
    return [(next(path.glob("*.db3")) if path.is_dir() else path).read_bytes()]


def wav(path):
    sound = read_wav(path)
    assert sound.ndim == 1
    assert np.isfinite(sound).all()
    return len(sound)


def wavs(folder):
    sounds = (16_000, np.ones(20, np.int16)), (8000, np.ones((9, 2), np.float32)), (44_100, np.ones(30, np.uint8))
    saved = [io.BytesIO() for _ in sounds]
    for file, sound in zip(saved, sounds, strict=True):
        wavfile.write(file, *sound)
    return [file.getvalue() for file in saved]


TARGETS = {
    "wav": Target(partial(as_file, "file.wav", wav), wavs),
    "recorded": Target(recorded_value, recorded_values),
    "tracks": Target(partial(as_file, "file.csv", read_positions), given(b"scan,stamp,id,x,y\n0,0.1,1,2.0,0.5\n")),
    "ros1": Target(partial(as_file, "file.bag", scans), partial(recorded, "ros1")),
    "mcap": Target(partial(as_file, "file.mcap", scans), partial(recorded, "mcap")),
    "db3": Target(partial(as_file, "file.db3", scans), partial(recorded, "db3")),
}
