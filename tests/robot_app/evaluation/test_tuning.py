from types import SimpleNamespace

import numpy as np
import pytest
from typer.testing import CliRunner

from behaviours.core.settings import BehaviourSettings
from behaviours.navigation.forecast import ForecastSettings
from hardware.common.errors import InputError
from robot_app.cli.commands import app
from robot_app.config.robot_settings import load_settings
from robot_app.evaluation.tuning import controller_search
from robot_app.evaluation.tuning.episodes import REFERENCE_BODIES
from robot_app.evaluation.tuning.forecast_fit import fit, score, tracked_frames
from robot_app.evaluation.tuning.parameters import write_controller_settings
from robot_app.evaluation.tuning.recorded_paths import read_paths


def wanderers(file, seed, count=6):
    """Writes walkers whose velocities drift, as lines of frame, id, x, z and y."""
    rng, lines = np.random.default_rng(seed), []
    for number in range(count):
        velocities = rng.normal(0, 0.8, 2) + rng.normal(0, 0.2, (25, 2)).cumsum(axis=0)
        path = rng.uniform(0, 20, 2) + 0.4 * velocities.cumsum(axis=0)
        lines += [f"{10 * frame} {number} {x:.3f} 0 {y:.3f}" for frame, (x, y) in enumerate(path)]
    file.write_text("\n".join(lines))
    return file


def test_a_fit_calibrates_the_forecast_for_walkers_that_it_has_not_seen(tmp_path):
    fitted, other = (tracked_frames(read_paths(wanderers(tmp_path / "paths.txt", seed, 25))) for seed in (0, 1))
    before, after = score(other, ForecastSettings()), score(other, fit([fitted]))
    assert before.coverage[1] < 0.8
    assert after.coverage[:2] == pytest.approx((0.5, 0.9), abs=0.08)


def test_the_command_writes_settings_that_load_and_scores_each_scene(tmp_path):
    files, out = [str(wanderers(tmp_path / f"{seed}.txt", seed, 3)) for seed in (0, 1)], tmp_path / "forecast.yaml"
    result = CliRunner().invoke(app, ["train-forecast", *files, "--out", str(out)])
    assert result.stdout.count("constant velocity: error at") == 2
    assert load_settings(out).missions.controller.forecast != ForecastSettings()


def test_paths_read_alike_with_commas_comments_and_any_order(tmp_path):
    (tmp_path / "a.txt").write_text("0 7 1 0 2\n6 7 2 0 3\n")
    (tmp_path / "b.txt").write_bytes("# walkers\r\n\r\n6, 7, 2, 0, 3, 9\r\n0, 7, 1, 0, 2, 9\r\n".encode("utf-8-sig"))
    (tmp_path / "c.txt").write_text("0\t7\t1,0\t0\t2,0\n6;7;2,0;0;3,0\n")
    for name in ("a.txt", "b.txt", "c.txt"):
        assert read_paths(tmp_path / name)[7] == pytest.approx(np.array([(0, 1, 2), (0.4, 2, 3)]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0 1 2 0 3\n6 1 2", "line 2: needs five numbers"),
        ("0 1 nan 0 3", "line 1: has a number that is out of range"),
        ("", "needs paths"),
        ("0 1 2 0 3\n0 1 2 0 4", "needs paths"),
        ("0 1 2 0 3\n1 1 2 0 3\n2 1 2 0 3\n9e9 1 2 0 3", "spans over 4 hours"),
    ],
)
def test_bad_paths_are_refused_with_the_cause(tmp_path, text, message):
    (tmp_path / "paths.txt").write_text(text)
    with pytest.raises(InputError, match=message):
        read_paths(tmp_path / "paths.txt")


def test_the_search_finds_the_best_weight_and_its_result_loads(tmp_path, monkeypatch):
    def trial(episode, settings):
        return SimpleNamespace(run=lambda: SimpleNamespace(loss=np.log(settings.controller.weights.path / 2) ** 2))

    monkeypatch.setattr(controller_search, "LightTrial", trial)
    monkeypatch.setattr(controller_search, "draw_episode", lambda *_: None)
    *_, last = controller_search.tune(BehaviourSettings(), REFERENCE_BODIES, rounds=8)
    write_controller_settings(controller_search.tuned_values(last.settings), tmp_path / "tuned.yaml")
    assert load_settings(tmp_path / "tuned.yaml").missions.controller.weights.path == pytest.approx(2, rel=0.1)


@pytest.mark.slow
def test_an_episode_repeats_and_counts_the_contacts_of_a_reckless_controller():
    weights = {"driving_into": 0.01, "emergency_stop": 0.01, "walked_into": 0, "personal_space": 0, "braking_room": 0}
    reckless = BehaviourSettings(controller={"weights": weights})
    results = [controller_search.run_episode(reckless, REFERENCE_BODIES, seed) for seed in (0, 0, 1, 3, 8)]
    assert results[0] == results[1]
    assert sum(result.contacts for result in results[1:]) > 0
