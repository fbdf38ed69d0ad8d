"""Lenses. A ray has x along the optical axis, y left and z up; pixel (0, 0) is the middle of the top left one."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from hardware.geometry import Floats

_WIDEST_RAY = math.radians(88)  # from a pinhole's axis


class Lens(Protocol):
    @property
    def width(self) -> int: ...

    @property
    def height(self) -> int: ...

    @property
    def is_full_circle(self) -> bool:
        """Whether the picture's left edge continues its right one."""

    @property
    def pixels_per_radian(self) -> float:
        """Sideways, in the middle of the picture."""

    def sized(self, width: int, height: int) -> "Lens":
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
    def ideal(cls, field_of_view: float, width: int = 640, height: int = 480) -> "Pinhole":
        """With square pixels and no distortion. The field of view is from left to right, in radians."""
        focal = width / 2 / math.tan(field_of_view / 2)
        return cls(width, height, (focal, focal), ((width - 1) / 2, (height - 1) / 2))

    @property
    def pixels_per_radian(self) -> float:
        return self.focal[0]

    def sized(self, width: int, height: int) -> "Pinhole":
        """A picture of another shape is taken to keep its width of view, and to differ equally at top and bottom."""
        scale = width / self.width
        column = (self.centre[0] - (self.width - 1) / 2) * scale + (width - 1) / 2
        row = (self.centre[1] - (self.height - 1) / 2) * scale + (height - 1) / 2
        focal = self.focal[0] * scale, self.focal[1] * scale
        return replace(self, width=width, height=height, focal=focal, centre=(column, row))

    def project(self, rays: Floats) -> Floats:
        plane = rays[:, 1:] / np.where(rays[:, :1] > 1e-9, -rays[:, :1], np.nan)
        if self.is_fisheye or any(self.distortion):
            radius = np.maximum(np.hypot(plane[:, :1], plane[:, 1:]), 1e-12)
            plane = plane * np.interp(radius, *self._radii, right=np.nan) / radius + self._decentring(plane)
        return np.asarray(plane * self.focal + self.centre, dtype=np.float64)

    def rays(self, pixels: Floats) -> Floats:
        plane = distorted = (pixels - self.centre) / self.focal
        if self.is_fisheye or any(self.distortion):
            for _ in range(5):  # the decentring is small, so this settles quickly
                radial = distorted - self._decentring(plane)
                radius = np.maximum(np.hypot(radial[:, :1], radial[:, 1:]), 1e-12)
                plane = radial * np.interp(radius, self._radii[1], self._radii[0]) / radius
        return np.column_stack((np.ones(len(plane)), -plane))

    @cached_property
    def _coefficients(self) -> tuple[float, ...]:
        return self.distortion + (0.0,) * (8 - len(self.distortion))

    @cached_property
    def _radii(self) -> tuple[Floats, Floats]:
        """Ideal and distorted radii, up to where the polynomial turns back and would fold the outside in."""
        angle = np.linspace(0.0, _WIDEST_RAY, 2000)
        ideal = np.tan(angle)
        if self.is_fisheye:
            distorted = angle * np.polyval((*self._coefficients[3::-1], 1.0), angle**2)
        else:
            k1, k2, _, _, k3, k4, k5, k6 = self._coefficients
            distorted = ideal * np.polyval((k3, k2, k1, 1.0), ideal**2) / np.polyval((k6, k5, k4, 1.0), ideal**2)
        rising = 1 + int(np.cumprod(np.diff(distorted) > 0).sum())
        return ideal[:rising], distorted[:rising]

    def _decentring(self, plane: Floats) -> Floats:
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
        return self.width / math.tau

    def sized(self, width: int, height: int) -> "Panoramic":
        return replace(self, width=width, height=height)

    def project(self, rays: Floats) -> Floats:
        x, y, z = rays.T
        pixels = np.empty((len(rays), 2))
        pixels[:, 0] = (self.width - 1) / 2 - np.arctan2(y, x) * self.pixels_per_radian
        pixels[:, 1] = (math.tan(self.top) - z / np.maximum(np.hypot(x, y), 1e-9)) * self._rows_per_slope - 0.5
        return pixels

    def rays(self, pixels: Floats) -> Floats:
        bearing = ((self.width - 1) / 2 - pixels[:, 0]) / self.pixels_per_radian
        slope = math.tan(self.top) - (pixels[:, 1] + 0.5) / self._rows_per_slope
        return np.column_stack((np.cos(bearing), np.sin(bearing), slope))

    @property
    def _rows_per_slope(self) -> float:
        return self.height / (math.tan(self.top) - math.tan(self.bottom))
