"""How well a body at each particle's place explains a round of scans (Glas et al., equations 1 and 2).

    p_laser = p_shadow + p_edge  behind a foreground return,  p_open  before it,  nothing behind the background
    p       = Π p_laser · (1 − p_collocation)

The paper averages over the lasers and subtracts p_collocation. Here they multiply, so that one laser which sees the
place empty outweighs five that see a shadow. Each looks along three beams across the body, which is the paper's
"wide enough to contain a human", and an edge that is another entity's counts only as a shadow.
"""

import math

import numpy as np

from hardware.compiled import compiled
from hardware.geometry import Floats, Ints
from perception.site.lasers import BEAMS, FIRST_ANGLE, PERIOD, REACH, STEP, X, Y
from perception.site.segments import NOBODY

_OPEN, _SHADOW, _EDGE = 0.1, 1.0, 5.0
_SILENT = 0.5  # instead of p_open for a beam without a return, which dark clothes may have swallowed
_EDGE_REACH = 0.2  # m at which p_edge, a bell of about 0.06 m, ends; bodies are not round
_ACROSS = 0.7  # radii from the centre to the outer two beams
_COLLOCATION_REACH = 0.55  # m, likewise, round another entity
_NEIGHBOURHOOD = 1.5  # m from an entity within which its particles lie


@compiled
def weigh(
    particles: Floats, own: int, bodies: Floats, lasers: Floats, edges: Floats, backgrounds: Floats, owners: Ints
) -> Floats:
    """Likelihoods for the particles of `bodies[own]`, where 1 is that of a place that nobody can see."""
    fits = np.ones(len(particles))
    x, y, radius = bodies[own, 0], bodies[own, 1], bodies[own, 2]
    for row in range(len(lasers)):
        laser_x, laser_y, reach, beams = lasers[row, X], lasers[row, Y], lasers[row, REACH], lasers[row, BEAMS]
        to_x, to_y = x - laser_x, y - laser_y
        if lasers[row, PERIOD] == 0 or to_x * to_x + to_y * to_y > (reach + _NEIGHBOURHOOD) ** 2:
            continue
        bearing = (math.atan2(to_y, to_x) - lasers[row, FIRST_ANGLE]) % math.tau
        per_radian, per_turn = 1 / lasers[row, STEP], round(math.tau / lasers[row, STEP])
        remoteness = math.hypot(to_x, to_y) + 1e-9
        if not _may_see(backgrounds[row, : int(beams)], bearing * per_radian, per_radian, remoteness):
            continue
        aside = _ACROSS * min(radius / remoteness, 1.0)
        for index in range(len(particles)):
            dx, dy = particles[index, 0] - laser_x, particles[index, 1] - laser_y
            distance = math.sqrt(dx * dx + dy * dy)
            along, across = to_x * dx + to_y * dy, to_x * dy - to_y * dx
            angle = bearing + (across / along if abs(across) < 0.2 * along else math.atan2(across, along))
            for side in range(-1, 2):
                beam = int((angle + side * aside) * per_radian + per_turn + 0.5) - per_turn
                beam += per_turn * ((beam < 0) - (beam >= per_turn))
                if not 0 <= beam < beams:
                    continue
                edge, background = edges[row, beam], backgrounds[row, beam]
                outline = distance - radius * (math.sqrt(1 - _ACROSS**2) if side else 1.0)
                if edge == np.inf:
                    if outline < min(background - _EDGE_REACH / 2, reach):
                        fits[index] *= _OPEN if background < np.inf else _SILENT
                elif edge > 0:
                    is_free = owners[row, beam] == own or owners[row, beam] == NOBODY
                    bell = _bell((edge - outline) ** 2 * (1 / _EDGE_REACH**2))
                    fits[index] *= (_SHADOW if edge < distance else _OPEN) + _EDGE * bell * is_free
    for other in range(len(bodies)):
        if other != own and abs(bodies[other, 0] - x) + abs(bodies[other, 1] - y) < _NEIGHBOURHOOD:
            for index in range(len(particles)):
                square = (particles[index, 0] - bodies[other, 0]) ** 2 + (particles[index, 1] - bodies[other, 1]) ** 2
                fits[index] *= (1.001 - _bell(square * (1 / _COLLOCATION_REACH**2))) ** 4
    return fits


@compiled
def _may_see(background: Floats, beam: float, per_radian: float, distance: float) -> bool:
    """Whether any beam reaches an entity's neighbourhood. On a large site most end at a wall before it."""
    if distance < _NEIGHBOURHOOD:
        return True
    aside, per_turn = _NEIGHBOURHOOD / distance * per_radian, round(math.tau * per_radian)
    for unwrapped in range(int(beam - aside), int(beam + aside) + 1):
        if unwrapped % per_turn < len(background) and background[unwrapped % per_turn] > distance - _NEIGHBOURHOOD:
            return True
    return False


@compiled
def _bell(square: float) -> float:
    """Close to a Gaussian, and far cheaper; 0 from 1 on."""
    return max(0.0, 1 - square) ** 4
