"""Writing an instance and reading it again changes nothing, or is refused with a flag to give."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from hubnet_reference.errors import InputError
from tests.support.writers import (
    BENCHMARKS,
    TABLES,
    assert_holds,
    delimited,
    read_any,
    sample,
    spaced,
)

seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=200,
    suppress_health_check=[HealthCheck.function_scoped_fixture],  # each example writes anew
)


@st.composite
def samples(draw, least):
    s = sample(draw(st.integers(least, 9)), draw(st.integers(0, 1000)))
    s.flows *= 10.0 ** draw(st.integers(-12, 8))
    s.points *= 10.0 ** draw(st.integers(-12, 8))
    match draw(st.sampled_from(["plain", "no flows", "isolated", "coincident", "symmetric"])):
        case "no flows":
            s.flows[:] = 0
        case "isolated":
            s.flows[0] = s.flows[:, 0] = 0
        case "coincident" if s.n > 3:
            s.points[1] = s.points[0]
        case "symmetric":
            s.flows += s.flows.T
    s.distances = np.hypot(*(s.points[:, None] - s.points).T)
    return s


@seeded
@given(s=samples(1), form=st.sampled_from(list(TABLES)), separator=st.sampled_from(",;\t"))
def test_tables(save, s, form, separator):
    if s.n == 1:
        form = "bare" if form == "bare" else "named"  # the others have no rows, or no shape
    flows, distances = (
        delimited(TABLES[form](m, s.names), separator) for m in (s.flows, s.distances)
    )
    decimal = None if separator == "," else "point"
    assert_holds(
        read_any(flows=save(flows, "w"), distances=save(distances, "d"), decimal=decimal), s
    )


@seeded
@given(
    s=samples(2),
    layout=st.sampled_from(list(BENCHMARKS)),
    per_line=st.sampled_from([None, 1, 3, 10]),
)
def test_benchmarks(save, s, layout, per_line):
    path = save(spaced(BENCHMARKS[layout](s), per_line))
    try:
        problem = read_any(path)
    except InputError as error:
        if s.n > 6 or not ("--first" in str(error) or "--layout" in str(error)):
            pytest.fail(f"refused without good cause: {error}")
    else:
        assert_holds(problem, s)
