"""Send each file to the reader for its kind."""

from hubnet_reference.errors import InputError
from hubnet_reference.problem import Floats

from .benchmark import read_benchmark
from .dataset import Dataset
from .labels import Labels
from .options import File, Options
from .stream import Stream
from .text import decode, load


def read_dataset(file: File | None, options: Options) -> Dataset:
    if file is None:
        raise InputError("give a FILE")
    return read_benchmark(_stream(file, options, []), options)


def read_fixed_costs(
    file: File, labels: Labels, n: int, options: Options, notes: list[str]
) -> Floats:
    costs = _stream(file, options, notes).values
    if len(costs) not in (n, labels.n):
        raise InputError(f"{file} has {len(costs)} fixed costs for {labels.n} nodes")
    return costs[:n]


def _stream(file: File, options: Options, notes: list[str]) -> Stream:
    text = decode(str(file), load(file), options.encoding, notes)
    return Stream(str(file), text, options.decimal)
