from perception.people_tracker import PeopleTracker
from perception.pipeline import Perception, PerceptionSettings
from perception.sensed import Sensed
from perception.user_model.person import Engagement, Role


def test_the_tracker_hears_once_of_each_choice_though_the_mission_has_its_own_clock(monkeypatch):
    vouched = []
    monkeypatch.setattr(PeopleTracker, "vouch_for", lambda _, number: vouched.append(number))
    perception, first = Perception(PerceptionSettings()), Engagement(7, since=2.0)
    for step, engagement in enumerate((None, first, first._replace(role=Role.LEADING), Engagement(9, since=2.5))):
        perception.update(Sensed(60.0 + step / 10), engagement)
    assert vouched == [7, 9]
