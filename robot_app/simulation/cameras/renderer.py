"""Renders images of the simulated shop, through any lens."""

import math
from collections.abc import Sequence

import cv2
import numpy as np
from numpy.typing import NDArray

from hardware.cameras.camera import Camera
from hardware.geometry import Floats, Pose
from perception.maps.occupancy import OccupancyMap
from robot_app.simulation.cameras import bodies, shelves
from robot_app.simulation.cameras.figures import Figure
from robot_app.simulation.cameras.lighting import light_at

_MAX_DISTANCE = 15.0  # m; shelves are drawn here at the latest, and people no farther
_MIN_DISTANCE = 0.25  # m; nearer people are not drawn
_MAX_RESOLUTION = 320  # px a metre on a sprite
_MIN_RESOLUTION = 8.0  # px a metre on a sprite
_OVERSAMPLING = 1.5  # sprite pixels for each image pixel
_NOISE = 2.5  # grey levels, one standard deviation
_FLICKER = 0.015  # of the exposure, from one picture to the next


class Renderer:
    """A 2.5D ray caster: the map's obstacles are textured as shelves, and people are drawn as sprites."""

    def __init__(self, camera: Camera, rng: np.random.Generator) -> None:
        self._camera, self._rng = camera, rng
        shape = camera.lens.height, camera.lens.width
        directions = camera.directions(np.indices(shape, dtype=np.float64)[::-1].reshape(2, -1).T)
        self._bearings, self._slopes = (values.reshape(shape).astype(np.float32) for values in directions)
        self._rays = np.linspace(self._bearings.min(), self._bearings.max(), 2 * shape[1], dtype=np.float64)
        ray_step = self._rays[1] - self._rays[0]
        self._ray_of_pixel = np.round((self._bearings - self._rays[0]) / ray_step).astype(np.int64)
        self._shelves = shelves.draw_shelves(rng)
        # Drawing fresh noise would take longer than the rest, so each picture starts elsewhere in one long run.
        self._noise = np.round(rng.normal(0, _NOISE, 2 * 3 * self._slopes.size)).astype(np.int16)

    def render(self, stamp: float, robot: Pose, figures: Sequence[Figure], grid: OccupancyMap) -> NDArray[np.uint8]:
        """Return the BGR image from the map pose `robot`, with uneven light, exposure flicker and sensor noise."""
        camera_pose = robot.compose(self._camera.mount)
        ranges = np.minimum(grid.cast_rays(camera_pose, self._rays, _MAX_DISTANCE), _MAX_DISTANCE)
        depth = ranges.astype(np.float32).take(self._ray_of_pixel)
        pixels = self._background(camera_pose, ranges, depth)
        for figure in sorted(figures, key=lambda figure: -camera_pose.distance_to(figure.pose.position)):
            if _MIN_DISTANCE < camera_pose.distance_to(figure.pose.position) < _MAX_DISTANCE:
                self._paste_figure(pixels, depth, camera_pose, figure, stamp)
        start = self._rng.integers(pixels.size)
        noise = self._noise[start : start + pixels.size].reshape(pixels.shape)
        exposed = cv2.convertScaleAbs(pixels, alpha=self._rng.normal(1, _FLICKER))
        return np.asarray(cv2.add(exposed, noise, dtype=cv2.CV_8U), dtype=np.uint8)

    def _background(self, camera_pose: Pose, ranges: Floats, depth: NDArray[np.float32]) -> NDArray[np.uint8]:
        hits = camera_pose.to_parent(np.column_stack((np.cos(self._rays), np.sin(self._rays))) * ranges[:, None])
        along = (hits.sum(axis=1) * shelves.PIXELS_PER_METRE) % (self._shelves.shape[1] - 1)
        rows = (shelves.HEIGHT - self._camera.height - self._slopes * depth) * shelves.PIXELS_PER_METRE
        columns = along.astype(np.float32).take(self._ray_of_pixel)
        pixels = cv2.remap(self._shelves, columns, rows, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        light = light_at(np.array([camera_pose.position]))[0]
        return np.asarray(cv2.transform(pixels, np.diag(light)), dtype=np.uint8)

    def _paste_figure(
        self, pixels: NDArray[np.uint8], depth: NDArray[np.float32], camera_pose: Pose, figure: Figure, stamp: float
    ) -> None:
        distance, bearing = camera_pose.distance_to(figure.pose.position), camera_pose.bearing_to(figure.pose.position)
        edges = [0, len(depth) // 2, -1]  # under a tilted lens, a column leans
        within = np.cos(self._bearings[edges] - bearing) > math.cos(math.atan2(bodies.HALF_WIDTH, distance))
        columns = np.flatnonzero((within & (depth[edges] > distance)).any(axis=0))
        if not len(columns):
            return
        detail = min(_OVERSAMPLING * self._camera.lens.pixels_per_radian / distance, _MAX_RESOLUTION)
        body = bodies.draw_body(figure, stamp, camera_pose.theta + bearing, max(detail, _MIN_RESOLUTION))
        body = np.asarray(cv2.transform(body, np.diag((*light_at(np.array([figure.pose.position]))[0], 1.0))), np.uint8)
        heights = self._camera.height + distance * self._slopes[:, columns[[0, len(columns) // 2, -1]]]
        rows = np.flatnonzero(((heights > -0.1) & (heights < bodies.HEIGHT)).any(axis=1))
        for run in np.split(columns, np.flatnonzero(np.diff(columns) > 1) + 1):  # two across a panorama's seam
            part = np.s_[rows[0] : rows[-1] + 1, run[0] : run[-1] + 1]
            off_axis = self._bearings[part] - bearing
            slant = distance / np.maximum(np.cos(off_axis), 0.05)
            across = (0.5 - slant * np.sin(off_axis) / (2 * bodies.HALF_WIDTH)) * body.shape[1] - 0.5
            down = (1 - (self._camera.height + self._slopes[part] * slant) / bodies.HEIGHT) * body.shape[0] - 0.5
            across[depth[part] < distance] = -9  # behind a shelf
            layer = cv2.remap(body, across, down, cv2.INTER_LINEAR)
            through = cv2.cvtColor(255 - layer[:, :, 3], cv2.COLOR_GRAY2BGR)
            behind = cv2.multiply(pixels[part], through, scale=1 / 255)
            pixels[part] = cv2.add(behind, cv2.cvtColor(layer, cv2.COLOR_BGRA2BGR))
