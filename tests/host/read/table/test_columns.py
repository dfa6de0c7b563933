"""Which column is taken for the values, and when hubnet asks instead."""

import numpy as np
import pytest

from hubnet_reference.errors import InputError
from tests.support.writers import assert_holds, long_rows, named_rows, sample

S = sample(6)
S.flows = S.flows.round() + 1 - np.eye(6)
np.fill_diagonal(S.flows, 0)
ROWS = long_rows(S.names, S.flows, S.distances, diagonal=False)
FLOWS, DISTANCES = named_rows(S.names, S.flows), named_rows(S.names, S.distances)
LATITUDE = dict(zip(S.names, [47.37, 23.55, 39.1, 41.01, 50.94, 38.9], strict=True))

# What a column holds, from the row's number, its origin, its flow and its distance.
CELLS = {
    "w": lambda k, i, w, d: int(w),
    "d": lambda k, i, w, d: d,
    "amounts": lambda k, i, w, d: 300 + k * 37 % 501,
    "small": lambda k, i, w, d: 1 + k * 7 % 40,
    "zeros": lambda k, i, w, d: 0,
    "blank": lambda k, i, w, d: "",
    "codes": lambda k, i, w, d: (612, 614, 698)[k % 3],
    "classes": lambda k, i, w, d: 1 + k % 3,
    "years": lambda k, i, w, d: 2029 + k % 3,
    "months": lambda k, i, w, d: 203101 + k % 12,
    "latitudes": lambda k, i, w, d: LATITUDE[i],
    "negative": lambda k, i, w, d: -3.5 - k,
    "counter": lambda k, i, w, d: 1000 + k,
    "waybills": lambda k, i, w, d: 48_000_000 + k * 7919 % 1009,
    "words": lambda k, i, w, d: ("road", "rail")[k % 2],
}


def table(columns, times=1):
    """From text such as 'from,to,kg=w,year=years'."""
    headings, kinds = zip(*(x.partition("=")[::2] for x in columns.split(",")), strict=True)
    rows = [
        [
            CELLS[kind](k, i, w, d) if kind else {"from": i, "to": j}[heading]
            for heading, kind in zip(headings, kinds, strict=True)
        ]
        for k, (i, j, w, d) in enumerate(ROWS * times)
    ]
    return [list(headings), *rows]


@pytest.mark.parametrize(
    "columns",
    [
        "from,to,demand=w,price=amounts",
        "from,to,forecast demand=w,tonnes=amounts",
        "from,to,Passengers (2031)=w,seats=amounts",
        "from,to,flow=w,flow_id=amounts",
        "from,to,tonnes per year=w,year=small",
        "from,to,tonnes=w,cost=amounts,length=small",
        "from,to,boxes=w,TransitTime=small",
        "from,to,foo=w,bar=zeros",
        "from,to,foo=w,bar=years",
        "from,to,foo=w,bar=months",
        "from,to,foo=w,bar=latitudes",
        "from,to,foo=w,bar=negative",
        "from,to,foo=w,bar=words",
        "from,to,foo=w,bar=blank",
        "from,to,foo=w,order month=classes",
        "from,to,aircraft=codes,pax=w",
        "foo=counter,from,to,bar=w",
        "=counter,from,to,bar=w",
        "waybill=waybills,from,to,kg=w",
        "source=words,from,to,kg=w",
        "trucks/week=w,from,to",
    ],
)
def test_the_flows_are_plain_to_see(read, columns):
    problem = read(flows=table(columns), distances=DISTANCES)
    assert_holds(problem, S)
    assert not problem.origin.warnings


@pytest.mark.parametrize(
    "columns",
    [
        "from,to,FEUPerWeek=w,Tariff=amounts",
        "from,to,boxes_week=w,weight=amounts",
        "from,to,crates/day=w,foo=amounts",
        "from,to,week=small,price=amounts",
        "from,to,Year 2030=w,Year 2031=amounts",
        "foo=w,from,to,bar=amounts",
        "lorries=w,from,to,kg=amounts",
        "from,to,demand growth=small,tonnes=w",
        "from,to,lorry=classes,foo=amounts",
        "from,to,flow=zeros,foo=amounts",
        "from,to,flow=blank,foo=amounts",
        "from,to,trips to=w,trips from=amounts",
        "from,to,traffic=years,foo=amounts",
        "from,to,trips=w,passengers=amounts",
    ],
)
def test_two_columns_could_be_the_flows(read, columns):
    rows = table(columns)
    with pytest.raises(
        InputError, match="more than one column of values; give --flow-column"
    ) as no:
        read(flows=rows, distances=DISTANCES)
    for heading, cell in zip(rows[0], rows[1], strict=True):
        assert heading in ("from", "to") or f"{heading!r}: {cell}" in str(no.value)


@pytest.mark.parametrize(
    "columns",
    [
        "from,to",
        "from,to,carrier=words",
        "from,to,aircraft=codes",
        "from,to,service=classes",
        "from,to,VEHICLE_TYPE=amounts",
        "from,to,foo=years",
        "from,to,foo=latitudes",
        "from,to,foo=zeros",
        "from,to,km=d",
        "ride=counter,from,to",
        "ride=waybills,from,to,month=classes",
    ],
)
def test_trips_with_no_amount_are_to_be_counted(read, columns):
    rows = table(columns, times=2)
    for repeats in None, "sum":
        with pytest.raises(InputError, match=r"no column of amounts.*--count-rows") as refusal:
            read(flows=rows, distances=DISTANCES, repeats=repeats)
        assert "--repeats" not in str(refusal.value)
    counted = read(flows=rows, distances=DISTANCES, count_rows=True)
    assert counted.numbers.flows.tolist() == (2 - 2 * np.eye(6)).tolist()


@pytest.mark.parametrize("heading", ["pallets", "lorries", "n", "Anzahl"])
def test_a_few_small_amounts_are_no_codes(read, heading):
    problem = read(flows=table(f"from,to,{heading}=classes", 2), distances=DISTANCES, repeats="sum")
    assert (problem.numbers.flows.sum(), problem.origin.warnings) == (120, ())


@pytest.mark.parametrize("kind", ["years", "latitudes", "negative"])
def test_some_values_are_never_taken_even_alone(read, kind):
    with pytest.raises(InputError, match="--flow-column"):
        read(flows=table(f"from,to,foo={kind}"), distances=DISTANCES)
    with pytest.raises(InputError, match="--distance-column"):
        read(flows=FLOWS, distances=table(f"from,to,foo={kind}"))


@pytest.mark.parametrize(
    "columns", ["from,to,fare=w", "from,to,foo=codes", "from,to,flow=zeros", "from,to,value=years"]
)
def test_a_poor_column_that_is_alone_is_doubted(read, columns):
    assert "column" in read(flows=table(columns), distances=DISTANCES).origin.warnings[0]


@pytest.mark.parametrize(
    "columns",
    [
        "from,to,length=d,cost=zeros,lanes=classes,capacity=amounts,free_speed=small",
        "from,to,length_m=d,toll=amounts",
        "from,to,distance=d,length=amounts,cost=small",
        "from,to,road km=d,cost per km=small,km/h=amounts",
        "from,to,DISTANCE=d,DISTANCE_GROUP=classes",
        "from,to,cost=d,canal=classes",
        "from,to,cost=d,tonnes=w",
        "from,to,foo=d,lat_d=amounts",
    ],
)
def test_the_distances_are_plain_to_see(read, columns):
    assert_holds(read(flows=FLOWS, distances=table(columns)), S)


@pytest.mark.parametrize(
    "columns",
    [
        "from,to,length=d,cost=amounts",
        "from,to,length=d,minutes=amounts",
        "from,to,cost=amounts,Entfernung=d",
        "from,to,km=d,miles=amounts",
        "from,to,distance=zeros,time=amounts",
        "from,to,tonne km=amounts,foo=d",
    ],
)
def test_two_columns_could_be_the_distances(read, columns):
    with pytest.raises(InputError, match="more than one column of values; give --distance-column"):
        read(flows=FLOWS, distances=table(columns))


def test_the_length_of_a_parcel_is_no_distance(read):
    sites = [
        ["name", "x", "y"],
        *([n, *xy] for n, xy in zip(S.names, S.points.tolist(), strict=True)),
    ]
    assert_holds(read(file=table("from,to,volume=w,length=small"), node_table=sites), S)
    assert_holds(read(file=table("from,to,volume=w,length=d")), S)


def test_a_column_by_its_place(read):
    rows = table("from,to,a=amounts,a=w,b=d")
    for given in rows, rows[1:]:
        assert_holds(read(file=given, flow_column="#4", distance_column="#5"), S)
    with pytest.raises(InputError, match="more than one 'a'; name it '#3' or '#4'"):
        read(file=rows, flow_column="a", distance_column="b")


def test_the_columns_that_were_taken_are_said(read):
    notes = read(file=table("from,to,kg=w,km=d")).notes
    assert any(note.endswith("ends 'from' and 'to'; flows 'kg'; distances 'km'") for note in notes)


@pytest.mark.parametrize("distances", [table("from,to,km=zeros"), np.zeros((6, 6)).tolist()])
def test_distances_that_are_all_zero(read, distances):
    with pytest.raises(InputError, match="every distance is 0"):
        read(flows=FLOWS, distances=distances)


@pytest.mark.parametrize("no_route", [None, "ban", "detour"])
@pytest.mark.parametrize("first", [True, False])
def test_a_zero_never_beats_a_real_distance(read, no_route, first):
    heading, *rows = table("from,to,km=d")
    idle = [[*row[:2], 0] for row in rows[::4]]
    distances = [heading, *(idle + rows if first else rows + idle)]
    problem = read(flows=FLOWS, distances=distances, no_route=no_route)
    assert_holds(problem, S)
    assert not problem.origin.warnings


def test_nor_one_of_the_way_back_among_shipments(read):
    rows = table("from,to,kg=w,km=d")
    rows[1][3] = 0
    assert_holds(read(file=rows, repeats="sum"), S)


@pytest.mark.parametrize("form", ["long", "square"])
@pytest.mark.parametrize(
    ("base", "odd", "is_doubted"),
    [
        (1000, 1.605, True),
        (1000, 2.5, True),
        (500, 1.605, True),
        (500, 2.5, False),
        (1000, 1200.5, False),
    ],
)
def test_a_thousands_separator_that_passes_for_a_decimal_point(read, form, base, odd, is_doubted):
    flows = base + np.arange(36.0).reshape(6, 6) * 7
    flows[1, 2] = odd
    rows = named_rows(S.names, flows) if form == "square" else long_rows(S.names, flows)
    warnings = read(flows=rows, distances=DISTANCES).origin.warnings
    assert [f"{odd:.3f}" in warning for warning in warnings] == [True] * is_doubted


def test_such_a_value_among_the_costs_of_hubs(read):
    costs = "2400 1.605 3100 2900 1800 2200\n"
    (warning,) = read(flows=FLOWS, distances=DISTANCES, fixed_cost=costs).origin.warnings
    assert "'São Paulo' is read as 1.605" in warning


def test_the_length_of_a_round_trip_is_not_used(read):
    rows = [*table("from,to,kg=w,km=d"), ["Köln", "Köln", 0, 12], ["Köln", "Köln", 0, 7]]
    assert_holds(read(file=rows, repeats="sum"), S)
