"""The files that users write or train: shops, missions, settings, maps and models."""

import shutil
from functools import partial

from openpyxl import Workbook

from perception.cues.leg_model import SHIPPED_MODEL, load_leg_model
from perception.vision.skin_table import SkinTable, load_skin_table
from robot_app.cli.file_check import check_file
from robot_app.config.robot_settings import load_settings
from robot_app.config.settings_writer import settings_text, write_settings
from tests.fuzz.target import MAP, WHOLE_SHOP, Target, as_file, checked, files, given, in_archive, pictures

MISSIONS = ("examples/*_tour.yaml", "examples/*_patrol.yaml", "*/*/*/mission.yaml", "*/*/starter_shop/day.yaml")
CALIBRATION = b"""image_width: 640
image_height: 480
camera_matrix: {data: [500, 0, 320, 0, 500, 240, 0, 0, 1]}
distortion_model: plumb_bob
distortion_coefficients: {data: [0.1, 0, 0, 0, 0]}
"""
SETTINGS = b"""# A comment.
Body: {radius: 0.25}
lasers:
  main: &front
    x: 0.1 # another
  rear: *front
journal:
  keep_days: 30
"""


def updated_settings(path):
    """As `robot-app doctor` writes what it has measured into a file that it has loaded."""
    load_settings(path)
    write_settings(settings_text(path, {"body": {"command_delay": 0.25}, "lasers": {"main": {"heading": 5}}}), path)
    settings = load_settings(path)
    assert (settings.body.command_delay, settings.lasers["main"].heading) == (0.25, 5)
    return True


def write_workbook(path):
    book = Workbook()
    for row in (("article", "x", "y"), ("saw", 1.5, 2)):
        book.active.append(row)
    book.save(path)


def map_picture(path):
    path.with_suffix(".yaml").write_bytes(MAP.replace(b"map.pgm", path.name.encode()))
    return check_file(path.with_suffix(".yaml"))


TARGETS = {
    "calibration": checked("file.yaml", given(CALIBRATION)),
    "workbook": in_archive("file.xlsx", "xl/worksheets/sheet1.xml", write_workbook, check_file),
    "skin": in_archive("file.npz", "skin.npy", SkinTable.default().save, load_skin_table),
    "forest": in_archive("file.npz", "roots.npy", partial(shutil.copy, SHIPPED_MODEL), load_leg_model),
    "mission": checked(
        "file.yaml",
        files(*MISSIONS),
    ),
    "xml": checked("file.xml", files("examples/*.xml")),
    "settings": checked("file.yaml", files("*/*/*/robot.yaml", "*/*/*/language.yaml", "*/*/arcade/site.yaml")),
    "shop": checked("file.yaml", files("*/*/starter_shop/s*.yaml", "*/*/scenarios/reidentify.yaml")),
    "hours": checked("file.yaml", given(WHOLE_SHOP, WHOLE_SHOP + b"mission: dock\nday: 2030-01-08\ntime_of_day: 8:30")),
    "language": checked("file.yaml", files("behaviours/shop/languages/de.yaml")),
    "doctor": Target(partial(as_file, "file.yaml", updated_settings), given(SETTINGS)),
    "network": in_archive("file.npz", "track_1.npy", partial(shutil.copy, SHIPPED_MODEL), load_leg_model),
    "articles": checked("file.csv", files("*/*/*/articles.csv")),
    "map": checked("file.yaml", given(MAP)),
    "picture": Target(partial(as_file, "picture.pgm", map_picture), pictures),
    "model": Target(partial(as_file, "file.npz", load_leg_model), lambda folder: [SHIPPED_MODEL.read_bytes()]),
}
