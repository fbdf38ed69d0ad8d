import importlib
import os
import subprocess
import sys

import pytest

from hardware.common import parallel_compilation

LOOPS = """
from hardware.common.compiled import compiled

@compiled
def early(x):
    return x + 1

@compiled
def late(x):
    return 2 * x

if __name__ == "__main__":
    import loops, pathlib
    loops.late(1)
    pathlib.Path("done").touch()
"""

START = """
import pathlib, sys, time
import loops
from hardware.common.parallel_compilation import compiling_in_parallel

with compiling_in_parallel("loops"):
    loops.early(1)
    deadline = time.monotonic() + 60
    while loops.early.stats.cache_misses and not pathlib.Path("done").exists() and time.monotonic() < deadline:
        time.sleep(0.05)
    print(loops.late(4), len(loops.early.stats.cache_misses), len(loops.late.stats.cache_misses))
"""


@pytest.mark.slow
@pytest.mark.skipif((os.cpu_count() or 1) < 2, reason="needs two cores")
def test_a_second_process_compiles_for_the_first_start_and_for_the_first_after_a_change(tmp_path):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}

    def start():
        (tmp_path / "done").unlink(missing_ok=True)
        command = [sys.executable, "-c", START]
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True).stdout.split()

    (tmp_path / "loops.py").write_text(LOOPS)
    assert start() == ["8", "1", "0"]
    assert start() == ["8", "0", "0"]
    (tmp_path / "loops.py").write_text(LOOPS.replace("2 * x", "30 * x"))
    assert start() == ["120", "1", "0"]


def test_the_second_process_starts_ahead_only_while_nothing_is_compiled(tmp_path, monkeypatch):
    (tmp_path / "ahead.py").write_text(LOOPS)
    monkeypatch.syspath_prepend(tmp_path)
    loops, started = importlib.import_module("ahead"), []
    monkeypatch.setattr(parallel_compilation, "_start", started.append)
    parallel_compilation.compile_ahead("first", loops)
    loops.early(1)
    parallel_compilation.compile_ahead("second", loops)
    assert started == ["first"]


@pytest.mark.slow
def test_loading_from_the_cache_leaves_the_compiler_unimported(tmp_path):
    (tmp_path / "loops.py").write_text("import numpy as np" + LOOPS.replace("x + 1", "np.empty(x)"))
    script = "import sys, loops; print(len(loops.early(3)), 'numba.np.linalg' in sys.modules)"
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    runs = [subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=environment) for _ in range(2)]
    assert [run.split() for run in runs] == [[b"3", b"True"], [b"3", b"False"]]
