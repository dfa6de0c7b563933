"""Parse the files once; then apply factors, costs and a node count to them any number of times."""

from collections.abc import Iterator
from dataclasses import fields, replace
from typing import Any

import numpy as np

from hubnet_reference import problem as reference
from hubnet_reference.errors import InputError
from hubnet_reference.problem import Floats

from .._model.keywords import public
from .._model.names import Nodes
from .._model.problem import Data, Origin, Problem
from .._model.rules import Amounts, Rules, amounts
from . import per_node
from .candidates import each_candidate, find_candidates
from .dataset import Dataset
from .doubts import doubt_scale, doubt_trailer, doubt_zeros
from .inputs import read_dataset
from .notes import Doubt, Need, needing
from .options import Options, Table

_LATE = {option.name for option in fields(Options) if option.metadata.get("late")}
_FACTORS = {"collect": "χ", "alpha": "α", "distribute": "δ"}


@public([option.name for option in fields(Options)])
def read(
    file: Data | None = None,
    *,
    flows: Data | None = None,
    distances: Data | None = None,
    nodes: int | None = None,
    normalize: bool = False,
    distance_scale: float | None = None,
    alpha: float | None = None,
    collect: float | None = None,
    distribute: float | None = None,
    fixed_cost: float | Data | None = None,
    hubs: int | None = None,
    require: Nodes = (),
    forbid: Nodes = (),
    candidates: Nodes | Data | None = None,
    capacity: float | Data | None = None,
    capacitated: bool = False,
    max_distance: float | None = None,
    multiple: bool = False,
    **layout: Data | int | None,
) -> Problem:
    """Read a problem from files, or from pandas data frames in place of any of them.

    Every keyword is the flag of `hubnet solve` with that name. `layout` takes the flags that say
    where things are and how to read them, such as `node_table`, `repeats` and `no_route`.
    """
    return Source(
        file,
        flows=flows,
        distances=distances,
        nodes=nodes,
        normalize=normalize,
        distance_scale=distance_scale,
        alpha=alpha,
        collect=collect,
        distribute=distribute,
        fixed_cost=fixed_cost,
        hubs=hubs,
        require=require,
        forbid=forbid,
        candidates=candidates,
        capacity=capacity,
        capacitated=capacitated,
        max_distance=max_distance,
        multiple=multiple,
        **layout,
    ).problem()


class Source:
    """Parsed files. It takes what `read` takes, but needs no α, costs or hubs until `problem`."""

    def __init__(
        self, file: Table | Dataset = None, require: Nodes = (), forbid: Nodes = (), **options: Any
    ) -> None:
        self._require, self._forbid = _reusable(require), _reusable(forbid)
        self._options = Options(**{name: _reusable(value) for name, value in options.items()})
        with needing(notes := list[str]()):
            self._data = (
                file if isinstance(file, Dataset) else read_dataset(file, self._options, notes)
            )

    def problem(self, *, to_solve: bool = True, **changes: Any) -> Problem:
        """The problem, with any of the `late` options changed.

        Unless it is `to_solve`, it needs neither fixed costs nor a number of hubs.
        """
        if early := changes.keys() - _LATE:
            raise TypeError(f"{min(early)} cannot change once the files are read")
        options, data = replace(self._options, **changes), self._data
        notes = list(data.notes)
        with needing(notes, last=True):
            n = _node_count(data, options, notes)
            fixed_costs = per_node.fixed_costs(data, options, n, notes)
            capacities = per_node.capacities(data, options, n, notes)
            for what, each in ("fixed cost", fixed_costs), ("capacity", capacities):
                notes += per_node.doubts(what, each, data)
            divisor = _flow_divisor(data.flows[:n, :n], options, notes)
            scale = _distance_scale(data, options, notes)
            distances = _distances(data, options, n, scale, fixed_costs, notes)
            factors = _factors(data, options, notes)
            priced = fixed_costs is not None
            is_free = not (to_solve or priced or options.hubs or data.hubs)
            hubs = None if is_free else _hubs(data, options, n, priced, notes)
        rules = Rules(
            fixed_cost=amounts("fixed cost", fixed_costs),
            capacity=amounts("capacity", capacities),
            candidates=_candidates(data, options, n, hubs, notes),
            max_distance=options.max_distance,
            multiple=options.multiple,
        )
        rounded = scale != 1 or options.no_route == "detour"
        with np.errstate(over="ignore"):  # the reference refuses the infinity
            numbers = reference.Problem(
                flows=data.flows[:n, :n] / divisor if options.normalize else data.flows[:n, :n],
                distances=distances,
                **factors,
                **rules.for_solvers(divisor, rounded),
                hubs=hubs,
                forbidden=rules.forbidden(n),
                banned=np.isinf(data.distances[:n, :n]) if options.no_route else None,
            )
        if data.table:
            notes += data.table.describe(options, each_candidate(options.candidates))
        directory = data.directory(n)
        for nodes in self._require, self._forbid:
            directory.check_dropped(nodes, integers=True)
        understood = tuple(note for note in notes if not isinstance(note, Doubt))
        return Problem.assemble(
            numbers,
            rules,
            directory,
            Origin(understood, _warnings(notes, options), divisor, self.problem, rounded),
            coordinates=None if data.coordinates is None else data.coordinates[:n],
            geographic=data.geographic,
            require=self._require,
            forbid=self._forbid,
        )


def _reusable(nodes: Any) -> Any:
    """Each problem goes through a list again, and would find an iterator empty."""
    return list(nodes) if isinstance(nodes, Iterator) else nodes


def _warnings(notes: list[str], options: Options) -> tuple[str, ...]:
    doubts = [note for note in notes if isinstance(note, Doubt)]
    unsettled = [d for d in doubts if not d.settled_by or getattr(options, d.settled_by) is None]
    return tuple(dict.fromkeys(map(str, unsettled)))


def _node_count(data: Dataset, options: Options, notes: list[str]) -> int:
    available = len(data.flows)
    n = options.nodes or available
    if n > available:
        raise InputError(f"--nodes {n} is more than the {available} nodes of {data.labels.source}")
    if n < available:
        notes.append(f"kept the first {n} of {available} nodes (--nodes)")
    return n


def _flow_divisor(flows: Floats, options: Options, notes: list[str]) -> float:
    if len(flows) > 1 and not flows.any():
        notes.append(Doubt("Every flow is 0; check which column or file gives them."))
    if not options.normalize:
        return 1.0
    with np.errstate(over="ignore"):
        total = float(flows.sum())
    if not 0 < total < np.inf:
        raise InputError(f"--normalize cannot divide the flows by their total, which is {total:g}")
    notes.append(f"flows divided by their total, {total:,.10g} (--normalize)")
    return total


def _distance_scale(data: Dataset, options: Options, notes: list[str]) -> float:
    if options.distance_scale is not None:
        scale, origin = options.distance_scale, "--distance-scale"
    elif data.australia_post:
        scale, origin = 0.001, "AP's convention, since the file ends with AP's factors"
    else:
        scale, origin = 1, "default"
    notes.append(f"distance scale {scale:g} ({origin})")
    return scale


def _distances(
    data: Dataset,
    options: Options,
    n: int,
    scale: float,
    fixed_costs: Amounts | None,
    notes: list[str],
) -> Floats:
    distances = data.distances[:n, :n]
    roads = distances[np.isfinite(distances)]
    if len(roads) > n and not roads.any():
        raise InputError("every distance is 0; check which file or column gives the distances")
    notes += doubt_zeros(distances, data.labels)
    if options.distance_scale is None:
        notes += doubt_scale(data, fixed_costs if isinstance(fixed_costs, np.ndarray) else None)
    if options.fixed_cost is None:
        notes += doubt_trailer(data, scale)
    if (
        options.no_route == "detour"
        and (cut := np.isinf(distances) & (data.flows[:n, :n] > 0)).any()
    ):
        start, end = map(data.labels.show, np.argwhere(cut)[0])
        raise InputError(
            f"no route leads from {start} to {end}, by any way round, yet there is flow; add a road"
        )
    with np.errstate(over="ignore"):  # the reference refuses the infinity
        return distances * scale


def _candidates(
    data: Dataset, options: Options, n: int, hubs: int | None, notes: list[str]
) -> frozenset[int] | None:
    if options.candidates is None:
        return None
    found = {node for node in find_candidates(data, options, notes) if node < n}
    if not found:
        raise InputError(f"--candidates names none of the {n} nodes, so none may be a hub")
    if hubs and hubs > len(found):
        raise InputError(f"cannot have {hubs} hubs among {len(found)} --candidates")
    notes.append(f"candidates: {len(found)} of the {n} nodes may be hubs (--candidates)")
    return frozenset(found)


def _factors(data: Dataset, options: Options, notes: list[str]) -> dict[str, Any]:
    factors, said = {}, []
    for name, letter in _FACTORS.items():
        if getattr(options, name) is not None:
            factors[name], origin = getattr(options, name), f"--{name}"
        elif data.factors:
            factors[name], origin = getattr(data.factors, name), "file"
        elif name in data.named_factors:
            factors[name], origin = data.named_factors[name], "file"
        elif name == "alpha":
            notes.append(Need("the data give no transfer factor α; give --alpha"))
            return {}
        else:
            factors[name], origin = 1.0, "default"
        said.append(f"{letter} = {factors[name]:g} ({origin})")
    notes.append(", ".join(said))
    own = data.factors
    is_odd = factors["alpha"] > min(factors["collect"], factors["distribute"])
    if is_odd and own and options.alpha is None and own.alpha > min(own.collect, own.distribute):
        notes.append(
            Doubt(
                f"The file's α, {own.alpha:g}, is not its smallest factor; if they are in "
                "another order, give --alpha, --collect and --distribute."
            )
        )
    return factors


def _hubs(data: Dataset, options: Options, n: int, priced: bool, notes: list[str]) -> int | None:
    if priced and options.hubs is None:
        unused = f"; the file's p = {data.hubs} is ignored" if data.hubs else ""
        notes.append(f"hubs: as many as pay, since there are fixed costs{unused}")
        return None
    hubs, origin = (options.hubs, "--hubs") if options.hubs else (data.hubs, "file")
    if hubs is None:
        fault = "the data give neither fixed costs nor a number of hubs"
        notes.append(Need(f"{fault}; give --fixed-cost or --hubs"))
        return None
    if hubs > n:
        raise InputError(f"cannot have {hubs} hubs ({origin}) among {n} nodes; lower --hubs")
    notes.append(f"hubs: exactly {hubs} ({origin})")
    return int(hubs)
