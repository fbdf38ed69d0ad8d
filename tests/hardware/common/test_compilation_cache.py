import importlib.util

import numba
import pytest

from hardware.common import compilation_cache

SOURCE = """
from hardware.common.compiled import compiled

@compiled
def doubled(value):
    return 2 * value
"""


def load(path):
    spec = importlib.util.spec_from_file_location(path.stem, path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.mark.parametrize("checked", [numba.version_info.short, (0, 0)], ids=["checked", "unchecked"])
def test_any_version_of_numba_loads_from_the_cache(checked, tmp_path, monkeypatch):
    monkeypatch.setattr(compilation_cache, "CHECKED_NUMBA", checked)
    (path := tmp_path / "cached_example.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    first, second = load(path).doubled, load(path).doubled
    assert (first(2), second(3)) == (4, 6)
    assert (sum(first.stats.cache_hits.values()), sum(second.stats.cache_hits.values())) == (0, 1)
