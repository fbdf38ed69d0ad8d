"""Whom `follow` takes as its leader."""

from behaviours.core.blackboard import ENGAGEMENT
from behaviours.leaves.customer_selection import NoticeCustomer
from behaviours.leaves.observation import PersonIsNear
from hardware.geometry import ORIGIN
from missions.trees.follow_person import follow_person
from tests.missions.tree_runner import TreeRunner
from tests.people import person

POSTS = person(9, (1.5, 0.0), need=1.0)._replace(has_shown_life=False)


class Follower(TreeRunner):
    def __init__(self):
        super().__init__(follow_person())

    def leader_after(self, *people, seconds=0.1):
        self.tick(*people, seconds=seconds, robot=ORIGIN)
        return self.board[ENGAGEMENT] and self.board[ENGAGEMENT].person


def test_what_has_not_shown_life_is_asked_for_a_step_now_and_then_and_followed_only_after_it():
    robot = Follower()
    assert robot.leader_after(POSTS, seconds=20) is None
    assert ["step" in sentence for sentence in robot.said] == [True, True]
    assert robot.leader_after(POSTS._replace(has_shown_life=True)) == 9


def test_nothing_without_life_is_greeted_or_offered_help():
    for leaf in (NoticeCustomer, PersonIsNear):
        assert TreeRunner(leaf()).tick(POSTS, robot=ORIGIN) == "F"
        assert TreeRunner(leaf()).tick(POSTS._replace(has_shown_life=True), robot=ORIGIN) == "S"


def test_somebody_who_sets_off_from_in_front_is_the_leader_at_once():
    assert Follower().leader_after(person(1, (2.5, 0.2), (1.2, 0.0))) == 1


def test_somebody_who_walks_across_or_in_from_behind_is_not():
    assert Follower().leader_after(person(1, (2.0, 0.2), (0.0, 1.2)), seconds=1) is None
    robot = Follower()
    robot.leader_after(person(1, (0.0, 1.0), (1.2, 0.0)))
    assert robot.leader_after(person(1, (1.5, 1.0), (1.2, 0.0)), seconds=1) is None


def test_somebody_nearer_gets_time_to_step_but_posts_hardly_delay_a_leader():
    assert Follower().leader_after(POSTS, person(1, (3.0, 0.0)), seconds=3) is None
    assert Follower().leader_after(POSTS, person(1, (3.0, 0.0)), seconds=5) == 1
    assert Follower().leader_after(POSTS._replace(position=(1.0, 0.8)), person(1, (1.8, 0), (1, 0)), seconds=0.7) == 1


def test_the_choice_stays_open_until_the_leader_has_walked():
    robot, nearer = Follower(), person(2, (1.0, 0.3))
    assert robot.leader_after(person(1, (2.5, 0.0)), seconds=2) == 1
    assert robot.leader_after(person(1, (2.5, 0.0)), person(3, (1.0, 0.0), (0.0, 1.0)), seconds=1) == 1
    assert robot.leader_after(person(1, (2.5, 0.0)), nearer, seconds=0.5) == 2
    robot.leader_after(nearer._replace(position=(3.0, 0.3)), seconds=0.5)
    assert robot.leader_after(nearer._replace(position=(3.0, 0.3)), person(4, (1.0, 0.0)), seconds=3) == 2


def test_somebody_who_steps_in_behind_a_leader_who_has_set_off_does_not_take_their_place():
    robot = Follower()
    assert robot.leader_after(person(1, (1.5, 0.0)), person(2, (2.5, 1.5)), seconds=1) == 1
    leader = person(1, (2.4, 0.0), (1.0, 0.0))
    robot.leader_after(leader, person(2, (1.2, 0.6)))
    assert robot.leader_after(leader, person(2, (1.3, 0.5), (1, 0)), person(3, (1.0, -0.4), (1, 0)), seconds=0.5) == 1
