"""How the options meet what the file says."""

import subprocess
import sys

import numpy as np
import pytest

from hubnet._read import Source
from hubnet._read.example import example, example_source
from hubnet_reference.errors import InputError
from tests.support.writers import BENCHMARKS, read, sample, spaced

S = sample()


@pytest.fixture
def bare(save):
    return save(spaced(BENCHMARKS["matrices"](S)))


@pytest.fixture
def postal(save):
    return save(spaced([*BENCHMARKS["coordinates"](S), [3, 3, 0.75, 2]]))


def test_nodes_are_kept_before_flows_are_normalized(bare):
    problem = read(bare, nodes=4, normalize=True, alpha=0.2, fixed_cost="100").numbers
    np.testing.assert_allclose(problem.flows, S.flows[:4, :4] / S.flows[:4, :4].sum())
    assert problem.fixed_costs.tolist() == [100] * 4


def test_a_flag_beats_the_file_and_the_notes_say_so(postal):
    problem = read(postal, alpha=0, hubs=2)
    assert (problem.numbers.alpha, problem.numbers.collect, problem.numbers.hubs) == (0, 3, 2)
    assert "χ = 3 (file), α = 0 (--alpha), δ = 2 (file)" in problem.notes


@pytest.mark.parametrize(
    ("options", "hubs"), [({}, 3), ({"fixed_cost": 0}, None), ({"fixed_cost": 5, "hubs": 2}, 2)]
)
def test_fixed_costs_free_the_number_of_hubs(postal, options, hubs):
    assert read(postal, **options).numbers.hubs == hubs


def test_only_the_ap_trailer_scales_the_distances(postal, save):
    np.testing.assert_allclose(read(postal, alpha=0.1).numbers.distances, S.distances / 1000)
    np.testing.assert_allclose(read(postal, distance_scale=2).numbers.distances, S.distances * 2)
    other = save(spaced(BENCHMARKS["trailer"](S)))
    np.testing.assert_allclose(read(other).numbers.distances, S.distances)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"alpha": None}, "give --alpha"),
        ({"hubs": None}, "--fixed-cost or --hubs"),
        ({"hubs": 9}, "9 hubs .* 8 nodes"),
        ({"hubs": 0}, "--hubs must be"),
        ({"nodes": 9}, "--nodes 9 is more than the 8"),
        ({"nodes": 1, "hubs": 1, "normalize": True}, "--normalize"),
        ({"alpha": float("nan")}, "--alpha must be"),
        ({"collect": -1}, "--collect must be"),
        ({"distance_scale": 0}, "--distance-scale must be"),
        ({"distance_scale": 1e308}, "distance from node 1"),
        ({"fixed_cost": "inf"}, "--fixed-cost must be"),
        ({"fixed_cost": "absent.txt"}, "cannot read absent.txt"),
        ({"flows": "flows.csv"}, "not both"),
        ({"decimal": "dot"}, "--decimal must be one of"),
        ({"encoding": "klingon"}, "--encoding"),
        ({"layout": "coordinates"}, "--layout"),
        ({"sheet": "flows"}, "--sheet"),
    ],
)
def test_an_impossible_request_names_its_flag(bare, options, message):
    with pytest.raises(InputError, match=message):
        read(bare, **{"alpha": 0.5, "hubs": 2} | options)


def test_a_source_is_parsed_once(bare):
    source = Source(bare, normalize=True)
    bare.unlink()
    assert source.problem(alpha=0.2, hubs=2, nodes=5).numbers.n == 5
    assert source.problem(alpha=0.4, fixed_cost=7).numbers.n == 8
    with pytest.raises(TypeError):
        source.problem(decimal="comma")


def test_plain_text_loads_no_heavy_library(bare):
    script = (
        "import sys; from hubnet._read import read; read(sys.argv[1], alpha=1, hubs=1);"
        "sys.exit(str({'openpyxl', 'pooch', 'charset_normalizer'} & set(sys.modules)))"
    )
    result = subprocess.run([sys.executable, "-c", script, bare], capture_output=True, text=True)
    assert result.stderr.strip() == "set()"


def test_the_example_needs_no_options_and_owns_up_to_its_flows():
    problem = example()
    london, paris = map(problem.names.index, ("London", "Paris"))
    assert problem.numbers.distances[london, paris] == pytest.approx(344, abs=2)
    assert problem.geographic and problem.numbers.hubs is None
    assert any("synthetic" in note for note in problem.notes)
    assert example_source(hubs=2, nodes=10).problem().n == 10
