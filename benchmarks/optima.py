"""The known optima of the public benchmarks. Only benchmarks and tests may see them.

The instances are not ours, and `hubnet fetch` gets the first two sets:

    cab/     M. E. O'Kelly (1987)
    ap/      A. T. Ernst and M. Krishnamoorthy (1996)
    large/   C. Zetina, I. Contreras and S. Jayaswal (czet88/Benders_4_Quadratic_Facility_Location)
    real/    946 airports of the US Bureau of Transportation Statistics (manasi98/flightdata and
             IrisGlazeRTI/airport_distance_data_hw3), and the Chicago Sketch (jdlph/Path4GMNS)

In optima.csv, `proved_by` credits each cost: `Ernst` and `Zetina` to those authors, and `HiGHS` to
a flow formulation that we solved with HiGHS. Two costs with capacities, and those of `real`, are
only the `best known`.

The costs of `multiple` are from Z. Stanimirović (Control and Cybernetics 37(3), 2008), 29 of them
as the `best known`, except those with fixed costs, which we proved by `enumeration` or branching.
"""

import csv
from pathlib import Path
from typing import NamedTuple


class Optimum(NamedTuple):
    arguments: str  # of `hubnet solve`, with paths from the data's folder
    cost: float  # to two decimals
    hubs: list[int]  # numbered from 1; none are given for `real`


def optima(suite: str) -> list[Optimum]:
    with Path(__file__).with_suffix(".csv").open(newline="", encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["suite"] == suite]
    return [
        Optimum(row["arguments"], float(row["cost"]), list(map(int, row["hubs"].split())))
        for row in rows
    ]
