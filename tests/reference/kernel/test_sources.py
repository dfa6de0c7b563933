"""The kernel's C++ is in real headers, and compiles without a warning."""

import numpy as np
import pytest

from hubnet_reference.builds import compiler
from hubnet_reference.kernel import library
from hubnet_reference.kernel.pointers import address


@pytest.mark.parametrize("name", library.sources())
def test_each_file_compiles_alone_with_no_warning(name, tmp_path):
    library.write_sources(tmp_path)
    (tmp_path / "alone.cpp").write_text(f'#include "{name}"\n')
    flags = ["-std=c++20", *library.WARNINGS, "-Werror", "-c", "alone.cpp"]
    assert compiler.run([*compiler.compiler(), *flags], tmp_path, name="the compiler") == ""


def test_only_an_array_of_the_right_type_and_order_has_an_address():
    matrix = np.zeros((3, 3), np.uint16)
    assert address(matrix, np.uint16) == matrix.ctypes.data
    with pytest.raises(TypeError, match="of uint32, not of uint16"):
        address(matrix, np.uint32)
    with pytest.raises(TypeError, match="contiguous"):
        address(matrix.T, np.uint16)
