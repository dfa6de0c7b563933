"""An instance that needs no download: real European cities, with synthetic flows and costs."""

import csv
from importlib.resources import files
from typing import Any

import numpy as np

from ..._model.keywords import public
from ..._model.problem import Problem
from ..dataset import Dataset, Factors, great_circle
from ..labels import Labels
from ..source import Source

_NAME = "the example"
_FACTORS = Factors(collect=1.0, alpha=0.4, distribute=1.0)
_TOTAL_FLOW = 1000.0
_REACH_KM = 1500.0  # the distance at which the flow between two cities halves
_HUB_COST, _HUB_COST_PER_MILLION = 110_000.0, 1_000.0


@public()
def example() -> Problem:
    """The problem that `hubnet solve --example` solves. It has its own α and hub costs."""
    return example_source().problem()


def example_source(**options: Any) -> Source:
    text = files(__name__).joinpath("cities.csv").read_text(encoding="utf-8")
    _, *cities = csv.reader(text.splitlines())
    names = tuple(city[0] for city in cities)
    latitude, longitude, millions = np.array([city[1:] for city in cities], dtype=float).T
    points = np.column_stack([longitude, latitude])
    # Whole numbers, so that the last bit of a platform's sine cannot change an answer.
    distances = great_circle(points).round()
    gravity = np.outer(millions, millions) / (1 + distances / _REACH_KM)
    np.fill_diagonal(gravity, 0)
    data = Dataset(
        flows=(_TOTAL_FLOW * gravity / gravity.sum()).round(3),
        distances=distances,
        labels=Labels(_NAME, len(names), (names,)),
        coordinates=points,
        geographic=True,
        fixed_costs=(_HUB_COST + _HUB_COST_PER_MILLION * millions).round(),
        factors=_FACTORS,
        notes=[
            f"{_NAME}: {len(names)} European cities, at great-circle distances in km",
            "flows and fixed costs are synthetic: a gravity model on rough populations",
        ],
    )
    return Source(data, **options)
