"""The learned leg detector. For each segment of a scan: is it part of a person, do they move, and where are they?"""

import math
from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from hardware.common.compiled import compiled
from hardware.common.records import Record, RecordArray, record
from hardware.geometry import Floats, Ints, Point, Pose
from hardware.messages import Beams
from perception.cues.leg_segments import find_segments
from perception.cues.network import Network, Weights
from perception.cues.scan_windows import PAST_COLUMNS, Inputs, PastInput, ScanWindows, SegmentInput, openness

VOTE_UNIT = 0.1  # m in which the network gives a vote and its error
PERSON_LOGIT_COLUMN = 5  # of the detector's table
VOTE_COLUMNS = slice(2, 4)
_CENTRE_DEPTH = 0.03  # m from the visible points to the middle of a leg
_MAX_LOGIT = 8.0  # log odds; the network is never surer than this about a new room
_MIN_LOGIT = -4.5  # log odds of a person, below which a segment is not reported
_MIN_VOTE_ERROR = 0.04  # m
_MAX_VOTE_ERROR = 0.3  # m
_LAPLACE_DEVIATION = math.sqrt(3)  # standard deviations along one axis, in scales of a planar Laplace distribution


class DetectorOutput(IntEnum):
    """The columns of the network's output."""

    PERSON = 0  # log odds that the segment is part of a person
    MOVING = 1  # log odds that it is part of a person who is moving
    VOTE_BEHIND = 2  # from the segment to the person's centre, along the beam
    VOTE_LEFT = 3  # the same, across it
    LOG_VOTE_SCALE = 4  # of the vote's error, which has a Laplace distribution


@record
class Detection(Record):
    """One segment that may be a leg, both legs, a skirt or a wheel. Positions are in the odometry frame."""

    x: float
    y: float
    vote_x: float  # where its person's centre is
    vote_y: float
    vote_variance: float  # m², along each axis
    person_logit: float  # log odds of being part of a person
    moving_logit: float  # log odds of being part of a person who is moving
    was_free: float  # 0 to 1: how clearly an earlier scan saw through its place
    was_occupied: float  # 0 to 1: the share of the earlier windows that show something in its place
    width: float  # m
    points: float
    openness: float  # 0 to 1: how free its surroundings are
    speckle_ratio: float  # as the network's input has it
    is_on_map: float  # 1 on an obstacle of the map; the detector knows no map, and leaves it 0

    @property
    def position(self) -> Point:
        """(x, y)."""
        return self.x, self.y

    @property
    def vote(self) -> Point:
        """(vote_x, vote_y)."""
        return self.vote_x, self.vote_y


_COLUMNS = len(Detection._fields_)  # of the table


class LegDetector:
    """Runs the network on the scans of one laser, in their order."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._windows = ScanWindows()

    def detect(self, time: float, beams: Beams, laser: Pose, pose_is_measured: bool = True) -> Floats:
        """A table of the segments that are not clearly furniture. `laser` is the scan's pose in the odometry frame.

        Each row holds the fields of a `Detection`.
        """
        segments = find_segments(beams)
        inputs = self._windows.cut(time, beams, laser, pose_is_measured, segments)
        table = np.zeros((len(inputs), _COLUMNS))
        detections = RecordArray(Detection, table).array
        return table[: _describe(detections, inputs, self._network.outputs(inputs), *segments[2:], beams.step, *laser)]


@compiled
def _describe(
    detections: Sequence[Detection],
    inputs: Inputs,
    outputs: Weights,
    starts: Ints,
    centroids: Floats,
    widths: Floats,
    step: float,
    laser_x: float,
    laser_y: float,
    heading: float,
) -> int:
    """Fills in the first `detections`, and returns how many."""
    count, cos, sin = 0, math.cos(heading), math.sin(heading)
    for segment in range(len(widths)):
        output = outputs[segment]
        # The walls of a bare room are one segment whose ends meet, and which therefore seems narrow.
        surrounds_laser = (starts[segment + 1] - starts[segment]) * step > math.pi
        if surrounds_laser or not output[DetectorOutput.PERSON.value] > _MIN_LOGIT:
            continue
        x = cos * centroids[segment, 0] - sin * centroids[segment, 1]
        y = sin * centroids[segment, 0] + cos * centroids[segment, 1]
        unit = VOTE_UNIT / max(math.hypot(x, y), 1e-6)
        behind, left = unit * output[DetectorOutput.VOTE_BEHIND.value], unit * output[DetectorOutput.VOTE_LEFT.value]
        error = _LAPLACE_DEVIATION * VOTE_UNIT * math.exp(output[DetectorOutput.LOG_VOTE_SCALE.value])
        found = detections[count]
        found.x = laser_x + x * (1 + _CENTRE_DEPTH / VOTE_UNIT * unit)
        found.y = laser_y + y * (1 + _CENTRE_DEPTH / VOTE_UNIT * unit)
        found.vote_x = laser_x + x + behind * x - left * y
        found.vote_y = laser_y + y + behind * y + left * x
        found.vote_variance = min(max(error, _MIN_VOTE_ERROR), _MAX_VOTE_ERROR) ** 2.0
        found.person_logit = min(output[DetectorOutput.PERSON.value], _MAX_LOGIT)
        found.moving_logit = min(max(output[DetectorOutput.MOVING.value], -_MAX_LOGIT), _MAX_LOGIT)
        for window in range(len(PAST_COLUMNS)):
            score = inputs[segment, PAST_COLUMNS[window] + PastInput.FREE_SPACE.value]
            found.was_free = max(found.was_free, score)
            found.was_occupied += (score < 0) / len(PAST_COLUMNS)
        found.width, found.points = widths[segment], starts[segment + 1] - starts[segment]
        found.openness = openness(inputs[segment])
        found.speckle_ratio = inputs[segment, SegmentInput.SPECKLE_RATIO.value]
        count += 1
    return count
