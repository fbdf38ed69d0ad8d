import pytest

from benchmarks import docking, endurance
from robot_app.evaluation.customer_stream import VisitResult


@pytest.mark.slow
def test_a_short_day_with_faults_and_restarts_needs_nobody_and_ends_on_the_charger(monkeypatch):
    monkeypatch.setattr(endurance, "_FAULT_INTERVAL", 8.0)
    monkeypatch.setattr(endurance, "_RESTARTS", (0.9,))
    scenario = endurance._day_scenario(180.0).with_overrides(battery_time=3600.0)
    monkeypatch.setattr(endurance, "_day_scenario", lambda _: scenario)
    day = endurance.EnduranceRun(180.0, seed=0)
    assert len(list(day.rows())) == 8
    assert (day.calls, day.contacts.contacts, day.restarts, day.summary()[-1]) == ([], 0, 1, "yes")
    assert day.faults > 5
    assert day.customers.records[0].result is VisitResult.SERVED


@pytest.mark.slow
def test_the_robot_docks_among_people():
    result = docking.dock_once(seed=0)
    assert (result.run.reason, result.attempts, result.distance < 0.03) == ("done", 1, True)
