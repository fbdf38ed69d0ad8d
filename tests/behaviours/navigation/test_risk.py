import numpy as np
import pytest

from behaviours.navigation.controller import Controller
from behaviours.navigation.controller_settings import ControllerSettings
from behaviours.navigation.encounters import Crowd, encounters
from behaviours.navigation.guidance import Guidance
from behaviours.navigation.outlines import find_outlines
from behaviours.navigation.rollouts import RolloutLimits, Rollouts
from behaviours.navigation.untracked_movers import UntrackedMovers
from hardware.body import Body
from hardware.geometry import ORIGIN, Twist, distances
from robot_app.simulation.shapes import circle
from tests.people import person, snapshot
from tests.scenes import ROOM, box, laser

STRAIGHT = np.linspace((0, 0), (4, 0), 41)


def scanned(time, *shapes, people=()):
    scan = laser().scan(time, ORIGIN, None, [*ROOM, *shapes], np.random.default_rng(round(time * 10)))
    return snapshot(time, ORIGIN, people, scan.points, scans=(scan,))


def movers_after(before, after, people=(), **options):
    movers = UntrackedMovers()
    movers.observe(scanned(0.0, *before))
    movers.observe(scanned(0.2, *after, people=people))
    return movers.find(**options)


def test_an_object_that_enters_free_space_is_an_untracked_mover_unless_it_has_a_track():
    before, after = [circle(1.5, 1.0, 0.07)], [circle(1.5, 0.7, 0.07)]
    assert movers_after(before, after) == [pytest.approx((1.44, 0.67), abs=0.05)]
    assert movers_after(before, after, [person(1, (1.5, 0.8), (0, -1.0))]) == []


def test_a_standers_first_step_is_a_mover_but_their_sway_is_not_and_nor_is_the_partners_step():
    stander, rest = person(1, (2.0, 0.0)), circle(2.0, -0.1, 0.06)
    before = [rest, circle(2.0, 0.1, 0.06)]
    assert len(movers_after(before, [rest, circle(1.75, 0.1, 0.06)], [stander])) == 1
    assert movers_after(before, [rest, circle(1.75, 0.1, 0.06)], [stander], with_first_steps=False) == []
    assert movers_after(before, [rest, circle(1.96, 0.12, 0.06)], [stander]) == []
    assert movers_after(before, [rest, circle(1.75, 0.1, 0.06)], [stander._replace(partner=1.0)]) == []


def test_static_hidden_and_tiny_objects_are_not_movers():
    post, screen = circle(2.0, 0.0, 0.07), box(0.8, -0.5, 0.9, 0.5)
    assert movers_after([post], [post]) == []
    assert movers_after([post, screen], [post]) == []
    assert movers_after([], [circle(2.0, 0.0, 0.008)]) == []


def test_a_door_frame_is_an_occlusion_edge_and_a_wall_is_not():
    edges = find_outlines(scanned(0.0, box(-3, 0.6, 1, 0.7), box(2, 0.6, 4, 0.7))).corners
    assert distances(edges, (1.0, 0.6)).min() < 0.1
    assert distances(edges, (0.0, 0.6)).min() > 0.9


def speed_after(worlds, speed=1.2, is_hurried=True):
    """With the robot held in place, as on a treadmill."""
    controller, command = Controller(Body(), ControllerSettings()), Twist(speed, 0.0)
    for world in worlds:
        command = controller.steer(world, command, Guidance(STRAIGHT, speed, is_hurried=is_hurried))
    return command.linear


def test_it_brakes_for_something_untracked_that_comes_at_it():
    coming = [scanned(tick / 10, circle(1.9 - 0.15 * tick, 0.25, 0.07)) for tick in range(5)]
    standing = [scanned(tick / 10, circle(1.3, 0.65, 0.07)) for tick in range(5)]
    assert speed_after(coming) < speed_after(standing) - 0.15


def test_it_keeps_its_pace_behind_somebody_who_walks_away_but_not_before_somebody_who_comes():
    def with_walker(speed):
        return [snapshot(tick / 10, people=[person(1, (1.5, 0), (speed, 0.0))]) for tick in range(20)]

    assert speed_after(with_walker(1.2)) > 1.1
    assert speed_after(with_walker(-1.2)) < 0.7


def test_a_mover_is_kept_while_its_foot_stands_still():
    movers = UntrackedMovers()
    found = []
    for time, y in [(0.0, 1.0), (0.2, 0.7), (0.4, 0.7), (0.6, 0.7)]:
        movers.observe(scanned(time, circle(1.5, y, 0.07)))
        found.append(len(movers.find()))
    assert found == [0, 1, 1, 0]


def test_thin_legs_and_columns_may_carry_a_top_but_walls_bins_and_people_do_not():
    leg, column, waste_bin, shin = (circle(1.5, y, r) for y, r in [(-1.5, 0.02), (-0.5, 0.055), (0.6, 0.2), (2, 0.06)])
    outlines = find_outlines(scanned(0.0, leg, column, waste_bin, shin, people=[person(1, (1.5, 2.1))]))
    assert outlines.legs == pytest.approx(np.array([(1.5, -1.5)]), abs=0.06)
    assert outlines.columns == pytest.approx(np.array([(1.5, -0.5)]), abs=0.06)


def test_a_brisk_walkers_rear_leg_in_a_late_scan_is_no_column():
    assert not len(find_outlines(scanned(0.0, circle(1.3, 0, 0.06), people=[person(1, (1.9, 0), (1.4, 0))])).columns)


@pytest.mark.parametrize(
    ("position", "speed", "overspeed"),
    [((0, 0.7), 0.5, 0.18), ((0, 0.7), -0.5, 0.18), ((0, 0.9), 0.5, 0), ((-0.7, 0), 0.5, 0), ((-0.7, 0), -0.5, 0.18)],
)
def test_the_gap_to_somebody_ahead_or_beside_limits_the_speed(position, speed, overspeed):
    states = np.zeros((9, 1, 1))
    states[2], states[4] = 1.0, speed  # the heading's cosine
    rollouts, each = Rollouts(*states, np.zeros(1), np.zeros(1)), np.ones(1)
    crowd = Crowd(
        np.array([[position]], float), np.zeros((1, 1, 2)), np.full((1, 1), 0.1), np.zeros((1, 1)), each, each
    )
    assert encounters(rollouts, crowd, 0.3, RolloutLimits(*[1.0] * 8)).overspeed[0, 0] == pytest.approx(overspeed)
