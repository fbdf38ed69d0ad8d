"""Shares the compiling of a first start between two processes. numba compiles on one core."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event


@contextmanager
def compiling_in_parallel(module: str) -> Iterator[None]:
    """If this block has to compile, runs `module` in a second process, which fills the same cache on another core.

    The module should call what the block comes to last. The block never waits for it, and its end ends the process.
    """
    starter = _SecondCompiler(module)
    try:
        with event.install_listener("numba:compile", starter):
            yield
    finally:
        if starter.process:
            starter.process.kill()
            starter.process.wait()


class _SecondCompiler(event.Listener):  # type: ignore[misc]
    def __init__(self, module: str) -> None:
        self._module = module
        self.process: subprocess.Popen[bytes] | None = None

    def on_start(self, start: Any) -> None:
        if self.process is None and start.data["dispatcher"].stats.cache_path and (os.cpu_count() or 1) > 1:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", self._module],
                stdin=subprocess.DEVNULL,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
                start_new_session=True,  # Ctrl-C is this process's to handle
            )

    def on_end(self, _: object) -> None:
        pass
