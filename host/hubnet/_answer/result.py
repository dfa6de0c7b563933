"""A result, with the ways to print it, save it and draw it."""

import json
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from hubnet_reference.errors import InputError

from .._model.keywords import public
from . import tables
from .atomic import check_target, write_atomically
from .findings import Findings

if TYPE_CHECKING:
    import pandas

SUFFIXES = (".json", *tables.SUFFIXES, ".geojson")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(Findings):
    """What `solve` and `evaluate` return. Fields that do not apply to the method are None."""

    @public()
    def save(self, path: str | PathLike[str]) -> None:
        """Write the result as JSON, CSV, xlsx or GeoJSON, by the end of the name."""
        from .geojson import feature_collection
        from .sheets import result_sheets

        path = Path(path)
        suffix = check_target(path, SUFFIXES)
        if suffix in tables.SUFFIXES:
            tables.write_tables(path, result_sheets(self))
        else:
            content = self.to_dict() if suffix == ".json" else feature_collection(self)
            write_atomically(path, f"{json.dumps(content)}\n".encode())

    def to_frame(self) -> "pandas.DataFrame":
        """What `save` writes to CSV: a row for each node and hub that it uses."""
        from .sheets import first_columns

        return tables.data_frame(first_columns(self))

    @public()
    def save_map(self, path: str | PathLike[str]) -> None:
        """Draw the hubs and spokes as PNG or SVG."""
        from .pictures.network_map import draw_map

        draw_map(self, Path(path))

    @public()
    def save_plot(self, path: str | PathLike[str]) -> None:
        """Draw the best cost against rounds as PNG or SVG."""
        from .pictures.cost_plot import draw_history

        if not self.history:
            raise InputError("this result has no history to plot; solve with history=True")
        draw_history(self, Path(path))

    def __str__(self) -> str:
        from .report import answer

        return answer(self)

    def _repr_html_(self) -> str:
        from .notebook import html

        return html(self)

    def __repr__(self) -> str:
        return f"<Result: cost={self.cost:.10g}, hubs={self.hubs}>"
