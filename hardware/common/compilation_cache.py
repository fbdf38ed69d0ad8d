"""numba's cache on disk, made quicker to load."""

from typing import Any

from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys


class CompilationCache(FunctionCache):  # type: ignore[misc]
    """Loads machine code without first importing the compiler's implementations of Python and numpy, as numba would.

    That takes a tenth of a start, and only compiling needs them. The one exception is the hash of a string, whose
    symbols they register. So a compiled function must hash no string.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """The function's compiled form for the signature `sig`, or None if it is not in the cache."""
        rtsys.initialize(target_context)
        return self._load_overload(sig, target_context)
