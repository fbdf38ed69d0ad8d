import pytest

from hardware.geometry import ORIGIN
from hardware.messages import Odometry
from perception.pipeline import Perception, PerceptionSettings
from perception.sensor_data import SensorData
from perception.site.updates import Claim, PoseFix, SiteTrack, SiteUpdate
from perception.user_model.person import Engagement, Role


class SentRobot:
    """A robot without sensors that the site has sent to its track 1, and that has made them its partner."""

    def __init__(self):
        self.perception, self.now, self.engagement = Perception(PerceptionSettings()), 0.0, None
        self.first_world = self.tick({1: (3, Claim.YOURS)})
        self.engagement = Engagement(self.first_world.fleet.customer, self.now)
        self.tick({1: (3, Claim.YOURS)})

    def tick(self, people, count=1, is_touched=False):
        tracks = tuple(SiteTrack(n, (x, 0), claim=claim) for n, (x, claim) in (people or {}).items())
        update = None if people is None else SiteUpdate(0, tracks, PoseFix(ORIGIN, 0))
        for _ in range(count):
            self.now += 0.1
            data = SensorData(self.now, odometry=Odometry(self.now, ORIGIN), site=update, is_touched=is_touched)
            world = self.perception.update(data, self.engagement)
        return world


def test_a_customer_whom_only_the_site_sees_standing_counts_as_alive():
    assert [person.has_shown_life for person in SentRobot().first_world.people] == [True]


def test_the_partner_is_the_sites_customer_even_if_the_robot_would_have_lost_them():
    robot = SentRobot()
    robot.tick({}, count=20)
    assert robot.tick({2: (3, Claim.OPEN), 3: (5.5, Claim.YOURS)}).partner.position == (5.5, 0)


def test_another_robots_customer_on_the_same_spot_does_not_become_the_partner():
    robot = SentRobot()
    assert [robot.tick({2: (3, Claim.TAKEN)}).partner for _ in range(20)] == [None] * 20


def test_a_robot_that_is_called_off_has_no_partner_from_that_tick_on():
    assert SentRobot().tick({1: (3, Claim.TAKEN)}).partner is None


def test_whoever_touches_the_screen_becomes_the_partner_all_the_same():
    robot, people = SentRobot(), {1: (3, Claim.YOURS), 2: (0.7, Claim.OPEN)}
    robot.tick(people, is_touched=True)
    assert robot.tick(people, count=5).partner.position == (0.7, 0)


@pytest.mark.parametrize("role", [Role.GUIDED, Role.LEADING])
def test_a_robot_that_guides_or_follows_keeps_its_partner_and_its_pace(role):
    robot = SentRobot()
    assert [track.position for track in robot.first_world.fleet.crowd] == [(3, 0)]
    robot.engagement = robot.engagement._replace(role=role)
    world = robot.tick({1: (3, Claim.TAKEN)})
    assert (world.partner.position, world.fleet.crowd) == ((3, 0), None)


def test_after_being_cut_off_the_robot_keeps_a_partner_whom_the_server_has_forgotten():
    robot = SentRobot()
    assert robot.tick(None, count=16).fleet.crowd is None
    assert robot.tick({1: (3, Claim.OPEN)}, count=20).partner.position == (3, 0)


def test_late_directives_do_not_send_the_robot_to_a_customer_again():
    robot = SentRobot()
    robot.engagement = None
    for people in (None, {1: (3, Claim.YOURS)}):
        world = robot.tick(people)
        assert [world.fleet.may_offer(person.id) for person in world.people] == [False]
    robot.tick({1: (3, Claim.OPEN)})
    assert robot.tick({1: (3, Claim.YOURS)}).fleet.customer is not None
