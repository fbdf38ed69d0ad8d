"""D: who is the dialog partner (Müller et al., section IV-C).

In the paper D rises for anybody in the sector behind the robot. Here it is a Bayes filter over the tracks and over
the floor out of sight. `chances` moves it as people move; here clothes, height and gait weigh it. While nobody
is likely enough, nobody is the partner.
"""

import math
from collections.abc import Mapping

from hardware.geometry import Pose
from hardware.settings import Settings, setting
from perception.cues.sightings import Look, Sighting
from perception.trackers.protocol import Track
from perception.user_model.candidate import Candidate
from perception.user_model.chances import MISSED_AFTER, WALKING, Chances
from perception.user_model.person import IS_PARTNER, Guess, Role
from perception.user_model.sector import LaggingSector
from perception.user_model.traits import Build, Clothes, Resemblance
from perception.user_model.whereabouts import Emptiness
from perception.vision.outfit import Outfit

_PICTURE_WEIGHT, _PICTURE_LIMITS = 0.45, (-3.5, 2.5)  # pictures err alike; log odds of one
_ALIKE, _LOOK_ALIKE_CHANCE = 2.0, 1e-4  # log odds, and the least chance with them: clothes can put any mistake right
_AGREED, _UNLIKE, _CONVINCING = 0.9, -3.5, 3.7  # log odds: a picture agrees; clothes are not theirs; are as likely
_FAVOURITE = 0.5  # chance
_WITHOUT_A_LOOK, _TRACKED_FLOOR = 0.65, 0.85  # D at most; and of a partner who is seen, but outside the sector
_SECTOR_ODDS, _OTHER_CLOTHES = 0.5, -4.0  # log odds
_ELBOW_ROOM = 0.7  # m; with somebody nearer, the partner's traits may be theirs
_LASTING = 50  # pictures


class PartnerSettings(Settings):
    rise: float = setting(1.0, "1/s", "Rise of D where the partner is expected.", gt=0)
    decay: float = setting(0.1, "1/s", "Fall of D elsewhere.", gt=0)
    sector_half_angle: float = setting(0.8, "rad", "Half the sector behind a guiding robot.", gt=0, le=3)
    sector_lag: float = setting(2.5, "s", "Time constant with which the sector follows a turn.", gt=0)
    recognise: bool = setting(True, "", "Use clothes, height and gait to find the partner again.")


class PartnerBelief:
    """For one visit. It is dropped when that ends, and all traits with it."""

    def __init__(self, person: int, time: float, robot: Pose, settings: PartnerSettings) -> None:
        self._settings = settings
        self._sector = LaggingSector(robot.theta, settings.sector_half_angle, settings.sector_lag)
        self._clothes, self._build = Clothes(_LASTING), Build(_LASTING)
        self._chances, self._time = Chances(time, seed=person), time
        self.appoint(person, "chosen")

    @property
    def candidates(self) -> dict[int, Candidate]:
        return self._chances.candidates

    @property
    def guess(self) -> Guess | None:
        return self._chances.guess

    def appoint(self, person: int, reason: str) -> None:
        """Without doubt, as after a touch on the screen."""
        chosen = self._chances.give_all_to(person)
        if self.likeness_of(person) < _OTHER_CLOTHES:
            self._clothes, self._build, chosen.resemblance = Clothes(_LASTING), Build(_LASTING), Resemblance()
        chosen.belief, chosen.reasons = 1.0, {reason: 1.0}

    @property
    def outfit(self) -> Outfit | None:
        """Once a camera has seen enough of it."""
        return self._clothes.outfit if self._clothes.garments_known else None

    def likeness_of(self, person: int) -> float:
        candidate = self.candidates[person]
        return candidate.resemblance.odds + sum(self._build.likeness(candidate.build).values())

    def update(
        self,
        time: float,
        tracks: list[Track],
        robot: Pose,
        role: Role,
        looks: Mapping[int, Look],
        faces: Mapping[int, Sighting],
        emptiness: Emptiness,
    ) -> None:
        dt, self._time = min(time - self._time, 1.0), time
        self._sector.follow(robot.theta, dt)
        seen = [track for track in tracks if track.seen]
        self._chances.move(time, tracks, emptiness, dt)
        faces = {track.id: faces[track.id] for track in seen if _may_own(track, faces.get(track.id), seen)}
        for track in seen if self._settings.recognise else ():
            self._recognise(track, looks.get(track.id), faces.get(track.id), dt)
        self._chances.normalise()
        self._conclude(tracks, robot, role, dt)
        if partner := next((track for track in seen if self.candidates[track.id].belief > IS_PARTNER), None):
            self._settle(partner, seen, dt, looks.get(partner.id), faces.get(partner.id))

    def _recognise(self, track: Track, look: Look | None, face: Sighting | None, dt: float) -> None:
        candidate = self.candidates[track.id]
        candidate.build.learn(track, face)
        picture = candidate.resemblance.take(self._clothes.odds(look)) if look else candidate.resemblance.wait(dt)
        odds = _PICTURE_WEIGHT * min(max(picture, _PICTURE_LIMITS[0]), _PICTURE_LIMITS[1])
        if candidate.chance < _FAVOURITE:  # however often they are seen, their clothes say no more than once
            odds, candidate.credited = candidate.resemblance.odds - candidate.credited, candidate.resemblance.odds
        elif candidate.belief < IS_PARTNER:
            odds = min(odds, max(0.0, candidate.resemblance.odds - candidate.credited))
            candidate.credited += odds
        candidate.chance *= math.exp(odds)
        if picture > _AGREED and candidate.belief > IS_PARTNER:
            self._chances.verify(track)
        elif picture < 0 and candidate.resemblance.odds < _UNLIKE and candidate.chance > 0.02:
            self._chances.retract(candidate)
        if (odds := candidate.resemblance.odds) > _ALIKE:
            nobody = self._chances.astray + self._chances.hidden.chance / 3
            candidate.chance = max(candidate.chance, _LOOK_ALIKE_CHANCE, nobody * math.exp(odds - _CONVINCING))

    def _conclude(self, tracks: list[Track], robot: Pose, role: Role, dt: float) -> None:
        """D is each one's chance, weighed by their build, against the others and against nobody."""
        weights, nobody = {}, self._chances.nobody
        for track in tracks:
            candidate = self.candidates[track.id]
            clothes = candidate.resemblance.odds
            weights[track.id], candidate.reasons = candidate.chance, {"clothes": clothes} if clothes else {}
            if candidate.chance > 1e-5:
                extra = self._build.likeness(candidate.build)
                if role is Role.GUIDED and self._sector.holds(robot, track.position):
                    extra["sector"] = _SECTOR_ODDS
                odds = math.log(candidate.chance / max(1 - candidate.chance, 1e-5))
                candidate.reasons |= {"place": odds - clothes, **extra}
                weights[track.id] *= math.exp(sum(extra.values()) + min(0.0, clothes - _OTHER_CLOTHES))
        total = sum(weights.values()) + nobody
        for track in tracks:
            candidate = self.candidates[track.id]
            is_just_hidden = not candidate.chance and self._time - candidate.last_seen <= MISSED_AFTER
            weight = self._chances.of_hidden(track.id) if is_just_hidden else weights[track.id]
            weight *= not is_just_hidden or candidate.share_lost > 0.5
            candidate.belief = min(weight / total, self._most_belief(candidate, role, dt), 1.0)

    def _most_belief(self, candidate: Candidate, role: Role, dt: float) -> float:
        # D rises no faster than `rise`, which gives the camera time to object, unless that agrees already.
        most = candidate.belief + self._settings.rise * max(1.0, candidate.resemblance.odds) * dt
        # A guided customer comes too near to be seen whole, and a guide cannot step back to look.
        due = min(candidate.garments_due, self._clothes.garments_known, 1 if role is Role.GUIDED else 2)
        if candidate.resemblance.garments_seen < due:
            candidate.reasons["clothes not seen yet"] = -1.0
            most = min(most, _WITHOUT_A_LOOK)
        if role is Role.GUIDED and "sector" not in candidate.reasons:
            most = min(most, max(_TRACKED_FLOOR, candidate.belief - self._settings.decay * dt))
        return most

    def _settle(self, partner: Track, seen: list[Track], dt: float, look: Look | None, face: Sighting | None) -> None:
        self._chances.settle(partner, dt)
        is_sure = self.candidates[partner.id].chance > 0.95 and self.likeness_of(partner.id) > -1
        if self._settings.recognise and is_sure and _is_alone(partner, seen):
            self._build.learn(partner, face)
            if look:
                self._clothes.learn(look)


def _may_own(track: Track, face: Sighting | None, seen: list[Track]) -> bool:
    """A face by somebody who walks away from the camera, or who is not alone, is likely to be another's."""
    if face is None or not _is_alone(track, seen):
        return False
    return math.dist(track.position_after(1.0), face.eye) < math.dist(track.position, face.eye) + WALKING


def _is_alone(track: Track, seen: list[Track]) -> bool:
    return all(math.dist(track.position, other.position) > _ELBOW_ROOM for other in seen if other is not track)
