"""The places where something person-like has stood without showing life."""

import math
from dataclasses import dataclass

import numpy as np

from hardware.geometry import ORIGIN, Point
from perception.cues.line_of_sight import absence_probability
from perception.trackers.default.hypothesis import Hypothesis
from perception.trackers.protocol import Observation

_UPDATE_PERIOD = 0.5  # s
_SAME_PLACE = 0.3  # m
_MAX_PLACES = 500  # those seen longest ago are forgotten first
_MIN_OBSERVED_TIME = 1.0  # s for which a track must have been seen to be remembered
_MAX_CHECK_DISTANCE = 4.0  # m from the laser within which an empty place is noticed
_MIN_ABSENCE = 0.8  # probability that nothing is there, for a scan to count as showing the place empty
_EMPTY_CHECKS = 3  # in a row, after which a place is forgotten


@dataclass
class _Place:
    position: Point
    first_seen: float
    last_seen: float
    empty_checks: int = 0


class FurnitureMemory:
    """Remembers since when each such place has been occupied, also while the robot is elsewhere.

    A place is forgotten when the laser sees it empty, or when what stands there shows life. Places are kept in the
    map's frame. Without a map they are kept in the odometry frame, whose drift may hide a later visit.
    """

    def __init__(self, furniture_time: float) -> None:
        self._furniture_time = furniture_time
        self._places: dict[bool, list[_Place]] = {True: [], False: []}  # by whether they are in the map's frame
        self._updated_at: dict[str, float] = {}  # by laser

    def update(self, observation: Observation, seen: list[Hypothesis]) -> None:
        """Learn from the hypotheses that this scan shows, and set the `furniture_share` of each."""
        now, floor_plan, laser = observation.time, observation.floor_plan, observation.scan.laser
        is_due = now - self._updated_at.get(laser, -math.inf) >= _UPDATE_PERIOD
        frame, places = floor_plan.odometry_frame if floor_plan else ORIGIN, self._places[bool(floor_plan)]
        if not observation.pose_is_measured:
            places.clear()
            return
        if is_due:
            self._updated_at[laser] = now
        for hypothesis in seen if is_due else (h for h in seen if h.created_at == now and places):
            position = frame.point_to_parent(hypothesis.position)
            place = next((place for place in places if math.dist(place.position, position) < _SAME_PLACE), None)
            hypothesis.furniture_share = 0.0
            if hypothesis.has_shown_life:
                if place and hypothesis.moving_logit < 0:  # not somebody who merely brushes past it
                    places.remove(place)
            elif place:
                place.last_seen, place.empty_checks = now, 0
                hypothesis.furniture_share = min(1.0, (now - place.first_seen) / self._furniture_time)
            elif hypothesis.id and hypothesis.history.observed_time > _MIN_OBSERVED_TIME:
                places.append(_Place(position, now - hypothesis.history.observed_time, now))
        if is_due and places:
            robot = frame.compose(observation.robot)
            near = [p for p in places if p.last_seen < now and robot.distance_to(p.position) < _MAX_CHECK_DISTANCE]
            if near:
                absence = absence_probability([observation.scan], robot, np.array([p.position for p in near]))
                for place, probability in zip(near, absence.tolist(), strict=True):
                    place.empty_checks += probability > _MIN_ABSENCE
            places[:] = sorted((p for p in places if p.empty_checks < _EMPTY_CHECKS), key=lambda p: p.last_seen)
            del places[:-_MAX_PLACES]
