import math

import numpy as np
import pytest
from PIL import Image

from hardware.errors import InputError
from hardware.geometry import Pose
from perception.localisation.particle_filter import LocalisationSettings, ParticleFilter
from perception.maps.ros_map import load_map
from robot_app.config.shop_file import BUILT_IN_SHOPS, Floor, draw_floor, load_shop
from robot_app.simulation.laser import SimulatedLaser


def ros_map(write, pixels, extra=""):
    path = write(f"image: m.png\nresolution: 1\norigin: [10, 20, {math.pi / 2}]\n{extra}")
    Image.fromarray(np.array(pixels, np.uint8)).save(path.with_name("m.png"))
    return load_map(path)


def test_the_origin_is_the_lower_left_pixel_and_may_be_turned(write):
    grid = ros_map(write, [[0, 205, 254], [254, 254, 254]])
    assert grid.centres(*np.nonzero(grid.occupied))[0] == pytest.approx((8.5, 20.5))
    assert grid.free.sum() == 4


@pytest.mark.parametrize(
    ("extra", "occupied", "free"),
    [("", [1, 0, 0], [0, 0, 1]), ("negate: 1", [0, 0, 1], [1, 0, 0]), ("mode: raw", [0, 1, 0], [1, 0, 0])],
)
def test_modes(extra, occupied, free, write):
    grid = ros_map(write, [[0, 100, 255]], extra)
    assert (grid.occupied[0].tolist(), grid.free[0].tolist()) == (occupied, free)


def test_a_threshold_that_frees_the_unknown_grey_warns(write, caplog):
    assert ros_map(write, [[205]], "free_thresh: 0.25").free.all()
    assert "unknown grey" in caplog.text


def test_a_missing_or_broken_image_is_named(write):
    path = write("resolution: 1\nimage: m.pgm\norigin: [0, 0, 0]")
    with pytest.raises(InputError, match=r"line 2.*m\.pgm cannot be read"):
        load_map(path)
    write(b"P5 9 9 255 short", "m.pgm")
    with pytest.raises(InputError, match="not a whole"):
        load_map(path)


def test_every_real_map_loads(data):
    grids = {path.stem: load_map(path) for path in (data / "maps").rglob("*.yaml")}
    assert len(grids) > 10
    del grids["depot_speed"], grids["3_1_16_limit"]  # speed masks, not floors
    assert all(grid.free.any() and grid.occupied.any() for grid in grids.values())


def test_rays_end_on_the_walls():
    grid = draw_floor(Floor(width=6, depth=4))
    ranges = grid.cast(Pose(1, 1, math.pi / 2), np.array([0, -math.pi / 4, math.pi / 2, -math.pi / 2]), 4.5)
    assert ranges == pytest.approx([3, 3 * math.sqrt(2), 1, math.inf])


def test_the_particle_filter_corrects_a_wrong_start_and_drifting_odometry():
    grid, rng = load_shop(BUILT_IN_SHOPS / "home-store.yaml").grid, np.random.default_rng(0)
    truth, odometry = Pose(1.5, 1.7, 0), Pose(5, 5, 1)
    localiser = ParticleFilter(grid, Pose(1.7, 1.5, 0.08), LocalisationSettings(), rng)
    for _ in range(150):
        truth, odometry = truth.compose(Pose(0.1)), odometry.compose(Pose(0.105, 0, 0.003))
        frame = localiser.update(odometry, SimulatedLaser().scan(0, truth, grid, [], rng).points)
    assert frame.compose(odometry) == pytest.approx(truth, abs=0.06)
