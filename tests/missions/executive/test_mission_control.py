"""How missions start, wait and end."""

import pytest
from py_trees.common import Status
from py_trees.composites import Sequence

from behaviours.core.blackboard import ENGAGEMENT, NOTICES, PATH, VELOCITY, WORLD
from behaviours.core.context import NodeContext
from behaviours.core.settings import BehaviourSettings
from behaviours.shop import Shop
from behaviours.shop.phrases import built_in_language
from hardware.body import Body
from hardware.common.errors import InputError
from hardware.geometry import ORIGIN, Pose, Twist
from missions.executive.mission_control import Ending, MissionControl
from missions.executive.modes import Mode
from missions.executive.orders import EmergencyStop, PauseMission, Resume
from missions.mission import Mission
from robot_app.scripting import CallForHelp, Report, as_mission, in_order
from tests.missions.tree_runner import SHOP, ScriptedLeaf
from tests.people import snapshot
from tests.zones import shop_with_zone

PARTNER = "somebody"
IN_ZONE = Pose(3, 3)


class Leaf(ScriptedLeaf):
    def setup(self, context):
        self.board = context.board

    def shutdown(self):
        self._log.append(f"{self.name} shut down")


class Rig:
    def __init__(self, letters="R", shop=None):
        self.context = NodeContext.create(shop or Shop(), Body(), BehaviourSettings(blocked_patience=5))
        self.control, self.log = MissionControl(self.context), []
        self.board, self.dialog = self.context.board, self.context.dialog
        if letters:
            self.start("job", letters)

    def start(self, name, letters="R"):
        self.leaf = Leaf(name, letters, self.log)
        tree = Sequence("root", True, [self.leaf])
        self.control.start(Mission(name, lambda: tree))

    def tick(self, *times, robot=ORIGIN, **more):
        for time in times:
            self.control.tick(snapshot(time, robot), **more)

    def order(self, order):
        self.control.execute(order, snapshot())


def test_a_cancel_halts_the_running_leaf_and_releases_the_partner():
    rig = Rig()
    rig.tick(10.0, 10.12345)
    rig.board[ENGAGEMENT] = PARTNER
    rig.control.cancel("enough")
    assert (rig.board[ENGAGEMENT], rig.control.mode, rig.control.result) == (None, Mode.IDLE, Status.INVALID)
    rig.control.cancel("again")
    rig.tick(11.0)
    assert rig.log == ["job", "job", "-job", "job shut down"]
    assert rig.control.take_outcomes() == (("job", Ending.CANCELLED, "enough", 0.123),)


def test_a_start_cancels_the_mission_under_way_and_begins_afresh():
    rig = Rig()
    rig.tick(10.0, 11.0)
    rig.board.variables["left"] = 1
    rig.start("next")
    assert (rig.log[2:], rig.board.variables, rig.leaf.board) == (["-job", "job shut down"], {}, rig.board)
    assert rig.control.take_outcomes() == (("job", Ending.CANCELLED, "'next' was started instead", 1.0),)
    assert (rig.control.mission, rig.control.mode, rig.control.duration) == ("next", Mode.RUNNING, 0)


def test_a_start_that_is_refused_leaves_the_mission_alone():
    rig = Rig()
    with pytest.raises(InputError, match="patrol"):
        rig.control.start(as_mission("patrol"))
    rig.order(EmergencyStop())
    with pytest.raises(InputError, match=r"^The emergency stop is on\. Reset it first\.$"):
        rig.start("next")
    assert (rig.control.mission, rig.log) == ("job", [])


def test_parameters_are_checked_against_the_shop_and_reach_the_tree(write):
    mission = as_mission(str(write("parameters: {goal: east}\ntree: {GoTo: '{goal}'}")))
    rig = Rig(None, SHOP)
    with pytest.raises(InputError, match="nowhere"):
        rig.control.start(mission, {"goal": "nowhere"})
    rig.control.start(mission, {"goal": "west"})
    assert any("west" in node.name for node in rig.control.tree.iterate())


@pytest.mark.parametrize(
    ("letters", "feedback", "ending", "reason"),
    [("RS", "", Ending.SUCCEEDED, "done"), ("RF", "", Ending.FAILED, "job"), ("RF", "no", Ending.FAILED, "job: no")],
)
def test_a_mission_ends_with_its_tree(letters, feedback, ending, reason):
    rig = Rig(letters)
    rig.leaf.feedback_message = feedback
    rig.tick(10.0, 12.0, 13.0)
    assert rig.control.take_outcomes() == (("job", ending, reason, 2.0),)
    assert (rig.log, rig.control.result.name[0]) == (["job", "job", "job shut down"], letters[-1])


def test_only_a_partner_who_was_chosen_before_the_first_tick_survives_a_start():
    rig = Rig(None)
    rig.board[ENGAGEMENT] = PARTNER
    rig.start("job", "S")
    rig.tick(10.0)
    assert rig.board[ENGAGEMENT] == PARTNER
    rig.start("next")
    assert rig.board[ENGAGEMENT] is None


@pytest.mark.parametrize(("partner", "has_begun"), [(PARTNER, False), (None, True)])
def test_an_idle_robot_has_no_partner_and_no_dialog(partner, has_begun):
    rig = Rig(None)
    rig.board[ENGAGEMENT], rig.dialog.has_begun = partner, has_begun
    rig.tick(10.0)
    assert (rig.board[ENGAGEMENT], rig.dialog.has_begun) == (None, False)


def test_the_trees_clock_stands_in_a_pause_and_an_outage_but_not_while_idle():
    rig = Rig(None)
    rig.tick(9.0, 10.0)
    rig.start("job")
    rig.tick(11.0)
    rig.order(PauseMission())
    rig.tick(13.0, 15.0)
    rig.order(Resume())
    rig.tick(18.0, may_run=False)
    rig.tick(19.0)
    assert (rig.board[WORLD].time, rig.control.duration, rig.log) == (12.0, 2.0, ["job", "job"])


def test_a_request_lasts_for_one_tick():
    rig = Rig()
    rig.board[VELOCITY], rig.board[PATH], rig.board[NOTICES] = Twist(1.0), [(1, 0)], ("note",)
    rig.tick(10.0, may_run=False)
    assert (rig.board[VELOCITY], rig.board[PATH], rig.board[NOTICES]) == (None, None, ())


def test_a_partners_wait_holds_the_mission_for_three_minutes_at_most():
    rig = Rig()
    rig.tick(0.0, 500.0)
    rig.board[ENGAGEMENT], rig.dialog.is_waiting = PARTNER, True
    rig.tick(600.0, 679.5)
    assert len(rig.log) == 2
    rig.tick(680.0)
    assert len(rig.log) == 3
    rig.tick(681.0)
    rig.board[ENGAGEMENT], rig.dialog.is_waiting = None, True
    rig.tick(682.0)
    assert len(rig.log) == 5


def test_the_mission_waits_while_the_robot_leaves_a_zone():
    rig = Rig(shop=shop_with_zone(has_map=False))
    rig.tick(10.0, robot=IN_ZONE)
    assert (rig.control.is_leaving_zone, rig.log) == (True, [])
    rig.tick(11.0)
    assert (rig.control.is_leaving_zone, rig.control.leaf, rig.log) == (False, rig.leaf, ["job"])


def test_failing_to_leave_a_zone_halts_the_mission_and_the_next_one_starts_clean():
    rig = Rig(shop=shop_with_zone(has_map=False))
    rig.tick(9.0)
    rig.tick(10.0, 16.0, robot=IN_ZONE)
    assert (rig.log, rig.control.result) == (["job", "-job", "job shut down"], Status.FAILURE)
    assert rig.control.tree.status is Status.INVALID
    rig.start("next")
    assert (rig.control.result, rig.control.leaf) == (Status.INVALID, rig.control.tree)


def test_a_cancel_also_ends_the_drive_out_of_a_zone():
    rig = Rig(shop=shop_with_zone(has_map=False))
    rig.tick(10.0, robot=IN_ZONE)
    rig.control.cancel("enough")
    assert (rig.control.is_leaving_zone, rig.control.leaf) == (False, rig.control.tree)


def test_a_chosen_language_lasts_for_a_minute_without_a_conversation():
    rig = Rig()
    rig.dialog.language = built_in_language("de")
    rig.tick(10.0, 70.0)
    assert rig.dialog.language.code == "de"
    rig.tick(70.1)
    assert rig.dialog.language.code == "en"


def test_a_call_for_help_is_reported_with_its_position_after_the_missions_own_reports():
    rig = Rig("")
    rig.control.start(as_mission(in_order("job", Report("A spill."), CallForHelp("I am stuck.", "stuck"))))
    rig.tick(10.0, robot=Pose(2, 1))
    assert rig.board[NOTICES] == (("A spill.", (2, 1)), ("I am stuck.", (2, 1)))
