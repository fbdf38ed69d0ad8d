"""Hot loops, compiled by numba."""

import inspect
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import is_jitted, register_jitable

from hardware.common.compilation_cache import CompilationCache

F = TypeVar("F", bound=Callable[..., Any])
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}  # no C wrapper: a tenth less compile time
_SUBROUTINE_FILES: dict[int, frozenset[str]] = {}  # by a subroutine's id: the files that its code comes from


def compiled(function: F) -> F:
    """Compile on first call, and cache on disk where some folder is writable."""
    # numba invalidates its cache only when the function's own file changes, and then reuses the names of its files,
    # so that a process may load old code while another writes the new. So the names get a checksum: of this file, and
    # of the others whose compiled functions or subroutines it imports.
    function.__qualname__ += f"_{_checksum(_source_files(function)):x}"
    dispatcher = numba.njit(**_OPTIONS)(function)
    if is_jitted(dispatcher):  # not so with NUMBA_DISABLE_JIT
        with suppress(RuntimeError):  # no folder is writable
            dispatcher._cache = CompilationCache(function)
    return cast(F, dispatcher)


def subroutine(function: F) -> F:
    """Let compiled functions call this one. Python calls it uncompiled, and it has no cache of its own."""
    _SUBROUTINE_FILES[id(function)] = _source_files(function)
    return cast(F, register_jitable(**_OPTIONS)(function))


def _source_files(function: Callable[..., Any]) -> frozenset[str]:
    known = function.__globals__.values()
    files = frozenset(map(inspect.getfile, (function, *(value.py_func for value in known if is_jitted(value)))))
    return files.union(*(_SUBROUTINE_FILES.get(id(value), ()) for value in known))


@cache
def _checksum(files: frozenset[str]) -> int:
    return zlib.crc32(numba.__version__.encode() + b"".join(Path(file).read_bytes() for file in sorted(files)))
