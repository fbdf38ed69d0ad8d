import math
from dataclasses import replace

import pytest

from hardware.common.errors import InputError
from hardware.geometry import wrap_angle
from hardware.messages import Mount
from perception.site.calibration import LaserCalibration
from perception.site.settings import SiteTrackerSettings
from tests.halls import POSES, person, rounds, strolling


def calibrated(shapes_at, names=tuple(POSES), change=lambda name, scan: scan):
    calibration = LaserCalibration(list(names), SiteTrackerSettings())
    for now, scans in rounds(shapes_at, 16, names):
        for name, scan in scans.items():
            calibration.add(now, name, change(name, scan))
    return calibration.solve(POSES["south"])


@pytest.mark.slow
def test_one_walker_gives_the_poses_although_somebody_stands_by():
    placements = calibrated(lambda t: [*strolling(t), person(9, 1)])
    assert placements.keys() == POSES.keys()
    for name, (pose, samples, error) in placements.items():
        assert pose.distance_to(POSES[name].position) < 0.08
        assert abs(wrap_angle(pose.theta - POSES[name].theta)) < math.radians(1)
        assert samples > 200
        assert error < 0.12


def test_a_walk_that_says_too_little_is_refused():
    with pytest.raises(InputError, match="does not tie 'west'"):
        calibrated(lambda _: [person(5, 3)], ("south", "west"))
    with pytest.raises(InputError, match="saw nobody"):
        calibrated(lambda _: [], ("south",))


def test_a_laser_that_hangs_upside_down_unknown_is_refused():
    def flipped(name, scan):
        return replace(scan, mount=Mount(upside_down=name == "west"))

    with pytest.raises(InputError, match="upside_down"):
        calibrated(strolling, ("south", "west"), flipped)
