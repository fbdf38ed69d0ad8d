"""People in an upright picture."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Protocol

import cv2
import numpy as np
from typing_extensions import override

from hardware.common.files.text import read_bytes
from perception.pretrained.catalogue import PEOPLE
from perception.pretrained.inference import load_network
from perception.pretrained.store import find_model
from perception.vision.boxes import BoxDetection, PixelBox, suppress_duplicates, whole
from perception.vision.pictures import Pixels, resize
from perception.vision.settings import VisionSettings

_MAX_OVERLAP = 0.4  # intersection over union, above which two boxes are one person

_INPUT_SIDE = 352  # px; the network takes no other size
_OBJECTNESS_EXPONENT = 0.6  # of the score; the class probability has the rest
_FIRST_CLASS = 5  # the output channel of class 0, a person. Objectness and the box come before it
_MAX_ASPECT = 2.5  # width over height; a wider picture is cut in two, and the halves are stacked
_HALF_WIDTH = 0.55  # share of the width in each half, so that they overlap

_HOG_PIXELS = 320 * 240  # to which the picture is resized
_HOG_BORDER = 16  # px added all round, since the window has a margin about its person
_HOG_SCALE_STEP = 1.15  # between two levels of the image pyramid
_HOG_MIN_MARGIN = 0.3  # of the support vector machine
_HOG_PERSON_SHARES = (0.55, 0.78)  # of the window's width and height


class BodyDetector(Protocol):
    """Finds people, whichever way they are turned."""

    @property
    def is_dependable(self) -> bool:
        """Whether it misses so few that finding nobody is evidence."""

    def detect(self, pixels: Pixels) -> list[BoxDetection]:
        """The people in a BGR picture, best first."""


class FastestDet(BodyDetector):
    """The FastestDet network, from its ONNX file. It also finds people of whom only a part shows."""

    is_dependable = True

    def __init__(self, path: Path, min_score: float) -> None:
        self._network = load_network(read_bytes(path, PEOPLE.size))
        self._min_score = min_score

    @override
    def detect(self, pixels: Pixels) -> list[BoxDetection]:
        height, width = pixels.shape[:2]
        part = round(_HALF_WIDTH * width)
        spans = [(0, part), (width - part, width)] if width > _MAX_ASPECT * height else [(0, width)]
        rows = _INPUT_SIDE // len(spans)
        tiles = [resize(pixels[:, left:right], _INPUT_SIDE, rows) for left, right in spans]
        found = []
        for box, score in self._run(np.vstack(tiles)):
            index = min(max(int(box.middle[1] // rows), 0), len(spans) - 1)
            in_tile = PixelBox(box.left, box.top - index * rows, box.right, box.bottom - index * rows)
            region = PixelBox(spans[index][0], 0, spans[index][1], height)
            found.append(BoxDetection(in_tile.within(region, tiles[index]).clipped(region), score))
        return suppress_duplicates((each for each in found if each.box.size >= 1), _MAX_OVERLAP)

    def _run(self, square: Pixels) -> Iterator[tuple[PixelBox, float]]:
        """Each cell of the output grid proposes one box: an offset from the cell, and a share of the picture."""
        output = self._network(np.multiply(square.transpose(2, 0, 1)[None], np.float32(1 / 255), order="C"))[0]
        scores = output[0].clip(0) ** _OBJECTNESS_EXPONENT * output[_FIRST_CLASS] ** (1 - _OBJECTNESS_EXPONENT)
        cell = _INPUT_SIDE / len(scores)
        for row, column in np.argwhere(scores >= self._min_score).tolist():
            values = output[:, row, column]
            if values[_FIRST_CLASS:].argmax() == 0:
                across, down = np.tanh(values[1:3]).tolist()
                width, height = (_INPUT_SIDE / (1 + np.exp(-values[3:5]))).tolist()
                box = PixelBox.around((column + across) * cell, (row + down) * cell, width, height)
                yield box, float(scores[row, column])


class Hog(BodyDetector):
    """Dalal and Triggs' histograms of oriented gradients, which need no download. They find only whole bodies."""

    is_dependable = False

    def __init__(self) -> None:
        self._hog = cv2.HOGDescriptor()
        self._hog.setSVMDetector(np.asarray(cv2.HOGDescriptor.getDefaultPeopleDetector()))

    @override
    def detect(self, pixels: Pixels) -> list[BoxDetection]:
        height, width = pixels.shape[:2]
        scale = math.sqrt(_HOG_PIXELS / (width * height))
        small = resize(pixels, round(width * scale), round(height * scale))
        padded = np.pad(small, ((_HOG_BORDER,) * 2, (_HOG_BORDER,) * 2, (0, 0)), mode="edge")
        if padded.shape[1] < self._hog.winSize[0] or padded.shape[0] < self._hog.winSize[1]:
            return []  # OpenCV would read outside the picture
        windows, margins = self._hog.detectMultiScale(padded, winStride=(8, 8), scale=_HOG_SCALE_STEP, groupThreshold=1)
        found = []
        for (x, y, w, h), margin in zip(np.reshape(windows, (-1, 4)).tolist(), np.ravel(margins).tolist(), strict=True):
            middle = x + w / 2 - _HOG_BORDER, y + h / 2 - _HOG_BORDER
            box = PixelBox.around(*middle, w * _HOG_PERSON_SHARES[0], h * _HOG_PERSON_SHARES[1])
            if margin >= _HOG_MIN_MARGIN:
                score = 1 / (1 + math.exp(-margin))
                found.append(BoxDetection(box.within(whole(pixels), small).clipped(whole(pixels)), score))
        return suppress_duplicates(found, _MAX_OVERLAP)


def body_detector(settings: VisionSettings, may_use_downloads: bool = True) -> BodyDetector:
    """FastestDet if its model has been downloaded, and otherwise HOG. Raises InputError for a damaged model."""
    paths = find_model(PEOPLE) if may_use_downloads else None
    return FastestDet(paths[0], settings.body_score) if paths else Hog()
