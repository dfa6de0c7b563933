"""Parse the files once; then apply factors, costs and a node count to them any number of times."""

from contextlib import suppress
from dataclasses import dataclass, fields, replace
from os import PathLike
from typing import Any

import numpy as np

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Floats, Problem

from .dataset import Dataset
from .files import read_dataset, read_fixed_costs
from .options import File, Options, check_amount

_LATE = {option.name for option in fields(Options) if option.metadata.get("late")}
_FACTORS = {"collect": "χ", "alpha": "α", "distribute": "δ"}


@dataclass(frozen=True, eq=False)
class Instance:
    """A problem, with what its files say besides."""

    problem: Problem
    names: tuple[str, ...] | None = None
    coordinates: Floats | None = None  # a row a node: x, y or longitude, latitude
    geographic: bool = False
    notes: tuple[str, ...] = ()  # what was understood, a line each


def read(file: File | None = None, **options: Any) -> Instance:
    """Read an instance. The keywords are the fields of `Options`."""
    return Source(file, **options).instance()


class Source:
    """Parsed files. It takes what `read` takes, but needs no α, costs or hubs until `instance`."""

    def __init__(self, file: File | Dataset | None = None, **options: Any) -> None:
        self._options = Options(**options)
        self._data = file if isinstance(file, Dataset) else read_dataset(file, self._options)

    def instance(self, **changes: Any) -> Instance:
        """The instance, with any of the `late` options changed."""
        if early := changes.keys() - _LATE:
            raise TypeError(f"{min(early)} cannot change once the files are read")
        options, data = replace(self._options, **changes), self._data
        notes = list(data.notes)
        n = _node_count(data, options, notes)
        fixed_costs = _fixed_costs(data, options, n, notes)
        problem = Problem(
            flows=_flows(data.flows[:n, :n], options, notes),
            distances=_distances(data, options, n, notes),
            **_factors(data, options, notes),
            fixed_costs=np.zeros(n) if fixed_costs is None else fixed_costs,
            hubs=_hubs(data, options, n, fixed_costs is not None, notes),
        )
        return Instance(
            problem=problem,
            names=data.labels.namings[0][:n] if data.labels.namings else None,
            coordinates=None if data.coordinates is None else data.coordinates[:n].copy(),
            geographic=data.geographic,
            notes=tuple(notes),
        )


def _node_count(data: Dataset, options: Options, notes: list[str]) -> int:
    available = len(data.flows)
    n = options.nodes or available
    if n > available:
        raise InputError(f"--nodes {n} is more than the {available} nodes of {data.labels.source}")
    if n < available:
        notes.append(f"kept the first {n} of {available} nodes (--nodes)")
    return n


def _flows(flows: Floats, options: Options, notes: list[str]) -> Floats:
    if not options.normalize:
        return flows
    with np.errstate(over="ignore"):
        total = flows.sum()
    if not 0 < total < np.inf:
        raise InputError(f"--normalize cannot divide the flows by their total, which is {total:g}")
    notes.append(f"flows divided by their total, {total:,.10g} (--normalize)")
    return flows / total


def _distances(data: Dataset, options: Options, n: int, notes: list[str]) -> Floats:
    if options.distance_scale is not None:
        scale, origin = options.distance_scale, "--distance-scale"
    elif data.australia_post:
        scale, origin = 0.001, "AP's convention, since the file ends with AP's factors"
    else:
        scale, origin = 1, "default"
    notes.append(f"distance scale {scale:g} ({origin})")
    with np.errstate(over="ignore"):  # Problem refuses the infinity
        return data.distances[:n, :n] * scale


def _factors(data: Dataset, options: Options, notes: list[str]) -> dict[str, Any]:
    factors, said = {}, []
    for name, letter in _FACTORS.items():
        if getattr(options, name) is not None:
            factors[name], origin = getattr(options, name), f"--{name}"
        elif data.factors:
            factors[name], origin = getattr(data.factors, name), "file"
        elif name == "alpha":
            raise InputError("the data give no transfer factor α; give --alpha")
        else:
            factors[name], origin = 1.0, "default"
        said.append(f"{letter} = {factors[name]:g} ({origin})")
    notes.append(", ".join(said))
    if options.alpha is None and factors["alpha"] > min(factors["collect"], factors["distribute"]):
        notes.append("warning: α is not the smallest factor; are the file's in another order?")
    return factors


def _fixed_costs(data: Dataset, options: Options, n: int, notes: list[str]) -> Floats | None:
    given = options.fixed_cost
    if given is None:
        if data.fixed_costs is None:
            return None
        notes.append("fixed costs: one for each node (file)")
        return data.fixed_costs[:n]
    if isinstance(given, str):
        with suppress(ValueError):
            given = float(given)
    if isinstance(given, str | PathLike):
        costs = read_fixed_costs(given, data.labels, n, options, notes)
        notes.append(f"fixed costs: from {given} (--fixed-cost)")
        return costs
    cost = check_amount("--fixed-cost", given)
    notes.append(f"fixed costs: {cost:g} a hub (--fixed-cost)")
    return np.full(n, cost)


def _hubs(data: Dataset, options: Options, n: int, priced: bool, notes: list[str]) -> int | None:
    if priced and options.hubs is None:
        unused = f"; the file's p = {data.hubs} is ignored" if data.hubs else ""
        notes.append(f"hubs: as many as pay, since there are fixed costs{unused}")
        return None
    hubs, origin = (options.hubs, "--hubs") if options.hubs else (data.hubs, "file")
    if hubs is None:
        raise InputError(
            "the data give neither fixed costs nor a number of hubs; give --fixed-cost or --hubs"
        )
    if hubs > n:
        raise InputError(f"cannot have {hubs} hubs ({origin}) among {n} nodes; lower --hubs")
    notes.append(f"hubs: exactly {hubs} ({origin})")
    return int(hubs)
