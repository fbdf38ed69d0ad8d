import pytest

from tests.clothes import BLUE, RED, plain
from tests.people import track
from tests.perception.user_model.test_user_model import LEADING, Scene

SHADED_RED = (30, 78, 170)


def walked_to_three_metres():
    scene = Scene(LEADING)
    for step in range(21):
        scene.hold(0.1, track(1, (1 + step / 10, 0), (1, 0)))
    return scene


def turning_back(step, aside):
    """Track 1 comes back from x = 3, within 0.3 s."""
    return track(1, (3 - step / 10, min(step / 3, 1) * aside), (max(1 - step / 1.5, -1), 0))


def test_the_partner_is_who_keeps_their_course_when_their_id_comes_back_with_a_passer_by():
    scene = walked_to_three_metres()
    for step in range(1, 20):
        appeared = [track(2, (3 + step / 10, 0), (1, 0))] if step > 3 else []
        partner = scene.partner_after(0.1, turning_back(step, 0.6), *appeared)
    assert partner == 2


@pytest.mark.parametrize("stranger", [None, track(2, (3, 2.5)), track(2, (3.2, -0.8))])
def test_a_partner_who_turns_back_stays_the_partner(stranger):
    scene = walked_to_three_metres()
    for step in range(1, 20):
        assert scene.partner_after(0.1, turning_back(step, 0.6), *[stranger] * bool(stranger and step > 3)) == 1


def test_two_who_pass_each_other_keep_their_roles():
    scene = Scene(LEADING)
    for step in range(50):
        tracks = track(1, (1 + step / 10, 0), (1, 0)), track(2, (6 - step / 10, 0.6), (-1, 0))
        assert scene.partner_after(0.1, *tracks) == 1


def test_a_partner_whom_nobody_came_near_is_kept_and_learnt_in_other_light():
    scene, partner = Scene(LEADING), track(1, (2, 0))
    scene.hold(5, partner, wearing={1: RED})
    assert scene.model.partner_gallery.compare(plain(SHADED_RED)).log_odds < -0.5
    assert all(scene.partner_after(0.5, partner, wearing={1: SHADED_RED}) == 1 for _ in range(20))
    assert scene.model.partner_gallery.compare(plain(SHADED_RED)).log_odds > 2


def test_quite_other_clothes_end_even_an_unbroken_track():
    scene, partner = Scene(LEADING), track(1, (2, 0))
    scene.hold(5, partner, wearing={1: RED})
    assert scene.partner_after(3, partner, wearing={1: BLUE}) is None


def test_the_same_clothes_out_of_walking_range_do_not_replace_a_partner_who_is_hidden():
    scene, far = Scene(LEADING), track(2, (2, 9))
    scene.hold(5, track(1, (2, 0)), far, wearing={1: RED})
    assert scene.partner_after(2.5, far, wearing={2: RED}) is None


def test_a_partner_who_stops_is_not_exchanged_for_a_stranger_who_walks_on():
    scene = walked_to_three_metres()
    for step in range(1, 20):
        appeared = [track(2, (3 + step / 10, 0.3), (1, 0))] if step > 5 else []
        assert scene.partner_after(0.1, track(1, (3, 0)), *appeared) == 1
