"""Training episodes: a few seconds of a real or simulated scene, with people and furniture pasted in.

Most scenes are real, so that what must not pass for a person is real: clutter, flicker, a laser that tilts, and the
errors of scan matching.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from hardware.geometry import ORIGIN, Pose, distances
from perception.cues.leg_segments import find_segments
from perception.evaluation.labelled_scans import BACKGROUND
from robot_app.training import figures
from robot_app.training.figures import Figures, PastedFigure
from robot_app.training.frames import Episode, Rng
from robot_app.training.lasers import LaserFaults, random_laser, with_figures
from robot_app.training.outlines import PlacedOutline, cut_outline, is_whole
from robot_app.training.rooms import simulated_drive
from robot_app.training.walks import Run

_DURATION = 5.0  # s
_MAX_FRAMES = 45
# Shares of the episodes. The rest are simulated drives.
_DRIVE_SHARE = 0.52
_WALK_SHARE = 0.1
_STILL_SHARE = 0.04  # one real frame, held still
_ESCORT_SHARE = 0.35  # have somebody who leads the robot, or walks beside it
_OPEN_GROUND_ESCORT_SHARE = 0.8  # the same on open ground
_UNMEASURED_SHARE = 0.06  # lose their pose although they are indoors
_DRIFT_SHARE = 0.12  # have a pose that drifts, as when scan matching slides along a corridor
_FURNISHED_SHARE = 0.45  # have furniture pasted in
# Shares of the people.
_STANDING_SHARE = 0.42
_REAL_SHARE = 0.25  # are replayed from a walk, or held still from one
_GROUP_SHARE = 0.25  # have companions at their side

_PACES = (0.3, 1.9)  # m/s, range
_GROUP_SPACINGS = (0.42, 0.85)  # m, range
_MAX_DISTANCE = 9.0  # m from the laser to where something is put
_BODY_ROOM = 0.4  # m from a person to the background
_MAX_TREES = 6  # on open ground
_PATH_HALF_WIDTH = 1.5  # m from the robot, without trees
_SPOT_TRIES = 4
_REAL_FURNITURE_SHARE = 0.4  # of the pasted pieces are cut from real scans
_FURNITURE_FRAMES = 300  # of each drive, from which furniture is cut
_FURNITURE_RADIUS = 0.6  # m within which segments are one piece
_MIN_FURNITURE_POINTS = 3
_MIN_REPLAY_PERIOD = 0.09  # s; in faster scans a replayed walker would run


class EpisodeSource:
    """Draws episodes from some real drives and runs, and from simulation. No other real data goes into them."""

    def __init__(self, drives: Sequence[Episode], runs: Sequence[Run]) -> None:
        self._drives, self._runs = drives, [run for run in runs if any(run.legs)]
        self._legs = [leg for run in runs for leg in run.single_legs]
        self._furniture = [piece for drive in drives for piece in _furniture_in(drive)]

    def draw(self, rng: Rng, with_aids: bool = True) -> Episode:
        """One episode, with the faults of a random laser. Without `with_aids`, every person shows plain legs."""
        frames, period = scene = self._scene(rng)
        beams, is_open_ground = frames[0].scan.beams, not any(frame.pose_is_measured for frame in frames)
        has_escort = rng.random() < (_OPEN_GROUND_ESCORT_SHARE if is_open_ground else _ESCORT_SHARE)
        pasted, things = self._people(scene, has_escort, with_aids, rng), self._things(scene, rng)
        for _, spot in (_open_spot(scene, rng) for _ in range(rng.integers(_MAX_TREES + 1) * is_open_ground)):
            if all(frame.laser.distance_to(spot.position) > _PATH_HALF_WIDTH for frame in frames):
                things.append(figures.tree(spot, rng))
        is_blind = is_open_ground or rng.random() < _UNMEASURED_SHARE
        laser, faults = random_laser(beams, rng), LaserFaults.random(beams, is_open_ground, rng)
        drift = rng.normal(0, (0.15, 0.15, 0.04)) * period * (rng.random() < _DRIFT_SHARE)
        jitter = rng.normal(0, (0.01, 0.01, 0.006), (len(frames), 3)) * rng.choice(
            [0, 0.3, 1, 2], p=(0.4, 0.3, 0.2, 0.1)
        )
        finished = []
        for number, bare in enumerate(frames):
            frame = with_figures(bare, [*things, *(f for person in pasted for f in person[number])], laser, rng)
            error = Pose(*(number * drift + jitter[number]).tolist())
            pose = frames[0].laser.compose(error).compose(frames[0].laser.step_to(frame.laser))
            finished.append(
                frame._replace(
                    scan=faults.apply(frame.scan, rng),
                    laser=ORIGIN if is_blind else pose,
                    pose_is_measured=not is_blind,
                )
            )
        return Episode(finished, period)

    def draw_bare(self, rng: Rng) -> Episode:
        """Some seconds of a real drive as it was recorded, with nothing pasted in."""
        return _excerpt(self._drives[int(rng.integers(len(self._drives)))], rng)

    def _scene(self, rng: Rng) -> Episode:
        draw = rng.random()
        if draw < _DRIVE_SHARE:  # a long drive counts for more, but does not crowd out the others
            frames, period = _excerpt(self._drives[_index([len(d.frames) ** 0.25 for d in self._drives], rng)], rng)
            return Episode(frames[:: rng.choice([1, -1])], period * rng.uniform(0.5, 1.2))
        if draw < _DRIVE_SHARE + _WALK_SHARE + _STILL_SHARE and self._runs:
            frames, period = _excerpt(self._run(rng).episode, rng)
            if draw < _DRIVE_SHARE + _WALK_SHARE and len(frames) > 1:
                return Episode(frames, period * rng.uniform(0.75, 1.25))
            return Episode([frames[0]._replace(people=frames[0].people * (1, 1, 0))] * 14, 0.2)
        return simulated_drive(_DURATION, rng)

    def _run(self, rng: Rng) -> Run:
        return self._runs[_index([len(run.legs) for run in self._runs], rng)]

    def _things(self, scene: Episode, rng: Rng) -> list[PastedFigure]:
        """Both real and simulated furniture, so that a pasted look is no sign of a person."""
        things = []
        for _ in range(rng.integers(1, 5) if rng.random() < _FURNISHED_SHARE else 0):
            _, spot = _open_spot(scene, rng)
            if self._furniture and rng.random() < _REAL_FURNITURE_SHARE:
                things.append(figures.real_furniture(self._furniture[rng.integers(len(self._furniture))], spot, rng))
            else:
                things.append(figures.simulated_furniture(spot, rng))
        return things

    def _people(self, scene: Episode, has_escort: bool, with_aids: bool, rng: Rng) -> list[Figures]:
        """People pass through walls and furniture, which only hide them."""
        count, period = len(scene.frames), scene.period
        paths, people = [_escort_path(scene, rng)] if has_escort else [], []
        for _ in range(rng.integers(1, 6)):
            (at_frame, spot), stands = _spot_with_room(scene, rng), rng.random() < _STANDING_SHARE
            is_real = bool(self._runs) and rng.random() < _REAL_SHARE
            if is_real and stands:
                person: list[PastedFigure] = [figures.standing_real_person(self._run(rng), spot, rng)]
                people.append([person] * count)
            elif is_real and period > _MIN_REPLAY_PERIOD:
                people.append(figures.replayed_person(self._run(rng), count, period, spot, at_frame, rng))
            else:
                path = figures.random_path(count, period, 0.0 if stands else rng.uniform(*_PACES), rng)
                frame = spot.compose(path[at_frame].inverse())
                paths.append([frame.compose(pose) for pose in path])
        for path in list(paths):
            side = rng.uniform(*_GROUP_SPACINGS) * rng.choice([-1, 1])
            for place in range(1, rng.integers(2, 5) if rng.random() < _GROUP_SHARE else 0):
                offset = Pose(rng.normal(0, 0.15) * rng.random(), place * side)
                paths.append([pose.compose(offset) for pose in path])
        return people + [figures.simulated_person(path, period, self._legs, with_aids, rng) for path in paths]


def _index(weights: list[float], rng: Rng) -> int:
    return int(rng.choice(len(weights), p=np.divide(weights, sum(weights))))


def _excerpt(whole: Episode, rng: Rng) -> Episode:
    """Some seconds of it, sometimes with every second frame left out, and never across a change of beam layout."""
    stride = 2 if whole.period < 0.15 and rng.random() < 0.2 else 1
    length = min(_MAX_FRAMES * stride, round(_DURATION / whole.period))
    start = rng.integers(max(1, len(whole.frames) - length // 2))
    first, *rest = whole.frames[start : start + length : stride]
    same = [
        f for f in rest if f.scan.beams[1:] == first.scan.beams[1:] and len(f.scan.labels) == len(first.scan.labels)
    ]
    return Episode([first, *same], stride * whole.period)


def _open_spot(scene: Episode, rng: Rng) -> tuple[int, Pose]:
    """A frame's number, and a pose in front of that frame's background, often close to it."""
    number = int(rng.integers(len(scene.frames)))
    beams = scene.frames[number].scan.beams
    beam = rng.choice(np.flatnonzero(beams.ranges >= min(1.0, beams.ranges.max())))
    room = min(float(beams.ranges[beam]) - 0.25, _MAX_DISTANCE if rng.random() < 0.4 else _MAX_DISTANCE / 2)
    distance = room - rng.uniform(0, 0.3) if rng.random() < 0.15 else rng.uniform(0.5, max(room, 0.5))
    spot = Pose(0, 0, beams.first_angle + beam * beams.step).point_to_parent((max(distance, 0.5), 0))
    return number, scene.frames[number].laser.compose(Pose(*spot, rng.uniform(-math.pi, math.pi)))


def _spot_with_room(scene: Episode, rng: Rng) -> tuple[int, Pose]:
    """As `_open_spot`, and mostly with room for a body."""
    for _ in range(_SPOT_TRIES):
        number, spot = _open_spot(scene, rng)
        frame = scene.frames[number]
        if (distances(frame.scan.beams.points(), frame.laser.point_to_local(spot.position)) > _BODY_ROOM).all():
            break
    return number, spot


def _escort_path(scene: Episode, rng: Rng) -> list[Pose]:
    offset = Pose(rng.uniform(0.8, 2.5), rng.normal(0, 0.5))
    path = [scene.frames[0].laser.compose(offset)]
    for frame in scene.frames[1:]:
        path.append(path[-1].towards(frame.laser.compose(offset), min(1.0, scene.period / 0.6)))
    return path


def _furniture_in(drive: Episode) -> Iterator[list[PlacedOutline]]:
    """Each free-standing thing in some of the drive's frames, with the others that stand close to it."""
    for frame in drive.frames[:: math.ceil(len(drive.frames) / _FURNITURE_FRAMES)]:
        beams = frame.scan.beams
        segments = find_segments(beams)
        background = np.flatnonzero(frame.owners(segments) == BACKGROUND).tolist()
        things = [k for k in background if is_whole(beams, segments, k)]
        for thing in (k for k in things if segments.sizes[k] >= _MIN_FURNITURE_POINTS):
            gaps = distances(segments.centroids[things], segments.centroids[thing])
            yield [cut_outline(beams, segments, things[k]) for k in np.argsort(gaps) if gaps[k] < _FURNITURE_RADIUS]
