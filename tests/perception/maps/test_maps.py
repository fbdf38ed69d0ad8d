import math

import cv2
import numpy as np
import pytest
from PIL import Image
from scipy.ndimage import distance_transform_edt

from hardware.common.errors import InputError
from hardware.geometry import Pose
from missions.shop_files.drawn_floor import Floor, draw_floor
from perception.maps.masks import load_keep_out, load_speed_mask
from perception.maps.occupancy import OccupancyMap, distance_field
from perception.maps.ros_map import load_map, save_map


def ros_map(write, pixels, extra="", load=load_map, resolution=1):
    path = write(f"image: m.png\nresolution: {resolution}\norigin: [10, 20, {math.pi / 2}]\n{extra}")
    Image.fromarray(np.array(pixels, np.uint8)).save(path.with_name("m.png"))
    return load(path)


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


def test_nav2s_threshold_does_not_free_the_unknown_grey_of_a_saved_map(write, caplog):
    assert ros_map(write, [[205, 254]], "free_thresh: 0.25").free.tolist() == [[False, True]]
    assert "keeping it unknown" in caplog.text


PGM = b"P5\n# CREATOR: map_saver.cpp 0.050 m/pix\n3 1\n255\n\x00\xcd\xfe"


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"origin": "[1.000000, 2.000000, -nan]"}, "yaw"),
        ({"origin": "[1, 2, nan]"}, "yaw"),
        ({"origin": "[1, 2, .NaN]"}, "yaw"),
        ({"origin": "[1, 2]"}, "yaw"),
        ({"origin": "[1, 2, -0.000000]", "negate": "false", "mode": "Trinary", "resolution": "5e-2"}, ""),
        ({"image": "/home/robot/maps/m.pgm"}, "taking m.pgm"),
        ({"image": "C:\\maps\\m.pgm"}, "taking m.pgm"),
        ({"image": "old_name.pgm"}, "taking m.pgm"),
    ],
)
def test_what_map_savers_write_is_read(changes, warning, write, caplog):
    write(PGM, "m.pgm")
    keys = {"image": "m.pgm", "resolution": "0.05", "origin": "[1, 2, 0]"} | changes
    grid = load_map(write("".join(f"{key}: {value}\n" for key, value in keys.items()), "m.yaml"))
    assert (grid.origin, grid.occupied[0].tolist(), grid.free[0].tolist()) == ((1, 2, 0), [1, 0, 0], [0, 0, 1])
    assert [warning in record.message for record in caplog.records] == [True] * bool(warning)


@pytest.mark.parametrize("kind", ["16-bit.png", "16-bit.pgm", "palette.png", "cartographer.pgm", "grey-alpha.png"])
def test_any_kind_of_picture_gives_the_same_map(kind, write):
    shades = np.array([[0, 128 if "cartographer" in kind else 205, 254]], np.uint8)
    picture = Image.fromarray(shades.astype(np.uint16) * 257 if "16" in kind else shades)
    picture = picture.convert({"palette.png": "P", "grey-alpha.png": "LA"}.get(kind, picture.mode))
    path = write(f"image: {kind}\nresolution: 1\norigin: [0, 0, 0]")
    picture.save(path.with_name(kind))
    grid = load_map(path)
    assert (grid.occupied[0].tolist(), grid.free[0].tolist()) == ([1, 0, 0], [0, 0, 1])


def test_a_missing_or_broken_image_is_named(write):
    path = write("resolution: 1\nimage: m.pgm\norigin: [0, 0, 0]")
    with pytest.raises(InputError, match=r"line 2.*m\.pgm cannot be read"):
        load_map(path)
    write(b"P5 9 9 255 short", "m.pgm")
    with pytest.raises(InputError, match=r"line 2.*m\.pgm is not a picture, or is damaged"):
        load_map(path)


def test_every_real_map_loads(data):
    grids = {path.stem: load_map(path) for path in (data / "maps").rglob("*.yaml")}
    assert len(grids) > 10
    del grids["depot_speed"], grids["3_1_16_limit"]  # speed masks, not floors
    assert all(grid.free.any() and grid.occupied.any() for grid in grids.values())


def test_rays_along_cell_borders_end_on_the_walls():
    ranges = draw_floor(Floor(width=5, depth=4)).cast_rays(Pose(0.5, 1.5), np.arange(-4, 5) * math.pi / 2, 10.0)
    assert ranges == pytest.approx([4.5, 2.5, 0.5, 1.5] * 2 + [4.5], abs=1e-3)


def test_rays_end_on_the_walls():
    grid = draw_floor(Floor(width=6, depth=4))
    ranges = grid.cast_rays(Pose(1, 1, math.pi / 2), np.array([0, -math.pi / 4, math.pi / 2, -math.pi / 2]), 4.5)
    assert ranges == pytest.approx([3, 3 * math.sqrt(2), 1, math.inf])


def test_alpha_is_averaged_in_for_trinary_maps_and_means_unknown_for_scaled_ones(write):
    pixels = [[(0, 0, 0, 255), (50, 50, 50, 255), (255, 255, 255, 254)]]
    trinary, scaled = ros_map(write, pixels), ros_map(write, pixels, "mode: scale")
    assert (trinary.occupied[0].tolist(), trinary.free[0].tolist()) == ([1, 0, 0], [0, 0, 1])
    assert (scaled.occupied[0].tolist(), scaled.free[0].tolist()) == ([1, 1, 0], [0, 0, 0])


def test_a_saved_map_loads_as_it_was(tmp_path, caplog):
    kinds = np.random.default_rng(0).integers(3, size=(7, 11))
    grid = OccupancyMap(kinds == 0, kinds == 1, 0.03, Pose(-1.5, 2.25, 0.5))
    save_map(grid, tmp_path / "floor #2.yaml")
    loaded = load_map(tmp_path / "floor #2.yaml")
    assert (loaded.occupied == grid.occupied).all()
    assert (loaded.free == grid.free).all()
    assert (loaded.resolution, loaded.origin, caplog.text) == (grid.resolution, grid.origin, "")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["floor #2.pgm", "floor #2.yaml"]
    with pytest.raises(InputError, match=r"End it in \.yaml"):
        save_map(grid, tmp_path / "floor.pgm")


def test_a_keep_out_mask_has_its_own_origin_and_resolution(write):
    grid = draw_floor(Floor(width=12, depth=24))
    planned = ros_map(write, [[0, 205, 254], [254, 254, 254]], load=load_keep_out).applied_to(grid)
    kept_out = grid.centres(*np.nonzero(grid.free & ~planned.free))
    assert (*kept_out.min(axis=0), *kept_out.max(axis=0)) == pytest.approx((8.025, 20.025, 8.975, 20.975))
    assert (planned.occupied == grid.occupied).all()


def test_a_thin_line_of_a_finer_mask_is_kept(write):
    pixels = np.full((40, 40), 254)
    pixels[:, 20] = 0
    grid = draw_floor(Floor(width=12, depth=24))
    planned = ros_map(write, pixels, load=load_keep_out, resolution=0.01).applied_to(grid)
    assert (grid.free & ~planned.free).sum() >= 8


def test_speed_masks_hold_percentages_with_zero_for_no_limit(write):
    def shares(mask):
        return [mask.share_at((9.5, y)) for y in (19.5, 20.5, 21.5, 22.5, 23.5)]

    scaled = "mode: scale\nfree_thresh: 0\noccupied_thresh: 1"
    assert shares(ros_map(write, [[255, 153, 0]], scaled, load_speed_mask)) == [1, 1, 0.4, 1, 1]
    assert shares(ros_map(write, [[0, 30, 255]], "mode: raw", load_speed_mask)) == [1, 1, 0.3, 1, 1]
    darker_is_slower = ros_map(write, [[255, 153, 51]], scaled, lambda path: load_speed_mask(path, 100, -1))
    assert shares(darker_is_slower) == [1, 1, 0.6, 0.2, 1]
    with pytest.raises(InputError, match="mode: scale"):
        ros_map(write, [[153]], load=load_speed_mask)


def test_the_real_masks(data, caplog):
    depot = load_map(data / "maps/nav2/depot.yaml")
    caplog.clear()
    planned = load_keep_out(data / "maps/nav2/depot_keepout.yaml").applied_to(depot)
    assert 0.8 < planned.free.sum() / depot.free.sum() < 0.9
    assert {0, 25, 50} <= set(np.unique(load_speed_mask(data / "maps/nav2/depot_speed.yaml").percents))
    assert set(np.unique(load_speed_mask(data / "maps/mode_raw_fetch/3_1_16_limit.yaml").percents)) == {0, 3, 84}
    assert not caplog.text


def test_the_distance_field_is_exact_on_one_thread_too():
    blocked, threads = np.random.default_rng(0).random((150, 203)) < 0.002, cv2.getNumThreads()
    cv2.setNumThreads(1)
    try:
        field = distance_field(blocked, 1.0)
    finally:
        cv2.setNumThreads(threads)
    assert np.array_equal(field, distance_transform_edt(~blocked).astype(np.float32))
