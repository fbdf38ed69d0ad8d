"""What is pasted into training scenes: simulated people, real people replayed, and furniture of both kinds."""

import math
from collections.abc import Iterator
from typing import NamedTuple, get_args

import numpy as np

from hardware.geometry import ORIGIN, Point, Pose, Twist
from robot_app.simulation.furniture import FURNITURE_FACTORIES
from robot_app.simulation.gait import Gait
from robot_app.simulation.mobility_aids import AidShapes, MobilityAid
from robot_app.simulation.shapes import Shape, circle
from robot_app.training.frames import Rng
from robot_app.training.outlines import Outline, PlacedOutline
from robot_app.training.walks import Run

# Shares of the simulated people.
_AID_SHARE = 0.2  # have a mobility aid
_REAL_LEGS_SHARE = 0.45  # of the others get the outlines of real legs
_ROUND_LEGS_SHARE = 0.3  # of the rest have round legs, as in tight clothes
_PENDULUM_SHARE = 0.15  # swing both legs evenly, with no foot at rest
_DARK_SHARE = 0.4  # wear clothes that fade from view
_FROZEN_SHARE = 0.35  # of those who stand do not sway at all
_LEANING_SHARE = 0.25  # of the others sway by centimetres

_DARK_THING_SHARE = 0.08  # of the furniture fades from view
_BOX_SHARE = 0.2  # of the simulated furniture is a small box
_FADING_RANGES = (2.0, 8.0)  # m at which dark clothes stop returning the beam, range
_OUTLINE_SCALES = (0.8, 1.5)  # range
_ACCELERATIONS = (0.8, 4.0)  # m/s², range
_DECISION_TIME = 3.0  # s between a walker's changes of course, on average
_MOTION_TIME = 0.6  # s over which a leg's motion is measured
_MOVED = 0.05  # m in that time, from which a person moves
_STILL = 0.02  # m in that time, up to which they stand


class PastedFigure(NamedTuple):
    """One person or thing in one frame, in the odometry frame."""

    shapes: list[Shape]
    outlines: list[PlacedOutline]
    fades_at: float = math.inf  # m from the laser at which it stops returning the beam
    truth: tuple[float, float, float] | None = None  # a row of `EpisodeFrame.people`; None for a thing


Figures = list[list[PastedFigure]]  # for each frame


def random_path(frames: int, period: float, pace: float, rng: Rng) -> list[Pose]:
    """A body's pose in each frame, from the origin. Somebody with a `pace`, in m/s, turns, stops and sets off."""
    acceleration = rng.uniform(*_ACCELERATIONS)
    speed = pace * (rng.random() < 0.75)
    wanted, path = Twist(speed), [ORIGIN]
    for _ in range(frames - 1):
        if pace and rng.random() < period / _DECISION_TIME * (1 if wanted.linear else 2):
            wanted = Twist(pace * (rng.random() < 0.65 or not wanted.linear), rng.normal(0, 0.5))
        speed += min(max(wanted.linear - speed, -acceleration * period), acceleration * period)
        path.append(path[-1].moved(Twist(speed, wanted.angular * (speed > 0.1)), period))
    return path


def simulated_person(path: list[Pose], period: float, real_legs: list[Outline], with_aids: bool, rng: Rng) -> Figures:
    """Somebody who walks this path, with simulated legs or with the outlines of real ones on a simulated gait."""
    kinds: tuple[MobilityAid, ...] = get_args(MobilityAid)
    kind = kinds[rng.integers(len(kinds))] if with_aids and rng.random() < _AID_SHARE else None
    aid, fades_at = AidShapes(kind, rng), _fading_range(_DARK_SHARE, rng)
    has_real_legs = bool(real_legs) and not kind and rng.random() < _REAL_LEGS_SHARE
    first_outline, scale = int(rng.integers(len(real_legs) or 1)), rng.uniform(*_OUTLINE_SCALES) * rng.choice([-1, 1])
    gait = list(_legs_along(path, period, rng))
    lag, figures = max(1, round(_MOTION_TIME / period)), []
    for number, (body, legs) in enumerate(zip(path, gait, strict=True)):
        then = gait[min(max(number - lag, 0) if number else 1, len(gait) - 1)]
        shift = max(math.dist(leg[:2], before[:2]) for leg, before in zip(legs, then, strict=True))
        truth = body.x, body.y, 1.0 if shift > _MOVED else 0.0 if shift < _STILL and number >= lag else math.nan
        if shift < _STILL and path[0] == path[min(lag, len(path) - 1)]:
            truth = body.x, body.y, 0.0
        if has_real_legs:
            first_outline += 2 * (shift > 2 * _MOVED)  # a walking leg changes its shape
            outlines = [
                PlacedOutline((leg.x, leg.y), real_legs[(first_outline + side) % len(real_legs)].scaled(scale))
                for side, leg in enumerate(legs)
            ]
            figures.append([PastedFigure([], outlines, fades_at, truth)])
        else:
            person = PastedFigure(aid.person(body, legs), [], fades_at, truth)
            figures.append([person, PastedFigure(aid.pushed(body), [])] if kind == "trolley" else [person])
    return figures


def _legs_along(path: list[Pose], period: float, rng: Rng) -> Iterator[list[Shape]]:
    speeds = [
        before.distance_to(body.position) / period for before, body in zip(path, [*path[1:], path[-1]], strict=True)
    ]
    gait = Gait.arriving_at(path[0], speeds[0], rng)
    rest = [path[0].point_to_local(leg[:2])[1] for leg in gait.legs()]
    is_round, is_pendulum = rng.random() < _ROUND_LEGS_SHARE, rng.random() < _PENDULUM_SHARE
    is_frozen = rng.random() < _FROZEN_SHARE
    lean = rng.uniform(0.015, 0.06) * (not is_frozen and rng.random() < _LEANING_SHARE)
    lean_rate, lean_axis, phase = rng.uniform(1.5, 3.5), rng.uniform(0, math.tau), rng.uniform(0, math.tau)
    stride, legs = rng.uniform(0.5, 0.8), gait.legs()
    for number, (body, speed) in enumerate(zip(path, speeds, strict=True)):
        if number and (speed or not is_frozen or speeds[max(0, number - round(1 / period))]):
            before = path[number - 1]
            gait.advance(body, ((body.x - before.x) / period, (body.y - before.y) / period), period)
            legs = gait.legs()
        if is_pendulum:
            phase += math.tau * speed * period / (stride * (1 + speed))
            swing = stride * (1 + speed) / 6 * math.sin(phase) * min(3 * speed, 1)
            feet = body.point_to_parent((swing, rest[0])), body.point_to_parent((-swing, rest[1]))
            legs = [leg._replace(x=x, y=y) for leg, (x, y) in zip(legs, feet, strict=True)]
        offset = lean * math.sin(lean_rate * number * period)
        dx, dy = offset * math.cos(lean_axis), offset * math.sin(lean_axis)
        yield [
            circle(leg.x + dx, leg.y + dy, leg.half_width) if is_round else Shape(leg.x + dx, leg.y + dy, *leg[2:])
            for leg in legs
        ]


def replayed_person(run: Run, frames: int, period: float, spot: Pose, at_frame: int, rng: Rng) -> Figures:
    """The people of a real run, moved so that one of them passes `spot` at that frame. They leave when it ends."""
    stride = max(1, round(period / run.episode.period * rng.uniform(0.75, 1.3)))
    anchor = int(rng.choice([number for number, people in enumerate(run.legs) if people]))
    frame = spot.compose(Pose(*run.legs[anchor][0][0].position).inverse())
    fades_at, figures = _fading_range(_DARK_SHARE / 2, rng), []
    for number in range(frames):
        source = anchor + (number - at_frame) * stride
        is_there = 0 <= source < len(run.legs)
        people = zip(run.legs[source], run.episode.frames[source].people.tolist(), strict=True) if is_there else ()
        figures.append(
            [
                PastedFigure([], _moved(legs, frame), fades_at, (*frame.point_to_parent((x, y)), is_moving))
                for legs, (x, y, is_moving) in people
            ]
        )
    return figures


def standing_real_person(run: Run, spot: Pose, rng: Rng) -> PastedFigure:
    """Somebody from one frame of a real run, held still at `spot`."""
    legs = run.legs[rng.choice([number for number, people in enumerate(run.legs) if people])][0]
    x, y = np.mean([leg.position for leg in legs], axis=0).tolist()
    centre: Point = spot.position if len(legs) == 2 else (math.nan, math.nan)
    moved = _moved(legs, spot.compose(Pose(x, y).inverse()))
    return PastedFigure([], moved, _fading_range(_DARK_SHARE / 2, rng), (*centre, 0.0))


def real_furniture(outlines: list[PlacedOutline], spot: Pose, rng: Rng) -> PastedFigure:
    """A group of real outlines, moved so that the first is at `spot`."""
    moved = _moved(outlines, spot.compose(Pose(*outlines[0].position).inverse()))
    return PastedFigure([], moved, _fading_range(_DARK_THING_SHARE, rng))


def simulated_furniture(spot: Pose, rng: Rng) -> PastedFigure:
    """A small box, or a piece of the simulator's furniture."""
    if rng.random() < _BOX_SHARE:
        shapes = [Shape(*spot, rng.uniform(0.02, 0.25), rng.uniform(0.02, 0.2), is_box=True)]
    else:
        shapes = list(FURNITURE_FACTORIES.values())[rng.integers(len(FURNITURE_FACTORIES))](spot, rng).shapes
    return PastedFigure(shapes, [], _fading_range(_DARK_THING_SHARE, rng))


def tree(spot: Pose, rng: Rng) -> PastedFigure:
    """A trunk, a bollard or a tuft of grass."""
    radius = rng.uniform(0.03, 0.25)
    shape = Shape(*spot, radius, radius * rng.uniform(0.7, 1.3), folds=0.3 * radius * rng.random() ** 2)
    return PastedFigure([shape], [], _fading_range(_DARK_SHARE, rng))


def _moved(outlines: list[PlacedOutline], frame: Pose) -> list[PlacedOutline]:
    return [PlacedOutline(frame.point_to_parent(position), outline) for position, outline in outlines]


def _fading_range(dark_share: float, rng: Rng) -> float:
    return rng.uniform(*_FADING_RANGES) if rng.random() < dark_share else math.inf
