"""The default tracker's update. Legs are the main cue; the others add their evidence and cover blind sectors."""

import math
from typing import NamedTuple

import numpy as np
from typing_extensions import override

from hardware.geometry import Floats, Point, Pose, direction
from perception.cues.leg_detector import PERSON_LOGIT_COLUMN, VOTE_COLUMNS, LegDetector
from perception.cues.network import Network
from perception.cues.sightings import Cue, SearchedSector, Sighting, squared_mahalanobis_matrix
from perception.cues.track_features import TrackFeature
from perception.trackers.assignment import assign
from perception.trackers.constant_velocity import ConstantVelocity
from perception.trackers.default.association import associate_detections, pair_up
from perception.trackers.default.blind_sector import ClutterMap, apply_follower_motion
from perception.trackers.default.cue_support import NO_BODY
from perception.trackers.default.furniture_memory import FurnitureMemory
from perception.trackers.default.hypothesis import BODY_VARIANCE, Hypothesis, rows_of
from perception.trackers.default.laser_view import LaserView
from perception.trackers.default.scan_update import update_by_scan
from perception.trackers.default.settings import DefaultTrackerSettings
from perception.trackers.default.stance import body_by_legs
from perception.trackers.default.track_manager import COAST_TIME, TrackManager
from perception.trackers.protocol import (
    MAX_SCAN_PERIOD,
    ConfirmableTracker,
    CueEvidence,
    FusingTracker,
    Observation,
    Track,
)

_MIN_SCAN_PERIOD = 0.01  # s
_FIRST_SCAN_PERIOD = 0.1  # s, until the second scan has come
_MAX_SCAN_AGE = 0.45  # s; a laser that is silent for longer covers nothing
_BIRTH_LOGIT = -1.0  # log odds of a person from which a detection starts a track
_PICTURE_MEMORY = 0.6  # s for which a face or a body makes any detection beneath it start a track
_PICTURE_GATE = 4.0  # squared Mahalanobis distance, for that
_GATE = 9.2  # χ² with two degrees of freedom, 99%
_PERSON_CLEARANCE = 0.7  # m
_MIXED_VARIANCE = 0.5**2  # m², of an echo that may be a person's, a trolley's or both
_FOLLOWER_MODEL_TIMES = 0.15, 3.0  # s without a clear sighting during which the follower model applies
_MIN_CLOTHES_SUPPORT = 0.1  # from this level a track counts as wearing the partner's clothes
_MAX_EVIDENCE_AGE = 1.5  # s
_MAX_UNSEEN = 2.0  # s after which a track is given no more sightings
_OCCLUDER_HALF_WIDTH = 0.5  # m from a camera's line of sight within which a nearer track may hide another
_AT_REST = ConstantVelocity((0.0, 0.0), 0.0, 0.0)  # stands in for the prediction of a new track
_CUE_ORDER = tuple(Cue)
_FEATURE_COUNT = len(TrackFeature)


class _Targets(NamedTuple):
    """The hypotheses that a reading's sightings may go to, as they were when it was taken."""

    hypotheses: list[Hypothesis]
    positions: Floats
    variances: Floats  # m²
    unseen: Floats  # s
    handicaps: Floats  # added to the cost of each sighting


class DefaultTracker(FusingTracker, ConfirmableTracker):
    """Tracks people by their legs, and fuses the sightings of all other cues.

    `detector` scores each segment of a scan, and `track_classifier` each hypothesis by its history.
    """

    def __init__(self, settings: DefaultTrackerSettings, detector: Network, track_classifier: Network) -> None:
        self._detector, self._track_classifier = detector, track_classifier
        self._detectors: dict[str, LegDetector] = {}
        self._latest: dict[str, Observation] = {}
        self._pictured: list[tuple[float, Sighting]] = []  # recent faces and bodies
        self._clutter = ClutterMap()
        self._furniture = FurnitureMemory(settings.furniture_time)
        self._robot: tuple[float, Pose] | None = None  # at the last evidence
        self.track_manager = TrackManager(settings)

    @override
    def update(self, observation: Observation) -> list[Track]:
        now, name, beams = observation.time, observation.scan.laser, observation.scan.beams
        period = _FIRST_SCAN_PERIOD
        if name in self._latest:
            period = min(max(now - self._latest[name].time, _MIN_SCAN_PERIOD), MAX_SCAN_PERIOD)
        else:
            self._detectors[name] = LegDetector(self._detector)
        self._latest[name] = observation
        self.track_manager.predict(now, observation.pose_is_measured)
        detections = self._detectors[name].detect(now, beams, observation.laser, observation.pose_is_measured)
        assigned, started = self._associate_legs(detections, observation)
        manager, seen = self.track_manager, assigned + started
        features, view = np.empty((len(seen), _FEATURE_COUNT), np.float32), LaserView.of(observation, period)
        update_by_scan(manager.table.array, rows_of(manager.hypotheses), rows_of(seen), len(assigned), view, features)
        self._furniture.update(observation, seen)
        for hypothesis, (person, moving) in zip(seen, self._track_classifier.outputs(features).tolist(), strict=True):
            hypothesis.classify_with_legs(person, moving, now)
        return manager.update(seen, now, period)

    @override
    def fuse(self, evidence: CueEvidence) -> list[Track]:
        now = evidence.time
        self.track_manager.predict(now)
        sightings = evidence.sightings if evidence.age < _MAX_EVIDENCE_AGE else ()
        self._pictured = [(time, sighting) for time, sighting in self._pictured if now - time < _PICTURE_MEMORY]
        self._pictured += [(now, sighting) for sighting in sightings if sighting.cue in (Cue.FACE, Cue.BODY)]
        updated: dict[Hypothesis, None] = {}
        if not self._has_full_coverage(now):
            self._apply_follower_model(evidence)
        targets = None
        for cue in _CUE_ORDER:
            if of_cue := [sighting for sighting in sightings if sighting.cue is cue]:
                targets = targets or self._targets(now, evidence.age)
                changed = self._associate_sightings(of_cue, targets, now)
                updated |= dict.fromkeys(changed)
                targets = None if changed or cue is Cue.CLOTHES else targets
        if evidence.searched and evidence.age < _MAX_EVIDENCE_AGE:
            self._refute(evidence.searched, [sighting for sighting in sightings if sighting.cue is Cue.BODY], now)
        for hypothesis in updated:
            hypothesis.classify_without_legs(now)
        period = min(sightings[0].period, MAX_SCAN_PERIOD) if sightings else 0.0
        return self.track_manager.update(list(updated), now, period)

    @override
    def confirm_track(self, track_id: int) -> None:
        self.track_manager.confirm_track(track_id)

    def _associate_legs(
        self, detections: Floats, observation: Observation
    ) -> tuple[list[Hypothesis], list[Hypothesis]]:
        """Returns the hypotheses that were given legs, and the new ones that promising left-over detections start."""
        now, manager = observation.time, self.track_manager
        active = [h for h in manager.hypotheses if now - h.last_seen <= COAST_TIME]
        may_start = detections[:, PERSON_LOGIT_COLUMN] > _BIRTH_LOGIT
        if pictured := [sighting for time, sighting in self._pictured if now - time < _PICTURE_MEMORY]:
            misfits = squared_mahalanobis_matrix(pictured, detections[:, VOTE_COLUMNS], BODY_VARIANCE)
            may_start |= misfits.min(axis=0) < _PICTURE_GATE
        assigned, promising = associate_detections(manager.table.array, active, detections, observation, may_start)
        started = []
        for legs in pair_up(promising):
            if hypothesis := manager.start(*body_by_legs(legs[0], legs[-1], len(legs), _AT_REST), now):
                hypothesis.legs = legs
                started.append(hypothesis)
        return assigned, started

    def _refute(self, searched: SearchedSector, bodies: list[Sighting], now: float) -> None:
        """Count against each track that a body detector should have seen, and did not."""
        in_sight = [h for h in self.track_manager.hypotheses if now - h.last_seen <= COAST_TIME]
        eye = searched.camera.position
        occluders = [h.position for h in in_sight if h.has_shown_life] + [body.position for body in bodies]
        for hypothesis in (h for h in in_sight if searched.contains(h.position)):
            position = hypothesis.position
            is_found = any(body.squared_mahalanobis(position, BODY_VARIANCE) < _GATE for body in bodies)
            if not is_found and not _is_hidden(position, eye, occluders):
                hypothesis.support.add(NO_BODY, searched.period / 2, now)

    def _targets(self, now: float, age: float) -> _Targets:
        active = [h for h in self.track_manager.hypotheses if now - h.last_seen <= _MAX_UNSEEN]
        fields, rows, clothes = self.track_manager.table.fields, rows_of(active), Cue.CLOTHES
        x, y, vx, vy, variances = (fields["filter"][name][rows] for name in ("x", "y", "vx", "vy", "variance"))
        unseen, wears_clothes = (
            now - fields["last_seen"][rows],
            np.array([h.support.level(clothes, now) for h in active]),
        )
        # Whoever wears the partner's clothes chooses first, then people, and those seen just now before the others.
        handicaps = 2.0 * (fields["id"][rows] == 0) + 2 * unseen - 6 * wears_clothes
        positions = np.array((x - age * vx, y - age * vy)).T
        return _Targets(active, positions, np.minimum(variances, 0.1) + BODY_VARIANCE, unseen, handicaps)

    def _associate_sightings(self, sightings: list[Sighting], targets: _Targets, now: float) -> list[Hypothesis]:
        """Associate the sightings of one cue. Returns the hypotheses that they moved or started, unseen by lasers."""
        cue, costs = sightings[0].cue, squared_mahalanobis_matrix(sightings, targets.positions, targets.variances)
        handicaps = (
            np.where(targets.unseen > COAST_TIME, np.inf, targets.handicaps) if cue is Cue.SKIN else targets.handicaps
        )
        pairs = dict(assign(costs + handicaps, _GATE))
        updated = []
        for row, sighting in enumerate(sightings):
            in_laser_view = cue is not Cue.FACE and self._is_scanned(sighting.position, now)
            is_mixed = self._is_near_clutter(sighting, in_laser_view, now)
            if row in pairs:
                hypothesis = targets.hypotheses[pairs[row]]
                hypothesis.add_sighting(sighting, now)
                if cue is Cue.SKIN or in_laser_view or now - hypothesis.last_scanned < _MAX_SCAN_AGE:
                    continue
                (x, y), (past_x, past_y) = sighting.position, targets.positions[pairs[row]].tolist()
                if is_mixed and not hypothesis.id:
                    continue
                variance = _MIXED_VARIANCE if is_mixed else BODY_VARIANCE
                hypothesis.filter.correct((x - past_x, y - past_y), sighting.covariance + variance * np.eye(2))
                hypothesis.last_located = hypothesis.last_located if is_mixed else now
                hypothesis.last_seen = now
                hypothesis.missed_time *= cue is not Cue.FACE  # a face outweighs legs too dark to show
                updated.append(hypothesis)
            elif cue in (Cue.SKIN, Cue.CLOTHES) or in_laser_view or is_mixed or (costs[row] < _GATE).any():
                continue
            elif started := self.track_manager.start(sighting.position, float(np.trace(sighting.covariance)) / 2, now):
                started.add_sighting(sighting, now)
                updated.append(started)
        return updated

    def _is_near_clutter(self, sighting: Sighting, in_laser_view: bool, now: float) -> bool:
        if sighting.cue is not Cue.MAP:
            return False
        if not in_laser_view:
            return self._clutter.contains(sighting.position, now)
        people = (hypothesis for hypothesis in self.track_manager.hypotheses if hypothesis.logit > -1)
        if all(math.dist(person.position, sighting.position) > _PERSON_CLEARANCE for person in people):
            self._clutter.add(sighting.position, now)
        return False

    def _apply_follower_model(self, evidence: CueEvidence) -> None:
        now, (then, before) = evidence.time, self._robot or (evidence.time, evidence.robot)
        self._robot = now, evidence.robot
        if evidence.is_guiding and now > then:
            speed = evidence.robot.distance_to(before.position) / (now - then)
            people = [hypothesis for hypothesis in self.track_manager.hypotheses if hypothesis.id]
            for hypothesis in [h for h in people if h.support.level(Cue.CLOTHES, now) > _MIN_CLOTHES_SUPPORT] or people:
                if _FOLLOWER_MODEL_TIMES[0] < now - hypothesis.last_located < _FOLLOWER_MODEL_TIMES[1]:
                    apply_follower_motion(hypothesis, evidence.robot, speed, now - then)

    def _has_full_coverage(self, now: float) -> bool:
        return any(now - seen.time < _MAX_SCAN_AGE and seen.scan.beams.full_circle for seen in self._latest.values())

    def _is_scanned(self, point: Point, now: float) -> bool:
        return any(
            now - latest.time < _MAX_SCAN_AGE and latest.scan.beams.covers(latest.laser.bearing_to(point))
            for latest in self._latest.values()
        )


def _is_hidden(point: Point, eye: Point, occluders: list[Point]) -> bool:
    ray = Pose(*eye, direction(eye, point))
    distance = math.dist(eye, point)
    return any(
        0 < along < distance - _OCCLUDER_HALF_WIDTH / 2 and abs(across) < _OCCLUDER_HALF_WIDTH
        for along, across in map(ray.point_to_local, occluders)
    )
