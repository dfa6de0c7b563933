from dataclasses import asdict

import pytest

from hubnet_benches.runner import quickest_to_start, run_bench
from hubnet_rtl.array.comb import Comb
from hubnet_rtl.spec.geometry import Geometry


@pytest.mark.parametrize(
    ("lanes", "rows", "read_latency"),
    [(1, 1, 2), (5, 1, 1), pytest.param(13, 2, 2, marks=pytest.mark.slow)],
    ids=["one row", "one chain", "uneven chains of two rows"],
)
def test_the_array_at_its_bounds(lanes, rows, read_latency):
    geometry = Geometry(lanes=lanes, capacity=26, rows=rows, read_latency=read_latency)
    arguments = {"arguments": asdict(geometry), "simulator": quickest_to_start()}
    run_bench(Comb(geometry), "hubnet_benches.comb", **arguments)


@pytest.mark.slow
def test_one_variable_turns_waveforms_on(tmp_path, monkeypatch):
    monkeypatch.setenv("HUBNET_WAVES", str(tmp_path))
    geometry = Geometry(lanes=1, capacity=5)
    run_bench(Comb(geometry), "hubnet_benches.comb", arguments=asdict(geometry))
    (waves,) = tmp_path.glob("comb-*.vcd")
    assert "not_offset" in waves.read_text()


@pytest.mark.parametrize(
    ("size", "message"),
    [
        ({"lanes": 9, "capacity": 8}, "9 lanes .* capacity, 8"),
        ({"lanes": 2, "capacity": 8, "depth": 32}, "32 .* 40 or more"),
        ({"lanes": 2, "capacity": 8, "read_latency": 3}, "3, not 1 or 2"),
        ({"lanes": 2, "capacity": 8, "rows": 3}, "1 or 2 rows at once, not 3"),
    ],
)
def test_an_impossible_core_is_refused_with_both_values(size, message):
    with pytest.raises(ValueError, match=message):
        Geometry(**size)
