import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hardware.geometry import ORIGIN, Pose
from missions.shop_files.drawn_floor import Floor, draw_floor
from perception.maps.occupancy import PlacedMap
from perception.snapshot import Snapshot
from perception.trackers.protocol import LegGeometry
from perception.user_model.model import UserModel, UserModelSettings
from perception.user_model.observations import UserObservations
from perception.user_model.person import Engagement, Role
from tests.clothes import BLACK, BLUE, RED, plain, seen_wearing
from tests.people import face, track
from tests.scenes import box, laser

GUIDED, LEADING = Engagement(1, 0.0, Role.GUIDED), Engagement(1, 0.0, Role.LEADING)
SHELF = PlacedMap(draw_floor(Floor(width=6, depth=6, shelves=[(2, 2, 3, 3)])), ORIGIN)


class Scene:
    def __init__(self, engagement=None):
        self.model, self.time, self.engagement = UserModel(UserModelSettings()), 0.0, engagement

    def hold(self, seconds, *tracks, robot=ORIGIN, faces=(), wearing=None, touch=False, plan=None, scans=()):
        """`wearing` gives, by id, the one colour of somebody's clothes."""
        clothing = [(0.0, seen_wearing(wearing[t.id], t.position)) for t in tracks if t.id in (wearing or {})]
        observations = UserObservations([(0.0, seen) for seen in faces], clothing, touch)
        for _ in range(round(seconds * 10)):
            self.time += 0.1
            people = self.model.update(self.time, list(tracks), robot, observations, self.engagement, plan, scans)
        self.world = Snapshot(people=people)
        return {person.id: person for person in people}

    def partner_after(self, seconds, *tracks, **evidence):
        self.hold(seconds, *tracks, **evidence)
        return self.world.partner and self.world.partner.id


def test_need_rises_for_the_one_who_faces_the_robot_and_falls_again():
    scene, tracks = Scene(), (track(1, (3, 0)), track(2, (3, 1)))
    people = scene.hold(3, *tracks, faces=[face(0.0, 3.2)])
    assert (people[1].need, people[2].need) == (1, 0)
    assert set(people[1].reasons.need) == {"face", "time"}
    assert scene.hold(11, *tracks)[1].need == 0


def test_need_rises_for_somebody_who_stays_near_but_not_at_a_shelf():
    people = Scene().hold(6, track(1, (3.5, 2.5)), track(2, (4.5, 3.4)), robot=Pose(4.5, 2.5, 0), plan=SHELF)
    assert (people[1].need, people[2].need > 0.8) == (0, True)


def test_need_rises_quickly_for_somebody_who_comes_to_the_screen():
    scene = Scene()
    scene.hold(1, track(1, (1.5, 0), (-0.8, 0)), track(2, (-1.5, 0), (0.8, 0)))
    people = scene.hold(2.8, track(1, (0.9, 0)), track(2, (-0.9, 0)))
    assert people[1].need > 0.7 > 0.5 > people[2].need


def test_standing_near_is_not_enough_when_a_camera_sees_no_face():
    model = UserModel(UserModelSettings())
    for tick in range(200):
        (person,) = model.update(tick / 10, [track(1, (1, 0))], ORIGIN, UserObservations(has_face_camera=True))
    assert 0.4 < person.need < 0.6


def test_a_passer_by_needs_nothing_even_when_looking():
    assert Scene().hold(5, track(1, (1, 0), (0, 1.0)), faces=[face(0.0, 1.0)])[1].need == 0


def test_weight_falls_inside_a_shelf_and_while_occluded():
    people = Scene().hold(2, track(1, (2.5, 2.5)), track(2, (1, 1)), track(3, (4, 4), seen=False), plan=SHELF)
    assert [person.weight for person in people.values()] == pytest.approx([0, 0.95, 0.76], abs=0.01)
    assert [set(person.reasons.weight) - {"tracker"} for person in people.values()] == [{"map"}, set(), {"hidden"}]


def test_a_stranger_behind_the_robot_does_not_replace_the_partner():
    scene = Scene(GUIDED)
    assert scene.partner_after(5, track(1, (0, 1.5)), track(2, (-1, 0))) == 1
    assert scene.partner_after(8, track(2, (-0.5, 1))) is None


def test_after_a_short_gap_the_track_on_the_spot_takes_over():
    scene = Scene(GUIDED)
    scene.hold(1, track(1, (-1.5, 0)))
    assert scene.partner_after(2.5, track(5, (-1.6, 0.2)), track(6, (-6, 0))) == 5


def test_the_sector_lags_behind_a_turn():
    scene, partner = Scene(GUIDED), track(1, (-1.5, 0))
    scene.hold(1, partner)
    assert scene.hold(1, partner, robot=Pose(0, 0, 1.5))[1].partner > 0.99
    assert scene.hold(6, partner, robot=Pose(0, 0, 1.5))[1].partner < 0.9


def lost_for_five_seconds(**learnt):
    scene = Scene(LEADING)
    scene.hold(3, track(1, (2, 0))._replace(legs=learnt.pop("legs", None)), **learnt)
    scene.hold(5)
    return scene


def test_clothes_tell_the_partner_from_a_stranger_who_has_their_place_and_their_id():
    scene = lost_for_five_seconds(wearing={1: RED})
    assert scene.partner_after(3, track(1, (2, 0)), wearing={1: BLUE}) is None
    assert scene.partner_after(1.5, track(1, (2, 0)), track(7, (3, 2)), wearing={1: BLUE, 7: RED}) == 7
    assert scene.world.partner.reasons.partner["clothes"] > 3


@pytest.mark.parametrize(("height", "width", "is_partner"), [(1.6, 0.12, True), (1.85, 0.12, False), (1.6, 0.2, False)])
def test_height_and_gait_decide_between_people_in_black(height, width, is_partner):
    scene = lost_for_five_seconds(
        wearing={1: BLACK}, faces=[face(0, 2)._replace(height=1.6)], legs=LegGeometry(0.12, 0.25)
    )
    other = track(4, (4, 2))._replace(legs=LegGeometry(width, 0.25))
    seen = face(np.arctan2(2, 4), np.hypot(2, 4))._replace(height=height)
    assert (scene.partner_after(3, other, wearing={4: BLACK}, faces=[seen]) == 4) == is_partner


def test_without_traits_it_is_unsure_until_the_screen_is_touched():
    scene, somebody = lost_for_five_seconds(), track(4, (1, 0))
    assert (scene.partner_after(10, somebody), bool(scene.world.possible_partner)) == (None, True)
    assert scene.partner_after(0.1, somebody, touch=True) == 4
    assert scene.partner_after(3, somebody) == 4


def test_ids_that_the_tracker_swapped_are_corrected():
    scene, tracks = Scene(LEADING), (track(1, (2, 0)), track(2, (2, 0.8)))
    scene.hold(6, *tracks, wearing={1: RED, 2: BLUE})
    assert scene.partner_after(3, *tracks, wearing={1: BLUE, 2: RED}) == 2


def test_all_is_forgotten_when_the_visit_ends():
    scene = lost_for_five_seconds(wearing={1: RED})
    scene.engagement = None
    assert scene.hold(3, track(1, (2, 0)), wearing={1: RED})[1].partner == 0
    scene.engagement = Engagement(1, 20.0, Role.LEADING)
    assert scene.partner_after(3, track(1, (2, 0)), wearing={1: BLUE}) == 1


def test_a_touch_outside_a_visit_raises_the_need_but_makes_no_partner():
    scene, somebody = Scene(), track(1, (1, 0))
    person = scene.hold(0.1, somebody, touch=True)[1]
    assert (person.need, person.partner) == (1, 0)
    assert scene.hold(5, somebody, wearing={1: RED})[1].partner == 0
    assert scene.model.partner_gallery is None


def test_a_touch_as_the_visit_ends_does_not_prolong_it():
    scene, somebody = Scene(LEADING), track(1, (1, 0))
    scene.hold(3, somebody, wearing={1: RED})
    assert scene.model.partner_gallery is not None
    scene.engagement = None
    assert scene.hold(2, somebody, wearing={1: RED}, touch=True)[1].partner == 0
    assert scene.model.partner_gallery is None


def test_a_visit_that_follows_another_at_once_inherits_no_clothes():
    scene, somebody = Scene(LEADING), track(1, (1, 0))
    scene.hold(3, somebody, wearing={1: RED})
    scene.engagement = LEADING._replace(since=3.0)
    scene.hold(0.1, somebody)
    assert scene.model.partner_gallery is None


@given(st.lists(st.tuples(st.sampled_from([None, GUIDED, LEADING]), st.booleans(), st.booleans()), max_size=6))
def test_without_an_engagement_there_is_no_partner_whatever_came_before(stages):
    scene = Scene()
    for scene.engagement, is_there, touch in stages:
        tracks = [track(1, (1, 0))] * is_there + [track(2, (-1.5, 0))]
        people = scene.hold(0.8, *tracks, wearing={1: RED, 2: BLUE}, faces=[face(0, 1)], touch=touch)
        if scene.engagement is None:
            assert not any(person.partner or person.reasons.partner for person in people.values())
            assert (scene.model.partner_gallery, scene.model.partner_guess) == (None, None)


def test_one_false_face_does_not_count_against_the_partner():
    scene, partner = Scene(LEADING), track(1, (2, 0))
    scene.hold(3, partner, faces=[face(0, 2)._replace(height=1.6)])
    scene.hold(1.2)
    scene.hold(0.1, partner, faces=[face(0, 2)._replace(height=1.1)])
    assert scene.partner_after(1.5, partner) == 1


def test_somebody_who_comes_the_other_way_is_not_taken_for_a_leader_who_vanished():
    def partner_among(velocity):
        scene = Scene(LEADING)
        scene.hold(1, track(1, (2, 0), (1.0, 0)))
        scene.hold(0.5)
        return scene.partner_after(2, track(2, (2.6, 0), velocity))

    assert (partner_among((1.0, 0)), partner_among((-1.0, 0))) == (2, None)


def test_a_guided_partner_whose_track_flickers_before_the_robot_stays_the_partner():
    scene, partner = Scene(GUIDED), track(1, (1.5, 0))
    scene.hold(1, partner)
    scene.hold(0.2)
    assert scene.partner_after(1, partner) == 1


def test_an_occluded_leader_is_estimated_to_be_where_the_laser_cannot_see():
    def estimate_with(occluder):
        walls = [box(7, -8, 7.1, 8), box(-1, 7, 7, 7.1), box(-1, -7.1, 7, -7), occluder]
        scene, scan = Scene(LEADING), laser().scan(0.0, ORIGIN, None, walls, np.random.default_rng(0))
        scene.hold(1, track(1, (2.2, 0), (0.9, 0)), scans=[scan])
        assert scene.model.partner_guess is None
        scene.hold(2, scans=[scan])
        return scene.model.partner_guess.position

    assert estimate_with(box(1.8, 0.2, 1.9, 3))[1] > 0.4
    assert estimate_with(box(1.8, -3, 1.9, -0.2))[1] < -0.4


def test_a_bystander_is_not_taken_for_a_leader_who_passes_behind_them():
    scene, bystander = Scene(LEADING), track(2, (2, 0.6))
    for step in range(15):
        scene.hold(0.1, track(1, (2 + 0.06 * step, 0.02 * step), (0.6, 0.2)), bystander)
    assert scene.partner_after(1.5, bystander) is None
    assert scene.partner_after(1.2, track(1, (3.8, 0.6), (0.6, 0.2)), bystander) == 1


def test_a_face_beside_a_leader_who_walks_away_is_not_theirs():
    scene, own, other = Scene(LEADING), face(0, 2)._replace(height=1.6), face(0, 2)._replace(height=1.9)
    scene.hold(3, track(1, (2, 0)), faces=[own])
    assert scene.hold(3, track(1, (2, 0), (0.8, 0)), faces=[other])[1].reasons.partner["height"] > 0
    assert scene.hold(3, track(1, (2, 0)), faces=[other])[1].reasons.partner["height"] < 0


def post(number, position):
    return track(number, position)._replace(has_shown_life=False)


def lost_just_now(**learnt):
    scene = Scene(LEADING)
    scene.hold(3, track(1, (2, 0)), **learnt)
    scene.hold(0.5)
    return scene


def test_a_track_without_life_never_takes_over_and_ceases_to_be_a_candidate():
    assert lost_just_now().partner_after(2, track(5, (2.1, 0))) == 5
    scene = lost_just_now()
    assert [scene.partner_after(0.5, post(5, (2.1, 0))) for _ in range(30)] == [None] * 30
    assert scene.world.possible_partner is None
    assert "no sign of life" in scene.world.people[0].reasons.partner


def test_a_new_track_counts_in_full_once_it_shows_life():
    scene = lost_just_now()
    scene.hold(0.5, post(5, (2.1, 0)))
    assert scene.partner_after(1.5, track(5, (2.1, 0))._replace(has_shown_life=True)) == 5


def test_of_two_new_tracks_the_living_one_is_the_partner():
    alive = track(6, (2.0, 0.5))._replace(has_shown_life=True)
    assert lost_just_now().partner_after(3, post(5, (2.0, -0.3)), alive) == 6


def test_a_track_without_life_is_the_partner_if_chosen_touched_or_recognised():
    assert Scene(LEADING).partner_after(10, post(1, (2, 0))) == 1
    scene = lost_just_now()
    scene.hold(0.1, post(5, (1, 0)), touch=True)
    assert scene.partner_after(10, post(5, (1, 0))) == 5
    assert lost_just_now(wearing={1: RED}).partner_after(3, post(5, (2.1, 0)), wearing={5: RED}) == 5


def test_the_trackers_evidence_is_passed_on():
    (person,) = Scene().hold(0.1, post(1, (2, 0))._replace(evidence={"legs": 1.5})).values()
    assert (person.reasons.tracker, person.has_shown_life) == ({"legs": 1.5}, False)


def test_a_face_that_is_turned_away_shows_life_but_no_need():
    (person,) = Scene().hold(3, track(1, (3, 0)), faces=[face(0.0, 3.0)._replace(facing=0.3)]).values()
    assert (person.need, person.facing, person.has_shown_life) == (0, None, True)


def test_an_appearance_that_fits_two_tracks_goes_to_neither():
    observations = UserObservations(appearances=[(0.0, seen_wearing(RED, (2, 0)))])
    assert list(observations.assign_appearances([track(1, (2, 0.1)), track(2, (2, -1))])) == [1]
    assert observations.assign_appearances([track(1, (2, 0.1)), track(2, (2, -0.2))]) == {}


def test_nothing_is_learnt_while_somebody_stands_close_to_the_partner():
    scene = Scene(LEADING)
    scene.hold(2, track(1, (2, 0)), track(2, (2, 0.65)), wearing={1: RED, 2: BLUE})
    assert scene.model.partner_gallery is None


def test_one_spoilt_picture_does_not_enter_the_gallery():
    scene, partner = Scene(LEADING), track(1, (2, 0))
    scene.hold(3, partner, wearing={1: RED})
    scene.hold(0.1, partner, wearing={1: BLUE})
    assert len(scene.model.partner_gallery.pictures) == 1


def test_a_touch_teaches_the_gallery_the_view_that_made_the_robot_unsure():
    scene, somebody = lost_for_five_seconds(wearing={1: RED}), track(4, (1, 0))
    assert scene.partner_after(0.1, somebody, wearing={4: BLUE}) is None
    scene.hold(0.1, somebody, touch=True)
    scene.hold(4, somebody)  # until the robot has turned its camera to them
    assert scene.partner_after(5, somebody, wearing={4: BLUE}) == 4
    assert len(scene.model.partner_gallery.pictures) == 2


@pytest.mark.parametrize(("weight", "is_alive"), [(0.95, True), (0.6, False)])
def test_a_clear_body_shows_life_where_the_tracker_cannot_tell(weight, is_alive):
    observations = UserObservations(bodies=[(0.0, seen_wearing(RED, (2, 0)).place._replace(weight=weight))])
    people = UserModel(UserModelSettings()).update(0.0, [track(1, (2, 0)), track(2, (2, 2))], ORIGIN, observations)
    assert [person.has_shown_life for person in people] == [is_alive, False]


def test_a_stranger_in_similar_clothes_who_takes_over_the_track_is_not_learnt():
    scene, partner, similar = Scene(LEADING), track(1, (2, 0)), (30, 78, 170)
    scene.hold(5, partner, wearing={1: RED})
    assert -3 < scene.model.partner_gallery.compare(plain(similar)).log_odds < -0.5
    scene.hold(0.3, partner, track(2, (2, 0.5)))
    scene.hold(10, partner, wearing={1: similar})
    assert len(scene.model.partner_gallery.pictures) == 1


def test_no_view_is_learnt_beside_somebody_who_has_just_been_missed():
    scene, partner, other = Scene(LEADING), track(1, (2, 0)), track(2, (2, 0.65))
    scene.hold(3, partner, wearing={1: RED})
    scene.hold(3, partner)
    learnt = sum(scene.model.partner_gallery.pictures)
    for _ in range(5):
        scene.hold(0.1, partner, other)
        scene.hold(0.9, partner, other._replace(seen=False), wearing={1: RED})
    assert (scene.world.partner.id, sum(scene.model.partner_gallery.pictures)) == (1, learnt)


def test_somebody_who_stops_at_a_shelf_and_stares_wants_help_only_if_they_stay():
    scene, looking = Scene(), {"faces": [face(np.arctan2(2.5, 3.5), np.hypot(3.5, 2.5))], "plan": SHELF}
    scene.hold(1, track(1, (3.5, 2.5), (0, 1.0)), plan=SHELF)
    assert 0.4 < scene.hold(10, track(1, (3.5, 2.5)), **looking)[1].need < 0.6
    assert scene.hold(4, track(1, (3.5, 2.5)), **looking)[1].need > 0.9
    assert Scene().hold(3, track(1, (3.5, 2.5)), **looking)[1].need > 0.9  # they may have waited for long


def test_need_rises_for_a_person_who_lingers_but_not_for_a_post():
    scene, tracks = Scene(), (track(1, (4, 0))._replace(has_shown_life=True), post(2, (4, 2)))
    assert scene.hold(19, *tracks)[1].need == 0
    assert [person.need > 0.7 for person in scene.hold(6, *tracks).values()] == [True, False]
