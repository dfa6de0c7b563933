"""Handing arrays to compiled code, which sees only an address and must trust what lies there."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray


def address(array: NDArray[Any], dtype: DTypeLike) -> int:
    """Where the array begins. The caller must keep the array alive while the address is in use."""
    if array.dtype != np.dtype(dtype):
        raise TypeError(f"compiled code needs an array of {np.dtype(dtype)}, not of {array.dtype}")
    if not (array.flags.c_contiguous and array.flags.aligned):
        raise TypeError("compiled code needs an array that is contiguous and aligned")
    return array.ctypes.data
