import numpy as np
import pytest

from perception.trackers.protocol import Track
from robot_app.fleet.id_switches import IdSwitchMonitor


def suspects(*stages):
    """Each stage lasts a second, and gives x by track id; a negative x is a hidden track. Track 1 has had an offer."""
    monitor = IdSwitchMonitor(lambda point: point[0] < 10)
    for step in range(10 * len(stages)):
        tracks = [Track(n, (abs(x), 0), (0, 0), np.eye(2), 1, x > 0) for n, x in stages[step // 10].items()]
        monitor.update(step / 10, tracks, [1] if step > 1 and 1 in stages[step // 10] else [])
    return set(monitor.suspected_at)


@pytest.mark.parametrize(
    ("stages", "expected"),
    [
        pytest.param([{1: 5, 2: 6}, {1: 5, 2: 5.35}], {2}, id="touches"),
        pytest.param([{1: 5, 2: 6}, {1: 5, 2: 5.45}], set(), id="passes"),
        pytest.param([{1: 5, 2: 6}] * 3 + [{1: 5.65, 2: 6}], set(), id="stands while touched"),
        pytest.param([{1: 5, 2: 6}, {2: 5.45}], {2}, id="takes the spot of a lost track"),
        pytest.param([{1: 5, 2: 6}, {1: -5, 2: 5.45}], {2}, id="takes the spot of a hidden track"),
        pytest.param([{1: 5, 2: 6}] + [{2: 6}] * 5 + [{2: 5}], set(), id="comes there much later"),
        pytest.param([{1: 5, 2: 7}, {1: 5, 2: -7}, {1: 5, 2: 6}], {2}, id="comes out of hiding"),
        pytest.param([{1: 5, 2: 6}] * 3 + [{1: 5, 2: -6}, {1: 5, 2: 6}], set(), id="was hidden on its spot"),
        pytest.param([{1: 5}, {1: 5, 2: 6.5, 3: 2}], {2}, id="is new beside a track that goes on"),
        pytest.param([{1: 5}] + [{}] * 12 + [{2: 6}], {2}, id="is new long after"),
        pytest.param([{1: 9.5}, {1: 9.5, 2: 10.5}], set(), id="comes in"),
        pytest.param([{1: 10.2}, {}, {2: 9.9}], set(), id="follows somebody who left"),
        pytest.param([{1: 11}, {}] + [{2: 11.5}] * 3 + [{2: 9}], {2}, id="stood outside and comes back"),
        pytest.param([{1: 5, 2: 6, 3: 9}, {1: 5, 2: 5.3, 3: 9}, {1: 5, 2: 8, 3: 8.3}], {2, 3}, id="passes it on"),
        pytest.param([{1: 5, 2: 6}, {1: 5, 2: 5.3}] + [{}] * 16, set(), id="is forgotten"),
    ],
)
def test_a_track_is_suspect_if_it_had_the_chance_to_pass_to_somebody_who_was_asked(stages, expected):
    assert suspects(*stages) - {1} == expected
