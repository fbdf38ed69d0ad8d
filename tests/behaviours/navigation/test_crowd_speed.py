import math

import numpy as np
import pytest

from behaviours.navigation.crowd_speed import restrict_in_crowd
from behaviours.shop import Shop
from hardware.body import Body
from hardware.geometry import ORIGIN, Twist
from hardware.messages import Odometry, Scan
from perception.sensor_data import SensorData
from perception.site.updates import FleetGuidance, PoseFix, SiteTrack, SiteUpdate
from perception.snapshot import Snapshot
from perception.user_model.person import Person
from robot_app.config.robot_settings import RobotSettings
from robot_app.loop import Input, Robot
from robot_app.scripting import Action, as_mission

BODY = Body(radius=0.31, braking=0.9)


def allowed(position, velocity=(0, 0), speed=0.7):
    world = Snapshot(fleet=FleetGuidance(crowd=(SiteTrack(1, position, velocity),)))
    return restrict_in_crowd(Twist(speed, 0.3), world, BODY)[0].linear


@pytest.mark.parametrize("bearing", [0, 0.6, -1.2])
@pytest.mark.parametrize("pace", [0, 0.6, 1.4])
@pytest.mark.parametrize("gap", [0.1, 0.4, 1.0])
def test_it_can_brake_to_a_creep_before_somebody_who_speeds_up_reaches_it(bearing, pace, gap):
    towards = np.array((math.cos(bearing), math.sin(bearing)))
    speed, time = allowed(tuple((0.53 + gap) * towards), tuple(-pace * towards)), 0.0
    while gap > 0:
        time += 0.01
        speed = max(0.0, speed - 0.009 * (time > 0.3))
        gap -= 0.01 * (pace + time + speed * towards[0])
    assert speed * towards[0] < 0.05


def test_only_people_near_and_on_the_side_that_it_drives_to_slow_it():
    assert [allowed((3, 0), (-1, 0)), allowed((-0.6, 0)), allowed((0.6, 0), speed=-0.2)] == [0.7, 0.7, -0.2]
    assert [allowed((0.55, 0)), allowed((-0.55, 0), speed=-0.2)] == [0.04, -0.04]
    assert allowed((1.2, 0), (-1, 0)) < allowed((1.2, 0)) == allowed((1.2, 0), (1, 0))


def test_somebody_who_seems_to_walk_past_may_be_curving_towards_it():
    assert allowed((0.8, 0), (0, 1.2)) < 0.06 < allowed((0.8, 0))


@pytest.mark.parametrize(("crowd", "speed"), [((), 0.04), (None, 0.7)], ids=["in a fleet", "alone"])
def test_its_own_tracks_count_too_but_only_in_a_fleet(crowd, speed):
    people = (Person(1, (0.55, 0), (0, 0), np.eye(2), 1, 0, 0, 0),)
    world = Snapshot(people=people, fleet=FleetGuidance(crowd=crowd))
    assert restrict_in_crowd(Twist(0.7, 0.3), world, BODY)[0] == (speed, 0.3)


def test_beside_somebody_it_may_creep_faster_than_straight_at_them():
    assert allowed((0.0, 0.53)) == pytest.approx(0.04 / math.sin(0.4))


def test_a_slow_walker_who_comes_straight_at_it_slows_it_from_any_side():
    assert allowed((0.8, 0), (-0.3, 0)) == pytest.approx(allowed((-0.8, 0), (0.3, 0), speed=-0.7) * -1)


@pytest.mark.parametrize(
    ("asked", "crowd"),
    [(Twist(0.7, 0.3), ()), *((Twist(speed, 0.3), (SiteTrack(1, (0.55, 0)),)) for speed in (0.0, 0.04, math.inf))],
)
def test_a_request_within_the_limit_or_without_a_number_passes_without_a_reason(asked, crowd):
    assert restrict_in_crowd(asked, Snapshot(fleet=FleetGuidance(crowd=crowd)), BODY) == (asked, "")


@pytest.mark.parametrize(("weight", "speed"), [(0.24, 0.7), (0.25, 0.04)])
def test_a_doubtful_track_of_its_own_does_not_count(weight, speed):
    person = Person(1, (0.55, 0), (0, 0), np.eye(2), weight, 0, 0, 0)
    world = Snapshot(people=(person,), fleet=FleetGuidance(crowd=()))
    assert restrict_in_crowd(Twist(0.7, 0.3), world, BODY)[0].linear == speed


def test_the_loop_slows_for_somebody_whom_only_the_site_sees_and_says_so():
    class Drive(Action):
        def update(self):
            self.drive(0.5, 0)
            return self.running("driving")

    class Floor:
        def drive(self, twist):
            pass

        def inputs(self, _):
            update = SiteUpdate(0, (SiteTrack(1, (0.55, 0)),), PoseFix(ORIGIN, 0))
            for now in (0.0, 0.1, 0.2):
                scan, odometry = Scan(now, np.full(360, 5.0), -math.pi, math.tau / 360, 0.05, 8), Odometry(now, ORIGIN)
                yield Input(SensorData(now, ((scan, odometry),), odometry, site=update, stamp=now))

    *_, tick = Robot(as_mission(Drive()), Floor(), RobotSettings(), Shop()).run(Floor())
    assert (tick.command.linear, tick.guard_reason) == (pytest.approx(0.04), "slowed for people near")
