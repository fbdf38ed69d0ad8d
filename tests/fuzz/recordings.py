"""Recordings: ROS bags, our own values in them, tracks, photographs and sound."""

import io
import json
import math
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np
from PIL import Image
from scipy.io import wavfile

from behaviours.core.help_calls import HelpCall
from hardware.audio.sound import read_wav
from hardware.geometry import Pose
from hardware.messages import Odometry, Scan
from hardware.recordings.recording import Recording
from missions.executive.orders import GoToPose
from missions.shop_files.shop_file import load_shop
from perception.evaluation.track_table import read_positions
from perception.sensor_data import SensorData
from perception.vision.picture_files import read_picture
from robot_app.config.robot_settings import RobotSettings
from robot_app.evaluation.tuning.recorded_paths import read_paths
from robot_app.loop import Input
from robot_app.loop.saved_state import SavedState
from robot_app.recording.codec import from_plain, to_plain
from robot_app.recording.format import Setup
from tests.bags import Bag
from tests.fuzz.target import WHOLE_SHOP, Target, as_file, given


def recorded_value(data, folder):
    """As `RecordedRun` reads a setup or an input."""
    decoded = []
    for kind in (Setup, Input):
        with suppress(ValueError, RecursionError):
            decoded.append(from_plain(json.loads(data), kind))
    return decoded


def recorded_values(folder):
    (folder / "whole.yaml").write_bytes(WHOLE_SHOP)
    scan = Scan(1.0, np.ones(3), 0.0, 0.1)
    shop = replace(load_shop(folder / "whole.yaml"), grid=None, keep_out=None, phrases={}, other_languages=())
    tick = Input(SensorData(1.0, ((scan, Odometry(1.0, Pose())),)), orders=(GoToPose(Pose()),))
    saved = SavedState(Pose(), help_calls=(HelpCall(1, "dock", "Help.", "door", (1.0, 2.0), 3.0, False),))
    setup = to_plain(Setup("follow", RobotSettings(), shop, Pose(), 0, saved=saved), Setup) | {"settings": {}}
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


def photograph(path):
    pixels = read_picture(path)
    assert (pixels.dtype, pixels.ndim, pixels.shape[2]) == (np.uint8, 3, 3)
    return pixels.size


def photographs(folder):
    (turned := Image.Exif())[0x0112] = 6
    kinds = ("RGB", "jpeg"), ("RGBA", "webp"), ("I;16", "png"), ("CMYK", "tiff")
    saved = [io.BytesIO() for _ in kinds]
    for file, (mode, kind) in zip(saved, kinds, strict=True):
        Image.new(mode, (4, 3)).save(file, kind, exif=turned)
    return [file.getvalue() for file in saved]


TARGETS = {
    "photograph": Target(partial(as_file, "file.jpg", photograph), photographs),
    "paths": Target(partial(as_file, "file.txt", read_paths), given(b"0 7 1.5 0 2\n6 7 2,5 0 3\n6, 8, 1e1, 0, 3#\n")),
    "wav": Target(partial(as_file, "file.wav", wav), wavs),
    "recorded": Target(recorded_value, recorded_values),
    "tracks": Target(partial(as_file, "file.csv", read_positions), given(b"scan,stamp,id,x,y\n0,0.1,1,2.0,0.5\n")),
    "ros1": Target(partial(as_file, "file.bag", scans), partial(recorded, "ros1")),
    "mcap": Target(partial(as_file, "file.mcap", scans), partial(recorded, "mcap")),
    "db3": Target(partial(as_file, "file.db3", scans), partial(recorded, "db3")),
}
