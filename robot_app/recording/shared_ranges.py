"""Lets a tick's input take its ranges from the LaserScan messages, so that a recording holds them only once.

A LaserScan has single precision, and a replay needs every bit. Lasers report either single precision or whole
(quarter) millimetres, and both can be restored exactly. Any other ranges stay in the input.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hardware.geometry import Floats
from robot_app.recording.codec import to_plain

_STEPS_PER_METRE = (0, 4000)  # to which the stored ranges are rounded; 0 takes them as they are


def refer_to_topic(ranges: Floats, topic: str) -> dict[str, object] | None:
    """What stands for `ranges` in the input, or None if the LaserScan on `topic` cannot give them back bit for bit."""
    with np.errstate(over="ignore", invalid="ignore"):
        stored = np.asarray(ranges, np.float32)
    exact = np.asarray(ranges).tobytes()
    steps = next((steps for steps in _STEPS_PER_METRE if _restored(stored, steps).tobytes() == exact), None)
    return None if steps is None else {"topic": topic, "steps_per_metre": steps}


def fill_in_ranges(plain_input: Any, messages: Mapping[str, Sequence[Any]]) -> Any:
    """Replaces each reference in an input, in place. `messages` are the tick's LaserScans by topic, one for each scan.

    Raises ValueError for damaged data.
    """
    try:
        scans = [scan for scan, _ in plain_input["sensed"].get("scans", ())]
        for index, scan in enumerate(scans):
            if "topic" in (reference := scan["ranges"]):
                earlier = sum(other["laser"] == scan["laser"] for other in scans[:index])
                steps = _STEPS_PER_METRE[_STEPS_PER_METRE.index(reference["steps_per_metre"])]
                scan["ranges"] = to_plain(_restored(messages[reference["topic"]][earlier].ranges, steps), np.ndarray)
    except (TypeError, LookupError, AttributeError) as error:
        raise ValueError("it is not a valid input") from error
    return plain_input


def _restored(stored: NDArray[np.float32], steps_per_metre: int) -> Floats:
    with np.errstate(invalid="ignore"):
        ranges = stored.astype(np.float64)
        return np.rint(ranges * steps_per_metre) / steps_per_metre if steps_per_metre else ranges
