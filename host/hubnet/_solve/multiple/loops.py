"""The compiled inner loops. `multiple_flows.hpp` and `multiple_step.hpp` explain the records."""

import ctypes

import numpy as np

from hubnet_reference.kernel.calls import Record, Singles, arrays, call, layout, padded
from hubnet_reference.kernel.pointers import address
from hubnet_reference.multiple import Legs
from hubnet_reference.problem import Floats, Ints, Problem


class Flows(Record):
    """A list of flows, in the order of their origins."""

    dtypes = arrays((np.int64, "first"), (np.int32, "to"), (np.float64, "weight"))
    _fields_ = layout("nodes", dtypes)

    def __init__(self, n: int, origins: Ints, destinations: Ints, weights: Floats) -> None:
        first = origins.searchsorted(np.arange(n + 1)).astype(np.int64)
        super().__init__(nodes=n, first=first, to=destinations.astype(np.int32), weight=weights)


def listed_flows(problem: Problem) -> tuple[Ints, Ints, Floats]:
    """Origins, destinations and weights. Two opposite flows that must go alike are one."""
    flows = problem.flows
    if problem.has_symmetric_distances and problem.collect == problem.distribute:
        flows = np.triu(flows) + np.tril(flows, -1).T
    origins, destinations = flows.nonzero()
    return origins, destinations, flows[origins, destinations]


class SingleLegs(Record):
    dtypes = arrays((np.float32, "first trunk last onward"))
    _fields_ = layout("hubs width", dtypes)


class DoubleLegs(Record):
    dtypes = arrays((np.float64, "first trunk last onward"))
    _fields_ = layout("hubs width", dtypes)


def legs_record(kind: type[Record], legs: Legs, **more: Floats) -> Record:
    hubs, tables = len(legs.trunk), {}
    for name, costs in (legs._asdict() | more).items():
        tables[name] = np.full((len(costs), padded(hubs)), np.inf, kind.dtypes[name])
        tables[name][:, :hubs] = costs
    return kind(hubs=hubs, width=padded(hubs), **tables)


class Map(ctypes.Structure):
    _fields_ = (
        ("shortlist", ctypes.c_int64),
        ("flows", ctypes.POINTER(Flows)),
        ("sample", ctypes.POINTER(Flows)),
        ("legs", ctypes.POINTER(SingleLegs)),
        ("fixed", ctypes.POINTER(ctypes.c_double)),
        ("stranded", ctypes.c_double),
        ("fine", ctypes.c_double),
    )


class Scored(ctypes.Structure):
    _fields_ = (("score", ctypes.c_double), ("hub", ctypes.c_int64), ("stranded", ctypes.c_int64))


def step(map_: Map, rest: tuple[int, ...], adds: bool) -> tuple[Scored, Scored]:
    """The best network of `rest` and one more hub, if it `adds` one, and that of `rest` alone."""
    hubs, both = (ctypes.c_int32 * len(rest))(*rest), (Scored(), Scored())
    how = len(rest), ctypes.c_bool(adds)
    call("multiple_step", ctypes.byref(map_), hubs, *how, *map(ctypes.byref, both))
    return both


def route_tolled(flows: Flows, legs: Record, tolls: Singles) -> tuple[float, Floats]:
    """What the flows pay in all on their cheapest tolled ways, and the sum of each hub's tolls."""
    total, refunds = ctypes.c_double(), np.zeros(legs.width)
    records = ctypes.byref(flows), ctypes.byref(legs)
    call("multiple_route_tolled", *records, _singles(tolls), refunds.ctypes, ctypes.byref(total))
    return total.value, refunds[: legs.hubs]


def bid(
    flows: Flows, legs: Record, temperature: Singles, tolls: Singles, levels: Floats
) -> tuple[Singles, Floats]:
    """The bids, and their tally from each of the `levels`, which must be half a unit apart."""
    bids, tally = np.empty_like(tolls), np.zeros((2, legs.hubs, len(levels)))
    arrays = map(_singles, (temperature, tolls, bids))
    steps = ctypes.c_float(levels[0]), len(levels)
    call("multiple_bid", ctypes.byref(flows), ctypes.byref(legs), *arrays, *steps, tally.ctypes)
    return bids, tally


def _singles(array: Singles) -> ctypes.c_void_p:
    return ctypes.c_void_p(address(array, np.float32))
