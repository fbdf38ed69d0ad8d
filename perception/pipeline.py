"""The perception pipeline, run once a tick: localise -> cues -> tracker -> user model."""

import math
from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import BeforeValidator

from hardware.common.settings import Settings, normalise_key, setting
from hardware.geometry import ORIGIN, STOP, Floats, Pose, Twist, as_points
from hardware.messages import Scan, SonarRing
from perception.cues.map_difference import MapDifference, MapDifferenceSettings
from perception.cues.sightings import AppearanceObservation, Cue, CueReport, SearchedSector, Sighting
from perception.extrapolation import MAX_LAG, returns_after, seen_from, tracks_after
from perception.localisation.localiser import Localiser
from perception.localisation.pose_check import PoseGuess
from perception.localisation.settings import LocalisationSettings
from perception.maps.occupancy import OccupancyMap, PlacedMap
from perception.people_tracker import PeopleTracker
from perception.sensor_data import SensorData
from perception.site.cue import SiteCue
from perception.site.updates import PoseFix
from perception.snapshot import POSSIBLE_PARTNER_THRESHOLD, Snapshot
from perception.trackers.catalogue import TrackingSettings
from perception.trackers.protocol import Track
from perception.user_model.model import UserModel, UserModelSettings
from perception.user_model.observations import UserObservations
from perception.user_model.person import Engagement, Role
from perception.vision.camera_targets import select_camera_targets
from perception.vision.settings import VisionSettings
from perception.vision.surroundings import SoughtPartner, Surroundings

_SENSOR_TIMEOUT = 0.5  # s after its last reading for which a sensor counts as working
_CAMERA_TIMEOUT = 2 * _SENSOR_TIMEOUT  # s; the same for a camera
_TRACK_TIMEOUT = 2.0  # s for which tracks are kept after the tracker's last input
_MAP_CUE_PERIOD = 0.25  # s, with lasers alone; it runs on every sonar reading, being all that tracks people behind
_MAX_MAP_CUE_PERIOD = 0.3  # s for which one comparison with the map counts, at most
_DEFAULT_MAP_CUE_PERIOD = 0.1  # s for which it counts if no time has passed
_MAX_LATENESS = 1  # s; a stamp that is further behind the tracker's means that the clock has jumped
_MAX_STANDING_SPEED = 0.03  # m/s and rad/s, of the robot
_MAX_TARGET_AGE = 0.15  # s unseen after which the cameras are no longer pointed to a person
_OPTIONAL_CUES = (Cue.MAP, Cue.SKIN, Cue.MOTION, Cue.FACE, Cue.CLOTHES, Cue.BODY)


class PerceptionSettings(Settings):
    """The settings of every stage of the pipeline."""

    cues: frozenset[Annotated[Cue, BeforeValidator(normalise_key)]] = setting(
        frozenset(_OPTIONAL_CUES),
        "",
        "The cues used beside the tracker's own legs: map, skin, motion, face, clothes, body.",
    )
    tracking: TrackingSettings = TrackingSettings()
    user_model: UserModelSettings = UserModelSettings()
    localisation: LocalisationSettings = LocalisationSettings()
    map_difference: MapDifferenceSettings = MapDifferenceSettings()
    vision: VisionSettings = VisionSettings()


class _PlacedScan(NamedTuple):
    scan: Scan  # corrected for its sweep
    received_at: float  # s, on the loop's clock
    robot: Pose  # at its stamp
    points: Floats  # in the odometry frame


class Perception:
    """Turns each tick's sensor data into a `Snapshot`.

    Tracking and localisation run at the time of the newest scan, which is in the past. Newer readings of other sensors
    wait until a scan has caught up with them. The result is then moved on to the present: the robot by its wheels, and
    people at their velocity.

    With a map (`grid`) it localises the robot: from `start`, or by a global search if that is None.
    """

    def __init__(
        self, settings: PerceptionSettings, grid: OccupancyMap | None = None, start: Pose | None = None, seed: int = 0
    ) -> None:
        self._cues, self._grid = settings.cues, grid
        self._tracker = PeopleTracker(settings.tracking, seed)
        self._leg_model = settings.tracking.load_model()
        self._user_model = UserModel(settings.user_model)
        self._map_difference = MapDifference(settings.map_difference)
        self._localiser: Localiser | None = None
        if grid and settings.localisation.by_scans:
            self._localiser = Localiser(grid, start, settings.localisation, np.random.default_rng([seed, 1]))
        self._given_pose = None if self._localiser or not grid else start  # until the odometry is known
        self._has_map_pose, self._pose_resets = False, 0
        self._site = SiteCue()
        self._odometry_frame = ORIGIN
        self._floor_plan: PlacedMap | None = None  # while the pose on it is known
        self._scans: dict[str, _PlacedScan] = {}
        self._scanned_until = self._present = -math.inf  # stamps: of the newest beam, and of the last tick
        self._waiting: list[tuple[float, SonarRing | CueReport]] = []  # each with the time of its arrival
        self._sonar_at = self._camera_at = self._tracked_at = self._compared_at = -math.inf
        self._searched: dict[str, tuple[float, SearchedSector | None]] = {}  # by camera, with the time of its report
        self._tracks: dict[int, Track] = {}
        self._last = Snapshot()
        self._confirmed_visit: tuple[int, float] | None = None
        self._is_standing, self._twist = False, STOP

    def set_pose(self, pose: Pose) -> None:
        """Set the robot's pose on the map. A site's corrections are ignored until it has acknowledged the reset."""
        self._pose_resets += 1
        self._given_pose = pose

    def check_guesses(self, guesses: Sequence[PoseGuess]) -> None:
        """Have a lost robot try these poses on the map, and take one only if the scans confirm it."""
        if self._localiser:
            self._localiser.check_guesses(guesses)

    def update(self, data: SensorData, engagement: Engagement | None = None) -> Snapshot:
        """Run one tick. `engagement` names the partner whom the mission chose, if any."""
        now = data.time
        is_between_scans = not data.scans and bool(self._working_scans(now))  # when nobody counts as missed
        self._tracks = {
            track_id: track._replace(seen=track.seen and is_between_scans, legs=None)
            for track_id, track in self._tracks.items()
            if not data.scans  # which replace them all
        }
        if engagement and (visit := (engagement.person, engagement.since)) != self._confirmed_visit:
            self._confirmed_visit = visit
            self._tracker.vouch_for(engagement.person)
        self._process_scans(data)
        # Without newer odometry the robot stays at the scan's time, and so do the people.
        present_odometry = data.present_odometry
        self._present = max(present_odometry.stamp if present_odometry else -math.inf, self._tracker.stamp)
        data = self._with_due_readings(data)
        self._process_sonars(data)
        self._process_poses(data)
        observations = self._process_cues(data, is_guiding=engagement is not None and engagement.role is Role.GUIDED)
        if now - self._tracked_at > _TRACK_TIMEOUT:
            self._tracks = {}
        robot, lag = self._tracker.pose_by_wheels(present_odometry), self._lag()
        measured = list(self._tracks.values())
        frame = self._odometry_frame if self._has_map_pose else None
        self._site.note_visit(engagement, data.is_touched)
        tracks = self._site.merge(tracks_after(measured, lag), now, robot, frame)
        if (partner := self._site.partner) is not None:
            observations = observations._replace(site_partner=partner)
        working = self._working_scans(now)
        scans = tuple(seen_from(each.scan, each.robot, robot) for each in working)
        people = self._user_model.update(now, tracks, robot, observations, engagement, self._floor_plan, scans)
        step, dt = self._last.robot.step_to(robot), now - self._last.time
        self._twist = Twist(step.x / dt, step.theta / dt) if dt > 0 else self._twist
        self._is_standing = max(math.hypot(step.x, step.y), abs(step.theta)) <= _MAX_STANDING_SPEED * dt
        obstacles = returns_after(np.concatenate([as_points([]), *(each.points for each in working)]), measured, lag)
        obstacles.flags.writeable = False
        self._last = Snapshot(
            now,
            robot,
            self._site.explain(people),
            obstacles,
            self._odometry_frame,
            is_lost=self._grid is not None and self._floor_plan is None,
            scans=scans,
            has_sonar=now - self._sonar_at < _SENSOR_TIMEOUT,
            battery=self._last.battery if data.battery is None else data.battery,
            fleet=self._site.guidance,
            has_map_pose=self._has_map_pose,
            pose_resets=self._pose_resets,
            partner_guess=self._user_model.partner_guess,
            searched=tuple(sector for at, sector in self._searched.values() if sector and now - at < _CAMERA_TIMEOUT),
            is_charging=self._last.is_charging if data.is_charging is None else data.is_charging,
        )
        return self._last

    def surroundings(self) -> Surroundings:
        """What vision needs to know for its next picture."""
        robot = self._last.robot
        back, seen = robot.inverse(), (person for person in self._last.people if person.unseen < _MAX_TARGET_AGE)
        velocities = {robot.point_to_local(person.position): back.rotate(person.velocity) for person in seen}
        people = tuple(velocities)
        if not (self._searched and all(sector for _, sector in self._searched.values())):  # else they find people
            people = select_camera_targets(self._last.scans, list(velocities), self._leg_model)
        free_space = self._map_difference.virtual_scan(robot) if self._is_standing else None
        motion = self._present, self._twist, velocities
        wanted = self._sought_partner(), self._user_model.wants_appearance
        return Surroundings(self._is_standing, people, free_space, *motion, *wanted)

    def _sought_partner(self) -> SoughtPartner | None:
        """The partner, or whoever most likely is, while no laser looks their way."""
        world, gallery = self._last, self._user_model.partner_gallery
        likeliest = max(world.people, key=lambda person: person.partner, default=None)
        if not (gallery and likeliest and likeliest.partner > POSSIBLE_PARTNER_THRESHOLD and Cue.CLOTHES in self._cues):
            return None
        is_scanned = world.laser_covers(world.robot.bearing_to(likeliest.position))
        return None if is_scanned else SoughtPartner(world.robot.point_to_local(likeliest.position), gallery)

    def _working_scans(self, now: float) -> list[_PlacedScan]:
        return [each for each in self._scans.values() if now - each.received_at < _SENSOR_TIMEOUT]

    def _lag(self) -> float:
        """Seconds by which the tracks are behind the present."""
        return (
            min(self._present - self._tracker.track_stamp, MAX_LAG)
            if self._present > self._tracker.track_stamp
            else 0.0
        )

    def _process_scans(self, data: SensorData) -> None:
        now, tracker = data.time, self._tracker
        for raw_scan, odometry in data.scans:
            self._merge(tracker.update(raw_scan, odometry, self._floor_plan), now)
            scan, self._scanned_until = tracker.scan or raw_scan, raw_scan.last_stamp
            self._scans[scan.laser] = _PlacedScan(scan, now, tracker.pose, tracker.pose.to_parent(scan.points))
            self._map_difference.add_scan(now, scan, tracker.pose)
            if self._localiser:
                people = as_points([track.position for track in self._tracks.values() if track.seen])
                frame = self._localiser.update(tracker.pose, scan, people)
                self._set_odometry_frame(frame, not self._localiser.is_lost)
        stamp = None if self._working_scans(now) else data.newest_stamp
        if stamp is not None and not -_MAX_LATENESS < stamp - tracker.stamp <= 0:
            tracker.coast(stamp, data.odometry)

    def _with_due_readings(self, data: SensorData) -> SensorData:
        """With those sonar and camera readings that the scans have caught up with, or that have waited too long."""
        now, horizon = data.time, self._scanned_until if self._working_scans(data.time) else math.inf
        arrived: tuple[SonarRing | CueReport, ...] = (*data.sonars, *data.reports)
        readings = [*self._waiting, *((now, reading) for reading in arrived)]
        self._waiting, due = [], []
        for received_at, reading in readings:
            if reading.stamp > horizon and now - received_at < _SENSOR_TIMEOUT:
                self._waiting.append((received_at, reading))
            else:
                due.append(reading)
        return data._replace(
            sonars=tuple(reading for reading in due if isinstance(reading, SonarRing)),
            reports=tuple(reading for reading in due if isinstance(reading, CueReport)),
        )

    def _process_sonars(self, data: SensorData) -> None:
        for ring in data.sonars:
            if pose := self._tracker.pose_at(ring.stamp):
                self._map_difference.add_sonar(data.time, ring, pose)
                self._sonar_at = data.time

    def _process_poses(self, data: SensorData) -> None:
        robot = self._tracker.pose
        if self._given_pose and self._tracker.stamp > -math.inf:
            if self._localiser:
                self._localiser.set_pose(self._given_pose, robot)
            self._set_odometry_frame(self._given_pose.compose(robot.inverse()))
            self._given_pose = None
        if site := data.site:
            self._site.receive(site, data.time)
            if site.fix and site.fix.resets == self._pose_resets:  # the reset handshake (Glas et al., section IV-E)
                self._apply_fix(site.fix, robot)

    def _apply_fix(self, fix: PoseFix, robot: Pose) -> None:
        if self._localiser is None or (
            fix.knows_heading and self._localiser.apply_fix(fix.frame.compose(robot), robot)
        ):
            self._set_odometry_frame(fix.frame)

    def _set_odometry_frame(self, odometry_frame: Pose, is_known: bool = True) -> None:
        self._odometry_frame, self._has_map_pose = odometry_frame, is_known
        self._floor_plan = PlacedMap(self._grid, odometry_frame) if self._grid and is_known else None

    def _process_cues(self, data: SensorData, is_guiding: bool) -> UserObservations:
        now, tracker = data.time, self._tracker
        faces: list[tuple[float, Sighting]] = []
        bodies: list[tuple[float, Sighting]] = []
        appearances: list[tuple[float, AppearanceObservation]] = []
        since = now - self._compared_at
        if self._floor_plan and Cue.MAP in self._cues and (data.sonars or (data.scans and since > _MAP_CUE_PERIOD)):
            self._compared_at = now
            period = min(since, _MAX_MAP_CUE_PERIOD) or _DEFAULT_MAP_CUE_PERIOD
            differences = self._map_difference.sightings(tracker.pose, self._floor_plan, period)
            self._merge(tracker.fuse(differences, 0.0, self._floor_plan, is_guiding), now)
        for report in data.reports:
            if pose := tracker.pose_at(report.stamp):
                self._camera_at = now if report.looks_ahead else self._camera_at
                sector = report.searched if Cue.BODY in self._cues else None
                self._searched[report.sensor] = now, sector
                age = max(0.0, tracker.track_stamp - report.stamp)
                sightings = tuple(s.to_parent(pose) for s in report.sightings if s.cue in self._cues)
                searched = sector.to_parent(pose) if sector else None
                self._merge(tracker.fuse(sightings, age, self._floor_plan, is_guiding, searched), now)
                age += self._lag()  # the user model gets the tracks of the present
                faces += [(age, sighting) for sighting in sightings if sighting.cue is Cue.FACE]
                bodies += [(age, sighting) for sighting in sightings if sighting.cue is Cue.BODY]
                for each in report.appearances if Cue.CLOTHES in self._cues else ():
                    appearances.append((age, each._replace(place=each.place.to_parent(pose))))
        has_face_camera = Cue.FACE in self._cues and now - self._camera_at < _CAMERA_TIMEOUT
        return UserObservations(faces, appearances, data.is_touched, has_face_camera, bodies)

    def _merge(self, tracks: list[Track] | None, now: float) -> None:
        """Adopt the tracker's newest estimates. A track that any sensor has seen in this tick stays `seen`."""
        if tracks is not None:
            before, self._tracked_at = self._tracks, now
            self._tracks = {track.id: track for track in tracks}
            for track_id, old in before.items():
                new = self._tracks.get(track_id)
                if old.seen and new and (not new.seen or (old.legs and not new.legs)):
                    self._tracks[track_id] = new._replace(seen=True, legs=new.legs or old.legs)
