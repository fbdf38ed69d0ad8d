"""What a target is, and the means to make one.

A target takes any bytes. It may refuse them in the way that its callers expect, and must raise nothing else.
It returns something true if it has read them.
"""

import io
import shutil
import zipfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from PIL import Image

from hardware.common.errors import InputError
from robot_app.cli.file_check import check_file

ROOT = Path(__file__).parents[2]
STARTER = ROOT / "robot_app/config/starter_shop"
MAP = b"image: map.pgm\nresolution: 0.5\norigin: [0, 0, 0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.19\n"
PICTURE = b"P5\n4 4\n255\n" + b"\xfe\xfe\xfe\x00" * 4
WHOLE_SHOP = b"""version: 2
floor: {width: 5, depth: 4}
places: {door: {x: 1, y: 1}}
articles: {saw: door}
charger: {x: 0.5, y: 2, heading: 180, backwards: false, clearance: 0.25, outline: [[0.3, -0.2, 0.3, 0.2]]}
time_zone: Europe/Berlin
opening_hours:
  mon-thu: 09:00-19:00
  fri, sat: [9-13, 14.30 to 01:00]
  2030-12-24: closed
zones:
  stairs: {kind: keep_out, corners: [[4, 3], [5, 3], [5, 4]]}
  till: {kind: slow, max_speed: 0.3, corners: [[2, 0], [3, 0], [3, 1]]}
erased: [[3, 3, 0.2]]
other_languages: [de]
"""


class Target(NamedTuple):
    take: Callable[[bytes, Path], object]  # the bytes, and a copy of the starter shop
    samples: Callable[[Path], list[bytes]]


def workshop(folder):
    shutil.copytree(STARTER, folder / "shop")
    (folder / "shop/map.pgm").write_bytes(PICTURE)
    return folder / "shop"


def as_file(name, read, data, folder):
    path = folder / name
    path.write_bytes(data)
    with suppress(InputError):
        return read(path)
    return None


def files(*patterns):
    return lambda folder: [path.read_bytes() for pattern in patterns for path in ROOT.glob(pattern)]


def given(*samples):
    return lambda folder: list(samples)


def checked(name, samples):
    return Target(partial(as_file, name, check_file), samples)


def in_archive(name, member, write, read):
    """The bytes are one member of a sound zip file, whose checksums would turn every mutation away."""

    @cache
    def members(folder):
        write(folder / name)
        with zipfile.ZipFile(folder / name) as archive:
            return {each: archive.read(each) for each in archive.namelist()}

    def take(data, folder):
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            for each, content in (members(folder) | {member: data}).items():
                archive.writestr(each, content)
        return as_file(name, read, packed.getvalue(), folder)

    return Target(take, lambda folder: [members(folder)[member]])


def pictures(folder):
    saved = [io.BytesIO() for _ in range(3)]
    for file, kind in zip(saved, ("png", "bmp", "tiff"), strict=True):
        Image.open(io.BytesIO(PICTURE)).save(file, kind)
    return [PICTURE, *(file.getvalue() for file in saved)]
