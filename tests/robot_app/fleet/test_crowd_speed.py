import math

import pytest

from behaviours.navigation.controller import Controller
from behaviours.navigation.controller_settings import ControllerSettings
from behaviours.navigation.guidance import Guidance
from hardware.body import Body
from hardware.geometry import ORIGIN, STOP, as_points
from perception.site.updates import FleetGuidance
from perception.snapshot import Snapshot
from robot_app.fleet.crowd_speed import speed_limit
from robot_app.fleet.link import LocalBroker
from robot_app.fleet.member import FleetMember
from robot_app.fleet.messages import Directive, RobotReport


@pytest.mark.parametrize(
    ("places", "crowd_speed", "limit"),
    [((0.6, 2, 2.9), 0.35, 0.35), ((2.2, 2.5, 2.9), 0.35, 0.75), ((0.6, 2, 3.1), 0.35, None), ((1, 1, 1), 0, None)],
)
def test_the_limit_holds_in_a_crowd_and_rises_with_the_distance_to_it(places, crowd_speed, limit):
    assert speed_limit((0, 0), as_points([(x, 0) for x in places]), crowd_speed) == pytest.approx(limit)


def test_the_limit_reaches_the_robot():
    broker = LocalBroker()
    member = FleetMember(broker.link("a"), "a", "s")
    member.send(RobotReport(session="s", time=1, odometry=ORIGIN))
    broker.deliver("a/directive", Directive(session="s", answers=1, held=0, speed_limit=0.35).encode())
    assert member.news(1.1).speed_limit == 0.35


@pytest.mark.parametrize(("limit", "speed"), [(0.35, 0.35), (math.inf, 0.7)])
def test_the_controller_keeps_to_the_limit(limit, speed):
    controller, command = Controller(Body(), ControllerSettings()), STOP
    for step in range(30):
        world = Snapshot(step / 10, fleet=FleetGuidance(speed_limit=limit))
        command = controller.steer(world, command, Guidance(as_points([(0, 0), (9, 0)]), 0.7))
        controller.observe(world, command)
    assert command.linear == pytest.approx(speed, abs=0.05)
