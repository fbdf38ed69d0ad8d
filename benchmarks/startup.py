"""How long a user waits for a command to begin."""

import os
import subprocess
import sys
import time
from tempfile import TemporaryDirectory

from benchmarks.report import Bench

_LATER_RUNS = 5
_DEMO = "demo", "--no-browser", "--port", "0"


def measure(bench: Bench) -> None:
    """Print the wall-clock time to start `--help` and `demo`, with an empty and with a filled Numba cache."""
    with TemporaryDirectory() as cache, TemporaryDirectory() as no_models:
        own = {**os.environ, "NUMBA_CACHE_DIR": cache}
        own.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
        fresh = own | {"ROBOT_APP_MODELS": no_models}
        rows = [
            ("`--help`", _best_seconds("Usage", fresh, "--help")),
            ("`demo`, the first run", _seconds_until("Console:", fresh, *_DEMO)),
            ("`demo`, later runs", _best_seconds("Console:", fresh, *_DEMO)),
            ("The same, with the models that this user has downloaded", _best_seconds("Console:", own, *_DEMO)),
        ]
    cells = [(what, f"{seconds:.2f} s") for what, seconds in rows]
    title = f"Time to start (wall clock; the best of {_LATER_RUNS}, except for the first run)"
    bench.table(title, ("Command", "Time"), cells)


def _best_seconds(word: str, environment: dict[str, str], *arguments: str) -> float:
    return min(_seconds_until(word, environment, *arguments) for _ in range(_LATER_RUNS))


def _seconds_until(word: str, environment: dict[str, str], *arguments: str) -> float:
    began = time.monotonic()
    command = [sys.executable, "-m", "robot_app", *arguments]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as run:
        try:
            if not any(line.startswith(word) for line in run.stdout or ()):
                raise RuntimeError(f"'{arguments[0]}' did not start")
            return time.monotonic() - began
        finally:
            run.kill()
