"""Calls for help, from a leaf to their end."""

import pytest

from behaviours.core.help_calls import HelpChange
from behaviours.dialog import Intent, Reply
from hardware.common.errors import InputError
from hardware.geometry import Pose
from missions.executive.orders import AcknowledgeCall, Cancel
from robot_app.scripting import CallForHelp, ClearCallForHelp, Wait, in_order
from tests.missions.tree_runner import TreeRunner


def changes(runner):
    return [(change, call.topic) for change, call in runner.control.help_events]


def test_a_leaf_calls_once_and_waits_for_the_acknowledgement():
    runner = TreeRunner(CallForHelp("I am stuck.", "stuck", wait=True))
    assert runner.tick(robot=Pose(8, 3)) == "R"
    assert changes(runner) == [(HelpChange.RAISED, "stuck")]
    assert (runner.tick(seconds=1), runner.reports) == ("R", ["I am stuck."])
    (call,) = runner.context.help_calls.open
    assert (call.place, call.position, call.is_acknowledged) == ("east", (8, 3), False)
    with pytest.raises(InputError, match="Call 2 is not open"):
        runner.control.execute(AcknowledgeCall(2), runner.world)
    runner.control.execute(AcknowledgeCall(call.number), runner.world)
    assert (runner.tick(), changes(runner)) == ("S", [(HelpChange.ACKNOWLEDGED, "stuck")])


def test_a_call_outlives_its_mission_unless_it_is_cleared():
    steps = CallForHelp("A", "a"), CallForHelp("B", "b"), ClearCallForHelp("a"), ClearCallForHelp("c"), Wait(9)
    runner = TreeRunner(in_order("job", *steps))
    runner.tick()
    assert changes(runner) == [(HelpChange.RAISED, "a"), (HelpChange.RAISED, "b"), (HelpChange.CLEARED, "a")]
    runner.control.execute(Cancel(), runner.world)
    runner.time = 9000.0
    runner.tick()
    assert [call.text for call in runner.context.help_calls.open] == ["B"]


def test_a_cause_that_lasts_calls_again_ten_minutes_after_the_acknowledgement():
    runner = TreeRunner(Wait(9000))
    calls = runner.context.help_calls
    calls.acknowledge(calls.call("stuck", "Stuck.").number)
    numbers = []
    for runner.time in (0.0, 599.0, 601.0):
        runner.tick()
        numbers.append(calls.call("stuck", "Stuck.").number)
    assert numbers == [1, 1, 2]


def test_the_number_and_size_of_calls_are_limited():
    calls = TreeRunner(Wait(1)).context.help_calls
    for number in range(40):
        calls.call(f"{number}" + "t" * 100, "x" * 9000)
    assert [call.number for call in calls.open] == list(range(9, 41))
    assert {(len(call.topic), len(call.text)) for call in calls.open} == {(40, 500)}


def test_a_customers_call_is_a_call_for_help_and_a_lost_robot_names_no_place():
    runner = TreeRunner(Wait(9))
    runner.tick(reply=Reply(Intent.CALL_STAFF), is_lost=True)
    assert (changes(runner), runner.reports) == ([(HelpChange.RAISED, "customer")], ["A customer calls for staff."])
    runner.control.execute(AcknowledgeCall(1), runner.world)
    runner.tick()
    assert (runner.said[-1], runner.context.help_calls.open) == ("A member of staff is on the way.", ())
