"""The files that users write or train: shops, missions, settings, maps and models."""

import shutil
from functools import partial

from openpyxl import Workbook

from perception.cues.leg_model import SHIPPED_MODEL, load_leg_model
from perception.vision.skin_table import SkinTable, load_skin_table
from robot_app.cli.file_check import check_file
from tests.fuzz.target import MAP, Target, as_file, checked, files, given, in_archive, pictures

CALIBRATION = b"""image_width: 640
image_height: 480
camera_matrix: {data: [500, 0, 320, 0, 500, 240, 0, 0, 1]}
distortion_model: plumb_bob
distortion_coefficients: {data: [0.1, 0, 0, 0, 0]}
"""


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
    "mission": checked("file.yaml", files("examples/*_tour.yaml", "examples/*_patrol.yaml", "*/*/*/mission.yaml")),
    "xml": checked("file.xml", files("examples/*.xml")),
    "settings": checked("file.yaml", files("*/*/*/robot.yaml", "*/*/*/language.yaml", "*/*/arcade/site.yaml")),
    "shop": checked("file.yaml", files("*/*/starter_shop/s*.yaml", "*/*/scenarios/reidentify.yaml")),
    "articles": checked("file.csv", files("*/*/*/articles.csv")),
    "map": checked("file.yaml", given(MAP)),
    "picture": Target(partial(as_file, "picture.pgm", map_picture), pictures),
    "model": Target(partial(as_file, "file.npz", load_leg_model), lambda folder: [SHIPPED_MODEL.read_bytes()]),
}
