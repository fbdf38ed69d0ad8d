"""A person as a flat cut-out that faces the camera."""

import math

import cv2
import numpy as np
from numpy.typing import ArrayLike, NDArray

from robot_app.simulation.cameras.figures import Figure
from robot_app.simulation.cameras.heads import HALF_SIZE, draw_head

HALF_WIDTH, HEIGHT = 0.45, 2.05  # m of the cut-out
_TURN_STEP = math.radians(8)  # heads are drawn once for each step
_STEPS_PER_SECOND = 1.8


def draw_body(figure: Figure, stamp: float, sight_line: float, pixels_per_metre: float) -> NDArray[np.uint8]:
    """Blue, green, red and opacity. `sight_line` is the map direction from the camera to the figure."""
    looks, tall = figure.appearance, figure.appearance.height
    canvas = np.zeros((round(HEIGHT * pixels_per_metre), round(2 * HALF_WIDTH * pixels_per_metre), 4), np.uint8)
    scale = canvas.shape[1] / (2 * HALF_WIDTH), canvas.shape[0] / HEIGHT

    def limb(colour: ArrayLike, shade: float, top: tuple[float, float, float], end: tuple[float, float, float]) -> None:
        """Each end is its middle across, its height and its half width."""
        corners = [(x + side * half, z) for (x, z, half), side in ((top, -1), (top, 1), (end, 1), (end, -1))]
        places = (np.array(corners) * (1, -1) + (HALF_WIDTH, HEIGHT)) * scale - 0.5
        paint = (*(np.asarray(colour) * shade).tolist(), 255)
        cv2.fillConvexPoly(canvas, np.round(16 * places).astype(np.int32), paint, cv2.LINE_8, 4)

    turn = math.remainder(figure.pose.theta - sight_line - math.pi, math.tau)
    broad = 0.13 + 0.06 * abs(math.cos(turn))  # m; a body is thinner from the side
    sideways = figure.velocity[0] * math.sin(sight_line) - figure.velocity[1] * math.cos(sight_line)
    swing = 0.22 * min(abs(sideways), 1.3) * math.sin(math.pi * _STEPS_PER_SECOND * stamp + 40 * tall)
    shoulder, hip, skin = tall - 0.26, 0.52 * tall, looks.skin
    for side, shade in ((-1, 0.85), (1, 1.0)):
        apart = side * (broad - 0.1)
        limb(looks.lower, shade, (apart, hip, 0.095), (apart + side * swing, 0.0, 0.055))
        wrist = side * (broad + 0.04) - side * swing / 2
        limb(looks.upper, 0.8, (side * broad, shoulder - 0.02, 0.045), (wrist, hip, 0.035))
        limb(skin, 0.85, (wrist, hip, 0.032), (wrist, hip - 0.13, 0.025))
    limb(skin, 0.65, (0.0, looks.face_height, 0.044), (0.0, shoulder, 0.048))
    limb(looks.upper, 1.0, (0.0, shoulder, broad), (0.0, hip, broad - 0.01))
    limb(looks.upper, 0.88, (-0.6 * broad, shoulder, 0.4 * broad), (-0.7 * broad, hip, 0.3 * broad))
    _lay_head(canvas, draw_head(looks, _TURN_STEP * round(turn / _TURN_STEP)), tall, scale)
    return canvas


def _lay_head(canvas: NDArray[np.uint8], head: NDArray[np.uint8], tall: float, scale: tuple[float, float]) -> None:
    width, height = (max(1, round(2 * half * each)) for half, each in zip(HALF_SIZE, scale, strict=True))
    small = cv2.resize(head, (width, height), interpolation=cv2.INTER_AREA)
    row, column = max(0, round((HEIGHT - tall) * scale[1])), (canvas.shape[1] - width) // 2
    behind = canvas[row : row + height, column : column + width]
    behind[:] = np.minimum(small + behind * (1 - small[:, :, 3:] / 255), 255)
