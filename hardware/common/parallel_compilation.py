"""Shares the compiling of a first start between two processes. numba compiles on one core."""

import atexit
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any

from numba.core import event
from numba.extending import is_jitted

from hardware.common.garbage_collection import collection_paused

_compilers: dict[str, subprocess.Popen[bytes]] = {}  # the second processes, by the module that each runs


@contextmanager
def compiling_in_parallel(module: str) -> Iterator[None]:
    """If this block has to compile, runs `module` in a second process, which fills the same cache on another core.

    The module should call what the block comes to last. The block never waits for it, and its end ends the process.
    """
    try:
        with event.install_listener("numba:compile", _CompilerStarter(module)), collection_paused():
            yield
    finally:
        _stop(module)


def compile_ahead(module: str, sample: ModuleType) -> None:
    """Starts the second process of a later `compiling_in_parallel(module)` now, if `sample` has never been compiled."""
    folder = next((value.stats.cache_path for value in vars(sample).values() if is_jitted(value)), None)
    if folder and not any(Path(folder).glob(f"{sample.__name__.rpartition('.')[2]}.*.nbi")):
        _start(module)
        atexit.register(_stop, module)


def _start(module: str) -> None:
    if module not in _compilers and (os.cpu_count() or 1) > 1:
        _compilers[module] = subprocess.Popen(
            [sys.executable, "-P", "-m", module],
            stdin=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            start_new_session=True,  # Ctrl-C is this process's to handle
        )


def _stop(module: str) -> None:
    if process := _compilers.pop(module, None):
        process.kill()
        process.wait()


class _CompilerStarter(event.Listener):  # type: ignore[misc]
    def __init__(self, module: str) -> None:
        self._module = module

    def on_start(self, start: Any) -> None:
        if start.data["dispatcher"].stats.cache_path:
            _start(self._module)

    def on_end(self, _: object) -> None:
        pass
