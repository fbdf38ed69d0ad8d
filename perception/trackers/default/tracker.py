"""Legs lead. Faces confirm those who stand, and the other cues carry people where no laser looks."""

import math

import numpy as np

from hardware.geometry import Point, Pose
from perception.cues.leg_model import Network
from perception.cues.line_of_sight import exposure
from perception.cues.sightings import Cue, Sighting, mismatches
from perception.trackers.assignment import assign
from perception.trackers.default.association import pair_up, share_out
from perception.trackers.default.blind_side import Furniture, pull_along
from perception.trackers.default.detections import SUNLIGHT, Detection, Detector
from perception.trackers.default.hypothesis import BODY_VARIANCE, Hypothesis
from perception.trackers.default.population import COAST_TIME, Population
from perception.trackers.default.settings import DefaultTrackerSettings
from perception.trackers.protocol import Evidence, Observation, Track

_GATE = 9.2  # χ² with two degrees of freedom, 99%
_FRESH_SCAN = 0.45  # s; a laser that is silent for longer covers nothing
_FACE_MEMORY = 0.6  # s for which a face makes any cluster beneath it a candidate
_PERSON_REACH = 0.7  # m
_MIXED_VARIANCE = 0.5**2  # m², of an echo that may be a person's, a trolley's or both
_UNCLEAR = 0.15, 3.0  # s without a clear sighting during which a follower is pulled along
_RECOGNISED = 0.1  # of the most support by clothes
_OLDEST_EVIDENCE = 1.5  # s


class DefaultTracker:
    def __init__(self, settings: DefaultTrackerSettings, network: Network, judge: Network) -> None:
        self._network, self._judge = network, judge
        self._detectors: dict[str, Detector] = {}
        self._latest: dict[str, Observation] = {}
        self._faces: list[tuple[float, Sighting]] = []
        self._furniture = Furniture()
        self._robot: tuple[float, Pose] | None = None  # at the last evidence
        self.population = Population(settings)

    def update(self, observation: Observation) -> list[Track]:
        now, name = observation.time, observation.scan.laser
        if name not in self._detectors:
            self._detectors[name] = Detector(self._network)
        period = min(max(now - self._latest[name].time, 0.01), 0.3) if name in self._latest else 0.1
        self._latest[name] = observation
        self.population.predict(now, observation.pose_is_measured)
        people = [hypothesis.position for hypothesis in self.population.hypotheses if hypothesis.id is not None]
        seen = self._take_legs(self._detectors[name].detect(observation, people), observation, period)
        if seen:
            verdicts = self._judge.log_odds(np.array([hypothesis.record.clues for hypothesis in seen], np.float32))
            for hypothesis, verdict in zip(seen, verdicts.tolist(), strict=True):
                hypothesis.judge_with_legs(verdict, now)
        for hypothesis in self.population.hypotheses:
            if hypothesis.last_scanned < now:
                local = observation.laser.point_to_local(hypothesis.position)
                hypothesis.miss(period * exposure(observation.scan.beams, local))
        return self.population.review(seen, now, period)

    def fuse(self, evidence: Evidence) -> list[Track]:
        now = evidence.time
        self.population.predict(now)
        sightings = evidence.sightings if evidence.age < _OLDEST_EVIDENCE else ()
        self._faces = [(time, face) for time, face in self._faces if now - time < _FACE_MEMORY]
        self._faces += [(now, sighting) for sighting in sightings if sighting.cue is Cue.FACE]
        carried: dict[Hypothesis, None] = {}
        if self._sees_all_round(now):  # then the legs say all that the other cues could, and better
            sightings = tuple(sighting for sighting in sightings if sighting.cue is Cue.FACE)
        else:
            self._pull_followers(evidence)
        for cue in Cue:
            if of_cue := [sighting for sighting in sightings if sighting.cue is cue]:
                carried |= dict.fromkeys(self._take_sightings(of_cue, evidence))
        for hypothesis in carried:
            hypothesis.judge_without_legs(now)
        return self.population.review(list(carried), now, min(sightings[0].period, 0.3) if sightings else 0.0)

    def vouch_for(self, number: int) -> None:
        self.population.vouch_for(number)

    def _take_legs(self, detections: list[Detection], observation: Observation, period: float) -> list[Hypothesis]:
        """People choose first, then candidates. What is left and promising starts new candidates."""
        now, is_measured = observation.time, observation.pose_is_measured
        active = [h for h in self.population.hypotheses if now - h.last_seen <= COAST_TIME]
        people, detections = share_out([h for h in active if h.id is not None], detections, is_measured)
        detections = [detection for detection in detections if self._is_promising(detection, now)]
        candidates, detections = share_out([h for h in active if h.id is None], detections, is_measured)
        for hypothesis, legs in (people | candidates).items():
            hypothesis.observe(legs, observation, period)
        newcomers = [Hypothesis.of_legs(legs, observation, period) for legs in pair_up(detections)]
        self.population.hypotheses += newcomers
        return [*people, *candidates, *newcomers]

    def _is_promising(self, detection: Detection, now: float) -> bool:
        # In sunlight false returns turn up in free space all the time.
        if detection.shape + 3.5 * detection.arrived * (detection.flecks < SUNLIGHT) > -2.5:
            return True
        faces = (face for time, face in self._faces if now - time < _FACE_MEMORY)
        return not detection.is_faint and any(face.mismatch(detection.position, BODY_VARIANCE) < 4 for face in faces)

    def _take_sightings(self, sightings: list[Sighting], evidence: Evidence) -> list[Hypothesis]:
        """All of one cue. Returns the hypotheses that they carry, which no laser sees."""
        now, age, cue = evidence.time, evidence.age, sightings[0].cue
        active = [h for h in self.population.hypotheses if now - h.last_seen <= (COAST_TIME if cue is Cue.SKIN else 2)]
        then = [
            (h.position[0] - h.filter.velocity[0] * age, h.position[1] - h.filter.velocity[1] * age) for h in active
        ]
        costs = mismatches(sightings, then, [min(h.filter.variance, 0.1) + BODY_VARIANCE for h in active])
        # Whoever wears the partner's clothes chooses first, then people, and those seen just now before the others.
        ranks = [2.0 * (h.id is None) + 2 * (now - h.last_seen) - 6 * h.share(Cue.CLOTHES, now) for h in active]
        pairs = dict(assign(costs + ranks, _GATE))
        carried = []
        for row, sighting in enumerate(sightings):
            is_laser_ground = cue is not Cue.FACE and self._is_scanned(sighting.position, now)
            is_mixed = self._is_by_furniture(sighting, is_laser_ground, now)
            if row in pairs:
                hypothesis = active[pairs[row]]
                hypothesis.add_support(sighting, now)
                if cue is Cue.SKIN or is_laser_ground or now - hypothesis.last_scanned < _FRESH_SCAN:
                    continue
                (x, y), (then_x, then_y) = sighting.position, then[pairs[row]]
                if is_mixed and hypothesis.id is None:
                    continue
                variance = _MIXED_VARIANCE if is_mixed else BODY_VARIANCE
                hypothesis.filter.correct((x - then_x, y - then_y), sighting.covariance + variance * np.eye(2))
                hypothesis.last_located = hypothesis.last_located if is_mixed else now
                hypothesis.last_seen = now
                hypothesis.missing *= cue is not Cue.FACE  # a face outweighs legs too dark to show
            elif cue in (Cue.SKIN, Cue.CLOTHES) or is_laser_ground or is_mixed or (costs[row] < _GATE).any():
                continue
            else:
                hypothesis = Hypothesis(sighting.position, float(np.trace(sighting.covariance)) / 2, now)
                hypothesis.add_support(sighting, now)
                self.population.hypotheses.append(hypothesis)
            carried.append(hypothesis)
        return carried

    def _is_by_furniture(self, sighting: Sighting, is_laser_ground: bool, now: float) -> bool:
        if sighting.cue is not Cue.MAP:
            return False
        if not is_laser_ground:
            return self._furniture.is_at(sighting.position, now)
        people = (hypothesis for hypothesis in self.population.hypotheses if hypothesis.evidence > -1)
        if all(math.dist(person.position, sighting.position) > _PERSON_REACH for person in people):
            self._furniture.note(sighting.position, now)
        return False

    def _pull_followers(self, evidence: Evidence) -> None:
        now, (then, before) = evidence.time, self._robot or (evidence.time, evidence.robot)
        self._robot = now, evidence.robot
        if evidence.is_guiding and now > then:
            speed = evidence.robot.distance_to(before.position) / (now - then)
            people = [hypothesis for hypothesis in self.population.hypotheses if hypothesis.id is not None]
            for hypothesis in [h for h in people if h.share(Cue.CLOTHES, now) > _RECOGNISED] or people:
                if _UNCLEAR[0] < now - hypothesis.last_located < _UNCLEAR[1]:
                    pull_along(hypothesis, evidence.robot, speed, now - then)

    def _sees_all_round(self, now: float) -> bool:
        return any(now - seen.time < _FRESH_SCAN and seen.scan.beams.full_circle for seen in self._latest.values())

    def _is_scanned(self, point: Point, now: float) -> bool:
        return any(
            now - latest.time < _FRESH_SCAN and latest.scan.beams.covers(latest.laser.bearing_to(point))
            for latest in self._latest.values()
        )
