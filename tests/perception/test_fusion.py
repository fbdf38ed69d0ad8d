"""The whole of perception, with sensors that are late, missing or dying."""

import math

import numpy as np
import pytest

from hardware.geometry import ORIGIN, Pose
from hardware.messages import Odometry, Scan
from missions.shop_files.drawn_floor import Floor, draw_floor
from perception.cues.leg_detector import Detection
from perception.cues.sightings import Cue, CueReport, SearchedSector, Sighting
from perception.localisation.settings import LocalisationSettings
from perception.maps.occupancy import OccupancyMap, PlacedMap
from perception.people_tracker import PeopleTracker
from perception.pipeline import Perception, PerceptionSettings
from perception.sensor_data import SensorData
from perception.trackers.catalogue import TrackingSettings
from perception.trackers.default.association import associate_detections
from perception.trackers.default.settings import DefaultTrackerSettings
from perception.trackers.default.track_manager import TrackManager
from perception.trackers.protocol import Observation
from perception.user_model.person import Engagement
from robot_app.simulation.shapes import Shape
from tests.clothes import RED, seen_wearing
from tests.scenes import ROOM, laser, record, walking

fusing = pytest.mark.parametrize("tracker", ["default", "mueller", "ukf"])


def perception(tracker="default"):
    return Perception(PerceptionSettings(tracking=TrackingSettings(tracker=tracker)))


def report(stamp, point, cue=Cue.FACE):
    errors = (0.04, 0.4 if cue is Cue.FACE else 1.5)
    seen = Sighting.polar(cue, ORIGIN, ORIGIN.bearing_to(point), math.hypot(*point), errors, 0.9, 0.1)
    return CueReport("camera", stamp, (seen._replace(height=1.6),))


def positions(world):
    return [world.robot.point_to_local(person.position) for person in world.in_sight]


@fusing
def test_late_and_shuffled_faces_from_a_turning_robot_reach_the_right_person(tracker):
    people, rng, on_the_way = perception(tracker), np.random.default_rng(0), []
    standing = [walking(4, 1.0, math.pi, 0.8, until=1.5), walking(4, -1.0, math.pi, 0.8, until=1.5)]
    for scan, odometry, truth in record(standing, seconds=7, robot=lambda time: Pose(0, 0, 1.2 * time)):
        on_the_way.append((scan.stamp + rng.uniform(0.1, 0.6), report(scan.stamp, truth[0])))
        due = tuple(late for time, late in on_the_way if time <= scan.stamp)
        on_the_way = [(time, late) for time, late in on_the_way if time > scan.stamp]
        world = people.update(SensorData(scan.stamp, ((scan, odometry),), reports=due))
    needs = {round(person.position[1]): person.need for person in world.in_sight}
    assert (needs[1] > 0.7, needs.get(-1, 0)) == (True, 0)


@pytest.mark.parametrize("tracker", ["default", "mueller"])
def test_a_camera_alone_tracks_a_face(tracker):
    people = perception(tracker)
    for tick in range(50):
        world = people.update(SensorData(tick / 10, reports=(report(tick / 10, (2.0, 0.5)),)))
    assert positions(world) == [pytest.approx((2.0, 0.5), abs=0.2)]


@fusing
def test_skin_alone_starts_no_track(tracker):
    people = perception(tracker)
    worlds = [people.update(SensorData(t / 10, reports=(report(t / 10, (1.5, 0), Cue.SKIN),))) for t in range(100)]
    assert not any(world.people for world in worlds)


@fusing
@pytest.mark.parametrize("dying", ["laser", "camera"])
def test_a_sensor_that_fails_does_not_break_the_track(tracker, dying):
    people, ids = perception(tracker), set()
    for scan, odometry, (truth,) in record([walking(4, -1, 2.3, 0.5)], seconds=7):
        is_dead = scan.stamp > 103
        scans = () if is_dead and dying == "laser" else ((scan, odometry),)
        reports = () if is_dead and dying == "camera" else (report(scan.stamp, truth),)
        world = people.update(SensorData(scan.stamp, scans, odometry, reports=reports))
        ids |= {person.id for person in world.people}
    assert (positions(world), len(ids)) == ([pytest.approx(truth, abs=0.5)], 1)


@pytest.mark.parametrize("tracker", ["default", "joint-leg"])
def test_tracks_end_when_every_sensor_is_silent_and_the_pose_moves_on(tracker):
    people = perception(tracker)
    for scan, odometry, _ in record([walking(3, -1, 2.0)], seconds=3):
        world = people.update(SensorData(scan.stamp, ((scan, odometry),)))
    assert world.in_sight
    for tick in range(1, 31):
        stamp = scan.stamp + tick / 10
        world = people.update(SensorData(stamp, odometry=Odometry(stamp, Pose(tick / 100))))
    assert (world.people, len(world.obstacles)) == ((), 0)
    assert world.robot.x == pytest.approx(0.3, abs=0.03)


@pytest.mark.parametrize("has_face", [True, False])
def test_a_face_confirms_somebody_whose_legs_look_like_a_box(has_face):
    people, rng = perception(), np.random.default_rng(0)
    for tick in range(40):
        scan = laser().scan(tick / 10, ORIGIN, None, [*ROOM, Shape(2.5, 0, 0.5, 0.1, 0.13, is_box=True)], rng)
        world = people.update(SensorData(tick / 10, ((scan, None),), reports=(report(tick / 10, (2.5, 0)),) * has_face))
    assert positions(world) == [pytest.approx((2.45, 0), abs=0.15)] * has_face


def visit_with_a_camera(cues):
    """Somebody walks up and is chosen. The camera reports everything, whatever the cues."""
    people, engagement = Perception(PerceptionSettings(cues=cues)), None
    sector = SearchedSector(ORIGIN, 0.7, 0.5, 6.0, 0.1)
    for scan, odometry, (truth,) in record([walking(4, 0, math.pi, 0.5)], seconds=4):
        seen = report(scan.stamp, truth, Cue.BODY)._replace(appearances=(seen_wearing(RED, truth),), searched=sector)
        world = people.update(SensorData(scan.stamp, ((scan, odometry),), reports=(seen,)), engagement)
        if world.in_sight and not engagement:
            engagement = Engagement(world.in_sight[0].id, scan.stamp)
    return world


@pytest.mark.parametrize("cue", [Cue.CLOTHES, Cue.BODY])
def test_only_the_cues_that_the_settings_name_are_used(cue):
    world = visit_with_a_camera({cue})
    assert ("clothes" in world.partner.reasons.partner) == (cue is Cue.CLOTHES)
    assert (world.camera_covers(0.5), world.camera_covers(1.0)) == (cue is Cue.BODY, False)


@pytest.mark.parametrize("cue", [Cue.MAP, Cue.SKIN, Cue.MOTION, Cue.FACE, Cue.BODY])
def test_beside_a_full_circle_laser_each_named_cue_and_no_other_adds_to_the_weight(cue):
    settings = PerceptionSettings(cues={cue}, localisation=LocalisationSettings(by_scans=False))
    people = Perception(settings, draw_floor(Floor(width=15, depth=10)), Pose(5, 5, 0))
    for scan, odometry, (truth,) in record([walking(4, 0, math.pi, 0.5)], seconds=3):
        reports = tuple(report(scan.stamp, truth, each) for each in (Cue.SKIN, Cue.MOTION, Cue.FACE, Cue.BODY))
        world = people.update(SensorData(scan.stamp, ((scan, odometry),), reports=reports))
    terms = min(world.in_sight, key=lambda person: math.dist(person.position, truth)).reasons.tracker
    assert {name for name, term in terms.items() if name in set(Cue) and term > 0} == {Cue.LEGS, cue}


def leg_at(x):
    return np.array([(x, 0.0, x, 0.0, 0.13**2, 2.0, 0.0, 0.0, 0.0, 0.11, 5.0, 1.0, 0.0, 0.0)])


@pytest.mark.parametrize(("gap", "is_taken"), [(0.3, True), (0.7, False)])
def test_a_track_that_a_camera_places_takes_only_legs_that_are_near(gap, is_taken):
    manager, observation = TrackManager(DefaultTrackerSettings()), Observation(1.0, Scan(1.0, np.ones(9), 0.0, 0.1))
    pictured = manager.start((1.6, 0.0), 0.2**2, 1.0)
    assigned, left_over = associate_detections(
        manager.table.array, [pictured], leg_at(1.6 + gap), observation, np.ones(1, bool)
    )
    assert (pictured in assigned, len(left_over)) == (is_taken, not is_taken)


@pytest.mark.parametrize(("shelf_x", "is_taken"), [(3.0, False), (3.5, True)])
def test_a_hidden_persons_track_does_not_jump_onto_mapped_furniture(shelf_x, is_taken):
    solid = np.tile(np.arange(200) * 0.05 - 5 >= shelf_x, (200, 1))
    plan = PlacedMap(OccupancyMap(solid, ~solid, 0.05), Pose(5.0, 5.0))
    observation = Observation(1.0, Scan(1.0, np.ones(9), 0.0, 0.1), floor_plan=plan)
    manager = TrackManager(DefaultTrackerSettings())
    person = manager.start((2.5, 0.0), 0.1**2, 1.0)
    person.legs, person.last_scanned = [Detection(*leg_at(2.5)[0])], 1.0
    assigned, _ = associate_detections(manager.table.array, [person], leg_at(3.0), observation, np.ones(1, bool))
    assert (person in assigned) == is_taken


def test_the_tracker_gets_the_searched_sector_in_its_own_frame(monkeypatch):
    fused = []
    monkeypatch.setattr(PeopleTracker, "fuse", lambda _, *arguments: fused.append(arguments[-1]))
    people, seen = perception(), CueReport("camera", 1.0, searched=SearchedSector(ORIGIN, 0.7, 0.5, 6.0, 0.1))
    world = people.update(SensorData(1.0, odometry=Odometry(1.0, Pose(3, 4, 1)), reports=(seen,)))
    assert (fused[0].camera, world.camera_covers(0)) == (pytest.approx((3, 4, 1)), True)
    assert not people.update(SensorData(2.5, odometry=Odometry(2.5, Pose(3, 4, 1)))).camera_covers(0)
