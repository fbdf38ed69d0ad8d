"""Each cue in a closed loop: the cameras' through rendered pixels and the real detectors."""

import numpy as np
import pytest
from PIL import Image as Picture

from behaviours.dialog import Stage
from hardware.geometry import Pose
from perception.cues.sightings import Cue
from perception.trackers.catalogue import TrackingSettings
from robot_app.config.robot_settings import RobotSettings
from robot_app.evaluation.company import taken_for_partner
from robot_app.evaluation.trial import Trial
from robot_app.simulation.scenario import load_scenario
from tests.bags import Bag
from tests.scenes import record, walking

HALL = """\
floor: {width: 10, depth: 5}
places: {door: {x: 1.5, y: 2.5}, far: {x: 8.5, y: 2.5}, middle: {x: 6, y: 2.5}}
articles: {saw: far}
patrol: [far]
camera: rendered
"""


def trial(write, text, *cues, tracker="default"):
    settings = RobotSettings(cues=frozenset(cues), tracking=TrackingSettings(tracker=tracker))
    return Trial(load_scenario(str(write(HALL + text))), settings, 0)


@pytest.mark.parametrize(("cues", "is_found"), [([Cue.FACE], True), ([], False)])
def test_a_face_makes_the_robot_offer_help(write, cues, is_found):
    run = trial(write, "mission: find-customer\ntime_limit: 12\ncustomers: [{near: middle}]", *cues)
    run.world.customers[0].walker.pose = Pose(5.5, 4.4, 3.0)
    assert any(tick.stage is Stage.OFFERING for tick in run.ticks()) == is_found


@pytest.mark.parametrize(("cues", "arrives"), [([Cue.MAP], True), ([], False)])
def test_the_map_cue_keeps_a_customer_whom_only_sonars_hear(write, cues, arrives):
    run = trial(write, "mission: guide\nrobot: scitos\ntime_limit: 20\ncustomers: [{article: saw}]", *cues)
    behind = [
        taken_for_partner(run.world, tick) is not None
        for tick in run.ticks()
        if abs(run.world.base.pose.bearing_to(run.world.customers[0].walker.pose.position)) > 2.4
    ]
    assert (np.mean(behind) > 0.8) == arrives


@pytest.mark.parametrize(("cue", "tracker"), [(Cue.MOTION, "mueller"), (Cue.SKIN, "default")])
def test_a_second_cue_makes_a_person_of_what_the_sonars_hear(write, cue, tracker):
    """Müller's rule, on his robot: it stands to charge, and somebody fidgets or shows their face behind it."""

    def weight(*cues):
        run = trial(
            write, "mission: patrol\nrobot: scitos\ntime_limit: 6\nshoppers: 1\nbattery: 0", *cues, tracker=tracker
        )
        walker, weights = run.world.people[0].walker, []
        run.world.people[0].act = lambda: walker.glance_at(run.world.base.pose.position)
        for number, tick in enumerate(run.ticks()):
            run.world.base.pose = Pose(1.5, 2.5, 0)
            walker.pose = Pose(0.45, 2.5 + 0.15 * np.sin(number * 0.7) * (cue is Cue.MOTION), 0)
            weights.append(max((person.weight for person in tick.world.people), default=0.0))
        return max(weights)

    assert weight(Cue.MAP, cue) > 0.6 > weight(Cue.MAP)


@pytest.mark.parametrize("pace", [[], ["--speed", "3"]])
def test_faces_in_a_recording_reach_the_user_model(cli, data, write, tmp_path, pace):
    photograph = Picture.open(data / "faces/astronaut.png").convert("RGB").resize((150, 150))
    canvas = Picture.new("RGB", (640, 480), (120, 120, 120))
    canvas.paste(photograph, (254, 135))
    bag, pixels = Bag(), np.asarray(canvas).ravel()
    for number, (scan, _, _) in enumerate(record([walking(2.0, 0, np.pi, speed=0)], seconds=7)):
        if number % 2 == 0:
            bag.add(
                "/image",
                bag.new("sensor_msgs/Image", bag.header(scan.stamp, "camera"), 480, 640, "rgb8", 0, 1920, pixels),
            )
        bag.scan(scan.stamp, scan.ranges, first=scan.angle_min, step=scan.angle_increment)
    shop = write(
        "floor: {width: 15, depth: 10, shelves: [[1, 0, 2, 1]]}\nplaces: {a: {x: 9, y: 8}}\npatrol: [a]", "shop.yaml"
    )
    arguments = ["run", "find-customer", "--replay", bag.write(tmp_path), "--shop", shop, "--start=5,5,0", "--json"]
    with_camera = ["--config", write("cameras: {front: {topic: /image, height: 1.25}}"), *pace]
    assert cli(*arguments, *with_camera).json["targets_chosen"] == 1
    assert cli(*arguments).json["targets_chosen"] == 0
