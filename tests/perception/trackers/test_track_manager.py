from perception.trackers.default import track_manager
from perception.trackers.default.settings import DefaultTrackerSettings
from perception.trackers.default.track_manager import TrackManager


def test_a_new_hypothesis_inherits_nothing_from_the_one_whose_row_it_takes():
    manager = TrackManager(DefaultTrackerSettings())
    old, kept = manager.start((1.0, 0.0), 0.01, 0.0), manager.start((3.0, 0.0), 0.01, 0.0)
    old.id, old.is_chosen, old.missed_time, old.history.observed_time = 7, True, 60.0, 2.0
    manager.update([], 0.1, 0.1)
    new = manager.start((5.0, 0.0), 0.01, 0.1)
    assert (new.row, new.id, new.is_chosen, new.missed_time, new.history.observed_time) == (old.row, 0, False, 0, 0)
    assert (manager.hypotheses, kept.position) == ([kept, new], (3.0, 0.0))


def test_a_full_table_starts_no_more_hypotheses_and_says_so_once(monkeypatch, caplog):
    monkeypatch.setattr(track_manager, "MAX_HYPOTHESES", 2)
    manager = TrackManager(DefaultTrackerSettings())
    assert [manager.start((x, 0.0), 0.01, 0.0) is None for x in range(4)] == [False, False, True, True]
    assert caplog.text.count("starts no more") == 1


def test_a_track_asked_for_twice_at_one_time_shows_what_changed_in_between():
    hypothesis = TrackManager(DefaultTrackerSettings()).start((1.0, 0.0), 0.01, 0.0)
    before = hypothesis.to_track(0.0)
    hypothesis.set_velocity(1.0, 0.0)
    assert (before.velocity, hypothesis.to_track(0.0).velocity) == ((0, 0), (1, 0))
    hypothesis.is_chosen = True
    hypothesis.classify_without_legs(0.0)
    assert hypothesis.to_track(0.0).probability > before.probability


def test_a_suspected_duplicate_that_is_left_alone_is_reported():
    manager = TrackManager(DefaultTrackerSettings())
    alone = manager.start((1.0, 0.0), 0.01, 0.0)
    alone.logit, alone.duplicate_time = 5.0, 0.2
    for tick in range(1, 5):
        alone.last_seen = tick / 10
        tracks = manager.update([alone], tick / 10, 0.1)
    assert [track.id for track in tracks] == [1]
