"""The HDF5 format."""

import hashlib
import json
import shutil

import h5py
import numpy as np
import pytest
import xarray
from hypothesis import given, settings
from hypothesis import strategies as st

import tpmc
from tpmc.table.schema import DATASETS

from ..support.checks import BOX, CELL, DATA, assert_same_bits

STORED = DATA / "version_1.h5"


def test_a_version_1_table_opens_whole():
    """The file is never made again: it stands for the tables that users keep."""
    table, expected = tpmc.load(STORED), json.loads(STORED.with_suffix(".json").read_text())
    assert {name: np.asarray(value).tolist() for name, value in table.attrs.items()} == expected["attrs"]
    assert {name: values.tolist() for name, values in table.axes.items()} == expected["axes"]
    assert {name: hashlib.sha256(table[name].tobytes()).hexdigest() for name in DATASETS} == expected["sha256"]


def test_layout_and_provenance(tmp_path):
    table = tpmc.run(BOX, CELL | {"attack": [20, -10], "sideslip": [0, 1, 2], "tolerance": 0.01})
    table.save(tmp_path / "table é.h5")
    assert_same_bits(tpmc.load(tmp_path / "table é.h5"), table)
    with h5py.File(tmp_path / "table é.h5") as file:
        axes = ["attack", "sideslip", "speed_ratio", "alpha_e", "component"]
        assert file["attack"][:].tolist() == [-10, 20]
        assert file["torque_coefficient_stderr"].shape == (2, 3, 1, 1, 3)
        assert [dimension[0].name for dimension in file["force_coefficient"].dims] == [f"/{axis}" for axis in axes]
        assert file["projected_area"].shape == (2, 3)
        assert all({"units", "long_name"} <= file[name].attrs.keys() for name in file)
        assert all(np.asarray(value).dtype.kind in "ifU" for value in file.attrs.values())
        assert (file.attrs["format"], file.attrs["format_version"]) == ("tpmc-table", 1)
        assert file.attrs["mesh_sha256"] == hashlib.sha256(BOX.read_bytes()).hexdigest()
        assert (file.attrs["mesh_triangles"], file.attrs["energy"], file.attrs["units"]) == (12, "kinetic", "m")
        assert {"frame", "backend", "device", "particles_launched", "particles_lost"} <= file.attrs.keys()


def test_xarray_opens_the_file_as_it_is(tmp_path):
    table = tpmc.load(STORED)
    table.save(tmp_path / "again.h5")
    with xarray.open_dataset(tmp_path / "again.h5") as opened:
        xarray.testing.assert_equal(opened, table.to_xarray())
        assert opened.force_coefficient.sel(component="y").ndim == 6
        assert opened.drag_coefficient.dims[3:] == ("alpha_e", "sigma_t", "wall_temperature")


def test_a_reader_keeps_the_old_table_while_it_is_replaced(tmp_path):
    path = shutil.copy(STORED, tmp_path / "table.h5")
    with h5py.File(path) as old:
        tpmc.run(BOX, CELL | {"tolerance": 0.01}, output=path, force=True)
        np.testing.assert_array_equal(old["force_coefficient"], tpmc.load(STORED)["force_coefficient"])
        assert tpmc.load(path)["drag_coefficient"].size == 1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda file: file.attrs.pop("format"), "another program"),
        (lambda file: file.attrs.modify("format_version", 4), "format_version 4.*upgrade"),
        (lambda file: file.pop("heat_coefficient"), "lacks heat_coefficient"),
        (lambda file: file.attrs.pop("reference_area"), "lacks the attributes reference_area"),
        (lambda file: file["attack"].write_direct(file["attack"][:][::-1].copy()), "'attack' is not .* ascending"),
    ],
)
def test_another_kind_of_file_is_named_for_what_it_is(tmp_path, change, message):
    with h5py.File(path := shutil.copy(STORED, tmp_path), "r+") as file:
        change(file)
    with pytest.raises(tpmc.TpmcError, match=message):
        tpmc.load(path)


@pytest.mark.parametrize(
    ("length", "message"), [(0, "is empty"), (5, "not an HDF5"), (30, "truncated"), (-1, "truncated")]
)
def test_a_truncated_table(cli, tmp_path, length, message):
    (tmp_path / "cut.h5").write_bytes(STORED.read_bytes()[:length])
    result = cli("info", "cut.h5")
    assert result.status == 2 and message in result.err


@settings(max_examples=60)
@given(place=st.integers(0, STORED.stat().st_size - 1))
def test_a_flipped_bit_never_changes_a_number_in_silence(tmp_path, place):
    data = bytearray(STORED.read_bytes())
    data[place] ^= 1
    (tmp_path / "flipped.h5").write_bytes(data)
    try:
        assert_same_bits(tpmc.load(tmp_path / "flipped.h5"), tpmc.load(STORED))
    except tpmc.TpmcError as error:
        assert "flipped.h5" in str(error)
