"""Array types and helpers, and the compiler that the hot loops use."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Int32s = NDArray[np.int32]
Bytes = NDArray[np.int8]
Bools = NDArray[np.bool_]
Records = np.ndarray[Any, np.dtype[np.void]]

Function = TypeVar("Function", bound=Callable[..., Any])
Scalar = TypeVar("Scalar", bound=np.generic)


def compiled(function: Function) -> Function:
    """Compile on first use, keep the machine code on disk, and keep the signature for type checkers."""
    return _compiled_with(function)


def summing(function: Function) -> Function:
    """Compiled and free to regroup arithmetic, which a sum needs in order to vectorise. NaN keeps its meaning."""
    return _compiled_with(function, fastmath={"reassoc", "contract"})


def inlined(function: Function) -> Function:
    """Compiled into its caller, which spares each call the counting of references to its arrays."""
    return _compiled_with(function, forceinline=True)


def _compiled_with(function: Function, **options: Any) -> Function:
    dispatcher = numba.njit(nogil=True, error_model="numpy", **options)(function)
    with suppress(RuntimeError):  # No folder can be written, so every start compiles.
        dispatcher.enable_caching()
    return cast(Function, dispatcher)


def extended(array: NDArray[Scalar], length: int, fill: float = 0) -> NDArray[Scalar]:
    """`array` with `fill` appended along its first axis, up to `length`."""
    if length <= len(array):
        return array
    longer = np.full((length, *array.shape[1:]), fill, array.dtype)
    longer[: len(array)] = array
    return longer
