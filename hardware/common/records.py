"""Objects whose numbers lie in an array, so that one compiled call can update all of them."""

import ctypes
from collections.abc import Sequence
from inspect import get_annotations
from typing import Annotated, Any, ClassVar, Generic, TypeVar, cast, get_args, get_origin

import numpy as np
from numpy.typing import NDArray

_SCALARS = {float: ctypes.c_double, int: ctypes.c_int64, bool: ctypes.c_bool}


class Record(ctypes.Structure):
    """A C struct. Python and compiled code read and write its fields by the same names; methods are Python's alone."""

    __slots__ = ()
    dtype: ClassVar[np.dtype[np.void]]
    __hash__ = object.__hash__


R = TypeVar("R", bound=Record)


def record(kind: type[R]) -> type[R]:
    """Make a field of each annotation: a float, int, bool, `Record`, or `Annotated[Floats, length]`."""
    kind._fields_ = [(name, _c_type(hint)) for name, hint in get_annotations(kind).items()]
    kind.dtype = np.dtype(kind)
    return kind


def _c_type(hint: Any) -> Any:
    return ctypes.c_double * get_args(hint)[1] if get_origin(hint) is Annotated else _SCALARS.get(hint, hint)


class RecordArray(Generic[R]):
    """A contiguous block of `memory`, read as records of one kind. Compiled functions take its `array`."""

    def __init__(self, kind: type[R], memory: NDArray[Any]) -> None:
        self._kind, self._memory = kind, memory
        self.fields: NDArray[Any] = np.ndarray(memory.nbytes // kind.dtype.itemsize, kind.dtype, memory)  # by name
        self.array = cast(Sequence[R], self.fields)

    def __getitem__(self, row: int) -> R:
        """A new object for this row, which shares its memory. Its `__init__` is not called."""
        return self._kind.from_buffer(self._memory.data, row * self._kind.dtype.itemsize)
