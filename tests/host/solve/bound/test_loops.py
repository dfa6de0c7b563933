"""The compiled loops are never handed an array that they would misread."""

import numpy as np
import pytest

from hubnet._solve.bound import loops


@pytest.mark.parametrize("record", [loops.Hubs, loops.Pairs])
def test_a_record_takes_each_array_only_in_its_own_dtype_and_contiguous(record):
    for name, dtype in record.dtypes.items():
        array = np.zeros(8, dtype)
        assert getattr(record(**{name: array}), name) == array.ctypes.data
        for wrong in array.astype(np.int64), array[::2]:
            with pytest.raises(TypeError):
                record(**{name: wrong})


def test_the_table_of_costs_must_be_doubles():
    with pytest.raises(TypeError, match="float64"):
        loops.repair(loops.Pairs(), False, 0, np.zeros((2, 2), np.float32), range(0))
