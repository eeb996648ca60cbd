"""Inputs as people really bring them. Every mesh is the off-centre box in another guise."""

import re

import numpy as np
import pytest

import tpmc

from ..support.checks import BOX, CELL, DATA, assert_same_bits, assert_within_errors, coefficients

AWKWARD = DATA / "awkward"
SWEEP = AWKWARD / "sweep.yaml"
EXACT = [-1.008539, 0.809215, -0.435933, -0.003133, 0.137614, 0.262697]
READABLE = {
    "binary_solid_header.stl": None,
    "binary_zero_count.stl": "header says 0 faces; read the 12",
    "binary_padded.stl": None,
    "WINDOWS.STL": None,
    "latin1_name.stl": None,
    "utf16.stl": None,
    "decimal_comma.stl": None,
    "no_endsolid.stl": "no 'endsolid'",
    "three_solids.stl": None,
    "quads.obj": None,
    "flipped_faces.stl": None,
    "slivers_and_doubles.stl": r"dropped \d+ zero-area faces? and \d+ repeated faces?",
    "inner_part.stl": None,
}
REFUSED = {
    "millimetres.stl": "1000 units long.*units: mm",
    "refuse_truncated.stl": r"says 12 faces, but it holds \d+",
    "refuse_huge_count.stl": r"says \d{7,} faces, but it holds \d+",
    "refuse_empty.stl": "is empty",
    "refuse_lfs_pointer.stl": "Git LFS pointer",
    "refuse_nan_vertex.stl": r"face \d+ .*NaN",
    "refuse_typo.yaml": r"line 2: unknown key 'sidelsip'; did you mean 'sideslip'",
    "refuse_twice.yaml": r"line \d+: .* is given twice, here and on line \d+",
    "refuse_decimal_comma.yaml": r"line \d+: .*decimal comma",
    "refuse_endless.yaml": r"1.8e\+11 values, and the limit is 1,000,000",
}


def assert_is_the_box(table):
    assert_within_errors(*(coefficients(table, s).ravel()[:6] for s in ("", "_stderr")), EXACT)


def test_every_file_is_tested():
    others = {"sweep.yaml", "sweep_as_typed.yaml", "far_from_origin.stl"}
    assert {path.name for path in AWKWARD.iterdir()} == {*READABLE, *REFUSED, *others}


@pytest.mark.parametrize(("name", "warning"), READABLE.items())
def test_a_mesh_gives_the_answer(cli, name, warning):
    result = cli("run", AWKWARD / name, "--sweep", SWEEP, "-o", "box.h5", "--quiet")
    assert result.status == 0
    assert re.fullmatch(f"warning: .*{warning}.*\n" if warning else "", result.err)
    assert_is_the_box(tpmc.load("box.h5"))


def test_far_from_the_origin(run):
    sweep = CELL | {"particles": 1e6, "moment_centre": [20000, -5000, 300]}
    assert_is_the_box(run(AWKWARD / "far_from_origin.stl", sweep))


def test_millimetres(run):
    assert_is_the_box(run(AWKWARD / "millimetres.stl", SWEEP, units="mm"))


def test_a_sweep_as_typed(run):
    assert_same_bits(run(BOX, AWKWARD / "sweep_as_typed.yaml"), run(BOX, SWEEP))


@pytest.mark.parametrize(("name", "message"), REFUSED.items())
def test_a_refusal_names_the_cause_and_spares_the_old_table(cli, tmp_path, name, message):
    (tmp_path / "old.h5").write_bytes(old := np.random.default_rng(0).bytes(100))
    mesh, sweep = (BOX, AWKWARD / name) if name.endswith(".yaml") else (AWKWARD / name, SWEEP)
    result = cli("run", mesh, "--sweep", sweep, "-o", "old.h5", "--force")
    assert (result.status, result.out) == (2, "")
    assert re.fullmatch(f"error: .*{name}.*{message}.*\n", result.err)
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("old.h5", old)]
