"""numba's cache on disk, made quicker to load."""

from typing import Any

import numba
from numba.core.caching import FunctionCache

CHECKED_NUMBA = (0, 68)  # the shortcut rests on numba's internals, so other versions load in their own way


class CompilationCache(FunctionCache):  # type: ignore[misc]
    """Loads machine code without first importing the compiler's implementations of Python and numpy, as numba would.

    That takes a tenth of a start, and only compiling needs them. The one exception is the hash of a string, whose
    symbols they register. So a compiled function must hash no string.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """The function's compiled form for the signature `sig`, or None if it is not in the cache."""
        if numba.version_info.short != CHECKED_NUMBA:
            return super().load_overload(sig, target_context)
        from numba.core.runtime import rtsys

        rtsys.initialize(target_context)
        return self._load_overload(sig, target_context)
