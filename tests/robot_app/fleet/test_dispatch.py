import math

import numpy as np
import pytest

from behaviours.navigation.planner import Planner
from hardware.geometry import ORIGIN, Pose
from missions.shop_files.drawn_floor import Floor, draw_floor
from perception.trackers.protocol import Track
from robot_app.fleet.customers import CustomerRegistry
from robot_app.fleet.dispatch import Dispatcher
from robot_app.fleet.linger_detector import LingerDetector
from robot_app.fleet.messages import RobotReport
from robot_app.fleet.robot_registry import RemoteRobot
from robot_app.fleet.traffic import TrafficCoordinator, TrafficParticipant


class DispatchHarness:
    def __init__(self, path_length=math.dist, **places):
        self.dispatcher, self.places, self.now = Dispatcher(path_length, lambda point: point[0] < 10, 15.0), places, 0.0

    def step(self, people, offline=(), seconds=1.0, lingerers=(), **reports):
        """Returns each robot's customer."""
        self.now += seconds
        robots = {}
        for name, x in self.places.items():
            fields = reports.get(name, {})
            fields = {"by_scans": True, "is_free": not fields.get("is_engaged"), **fields}
            robots[name] = RemoteRobot(
                name, RobotReport(session="s", time=0, odometry=Pose(x), frame=ORIGIN, **fields), self.now
            )
            if name in offline:
                robots[name].is_online, robots[name].last_report_at = False, 0
        tracks = [Track(number, (x, 0), (0, 0), np.eye(2), 1, True) for number, x in people.items()]
        self.dispatcher.update(self.now, tracks, robots, dict(lingerers))
        return {name: customer.id for name in robots if (customer := self.dispatcher.customers.served_by(name))}


def wanting(*places):
    return {"wanting": [(x, 0) for x in places]}


def with_partner(x, offers=0):
    return {"is_engaged": True, "partner": (x, 0), "offers": offers, "last_offered": (x, 0) if offers else None}


def test_the_nearest_free_robot_is_sent_whichever_saw_the_customer():
    fleet = DispatchHarness(a=0, b=7, c=5.5)
    assert fleet.step({1: 5, 2: 9}, a=wanting(5.1), b=wanting(4.9), c={"is_free": False}) == {"b": 1}


def test_a_robot_whose_heading_is_unmeasured_neither_finds_nor_gets_customers():
    assert DispatchHarness(a=0, b=4).step({1: 5, 2: 3}, a=wanting(5), b={**wanting(3), "by_scans": False}) == {"a": 1}


def test_the_path_length_counts_and_not_the_distance():
    fleet = DispatchHarness(lambda start, end: math.dist(start, end) + 10 * (start[0] > 6), a=0, b=7)
    assert fleet.step({1: 5}, b=wanting(5)) == {"a": 1}


def test_two_customers_are_shared_out_for_the_least_total_path_length():
    assert DispatchHarness(a=0, b=4).step({1: 3, 2: 8}, b=wanting(3, 8)) == {"a": 1, "b": 2}


def test_nobody_gets_a_second_offer_even_under_a_new_id():
    fleet = DispatchHarness(a=4, b=7)
    assert fleet.step({1: 5}, a=wanting(5)) == {"a": 1}
    assert fleet.step({1: 5}, a=with_partner(5, offers=1), b=wanting(5)) == {"a": 1}
    for people in ({1: 5}, {}, {2: 5.3}, {2: 6}):
        assert fleet.step(people, a={"offers": 1}, b=wanting(*people.values())) == {}


def test_somebody_who_comes_in_is_not_taken_for_the_customer_who_just_left():
    fleet = DispatchHarness(a=8)
    fleet.step({1: 9}, a=wanting(9))
    fleet.step({1: 9}, a=with_partner(9, offers=1))
    for people in ({1: 10.2}, {2: 9.9}):
        fleet.step(people, a={"offers": 1})
    assert fleet.step({2: 9}, a={"offers": 1, **wanting(9)}) == {"a": 2}


def test_an_offer_counts_although_the_reports_of_the_talk_were_lost():
    fleet = DispatchHarness(a=4, b=7)
    fleet.step({1: 5}, a=wanting(5))
    assert fleet.step({1: 5}, a={"offers": 1}, b=wanting(5)) == {}


def test_a_robot_that_gives_up_hands_over_and_one_that_is_cut_off_does_not():
    for offline, assignment in (((), {"b": 1}), (("a",), {"a": 1})):
        fleet = DispatchHarness(a=4, b=7)
        fleet.step({1: 5}, a=wanting(5))
        fleet.step({1: 5}, a=with_partner(5))
        assert fleet.step({1: 5}, offline, b=wanting(5)) == assignment
    assert fleet.step({1: 5}, offline, seconds=40, b=wanting(5)) == {}  # it may have made its offer by now


def test_a_customer_who_walks_off_is_not_chased():
    fleet = DispatchHarness(a=0)
    fleet.step({1: 5}, a=wanting(5))
    assert [fleet.step({1: x}, a=with_partner(x)) for x in (5.5, 7, 8)] == [{"a": 1}, {}, {}]


def test_a_customer_outside_the_lasers_view_is_served_once_too():
    fleet = DispatchHarness(a=4, b=7)
    assert fleet.step({}, a=wanting(11), b=wanting(11.1)) == {"b": -1}


def test_no_robot_goes_to_a_spot_that_the_lasers_cover_and_where_they_track_nobody():
    fleet = DispatchHarness(a=4)
    assert fleet.step({}, a=wanting(5)) == {}
    assert fleet.step({1: 5}, a=wanting(5)) == {"a": 1}
    assert fleet.step({}, a=with_partner(5)) == {}


def test_a_partner_whom_a_robot_chose_itself_is_left_to_it():
    assert DispatchHarness(a=0, b=6).step({1: 5}, a=with_partner(5), b=wanting(5)) == {"a": 1}


def test_nobody_is_handed_over_before_the_first_robot_has_let_go():
    fleet = DispatchHarness(a=0, b=9)
    fleet.step({1: 4}, a=wanting(4))
    assert fleet.step({1: 6}, a=with_partner(6)) == {}  # called off
    assert fleet.step({1: 6}, a=with_partner(6), b=wanting(6)) == {}
    assert fleet.step({1: 6}, b=wanting(6)) == {"b": 1}


def test_a_robot_that_was_called_off_does_not_get_the_neighbour_instead():
    fleet = DispatchHarness(a=0)
    fleet.step({1: 4, 2: 7}, a=wanting(4))
    assert [fleet.step({1: 6, 2: 7}, a=with_partner(x)) for x in (6, 7)] == [{}, {}]


def test_an_offer_is_remembered_when_the_new_track_begins_before_the_old_one_ends():
    customers = CustomerRegistry(lambda _: True)

    def track(number, x, seen=True):
        return Track(number, (x, 0), (0, 0), np.eye(2), 1, seen)

    customers.update(0, [track(1, 5)])
    customers.at_position(0, (5, 0)).was_offered = True
    customers.update(1, [track(1, 5, seen=False), track(2, 5.6)])
    customers.update(3, [track(2, 8)])
    assert [(customer.id, customer.was_offered) for customer in customers] == [(2, True)]


def test_no_robot_comes_from_afar_for_an_onlooker_of_another_unless_they_stay():
    fleet, talk = DispatchHarness(a=0, b=7), {**with_partner(8), **wanting(6)}
    assert fleet.step({1: 6, 2: 8}, b=talk) == {"b": 2}
    assert fleet.step({1: 6, 2: 8}, seconds=31, b=talk) == {"a": 1, "b": 2}


def test_a_second_track_on_somebody_who_was_asked_gets_no_offer():
    fleet = DispatchHarness(a=4)
    fleet.step({1: 5}, a=with_partner(5, offers=1))
    assert fleet.step({1: 5, 2: 5.35}, a={"offers": 1, **wanting(5.35)}) == {}


def after_a_possible_switch(x):
    """Robot a has asked person 1. Track 2 has then touched theirs, and now stands at `x`."""
    fleet = DispatchHarness(a=4)
    fleet.step({1: 5, 2: 6}, a=with_partner(5, offers=1))
    fleet.step({1: 5, 2: 5.3}, a={"offers": 1})
    assert fleet.step({1: 5, 2: x}, a={"offers": 1, **wanting(x)}) == {}
    return fleet


def test_somebody_who_may_have_changed_ids_with_an_asked_neighbour_must_go_on_wanting_help():
    assert after_a_possible_switch(6).step({1: 5, 2: 6}, seconds=21, a={"offers": 1, **wanting(6)}) == {"a": 2}


@pytest.mark.parametrize(
    ("start", "end", "need"), [(3, 3, (3,)), (6, 6.5, (6.5,)), (6, 6, ())], ids=["onlooker", "moved", "old need"]
)
def test_such_a_person_must_also_stand_on_one_spot_away_from_the_robots(start, end, need):
    assert after_a_possible_switch(start).step({1: 5, 2: end}, seconds=21, a={"offers": 1, **wanting(*need)}) == {}


@pytest.mark.parametrize(("x", "assignment"), [(5.65, {}), (6, {"b": 2})], ids=["both move", "the customer stands"])
def test_a_robot_is_called_off_when_its_customers_track_may_have_passed_to_somebody_who_was_asked(x, assignment):
    fleet = DispatchHarness(a=2, b=9)
    fleet.step({1: 3, 2: 6}, a=with_partner(3, offers=1))
    assert fleet.step({1: 3, 2: 6}, a={"offers": 1, "is_free": False}, b=wanting(6)) == {"b": 2}
    assert fleet.step({1: x - 0.3, 2: x}, a={"offers": 1}, b=with_partner(x)) == assignment


def test_two_people_side_by_side_get_one_robot_at_a_time():
    fleet = DispatchHarness(a=2, b=9)
    assert len(fleet.step({1: 5, 2: 5.7}, a=wanting(5, 5.7))) == len(fleet.step({1: 5, 2: 5.7})) == 1


def test_when_two_robots_customers_meet_the_one_that_has_not_yet_asked_is_called_off():
    fleet = DispatchHarness(a=2, b=9)
    assert fleet.step({1: 5, 2: 6.5}, a=wanting(5, 6.5)) == {"a": 1, "b": 2}
    assert fleet.step({1: 5.5, 2: 6}, a=with_partner(5.5), b=with_partner(6, offers=1)) == {"b": 2}


@pytest.mark.parametrize("offers", [0, 1])
def test_a_robot_is_called_off_when_another_takes_its_customer_by_itself(offers):
    fleet = DispatchHarness(a=4, b=9)
    assert fleet.step({1: 5}, a=wanting(5)) == {"a": 1}
    assert fleet.step({1: 5}, a=with_partner(5), b=with_partner(5, offers)) == {}
    fleet.step({1: 5}, b=with_partner(5, offers))
    assert fleet.step({1: 5}, b=with_partner(5, offers)) == {"b": 1}


def test_a_robot_that_does_not_set_off_is_replaced_only_once_it_can_no_longer_act_on_a_late_directive():
    fleet = DispatchHarness(a=4, b=9)
    assert fleet.step({1: 5}, a=wanting(5)) == {"a": 1}
    assert [fleet.step({1: 5}, seconds=seconds) for seconds in (3.1, 1.4, 0.6)] == [{}, {}, {"b": 1}]


def test_a_robot_that_was_called_off_holds_a_customer_whom_it_cannot_see_and_its_late_offer_counts():
    fleet = DispatchHarness(a=0, b=9)
    fleet.step({1: 4}, a=wanting(4))
    assert fleet.step({1: 6}, a={"is_engaged": True}) == {}
    assert fleet.step({1: 6}, seconds=2, a={"is_engaged": True}, b=wanting(6)) == {}
    assert fleet.step({1: 6}, a={"is_engaged": True, "offers": 1}, b=wanting(6)) == {"a": 1}
    assert fleet.step({1: 6}, a={"offers": 1}, b=wanting(6)) == {}


def test_somebody_who_has_lingered_goes_before_a_nearer_newcomer():
    assert DispatchHarness(a=0).step({1: 1, 2: 5}, seconds=20, lingerers={2: 5.0}, a=wanting(1)) == {"a": 2}


def test_lingering_is_standing_for_a_while_away_from_the_shelves():
    lingering = LingerDetector(draw_floor(Floor(width=16, depth=5)), linger_time=10)

    def at(now):
        places = {1: (3 + 0.1 * (now % 2), 2.5), 2: (6, 0.5), 3: (0.2 * now + 8, 2.5)}
        return lingering.update(now, [Track(n, place, (0, 0), np.eye(2), 1, True) for n, place in places.items()])

    assert [at(now) for now in range(12)][9:] == [{}, {1: 0}, {1: 0}]


@pytest.fixture(scope="module")
def aisle():
    """From x = 3 to 9 only 1.2 m wide."""
    floor = draw_floor(Floor(width=16, depth=5, shelves=[(3, 0, 9, 1.9), (3, 3.1, 9, 5)]))
    return floor, Planner(floor, 0.27), 2.6


def going(x, goal, has_customer=False):
    return TrafficParticipant((x, 2.5), (goal, 2.5), 0.27, True, has_customer)


def test_the_robot_with_the_nearer_waiting_spot_waits_until_the_other_has_passed(aisle):
    traffic = TrafficCoordinator(*aisle)
    traffic.update(0, {"a": going(3.5, 15), "b": going(7, 0.6)})
    spot = traffic.wait_at("a")
    assert traffic.wait_at("b") is None
    assert spot[0] < 3
    assert abs(spot[1] - 2.5) > 0.7
    waiting = going(0, 15)._replace(position=spot)
    traffic.update(1, {"a": waiting, "b": going(4, 0.6)})
    assert traffic.wait_at("a") == spot
    traffic.update(2, {"a": waiting, "b": going(1.5, 0.6)})
    assert traffic.wait_at("a") is None


def test_a_robot_with_a_customer_has_the_right_of_way(aisle):
    traffic = TrafficCoordinator(*aisle)
    traffic.update(0, {"a": going(3.5, 15, has_customer=True), "b": going(7, 0.6)})
    assert traffic.wait_at("a") is None
    assert traffic.wait_at("b")[0] > 9


@pytest.mark.parametrize("pair", [(going(4, 15), going(6, 15)), (going(10.5, 15), going(15, 10.5))])
def test_nobody_waits_for_a_robot_ahead_or_on_open_floor(aisle, pair):
    traffic = TrafficCoordinator(*aisle)
    traffic.update(0, dict(zip("ab", pair, strict=True)))
    assert traffic.wait_at("a") is traffic.wait_at("b") is None
