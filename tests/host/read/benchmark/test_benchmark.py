"""Whole instances in one text file."""

import numpy as np
import pytest

from hubnet_reference.errors import InputError
from tests.support.writers import (
    BENCHMARKS,
    assert_holds,
    delimited,
    long_rows,
    read,
    read_any,
    sample,
    spaced,
)

every_layout = pytest.mark.parametrize("layout", BENCHMARKS)


@every_layout
@pytest.mark.parametrize("n", [3, 4, 5, 9, 30])
@pytest.mark.parametrize("per_line", [None, 1, 2, 7, 10**6])
def test_a_layout_is_known_at_any_size_and_wrapping(save, layout, n, per_line):
    s = sample(n)
    assert_holds(read_any(save(spaced(BENCHMARKS[layout](s), per_line))), s)


@every_layout
@pytest.mark.parametrize(
    "write",
    [
        lambda rows: delimited(rows),
        lambda rows: delimited(rows, ";", lambda x: str(x).replace(".", ",")).encode("utf-16"),
        lambda rows: spaced(rows).replace(".", ",").replace("\n", "\r\r\n"),
        lambda rows: "Survey of 1987, 8 cities\n# 10 15 20\n\n" + spaced(rows) + "The end\n\x1a",
    ],
    ids=["commas", "semicolons", "decimal commas", "prose"],
)
def test_a_layout_is_known_however_it_is_saved(save, layout, write):
    assert_holds(read_any(save(write(BENCHMARKS[layout](sample())))), sample())


@every_layout
@pytest.mark.parametrize("diagonal", [0, 5])
def test_a_file_cut_short_is_never_another_instance(save, layout, diagonal):
    s = sample(6)
    s.flows += diagonal * np.eye(6) * (layout != "rows from 0")
    text = spaced(BENCHMARKS[layout](s))
    for end in (i for i, character in enumerate(text) if character.isspace()):
        try:
            instance = read_any(save(text[:end]))
        except InputError:
            continue
        if instance.numbers.n > 1:  # the row "1 1 0 0" is a whole instance of one node
            assert_holds(instance, s)


@pytest.mark.parametrize("n", [4, 5, 6])
def test_matrices_that_lost_a_column_are_not_coordinates(save, n):
    header, *rows = BENCHMARKS["matrices"](sample(n))
    with pytest.raises(InputError):
        read_any(save(spaced([header, *(row[:-1] for row in rows)])))


@every_layout
@pytest.mark.parametrize("bad", ["nan", "inf", "1e999", "12x", "-3"])
def test_a_bad_value_is_refused_with_its_line(save, layout, bad):
    rows = BENCHMARKS[layout](sample(6))
    for line in len(rows) * 2 // 3, len(rows):
        spoilt = [*rows[: line - 1], [*rows[line - 1][:-1], bad], *rows[line:]]
        with pytest.raises(InputError, match=f"line {line}:"):
            read_any(save(spaced(spoilt)))


def test_the_header_line_is_n_p_alpha_chi_delta(save):
    problem = read(save(spaced(BENCHMARKS["header line"](sample())))).numbers
    assert (problem.hubs, problem.collect, problem.alpha, problem.distribute) == (1, 3, 0.5, 2)


@pytest.mark.parametrize("n", [4, 8])
def test_the_trailer_is_p_chi_alpha_delta_then_costs_then_capacities(save, n):
    instance = read(save(spaced(BENCHMARKS["capacities"](sample(n)))))
    problem = instance.numbers
    assert (problem.hubs, problem.collect, problem.alpha, problem.distribute) == (None, 3, 0.5, 2)
    assert problem.fixed_costs.tolist() == sample(n).costs.tolist()
    assert "ignored: the capacities" in instance.notes


def test_factors_that_are_all_zero_are_not_given(save):
    path = save(spaced([*BENCHMARKS["coordinates"](sample()), [3, 0, 0, 0]]))
    with pytest.raises(InputError, match="--alpha"):
        read(path)
    problem = read(path, alpha=0.4).numbers
    assert (problem.collect, problem.distribute, problem.hubs) == (1, 1, 3)


def test_an_ampl_table_after_prose(save):
    s = sample()
    rows = spaced(long_rows(range(1, 9), s.flows, s.distances)).rstrip()
    assert_holds(read_any(save(f"Subsets of\n4, 5 and 6\nnodes\nparam: W C := {rows};")), s)


def test_sparse_flows_do_not_pass_for_distances(save):
    s = sample(7)
    s.flows[:, 1:] = 0
    for layout in "matrices", "distances first", "pairs":
        assert_holds(read_any(save(spaced(BENCHMARKS[layout](s), 5))), s)


def test_symmetric_flows_with_one_way_roads(save):
    s = sample(12)
    s.flows += s.flows.T
    s.distances *= np.random.default_rng(0).uniform(1, 1.2, (12, 12))
    assert_holds(read_any(save(spaced(BENCHMARKS["matrices"](s)))), s)


def test_two_matrices_that_look_alike_need_the_flag(save):
    s, rng = sample(), np.random.default_rng(0)
    s.flows, s.distances = rng.uniform(500, 1000, (2, 8, 8)) * (1 - np.eye(8))
    path = save(spaced(BENCHMARKS["distances first"](s)))
    with pytest.raises(InputError, match="--first flows or --first distances"):
        read_any(path)
    assert_holds(read_any(path, first="distances"), s)


@pytest.mark.parametrize("seed", range(10))
def test_even_flows_do_not_pass_for_distances_that_break_triangles(save, seed):
    s, rng = sample(20), np.random.default_rng(seed)
    flows, distances = rng.uniform(1, 100, (2, 20, 20)) * (1 - np.eye(20))
    s.flows, s.distances = flows + flows.T, np.triu(distances) + np.triu(distances).T
    with pytest.raises(InputError, match="--first"):
        read_any(save(spaced(BENCHMARKS["matrices"](s))))


def test_a_header_that_could_be_a_trailer_needs_the_flag(save):
    path = save(spaced([[3, 1, 1, 1, 1, 7, 2, 9, 4, 6, 8, 5, 3, 3, 4, 9, 2, 1, 0.5, 1]], 4))
    with pytest.raises(InputError, match=r"--header 1 .* --header 5"):
        read(path)
    assert read(path, header=1).numbers.hubs == 2
    assert read(path, header=5).numbers.hubs == 1


def test_a_wrong_node_index_is_refused_with_its_line(save):
    rows = BENCHMARKS["rows"](sample())
    rows[20][1] = 10**12
    with pytest.raises(InputError, match="line 21: 3 1e"):
        read_any(save(spaced(rows)))


def test_one_matrix_alone_points_to_the_flags(save):
    with pytest.raises(InputError, match="--flows or --distances"):
        read_any(save(sample().flows.tolist()))


@pytest.mark.parametrize("layout", ["matrices", "distances first", "coordinates", "costs", "rows"])
@pytest.mark.parametrize("extra", [[7], [7, 8, 9]])
def test_numbers_too_many_are_not_a_file_cut_short(save, layout, extra):
    with pytest.raises(InputError, match="too many") as refusal:
        read_any(save(spaced([*BENCHMARKS[layout](sample(9)), extra])))
    assert "cut short" not in str(refusal.value)


def test_a_number_too_many_after_an_empty_line(save):
    s = sample()
    with pytest.raises(InputError, match="1 number too many"):
        read_any(save(spaced([[8], [], *s.flows.tolist(), [], *s.distances.tolist(), [], [7]])))


def test_a_number_too_many_among_wrapped_lines(save):
    with pytest.raises(InputError, match="1 number too many for 9 nodes with coordinates"):
        read_any(save(spaced([*BENCHMARKS["coordinates"](sample(9)), [7]], 5)))


@pytest.mark.parametrize("header", [[8, 0.4, 1, 2, 3, 4, 5], [0.4, 8], [1990, 8, 3, 0.5]])
def test_a_header_of_any_length_can_be_given(save, header):
    path = save(spaced([header, *BENCHMARKS["distances first"](sample())]))
    assert_holds(read_any(path, header=len(header)), sample())


@pytest.mark.parametrize(
    ("low", "high", "doubted"),
    [
        ((25, -122), (48, -71), True),
        ((36, 26), (42, 44), True),
        ((-38, 115), (-12, 153), True),
        ((0, 0), (1, 1), False),
        ((0, 0), (80, 80), False),
        ((200, 200), (300, 300), False),
    ],
)
def test_coordinates_that_look_like_degrees(save, low, high, doubted):
    s = sample(20)
    s.points = np.random.default_rng(0).uniform(low, high, (20, 2))
    path = save(spaced(BENCHMARKS["coordinates"](s)))
    assert any("--geographic" in warning for warning in read_any(path).origin.warnings) == doubted
    if doubted:
        instance = read_any(path, geographic=True)
        assert (
            np.array_equal(instance.coordinates, s.points[:, ::-1]) and not instance.origin.warnings
        )


def test_degrees_are_in_km_whatever_the_factors(save):
    rows = [[3], [0, 10], [1, 10], [5, 5], *sample(3).flows.tolist(), [1, 3, 0.75, 2]]
    distances = read(save(spaced(rows)), geographic=True).numbers.distances
    assert distances[0, 1] == pytest.approx(111.195, abs=0.001)
    rows[1] = [120, 10]
    with pytest.raises(InputError, match="line 2: 120 is no latitude"):
        read(save(spaced(rows)), geographic=True)
