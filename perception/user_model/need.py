"""I: the need for interaction (Müller et al., section IV-C)."""

import math

from hardware.geometry import Pose
from hardware.settings import Settings, setting
from perception.cues.sightings import Sighting
from perception.trackers.protocol import Track

STANDING = 0.3  # m/s
_CLOSING = 0.35  # m/s towards the screen
_ARRIVAL_TIME = 2.0, 8.0  # s after walking up in which standing at the screen counts; less is a traffic jam
_WITHOUT_A_FACE = 0.5  # I up to which standing near or at the screen counts, if a camera could tell more


class NeedSettings(Settings):
    decay: float = setting(0.1, "1/s", "Steady fall of I.", gt=0)
    from_face: float = setting(0.55, "1/s", "Rise of I while somebody stands and faces the robot.", ge=0)
    from_standing: float = setting(0.25, "1/s", "Rise of I while somebody stands right by the robot.", ge=0)
    from_coming: float = setting(0.5, "1/s", "Rise of I when somebody has walked up to the screen.", ge=0)
    standing_reach: float = setting(2.0, "m", "Distance at which standing no longer raises I.", gt=1)
    shelf_distance: float = setting(0.8, "m", "Somebody this near a shelf may just be looking at it.", ge=0)
    screen_bearing: float = setting(0.0, "°", "The side of the robot that has the screen.", ge=-180, le=180)
    screen_reach: float = setting(1.2, "m", "Distance from the robot's centre at which it is used.", gt=0)

    def is_at_screen(self, robot: Pose, track: Track) -> bool:
        if robot.distance_to(track.position) > self.screen_reach:
            return False
        return math.cos(robot.bearing_to(track.position) - math.radians(self.screen_bearing)) > 0.5


class Need:
    """One person's. Somebody who walks past gains nothing, even if they glance at the robot."""

    def __init__(self, settings: NeedSettings) -> None:
        self._settings = settings
        self._since_closing = math.inf  # s
        self.value = 0.0
        self.reasons: dict[str, float] = {}  # what this tick added

    def update(
        self, track: Track, robot: Pose, face: Sighting | None, shelf_distance: float, sees_faces: bool, dt: float
    ) -> None:
        settings, distance = self._settings, max(robot.distance_to(track.position), 0.1)
        (x, y), (vx, vy) = track.position, track.velocity
        is_closing = (vx * (robot.x - x) + vy * (robot.y - y)) / distance > _CLOSING
        self._since_closing = 0.0 if is_closing else self._since_closing + dt
        self.reasons = {}
        if math.hypot(vx, vy) < STANDING:
            if face:
                self.reasons["face"] = settings.from_face * face.period
            is_near = distance < settings.standing_reach and shelf_distance > settings.shelf_distance
            may_rise = track.seen and not (sees_faces and self.value > _WITHOUT_A_FACE)
            if may_rise and is_near:
                nearness = min(1.0, (settings.standing_reach - distance) / (settings.standing_reach - 1))
                self.reasons["standing near"] = settings.from_standing * nearness * dt
            if (
                may_rise
                and _ARRIVAL_TIME[0] < self._since_closing < _ARRIVAL_TIME[1]
                and settings.is_at_screen(robot, track)
            ):
                self.reasons["came to the screen"] = settings.from_coming * dt
        if self.value or self.reasons:
            self.reasons["time"] = -settings.decay * dt
            self.value = min(max(self.value + sum(self.reasons.values()), 0.0), 1.0)

    def touch(self) -> None:
        self.reasons["touch"], self.value = 1 - self.value, 1.0
