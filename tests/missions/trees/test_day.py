from dataclasses import replace
from datetime import UTC, date, datetime
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from behaviours.core.blackboard import DAY, IS_TOUCHED, VELOCITY, WAITING_SPOTS
from behaviours.dialog import Intent, Reply
from behaviours.navigation.coverage import Coverage
from behaviours.shop.opening_hours import LocalTime, OpeningHours
from hardware.common.errors import InputError
from hardware.common.files.yaml_file import YamlFile
from hardware.geometry import Pose
from missions.loading import load_mission
from missions.shop_files.drawn_floor import Floor, draw_floor
from missions.shop_files.opening_hours_entries import opening_hours_of
from missions.shop_files.shop_file import load_shop
from robot_app import scripting as s
from robot_app.config.robot_settings import RobotSettings
from robot_app.evaluation.trial import Trial
from robot_app.simulation.laser import SimulatedLaser
from robot_app.simulation.scenario import load_scenario
from robot_app.simulation.shapes import circle
from tests.conftest import ROOT
from tests.missions.tree_runner import SHOP, WEST, TreeRunner
from tests.people import ALL_ROUND, person, snapshot

ROOM = "floor: {width: 5, depth: 4}\nplaces: {door: {x: 2, y: 2}}\n"
HOURS = """time_zone: europe/berlin
opening_hours:
  Mon – Thu: 9:00 - 18:30
  friday: [09.00-12.00, 14-02:00]
  Sun: 00:00-24:00
  2030-12-24: Closed
"""
YES, NO = Reply(Intent.YES), Reply(Intent.NO)
both_days = pytest.mark.parametrize(
    "name", ["day", ROOT / "robot_app/config/starter_shop/day.yaml"], ids=["built-in", "init"]
)


@pytest.mark.parametrize(
    ("utc", "is_open"),
    [
        ("2030-03-28 07:59", False),  # a Thursday in winter time
        ("2030-03-28 08:00", True),
        ("2030-04-01 06:59", False),  # the Monday after the clocks went forward
        ("2030-04-01 07:00", True),
        ("2030-04-01 16:30", False),
        ("2030-04-05 11:00", False),  # Friday's break
        ("2030-04-05 23:59", True),  # its night
        ("2030-04-06 00:00", False),
        ("2030-10-27 22:59", True),  # the end of a Sunday of 25 hours
        ("2030-10-27 23:00", False),
        ("2030-12-24 10:00", False),
    ],
)
def test_opening_hours_follow_the_shops_own_clock(write, utc, is_open):
    shop = load_shop(write(ROOM + HOURS))
    now = LocalTime.at(datetime.fromisoformat(utc).replace(tzinfo=UTC).timestamp(), shop.time_zone)
    assert shop.opening_hours.is_open(now) is is_open


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("opening_hours: {mon: 9-5}", "24-hour clock"),
        ("opening_hours: {mon: 09:00-25:00}", "no span"),
        ("opening_hours: {someday: 9-17}", "no day"),
        ("opening_hours: {daily: 9-17, tue: closed}", "each day once"),
        ("opening_hours: {mon: 9-17, 2030-02-30: closed}", "no date"),
        ("opening_hours: {2030-02-03: closed}", "no weekday"),
        ("time_zone: Berlin", "Europe/Berlin"),
        ("time_zone: ../x", "no time zone"),
    ],
)
def test_bad_hours_are_refused_at_their_line(write, text, words):
    with pytest.raises(InputError, match=words) as refusal:
        load_shop(write(ROOM + text))
    assert refusal.value.line == 3


@given(
    st.from_regex(r"(mo|su|x)?[-, ]?(fri)?", fullmatch=True), st.from_regex(r"\d\d?(:\d\d)?-\d\d?,?", fullmatch=True)
)
def test_any_entry_is_refused_or_gives_spans_of_at_most_a_day(days, span):
    try:
        week = opening_hours_of(YamlFile(Path("shop.yaml"), {}, {(): 1}), {days: [span]}).week
    except InputError:
        return
    assert any(week)
    assert all(0 < end - start <= 86_400 for spans in week for start, end in spans)


def test_the_loop_puts_the_shops_date_and_time_into_the_input_that_is_recorded(write, monkeypatch):
    monkeypatch.setattr("robot_app.loop.robot.time", datetime(2030, 7, 1, 22, 30, tzinfo=UTC).timestamp)
    trial = Trial(load_scenario(str(write(f"{ROOM}{HOURS}mission: teleop"))), RobotSettings(), 0)
    given = next(trial.robot.run(trial.world)).input
    assert (date.fromordinal(given.day), given.time_of_day) == (date(2030, 7, 2), 1800)


def test_the_simulated_clock_jumps_when_summer_time_begins(write):
    text = f"{ROOM}{HOURS}mission: teleop\nday: 2030-03-31\ntime_of_day: '01:59:59'\ntime_limit: 1.1"
    *_, last = Trial(load_scenario(str(write(text))), RobotSettings(), 0).ticks()
    assert last.input.time_of_day == 3 * 3600


def working(name):
    runner = TreeRunner(load_mission(name), replace(SHOP, opening_hours=OpeningHours((((9 * 3600, 17 * 3600),),) * 7)))
    runner.board[DAY] = date(2030, 1, 7).toordinal()
    return runner


def leaf(runner, *people, **more):
    assert runner.tick(*people, **{"seconds": 0.3, **more}) == "R"
    return runner.control.leaf.name


def topics(runner):
    return [call.topic for call in runner.context.help_calls.open]


def win_customer(runner):
    customer = person(1, (6, 3), need=0.9)
    assert leaf(runner, customer) == "offer help"
    assert leaf(runner, customer, reply=YES) == "take the request"
    return customer


@both_days
def test_it_rests_while_closed_and_finishes_a_visit_at_closing_time(name):
    runner = working(name)
    assert leaf(runner, person(2, (2, 3), need=0.9), hour=8, robot=WEST.pose, battery=1.0) == "stay on charger"
    assert leaf(runner, hour=9) == "go there"
    customer = win_customer(runner)
    assert runner.board[WAITING_SPOTS] == ((6.0, 3.0),)
    assert leaf(runner, customer, hour=17) == "take the request"
    assert leaf(runner, customer, hour=17, reply=Reply(Intent.FINISH)) == "drive home"


@both_days
def test_it_breaks_a_visit_off_only_when_the_battery_is_nearly_flat(name):
    customer = win_customer(runner := working(name))
    assert leaf(runner, customer, battery=0.15) == "take the request"
    assert leaf(runner, customer, battery=0.09) == "drive home"
    assert runner.said[-3].startswith("Sorry")


@both_days
def test_a_lost_robot_looks_round_then_calls_for_help_and_goes_on_once_it_knows(name):
    runner = working(name)
    assert leaf(runner, seconds=11, is_lost=True) == "relocalise"
    assert (runner.board[VELOCITY].linear, runner.board[VELOCITY].angular > 0, topics(runner)) == (0, True, [])
    runner.time += 50
    leaf(runner, is_lost=True)
    assert (runner.board[VELOCITY], topics(runner)) == (None, ["lost"])
    assert (leaf(runner), topics(runner)) == ("go there", [])


def test_a_robot_that_gets_nowhere_for_two_minutes_calls_for_help_until_it_does():
    runner = working("day")
    for _ in range(134):
        assert not topics(runner)
        runner.time += 0.8
        runner.tick()
    runner.tick(seconds=0.5)
    assert topics(runner) == ["stuck"]
    runner.tick(robot=Pose(7, 3))
    assert not topics(runner)


def test_where_customers_waited_outlasts_a_restart(write):
    trial = Trial(load_scenario(str(write(f"{ROOM}mission: teleop"))), RobotSettings(), 0)
    trial.robot.board[WAITING_SPOTS] = ((3.0, 1.0),)
    trial.restart()
    assert trial.robot.board[WAITING_SPOTS] == ((3.0, 1.0),)


def test_it_stops_beside_somebody_who_stands_until_they_move_on():
    runner = working("day")
    assert leaf(runner, person(1, (5, 5)), seconds=7) == "go there"
    assert leaf(runner, person(1, (5, 5)), seconds=1.5) == "watch who lingers"
    assert leaf(runner, person(1, (4, 5))) == "go there"


def test_it_turns_once_to_a_track_beside_it_that_has_shown_no_life():
    runner, beside = working("day"), person(1, (5, 5))._replace(has_shown_life=False)
    assert (leaf(runner, beside), runner.board[VELOCITY].angular > 0) == ("look for life", True)
    assert leaf(runner, beside, seconds=2, robot=Pose(5, 3, 1.5)) == "go there"
    assert leaf(runner, beside._replace(id=2)) == "go there"


def patrolled(waited_at):
    """The lookouts of ten minutes in a hall whose far corner a shelf hides from the patrol's places."""
    floor = draw_floor(Floor(width=24, depth=8, shelves=[(18, 5, 22, 5.5), (18, 5, 18.5, 8)]))
    coverage, position, now, stops = Coverage(floor, [(2, 2), (12, 2), (22, 2)], 0.3), (2.0, 2.0), 0.0, []
    while now < 600:
        goal = coverage.next_lookout(Pose(*position), now, waited_at)
        now += Pose(*position).distance_to(goal) / 0.5
        coverage.tick_off(position := goal, now)
        stops.append(goal)
    return stops


def test_the_patrol_covers_a_hidden_corner_and_goes_more_often_where_customers_waited():
    even, learnt = patrolled([]), patrolled([(2.0, 6.0)] * 50)
    assert all(any(x > 18.5 and y > 5.5 for x, y in stops) for stops in (even, learnt))
    assert sum(x < 6 for x, _ in learnt) > sum(x < 6 for x, _ in even)


def test_something_that_stands_for_long_in_the_distance_draws_the_robot_until_it_has_gone():
    floor, robot, rng = draw_floor(Floor(width=14, depth=5)), Pose(10, 2.5), np.random.default_rng(0)
    coverage = Coverage(floor, [robot.position], 0.3)

    def choice(times, shapes):
        for now in times:
            scan = SimulatedLaser().scan(now, robot, floor, shapes, rng)
            coverage.observe(snapshot(now, robot, obstacles=robot.to_parent(scan.points), scans=(scan,)), 0.5)
        return Pose(*coverage.next_lookout(robot, now, []))

    choice(range(20), [])
    coverage.tick_off((2, 2.5), 20)
    assert choice(range(20, 42), [circle(4, 1, 0.07), circle(4, 1.2, 0.07)]).distance_to((4, 1.1)) < 2.4
    assert coverage.things.sure_lead_near((5, 2), 42) == pytest.approx((4, 1.1), abs=0.25)
    choice(range(42, 46), [])
    assert not len(coverage.things.leads(46)[0])


def test_a_floor_without_room_has_no_lookout():
    assert Coverage(draw_floor(Floor(width=2, depth=2)), [(1, 1)], 1.0).next_lookout(Pose(1, 1), 0, []) is None


QUESTION = "A tour?"
GREETERS = {
    "releases": lambda: (s.WaitForPerson(), s.at_best(s.Ask(QUESTION)), s.ReleasePartner()),
    "never releases": lambda: (s.WaitForPerson(), s.at_best(s.Ask(QUESTION))),
    "has choices": lambda: (s.WaitForPerson(), s.at_best(s.Ask(QUESTION, ["a", "b"])), s.ReleasePartner()),
    "has no partner": lambda: (s.at_best(s.in_order("ask", s.PersonIsNear(), s.Ask(QUESTION))),),
}


@pytest.fixture(params=GREETERS)
def refused(request):
    runner = TreeRunner(s.again_and_again(s.in_order("greet", *GREETERS[request.param]())))
    runner.tick(person(1, (6, 3)), seconds=1)
    runner.tick(person(1, (6, 3)), seconds=5, reply=NO)
    assert runner.said == [QUESTION]
    return runner


def test_somebody_who_said_no_is_left_alone_for_five_minutes_even_under_a_new_id(refused):
    refused.tick(person(2, (6.2, 3)), seconds=3)
    assert refused.said == [QUESTION]
    refused.time += 300
    refused.tick(person(2, (6.2, 3)), seconds=1)
    assert refused.said == [QUESTION] * 2


def test_the_next_person_on_that_spot_is_asked(refused):
    refused.tick(person(1, (6, 4.5)), seconds=0.5)
    refused.tick(person(2, (6, 3)), seconds=1)
    assert refused.said == [QUESTION] * 2


@pytest.mark.parametrize("refused", ["releases"], indirect=True)
def test_a_spot_that_was_seen_empty_is_nobodys(refused):
    refused.tick(seconds=0.5, obstacles=[(9, 3)], scans=(replace(ALL_ROUND, ranges=np.full(360, 4.0)),))
    refused.tick(person(2, (6, 3)), seconds=1)
    assert refused.said == [QUESTION] * 2


def test_a_touch_takes_the_no_back(refused):
    refused.board[IS_TOUCHED] = True
    refused.tick(person(1, (6, 3)), seconds=1)
    assert refused.said == [QUESTION] * 2


def test_silence_counts_as_a_no_and_a_yes_does_not():
    for reply, asked in ((None, 1), (YES, 2)):
        runner = TreeRunner(s.again_and_again(s.in_order("greet", *GREETERS["releases"]())))
        runner.tick(person(1, (6, 3)), seconds=1)
        runner.tick(person(1, (6, 3)), seconds=16, reply=reply)
        assert runner.said == [QUESTION] * asked
