"""A blank figure that is saved when it has been drawn on."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from hubnet_reference.errors import DeviceError

from ..atomic import check_target, write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SUFFIXES = (".png", ".svg")


def check_figure(path: Path) -> str:
    """Return the picture's format, or say why it cannot be made."""
    suffix = check_target(path, SUFFIXES)
    if find_spec("matplotlib") is None:
        raise DeviceError("pictures need matplotlib: pip install 'hubnet[plots]'")
    return suffix.removeprefix(".")


@contextmanager
def figure(path: Path, width: float, height: float) -> Iterator["Figure"]:
    """Draw without pyplot, so that no window opens and a caller's own figures are left alone."""
    kind = check_figure(path)
    from matplotlib import rc_context
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    with (
        rc_context(
            {
                # Names are text: "$x$" is not a formula, whatever the user's matplotlibrc says.
                "text.parse_math": False,
                "text.usetex": False,
                "axes.formatter.use_mathtext": False,
                "axes.formatter.useoffset": False,
                "axes.formatter.limits": (-4, 10),
                "axes.spines.top": False,
                "axes.spines.right": False,
                "svg.fonttype": "none",  # so that a viewer can search it, and supply any script
            }
        ),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        drawing = Figure((width, height), dpi=120, layout="constrained")
        FigureCanvasAgg(drawing)  # gives labels a size before they are saved
        yield drawing
        content = io.BytesIO()
        drawing.savefig(content, format=kind)
    write_atomically(path, content.getvalue())
