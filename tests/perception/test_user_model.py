import pytest

from hardware.geometry import ORIGIN, Pose
from perception.maps.occupancy import PlacedMap
from perception.user_model.model import UserModel, UserModelSettings
from perception.user_model.person import Engagement, Role
from robot_app.config.shop_file import Floor, draw_floor
from tests.people import face, track

GUIDED = Engagement(1, 0.0, Role.GUIDED)


class Scene:
    def __init__(self):
        self.model, self.time = UserModel(UserModelSettings()), 0.0

    def hold(self, seconds, *tracks, robot=ORIGIN, **evidence):
        for _ in range(round(seconds * 10)):
            self.time += 0.1
            people = self.model.update(self.time, list(tracks), robot, **evidence)
        return {person.id: person for person in people}


def test_need_rises_for_the_one_who_faces_the_robot_and_falls_again():
    scene, tracks = Scene(), (track(1, (3, 0)), track(2, (3, 1)))
    people = scene.hold(2, *tracks, faces=[face(0.0, 3.2)])
    assert (people[1].need > 0.9, people[2].need) == (True, 0)
    assert scene.hold(11, *tracks)[1].need == 0


def test_need_rises_for_somebody_who_stays_by_a_robot_without_a_camera():
    assert Scene().hold(5, track(1, (0, 0.9)))[1].need > 0.9


def test_a_passer_by_needs_nothing_even_when_looking():
    assert Scene().hold(5, track(1, (1, 0), (0, 1.0)), faces=[face(0.0, 1.0)])[1].need == 0


def test_weight_falls_inside_a_shelf_and_while_hidden():
    plan = PlacedMap(draw_floor(Floor(width=6, depth=6, shelves=[(2, 2, 3, 3)])), ORIGIN)
    people = Scene().hold(2, track(1, (2.5, 2.5)), track(2, (1, 1)), track(3, (4, 4), seen=False), floor_plan=plan)
    assert [person.weight for person in people.values()] == pytest.approx([0, 0.95, 0.76], abs=0.01)


def test_a_stranger_behind_the_robot_does_not_replace_the_partner():
    scene = Scene()
    people = scene.hold(5, track(1, (0, 1.5)), track(2, (-1, 0)), engagement=GUIDED)
    assert (people[1].partner, people[2].partner) == pytest.approx((0.7, 0))
    assert scene.hold(5, track(2, (-0.5, 1)), engagement=GUIDED)[2].partner == 0


def test_a_new_track_where_the_partner_vanished_takes_over_but_not_one_far_off():
    scene = Scene()
    scene.hold(1, track(1, (-1.5, 0)), engagement=GUIDED)
    people = scene.hold(2.5, track(5, (-1.6, 0.2)), track(6, (-6, 0)), engagement=GUIDED)
    assert (people[5].partner, people[6].partner) == (1, 0)


def test_the_sector_lags_behind_a_turn():
    scene, partner = Scene(), track(1, (-1.5, 0))
    scene.hold(1, partner, engagement=GUIDED)
    assert scene.hold(1, partner, robot=Pose(0, 0, 1.5), engagement=GUIDED)[1].partner == 1
    assert scene.hold(6, partner, robot=Pose(0, 0, 1.5), engagement=GUIDED)[1].partner < 0.8


def test_nobody_is_the_partner_once_the_visit_has_ended():
    scene = Scene()
    scene.hold(1, track(1, (-1, 0)), engagement=GUIDED)
    assert scene.hold(0.1, track(1, (-1, 0)))[1].partner == 0
