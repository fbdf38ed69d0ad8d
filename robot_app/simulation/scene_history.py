"""The last few steps of the ground truth, interpolated to the time of a laser's beam."""

from collections import deque
from collections.abc import Mapping
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np

from hardware.geometry import Floats, Pose
from robot_app.simulation.shapes import Shape

_CAPACITY = 16  # steps; more than the slowest sweep and its delay together


class _Scene(NamedTuple):
    time: float  # s
    robot: Pose
    shapes: Floats  # one `Shape` a row
    counts: list[tuple[object, int]]  # each owner with their number of rows, in the order of the rows

    def motion_since(self, earlier: "_Scene") -> Floats:
        """What has been added to each row. It is nothing for an owner who is new, or has another number of shapes."""
        motion = np.zeros_like(self.shapes)
        if self.counts == earlier.counts:  # as nearly always
            motion[:, :2] = self.shapes[:, :2] - earlier.shapes[:, :2]
        else:
            rows, earlier_rows = self._rows(), earlier._rows()
            for key in rows.keys() & earlier_rows.keys():
                motion[rows[key], :2] = self.shapes[rows[key], :2] - earlier.shapes[earlier_rows[key], :2]
        return motion

    def _rows(self) -> dict[tuple[object, int], slice]:
        ends = accumulate(count for _, count in self.counts)
        return {(owner, count): slice(end - count, end) for (owner, count), end in zip(self.counts, ends, strict=True)}


class _Step(NamedTuple):
    start: float  # s
    duration: float  # s
    robot_before: Pose
    robot_after: Pose
    shapes: Floats  # at the start, one `Shape` a row
    motion: Floats  # what the step adds to those rows


class SceneHistory:
    """Where the robot and the shapes round it were. Between two steps, everything moves in a straight line."""

    def __init__(self) -> None:
        self._steps: deque[_Step] = deque(maxlen=_CAPACITY)
        self._newest: _Scene | None = None

    def add(self, time: float, robot: Pose, shapes: Mapping[object, list[Shape]]) -> None:
        """Append the scene at `time`, with the shapes keyed by their owner. A new owner has stood there for a step."""
        table = np.fromiter(chain.from_iterable(chain.from_iterable(shapes.values())), np.float64)
        counts = [(owner, len(group)) for owner, group in shapes.items()]
        last, self._newest = self._newest, _Scene(time, robot, table.reshape(-1, len(Shape._fields)), counts)
        if last:
            motion = self._newest.motion_since(last)
            step = _Step(last.time, time - last.time, last.robot, robot, self._newest.shapes - motion, motion)
            self._steps.append(step)

    def robot_at(self, time: float) -> Pose:
        """Return the robot's true pose at a past time."""
        step, share = self._step_at(time)
        return step.robot_before.towards(step.robot_after, share)

    def shapes_at(self, time: float) -> Floats:
        """Return the shapes at a past time, one a row."""
        step, share = self._step_at(time)
        return step.shapes + share * step.motion

    def _step_at(self, time: float) -> tuple[_Step, float]:
        for step in reversed(self._steps):
            if step.start <= time:
                return step, (time - step.start) / step.duration
        raise ValueError(f"the scene at {time} s is not in the history")
