"""What a slow computer left out is recorded, and a replay leaves out the same."""

from contextlib import closing

from hardware.recordings.recording import Recording
from robot_app.config.robot_settings import RobotSettings
from robot_app.evaluation.trial import Trial
from robot_app.loop.reduction import FULL_WORK, Reduction
from robot_app.recording.recorded_run import RecordedRun
from robot_app.runs.outputs import OutputOptions
from robot_app.runs.trials import open_trial_outputs
from robot_app.simulation.scenario import load_scenario

FEWER_SAMPLES = Reduction(1, 0.25)
SLOWER = Reduction(2, 0.25, 1.0, 0.2, 0.15)


def test_a_replay_matches_because_it_makes_the_same_cuts(tmp_path, cli, monkeypatch):
    trial, path = Trial(load_scenario("patrol"), RobotSettings(), 0), tmp_path / "run.mcap"
    cuts, inputs = [FULL_WORK] * 3 + [FEWER_SAMPLES] * 17 + [SLOWER] * 10 + [FULL_WORK] * 2, trial.world.inputs
    trial.world.inputs = lambda around: (
        given._replace(reduction=cut) for cut, given in zip(cuts, inputs(around), strict=False)
    )
    with open_trial_outputs(trial, OutputOptions(record=path)) as outputs, closing(trial.ticks()) as ticks:
        speeds = [tick.command.linear for tick in outputs.watch(trial.robot, ticks)]
    assert (speeds[19] > 0.3, 0 < speeds[29] <= 0.2) == (True, True)
    states = list(RecordedRun(Recording(path)).states())
    computer = {"name": "computer", "is_ok": False, "detail": "too slow · fewer manoeuvres, at most 0.20 m/s"}
    assert (states[29]["devices"][-1], computer in states[31]["devices"]) == (computer, False)

    replay = "run", "patrol", "--replay", path, "--no-console", "--must-match", "--json"
    outcome = cli(*replay)
    assert (outcome.code, outcome.json["ticks"], "The computer is too slow" in outcome.err) == (0, 32, True)
    recorded = RecordedRun.inputs
    monkeypatch.setattr(
        RecordedRun, "inputs", lambda *both: (given._replace(reduction=FULL_WORK) for given in recorded(*both))
    )
    assert 3 <= cli(*replay).json["first_differing_tick"] < 20
