"""D: who is the dialog partner (Müller et al., section IV-C).

In the paper D rises for anybody in the sector behind the robot. Here a track that is still seen keeps
its D, and whoever was seen beside the partner cannot gain any, since they are somebody else.
"""

import math

from hardware.geometry import Point, Pose, wrap_angle
from hardware.settings import Settings, setting
from perception.trackers.protocol import Track
from perception.user_model.person import Engagement, Role

IS_PARTNER = 0.5  # D above which somebody counts as the partner
_TRACKED_FLOOR = 0.7  # D of a partner who is seen, but outside the sector
_STRANGER_TIME = 0.8  # s seen together with the partner
_MISSED_AFTER = 0.7  # s


class PartnerSettings(Settings):
    rise: float = setting(1.0, "1/s", "Rise of D where the partner is expected.", gt=0)
    decay: float = setting(0.1, "1/s", "Fall of D elsewhere.", gt=0)
    sector_half_angle: float = setting(0.8, "rad", "Half the sector behind a guiding robot.", gt=0, le=3)
    sector_lag: float = setting(2.5, "s", "Time constant with which the sector follows a turn.", gt=0)


class LaggingSector:
    """Behind the robot. In a turn one border leads and the other lags, so the sector widens."""

    def __init__(self, heading: float, settings: PartnerSettings) -> None:
        self._settings = settings
        self._lagging = heading

    def follow(self, heading: float, dt: float) -> None:
        self._lagging += wrap_angle(heading - self._lagging) * (1 - math.exp(-dt / self._settings.sector_lag))

    def holds(self, robot: Pose, point: Point) -> bool:
        lag = wrap_angle(self._lagging - robot.theta)
        off_middle = wrap_angle(robot.bearing_to(point) - math.pi - lag / 2)
        return abs(off_middle) <= self._settings.sector_half_angle + abs(lag) / 2


class PartnerBelief:
    """For one visit; dropped when that ends."""

    def __init__(self, engagement: Engagement, robot: Pose, settings: PartnerSettings) -> None:
        self._settings = settings
        self._sector = LaggingSector(robot.theta, settings)
        self._beside_partner: dict[int, float] = {}  # s
        self._last_position = robot.position
        self._unseen = 0.0
        self.belief = {engagement.person: 1.0}

    def update(self, tracks: list[Track], robot: Pose, role: Role, dt: float) -> None:
        self._sector.follow(robot.theta, dt)
        self.belief = {track.id: self.belief.get(track.id, 0.0) for track in tracks}
        self._beside_partner = {track.id: self._beside_partner.get(track.id, 0.0) for track in tracks}
        partner = max(tracks, key=lambda track: self.belief[track.id], default=None)
        if partner and partner.seen and self.belief[partner.id] > IS_PARTNER:
            self._keep(partner, tracks, robot, role, dt)
        else:
            self._unseen += dt
            if self._unseen > _MISSED_AFTER:
                self._look_for(tracks, robot, role, dt)

    def _keep(self, partner: Track, tracks: list[Track], robot: Pose, role: Role, dt: float) -> None:
        self._last_position, self._unseen = partner.position, 0.0
        expected = role is not Role.GUIDED or self._sector.holds(robot, partner.position)
        belief = self.belief[partner.id]
        if expected or belief < _TRACKED_FLOOR:
            belief = min(1.0, belief + self._settings.rise * dt)
        else:
            belief = max(_TRACKED_FLOOR, belief - self._settings.decay * dt)
        for track in tracks:
            self._beside_partner[track.id] += dt * (track.seen and track is not partner)
            self.belief[track.id] = belief if track is partner else min(self.belief[track.id], 1 - belief)

    def _look_for(self, tracks: list[Track], robot: Pose, role: Role, dt: float) -> None:
        """The newcomer nearest to where the partner vanished gains what the others lose."""
        reach = min(0.8 + 0.8 * self._unseen, 3.0)
        newcomers = [
            track
            for track in tracks
            if track.seen
            and self._beside_partner[track.id] < _STRANGER_TIME
            and math.dist(track.position, self._last_position) < reach
        ]
        nearest = min(newcomers, key=lambda track: math.dist(track.position, self._last_position), default=None)
        gain = 0.0
        if nearest:
            expected = role is not Role.GUIDED or self._sector.holds(robot, nearest.position)
            gain = self._settings.rise * dt * (1.0 if expected else 0.4)
        for track in tracks:
            change = gain if track is nearest else -gain - self._settings.decay * dt
            self.belief[track.id] = min(max(self.belief[track.id] + change, 0.0), 1.0)
