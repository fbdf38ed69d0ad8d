"""localise -> cues -> tracker -> user model, once a tick."""

import math
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator

from hardware.geometry import ORIGIN, STOP, Floats, Pose, Twist, as_points
from hardware.messages import Scan
from hardware.settings import Settings, plain_key, setting
from perception.cues.map_difference import MapDifference, MapDifferenceSettings
from perception.cues.sightings import Cue, Look, Sighting
from perception.localisation.localiser import Localiser
from perception.localisation.settings import LocalisationSettings
from perception.maps.occupancy import OccupancyMap, PlacedMap
from perception.people_tracker import PeopleTracker
from perception.sensed import Sensed
from perception.site.cue import SiteCue
from perception.site.news import Fix
from perception.snapshot import Snapshot
from perception.trackers.catalogue import TrackingSettings
from perception.trackers.protocol import Track
from perception.user_model.glimpses import Glimpses
from perception.user_model.model import UserModel, UserModelSettings
from perception.user_model.person import Engagement, Role
from perception.vision.prompts import worth_a_look
from perception.vision.settings import VisionSettings
from perception.vision.surroundings import Sought, Surroundings

_SENSOR_LIFETIME = 0.5  # s after its last reading for which a sensor counts as working
_ORPHAN_TIME = 2.0  # s for which tracks outlive the last sensor that their tracker takes
_MAP_CUE_PERIOD = 0.25  # s, from lasers alone; with sonars it is all that tracks people behind, and runs each round
_STANDING = 0.03  # m/s and rad/s
_WORTH_SEEKING = 0.1  # D
_SWITCHABLE = (Cue.MAP, Cue.SKIN, Cue.MOTION, Cue.FACE, Cue.CLOTHES)


class PerceptionSettings(Settings):
    cues: frozenset[Annotated[Cue, BeforeValidator(plain_key)]] = setting(
        frozenset(_SWITCHABLE), "", "The cues used beside the tracker's own legs: map, skin, motion, face, clothes."
    )
    tracking: TrackingSettings = TrackingSettings()
    user_model: UserModelSettings = UserModelSettings()
    localisation: LocalisationSettings = LocalisationSettings()
    map_difference: MapDifferenceSettings = MapDifferenceSettings()
    vision: VisionSettings = VisionSettings()


class Perception:
    def __init__(
        self, settings: PerceptionSettings, grid: OccupancyMap | None = None, start: Pose | None = None, seed: int = 0
    ) -> None:
        self._cues, self._grid = settings.cues, grid
        self._tracker = PeopleTracker(settings.tracking, seed)
        self._leg_model = settings.tracking.model()
        self._user_model = UserModel(settings.user_model)
        self._local_grid = MapDifference(settings.map_difference)
        self._localiser: Localiser | None = None
        if grid and settings.localisation.by_scans:
            self._localiser = Localiser(grid, start, settings.localisation, np.random.default_rng([seed, 1]))
        self._given_pose = None if self._localiser or not grid else start  # until the odometry is known
        self._is_placed, self._pose_resets = False, 0
        self._site = SiteCue()
        self._odometry_frame = ORIGIN
        self._floor_plan: PlacedMap | None = None  # while the pose on it is known
        self._scans: dict[str, tuple[float, Scan, Floats]] = {}
        self._heard_sonar = self._heard_camera = self._tracked_at = self._compared_at = -math.inf
        self._tracks: dict[int, Track] = {}
        self._last = Snapshot()
        self._vouched_for: tuple[int, float] | None = None
        self._is_standing, self._twist = False, STOP

    def set_pose(self, pose: Pose) -> None:
        """The robot is here on the map. A site's corrections count again once the site has heard of this."""
        self._pose_resets += 1
        self._given_pose = pose

    def update(self, sensed: Sensed, engagement: Engagement | None = None) -> Snapshot:
        now = sensed.time
        self._tracks = {number: track._replace(seen=False, legs=None) for number, track in self._tracks.items()}
        if engagement and (visit := (engagement.person, engagement.since)) != self._vouched_for:
            self._vouched_for = visit
            self._tracker.vouch_for(engagement.person)
        self._take_ranges(sensed)
        self._take_poses(sensed)
        glimpses = self._take_cues(sensed, is_guiding=engagement is not None and engagement.role is Role.GUIDED)
        if now - self._tracked_at > _ORPHAN_TIME:
            self._tracks = {}
        robot = self._tracker.pose
        frame = self._odometry_frame if self._is_placed else None
        tracks = self._site.merge(list(self._tracks.values()), now, robot, frame)
        working = [(scan, points) for time, scan, points in self._scans.values() if now - time < _SENSOR_LIFETIME]
        scans = tuple(scan for scan, _ in working)
        people = self._user_model.update(now, tracks, robot, glimpses, engagement, self._floor_plan, scans)
        step, dt = self._last.robot.step_to(robot), now - self._last.time
        self._twist = Twist(step.x / dt, step.theta / dt) if dt > 0 else self._twist
        self._is_standing = max(math.hypot(step.x, step.y), abs(step.theta)) <= _STANDING * dt
        obstacles = np.concatenate([as_points([]), *(points for _, points in working)])
        obstacles.flags.writeable = False
        self._last = Snapshot(
            now,
            robot,
            self._site.explain(people),
            obstacles,
            self._odometry_frame,
            is_lost=self._grid is not None and self._floor_plan is None,
            scans=scans,
            has_sonar=now - self._heard_sonar < _SENSOR_LIFETIME,
            battery=self._last.battery if sensed.battery is None else sensed.battery,
            fleet=self._site.word,
            is_placed=self._is_placed,
            pose_resets=self._pose_resets,
            partner_guess=self._user_model.partner_guess,
        )
        return self._last

    def surroundings(self) -> Surroundings:
        """What vision needs to know for its next picture."""
        robot = self._last.robot
        back, seen = robot.inverse(), (person for person in self._last.people if person.unseen < 0.15)
        velocities = {robot.point_to_local(person.position): back.rotate(person.velocity) for person in seen}
        people = worth_a_look(self._last.scans, list(velocities), self._leg_model)
        free_space = self._local_grid.virtual_scan(robot) if self._is_standing else None
        motion = self._tracker.stamp, self._twist, velocities
        return Surroundings(self._is_standing, people, free_space, *motion, self._sought())

    def _sought(self) -> Sought | None:
        """The partner, or whoever most likely is, while no laser looks their way."""
        world, outfit = self._last, self._user_model.partner_outfit
        likeliest = max(world.people, key=lambda person: person.partner, default=None)
        if not (outfit and likeliest and likeliest.partner > _WORTH_SEEKING and Cue.CLOTHES in self._cues):
            return None
        is_scanned = world.laser_covers(world.robot.bearing_to(likeliest.position))
        return None if is_scanned else Sought(world.robot.point_to_local(likeliest.position), outfit)

    def _take_ranges(self, sensed: Sensed) -> None:
        now, tracker = sensed.time, self._tracker
        for scan, odometry in sensed.scans:
            self._merge(tracker.update(scan, odometry, self._floor_plan), now)
            self._scans[scan.laser] = now, scan, tracker.pose.to_parent(scan.points)
            self._local_grid.add_scan(now, scan, tracker.pose)
            if self._localiser:
                people = as_points([track.position for track in self._tracks.values() if track.seen])
                self._place(self._localiser.update(tracker.pose, scan, people), not self._localiser.is_lost)
        if not sensed.scans and (stamp := sensed.newest_stamp) is not None and not -1 < stamp - tracker.stamp <= 0:
            tracker.coast(stamp, sensed.odometry)
        for ring in sensed.sonars:
            if pose := tracker.pose_at(ring.stamp):
                self._local_grid.add_sonar(now, ring, pose)
                self._heard_sonar = now

    def _take_poses(self, sensed: Sensed) -> None:
        robot = self._tracker.pose
        if self._given_pose and self._tracker.stamp > -math.inf:
            if self._localiser:
                self._localiser.set_pose(self._given_pose, robot)
            self._place(self._given_pose.compose(robot.inverse()))
            self._given_pose = None
        if news := sensed.site:
            self._site.hear(news, sensed.time)
            if news.fix and news.fix.resets == self._pose_resets:  # the reset handshake (Glas et al., section IV-E)
                self._take_fix(news.fix, robot)

    def _take_fix(self, fix: Fix, robot: Pose) -> None:
        if self._localiser is None or (
            fix.knows_heading and self._localiser.takes_fix(fix.frame.compose(robot), robot)
        ):
            self._place(fix.frame)

    def _place(self, odometry_frame: Pose, is_known: bool = True) -> None:
        self._odometry_frame, self._is_placed = odometry_frame, is_known
        self._floor_plan = PlacedMap(self._grid, odometry_frame) if self._grid and is_known else None

    def _take_cues(self, sensed: Sensed, is_guiding: bool) -> Glimpses:
        now, tracker = sensed.time, self._tracker
        faces: list[tuple[float, Sighting]] = []
        looks: list[tuple[float, Look]] = []
        since = now - self._compared_at
        if self._floor_plan and Cue.MAP in self._cues and (sensed.sonars or (sensed.scans and since > _MAP_CUE_PERIOD)):
            self._compared_at = now
            differences = self._local_grid.sightings(tracker.pose, self._floor_plan, min(since, 0.3) or 0.1)
            self._merge(tracker.fuse(differences, 0.0, self._floor_plan, is_guiding), now)
        for report in sensed.reports:
            if pose := tracker.pose_at(report.stamp):
                self._heard_camera = now
                age = max(0.0, tracker.stamp - report.stamp)
                sightings = tuple(s.to_parent(pose) for s in report.sightings if s.cue in self._cues)
                self._merge(tracker.fuse(sightings, age, self._floor_plan, is_guiding), now)
                faces += [(age, sighting) for sighting in sightings if sighting.cue is Cue.FACE]
                looks += [(age, look._replace(position=pose.point_to_parent(look.position))) for look in report.looks]
        sees_faces = Cue.FACE in self._cues and now - self._heard_camera < 2 * _SENSOR_LIFETIME
        return Glimpses(faces, looks, sensed.is_touched, sees_faces)

    def _merge(self, tracks: list[Track] | None, now: float) -> None:
        """The newest estimates; whoever any sensor has seen in this tick counts as seen."""
        if tracks is not None:
            before, self._tracked_at = self._tracks, now
            self._tracks = {track.id: track for track in tracks}
            for number, old in before.items():
                if old.seen and number in self._tracks:
                    self._tracks[number] = self._tracks[number]._replace(
                        seen=True, legs=self._tracks[number].legs or old.legs
                    )
