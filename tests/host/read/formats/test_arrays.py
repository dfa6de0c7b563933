"""npy, Parquet and OMX."""

import io
import sys

import h5py
import numpy as np
import pandas as pd
import pytest

from hubnet._read import limits
from hubnet._read.formats import arrays
from hubnet_reference.errors import InputError
from tests.support.writers import assert_holds, long_rows, named_rows, npy, omx, sample

S = sample(5)
DISTANCES = named_rows(S.names, S.distances)
RECORDS = pd.DataFrame(long_rows(S.names, S.flows), columns=["from", "to", "kg"])


@pytest.mark.parametrize(
    "array",
    [
        S.flows,
        np.asfortranarray(S.flows.astype(">f8")),
        np.array(long_rows(range(5), S.flows)),
        np.array(
            list(RECORDS.itertuples(index=False)), [("from", "U20"), ("to", "U20"), ("kg", "f8")]
        ),
    ],
    ids=["matrix", "other order", "rows", "fields"],
)
def test_npy(read, array):
    problem = read(flows=npy(array), distances=npy(S.distances), fixed_cost=npy(np.arange(5)))
    assert_holds(problem, S)
    assert problem.numbers.fixed_costs.tolist() == [0, 1, 2, 3, 4]


def test_a_square_array_has_no_labels(read):
    along_a_line = np.abs(np.arange(5) - np.arange(5)[:, None])
    assert read(flows=npy(S.flows), distances=npy(along_a_line)).n == 5


def test_npz(read):
    np.savez_compressed(data := io.BytesIO(), flows=S.flows, distances=S.distances)
    assert_holds(read(file=data.getvalue()), S)


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return open, (str(self.path), "w")


def test_nothing_is_unpickled(read, tmp_path):
    data = npy(np.array([Trap(tmp_path / "sprung")]))
    for content in data, data.replace(b"'|O'", b"'O' "):
        with pytest.raises(InputError, match=r"pickled|damaged"):
            read(flows=content, distances=DISTANCES)
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (npy(S.flows)[:-9], "damaged"),
        (npy(S.flows).replace(b"(5, 5), }" + b" " * 10, b"(999999, 999999), }"), "damaged"),
        (npy(np.ones((2, 2, 2))), "3 dimensions"),
        (npy(np.ones((0, 3))), "empty"),
        (npy(np.array([["ab", "cd"]])).replace(b"a\0\0\0", b"\xff" * 4), "damaged"),
        (npy(np.array([[b"\xe2", b"x"]] * 3)), "not a finite number|no column"),
    ],
    ids=range(6),
)
def test_a_bad_npy(read, content, message):
    with pytest.raises(InputError, match=message):
        read(flows=content, distances=DISTANCES)


@pytest.mark.parametrize(
    "frame",
    [
        RECORDS,
        RECORDS.astype({"from": "category"}).assign(
            day=pd.Timestamp(2031, 1, 1), tags=[[1]] * 25, gap=None, ok=True
        ),
        RECORDS.assign(ref=pd.array([None, *range(24)], "Int64"), kg=RECORDS.kg.astype(str)),
        RECORDS.set_index(["from", "to"]),
        RECORDS.set_axis(np.arange(25) * 7 % 25),
        pd.DataFrame(S.flows, S.names, S.names),
        pd.DataFrame(S.flows),
    ],
    ids=["records", "other types", "gaps", "index", "shuffled index", "matrix", "bare"],
)
def test_parquet(read, frame):
    assert_holds(read(flows=frame.to_parquet(row_group_size=7), distances=DISTANCES), S)


def test_parquet_that_is_damaged_or_too_large(read, monkeypatch):
    with pytest.raises(InputError, match="damaged"):
        read(flows=RECORDS.to_parquet()[:-20], distances=DISTANCES)
    monkeypatch.setattr(limits, "MAX_CELLS", 70)
    with pytest.raises(InputError, match="too large"):
        read(flows=RECORDS.to_parquet(), distances=DISTANCES)


@pytest.mark.parametrize(
    ("zones", "names"),
    [
        (None, None),
        ([101, 107, 103, 104, 105], ("101", "107", "103", "104", "105")),
        ([name.encode() for name in S.names], S.names),
    ],
)
def test_omx(read, zones, names):
    lookups = {"district": [1, 1, 2, 2, 2]} | ({"zone": zones} if zones else {})
    problem = read(
        file=omx({"trips": S.flows, "time": S.flows, "dist": S.distances + np.eye(5)}, lookups)
    )
    assert_holds(problem, S)
    assert problem.names == names


def test_one_of_several_matrices(read):
    file = omx({"car": S.flows, "bus": S.flows.T, "rail": 2 * S.flows})
    with pytest.raises(InputError, match="'bus', 'car', 'rail'; give --flows-sheet"):
        read(flows=file, distances=DISTANCES)
    assert_holds(read(flows=file, distances=DISTANCES, flows_sheet="car"), S)


def test_damaged_names_of_zones_do_not_hang_the_reader(read, monkeypatch):
    monkeypatch.setattr(arrays, "_PATIENCE", 3)
    content = bytearray(omx({"flows": S.flows}, {"zone": [name.encode() for name in S.names]}))
    content[content.index(b"GCOL") + 24] = 170  # the length of the first text in the heap
    with pytest.raises(InputError, match="damaged"):
        read(flows=bytes(content), distances=DISTANCES)


def test_an_omx_file_leads_to_no_other_file(read, save):
    other = save(omx({"flows": S.flows}), "other")
    with h5py.File(data := io.BytesIO(), "w") as file:
        file["data/flows"] = h5py.ExternalLink(other, "data/flows")
        file.create_dataset("data/trips", (5, 5), "f8", external=[(str(other), 0, 200)])
    with pytest.raises(InputError, match="no OMX matrix"):
        read(flows=data.getvalue(), distances=DISTANCES)


@pytest.mark.parametrize("module", ["pyarrow.parquet", "h5py"])
def test_without_the_extra(read, monkeypatch, module):
    content = omx({"flows": S.flows}) if module == "h5py" else RECORDS.to_parquet()
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=r"pip install 'hubnet\[formats\]'"):
        read(flows=content, distances=DISTANCES)
