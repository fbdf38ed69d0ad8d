"""More training scans from few: other lasers, other rooms, simulated people and hard negatives."""

import math

import numpy as np

from hardware.geometry import ORIGIN, Pose
from hardware.messages import Beams
from robot_app.simulation.furniture import KINDS
from robot_app.simulation.gait import Gait
from robot_app.simulation.laser import SimulatedLaser
from robot_app.simulation.shapes import Shape, circle
from robot_app.training.labelled_scans import PERSON, THING, UNKNOWN, LabelledScan

Rng = np.random.Generator


def as_another_laser(scan: LabelledScan, rng: Rng) -> LabelledScan:
    """Mirrored, thinned, noised, with holes, cut to a shorter range, or with the flecks of sunlight."""
    stride = int(rng.choice([1, 1, 1, 2, 3])) if scan.beams.step < math.radians(0.55) else 1
    kept = np.arange(rng.integers(stride), len(scan.labels), stride)[:: rng.choice([1, -1])]
    ranges, labels = scan.beams.ranges[kept], scan.labels[kept]
    ranges += rng.normal(0, rng.choice([0, 0.004, 0.008, 0.014]), len(ranges))
    ranges[rng.random(len(ranges)) < rng.choice([0, 0, 0.02, 0.1, 0.25])] = np.inf
    ranges[ranges > rng.choice([4.0, 5.6, 30.0, 30.0])] = np.inf
    if rng.random() < 0.15:
        for start in rng.integers(len(ranges), size=25):
            fleck = np.arange(start, min(start + rng.integers(1, 6), len(ranges)))
            fleck = fleck[np.isinf(ranges[fleck])]
            ranges[fleck] = rng.uniform(1.5, 5.5) + rng.normal(0, 0.05, len(fleck))
            labels[fleck] = THING
    return LabelledScan(scan.beams._replace(ranges=ranges, step=scan.beams.step * stride), labels)


def with_real_legs(room: LabelledScan, donors: list[LabelledScan], rng: Rng) -> LabelledScan:
    """Real legs moved into another room, so that the model cannot learn the place where they were recorded."""
    ranges, labels, step = room.beams.ranges.copy(), room.labels.copy(), room.beams.step
    for _ in range(8):
        donor = donors[rng.integers(len(donors))]
        legs = np.flatnonzero((donor.labels == PERSON) & np.isfinite(donor.beams.ranges))
        if len(legs) < 3 or (legs[-1] - legs[0]) * donor.beams.step > 1.5:
            continue
        patch = np.full(legs[-1] - legs[0] + 1, np.inf)
        patch[legs - legs[0]] = donor.beams.ranges[legs]
        was_at = float(np.median(donor.beams.ranges[legs]))
        # No nearer than the donor's beams can fill, which would leave steps in the outline.
        now_at = max(0.85 * was_at * donor.beams.step / step, rng.uniform(0.3, 2.5) ** 2)
        picks = np.arange(rng.random(), len(patch), step * now_at / (donor.beams.step * was_at)).astype(int)
        moved = patch[picks] - was_at + now_at
        if not 0 < len(moved) < len(ranges) or moved.min() < 0.15:
            continue
        beams = rng.integers(len(ranges) - len(moved)) + np.arange(len(moved))
        if (ranges[beams] > now_at + 0.2).mean() > 0.7:
            nearer = moved < ranges[beams]
            ranges[beams[nearer]], labels[beams[nearer]] = moved[nearer], PERSON
    return LabelledScan(room.beams._replace(ranges=ranges), labels)


def with_simulated_company(room: LabelledScan, rng: Rng) -> LabelledScan:
    """Simulated people and furniture in one room, so that looking simulated says nothing."""
    laser = _random_laser(room.beams, rng)
    things = [shape for _ in range(rng.integers(5)) for shape in _random_furniture(_open_spot(room.beams, rng), rng)]
    spots = [_open_spot(room.beams, rng) for _ in range(rng.integers(1, 6))]
    spots += [spot.compose(Pose(rng.normal(0, 0.2), rng.uniform(0.45, 0.8))) for spot in spots if rng.random() < 0.2]
    legs = [leg for spot in spots for leg in _random_legs(spot, rng)]
    exact, owners = laser.trace(ORIGIN, None, things + legs)
    front = exact < room.beams.ranges
    degraded = laser.degrade(np.minimum(exact, room.beams.ranges), rng)
    ranges = np.where(front, degraded, room.beams.ranges)
    labels = np.where(front, np.where(owners >= len(things), PERSON, THING), room.labels)
    return LabelledScan(room.beams._replace(ranges=ranges), labels)


def simulated_room(rng: Rng) -> LabelledScan:
    """Walls, shelves and boxes with nobody among them."""
    step = math.radians(rng.choice([0.25, 0.35, 0.5, 0.5, 1.0]))
    beams = Beams(np.empty(round(math.tau / step)), -math.pi, step, True)
    grain = rng.uniform(0, math.pi)
    walls = [Pose(0, 0, grain + side * math.pi / 2).compose(Pose(rng.uniform(0.8, 9))) for side in range(4)]
    shapes = [Shape(*wall, 0.05, 12, is_box=True) for wall in walls if rng.random() < 0.85]
    for _ in range(rng.integers(12)):
        spot = Pose(0, 0, rng.uniform(0, math.tau)).point_to_parent((rng.uniform(1.5, 8), 0))
        turned = grain if rng.random() < 0.6 else rng.uniform(0, math.pi)
        shapes.append(Shape(*spot, turned, rng.uniform(0.15, 1.2) ** 2, rng.uniform(0.03, 0.4), is_box=True))
    laser = _random_laser(beams, rng)
    ranges = laser.degrade(laser.trace(ORIGIN, None, shapes)[0], rng)
    return LabelledScan(beams._replace(ranges=ranges), np.where(np.isfinite(ranges), THING, UNKNOWN))


def _random_laser(beams: Beams, rng: Rng) -> SimulatedLaser:
    return SimulatedLaser(
        len(beams.ranges),
        beams.first_angle,
        beams.step,
        noise=rng.uniform(0, 0.012),
        noise_per_metre=rng.uniform(0, 0.0015),
        dropouts=rng.choice([0, 0.02, 0.05]),
        mixed_pixels=rng.choice([0, 0.3, 0.6]),
    )


def _open_spot(beams: Beams, rng: Rng) -> Pose:
    """Somewhere in front of the background, often close to it."""
    beam = rng.choice(np.flatnonzero(beams.ranges >= min(1.0, beams.ranges.max())))
    room = min(float(beams.ranges[beam]) - 0.25, 9.0)
    distance = room - rng.uniform(0, 0.3) if rng.random() < 0.25 else rng.uniform(0.5, max(room, 0.5))
    spot = Pose(0, 0, beams.first_angle + beam * beams.step).point_to_parent((max(distance, 0.5), 0))
    return Pose(*spot, rng.uniform(-math.pi, math.pi))


def _random_furniture(spot: Pose, rng: Rng) -> list[Shape]:
    if rng.random() < 0.3:
        return [Shape(*spot, rng.uniform(0.02, 0.25), rng.uniform(0.02, 0.2), is_box=True)]
    return list(KINDS.values())[rng.integers(len(KINDS))](spot, rng).shapes


def _random_legs(spot: Pose, rng: Rng) -> list[Shape]:
    if rng.random() < 0.05:  # a skirt or a long coat
        return [Shape(*spot, rng.uniform(0.11, 0.17), rng.uniform(0.16, 0.24), folds=rng.uniform(0.005, 0.015))]
    gait = Gait.arriving_at(spot, 0.0 if rng.random() < 0.55 else rng.uniform(0.3, 1.5), rng)
    if rng.random() < 0.15:  # tight clothes
        return [circle(leg.x, leg.y, leg.half_width) for leg in gait.legs()]
    return gait.legs()
