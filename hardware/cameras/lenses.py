"""Lens models. A ray has x along the optical axis, y left and z up; (0, 0) is the centre of the top left pixel."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from hardware.geometry import Floats

_MAX_RAY_ANGLE = math.radians(88)  # rad from a pinhole's axis
_RADIUS_SAMPLES = 2000  # in the look-up table of radial distortion
_UNDISTORT_ITERATIONS = 5  # the tangential distortion is small, so the iteration converges quickly
_NOMINAL_SIZE = (640, 480)  # px of an ideal lens, until it is resized to a picture


class Lens(Protocol):
    """A projection between rays and pixels."""

    @property
    def width(self) -> int:
        """The picture's width in pixels."""

    @property
    def height(self) -> int:
        """The picture's height in pixels."""

    @property
    def is_full_circle(self) -> bool:
        """Whether the picture's left edge continues its right one."""

    @property
    def pixels_per_radian(self) -> float:
        """The horizontal resolution in the middle of the picture."""

    def resized(self, width: int, height: int) -> "Lens":
        """The same lens, for pictures of another size."""

    def project(self, rays: Floats) -> Floats:
        """Rows of (column, row), which may lie outside the picture; NaN where the lens forms no image."""

    def rays(self, pixels: Floats) -> Floats:
        """Rows of (x, y, z), of any length, for rows of (column, row)."""


@dataclass(frozen=True)
class Pinhole:
    """OpenCV's and ROS's camera model."""

    width: int
    height: int
    focal: tuple[float, float]  # px
    centre: tuple[float, float]  # px
    distortion: tuple[float, ...] = ()  # k1, k2, p1, p2, k3, k4, k5, k6, or the first few; a fisheye's k1 to k4
    is_fisheye: bool = False
    is_full_circle = False

    @classmethod
    def ideal(cls, field_of_view: float) -> "Pinhole":
        """With square pixels and no distortion. The field of view is from left to right, in radians."""
        width, height = _NOMINAL_SIZE
        focal = width / 2 / math.tan(field_of_view / 2)
        return cls(width, height, (focal, focal), ((width - 1) / 2, (height - 1) / 2))

    @property
    def pixels_per_radian(self) -> float:
        """The horizontal focal length."""
        return self.focal[0]

    def resized(self, width: int, height: int) -> "Pinhole":
        """The lens for another picture size. Another aspect ratio is taken to crop top and bottom equally."""
        scale = width / self.width
        column = (self.centre[0] - (self.width - 1) / 2) * scale + (width - 1) / 2
        row = (self.centre[1] - (self.height - 1) / 2) * scale + (height - 1) / 2
        focal = self.focal[0] * scale, self.focal[1] * scale
        return replace(self, width=width, height=height, focal=focal, centre=(column, row))

    def project(self, rays: Floats) -> Floats:
        """Rays to pixels, with distortion. NaN behind the camera, and beyond the distortion's valid range."""
        plane = rays[:, 1:] / np.where(rays[:, :1] > 1e-9, -rays[:, :1], np.nan)
        if self.is_fisheye or any(self.distortion):
            radius = np.maximum(np.hypot(plane[:, :1], plane[:, 1:]), 1e-12)
            plane = plane * np.interp(radius, *self._radii, right=np.nan) / radius + self._tangential_distortion(plane)
        return np.asarray(plane * self.focal + self.centre, dtype=np.float64)

    def rays(self, pixels: Floats) -> Floats:
        """Pixels to rays with x = 1. Distortion is removed by fixed-point iteration."""
        plane = distorted = (pixels - self.centre) / self.focal
        if self.is_fisheye or any(self.distortion):
            for _ in range(_UNDISTORT_ITERATIONS):
                radial = distorted - self._tangential_distortion(plane)
                radius = np.maximum(np.hypot(radial[:, :1], radial[:, 1:]), 1e-12)
                plane = radial * np.interp(radius, self._radii[1], self._radii[0]) / radius
        return np.column_stack((np.ones(len(plane)), -plane))

    @cached_property
    def _coefficients(self) -> tuple[float, ...]:
        return self.distortion + (0.0,) * (8 - len(self.distortion))

    @cached_property
    def _radii(self) -> tuple[Floats, Floats]:
        """Ideal and distorted radii, up to where the polynomial turns back and would fold the outside in."""
        angle = np.linspace(0.0, _MAX_RAY_ANGLE, _RADIUS_SAMPLES)
        ideal = np.tan(angle)
        if self.is_fisheye:
            distorted = angle * np.polyval((*self._coefficients[3::-1], 1.0), angle**2)
        else:
            k1, k2, _, _, k3, k4, k5, k6 = self._coefficients
            distorted = ideal * np.polyval((k3, k2, k1, 1.0), ideal**2) / np.polyval((k6, k5, k4, 1.0), ideal**2)
        rising = 1 + int(np.cumprod(np.diff(distorted) > 0).sum())
        return ideal[:rising], distorted[:rising]

    def _tangential_distortion(self, plane: Floats) -> Floats:
        p1, p2 = (0.0, 0.0) if self.is_fisheye else self._coefficients[2:4]
        x, y = plane.T
        return np.column_stack((2 * p1 * x * y + p2 * (3 * x * x + y * y), 2 * p2 * x * y + p1 * (x * x + 3 * y * y)))


@dataclass(frozen=True)
class Panoramic:
    """A full circle unrolled from a cylinder, with straight ahead in the middle and left on the left."""

    width: int
    height: int
    top: float  # rad of elevation at the picture's upper edge
    bottom: float  # rad, at its lower edge
    is_full_circle = True

    @property
    def pixels_per_radian(self) -> float:
        """The horizontal resolution, which is the same all round."""
        return self.width / math.tau

    def resized(self, width: int, height: int) -> "Panoramic":
        """The same elevations, for pictures of another size."""
        return replace(self, width=width, height=height)

    def project(self, rays: Floats) -> Floats:
        """Rays to pixels. The column is linear in bearing, and the row in the tangent of elevation."""
        x, y, z = rays.T
        pixels = np.empty((len(rays), 2))
        pixels[:, 0] = (self.width - 1) / 2 - np.arctan2(y, x) * self.pixels_per_radian
        pixels[:, 1] = (math.tan(self.top) - z / np.maximum(np.hypot(x, y), 1e-9)) * self._rows_per_slope - 0.5
        return pixels

    def rays(self, pixels: Floats) -> Floats:
        """Pixels to rays whose horizontal part has unit length."""
        bearing = ((self.width - 1) / 2 - pixels[:, 0]) / self.pixels_per_radian
        slope = math.tan(self.top) - (pixels[:, 1] + 0.5) / self._rows_per_slope
        return np.column_stack((np.cos(bearing), np.sin(bearing), slope))

    @property
    def _rows_per_slope(self) -> float:
        return self.height / (math.tan(self.top) - math.tan(self.bottom))
