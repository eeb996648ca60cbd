"""Rough walls, against two independent programs and against the smooth wall."""

import csv
import functools

import numpy as np
import pytest
import trimesh

import tpmc

from ..support import exact
from ..support.checks import (
    BOX,
    CELL,
    DATA,
    OPEN_BOX,
    PLATE,
    assert_same_bits,
    assert_tables_agree,
    assert_within_errors,
    coefficients,
)
from ..support.tables import box

ROWS = list(csv.DictReader((DATA / "rough.csv").read_text().splitlines()))
PAIRS = list(zip(ROWS[::2], ROWS[1::2], strict=True))  # each case by both programs
NUMBERS = ("roughness", "alpha_e", "speed_ratio", "attack", "sideslip", "wall_temperature", "gas_temperature")
CLL = {"model": "cll", "alpha_e": 0.5, "sigma_t": 0.2}


@functools.cache
def body(name):
    """With the reference area that the row is on."""
    if name != "sphere":
        return {"shapes/plate.stl": PLATE, "shapes/open_box.stl": OPEN_BOX}[name], 1
    sphere = trimesh.creation.icosphere(4)
    return sphere, sphere.area / 4


@pytest.mark.parametrize("method", ["direct", "shared"])
@pytest.mark.parametrize(
    "rows", PAIRS, ids=lambda rows: "-".join(rows[0][key] for key in ("mesh", "model", *NUMBERS[:4]))
)
@pytest.mark.filterwarnings("ignore:a roughness of 2")
def test_against_two_other_programs(run, method, rows):
    case = rows[0]
    mesh, area = body(case["mesh"])
    of_model = {"cll": ["sigma_t"], "dria": ["energy"], "maxwell": []}[case["model"]]
    sweep = {key: case[key] for key in ("model", *NUMBERS, *of_model)}
    table = run(mesh, sweep | {"method": method, "tolerance": 7e-4, "reference_area": area})
    values, errors = (coefficients(table, suffix).ravel()[[0, 1, 2, 6, 7]] for suffix in ("", "_stderr"))
    for row in rows:
        expected = ([float(row[name + end]) for name in ("fx", "fy", "fz", "drag", "heat")] for end in ("", "_stderr"))
        assert_within_errors(values, errors, *expected)


@pytest.mark.parametrize("wall", [{}, {"model": "maxwell"}, CLL], ids=str)
def test_a_slope_of_nothing_is_the_smooth_wall(run, wall):
    smooth, rough = (run(OPEN_BOX, CELL | wall | {"roughness": slope}) for slope in (0, 1e-6))
    assert_tables_agree(smooth, rough)
    assert "roughness" not in smooth.attrs and rough.attrs["roughness"] == 1e-6
    assert_same_bits(smooth, run(OPEN_BOX, CELL | wall))


def test_a_rough_part_beside_a_smooth_one_is_the_sum_of_the_two(run):
    """The front of the box is rough. It is a plate that only one side of is reached, at so high a speed ratio."""
    is_front = box().face_normals[:, 0] > 0.5
    front, rest = (box().submesh([np.flatnonzero(faces)], repair=False)[0] for faces in (is_front, ~is_front))
    sweep = CELL | CLL
    both = run([front, rest], sweep | {"materials": {"mesh1": {"roughness": 0.8}}})
    rough_front = run(front, sweep | {"roughness": 0.8, "seed": 1})
    smooth_rest = exact.convex(rest, 20, -35, 7, **CLL).ravel()
    value, error, of_front, its_error = (
        coefficients(table, suffix).ravel()[:6] for table in (both, rough_front) for suffix in ("", "_stderr")
    )
    assert_within_errors(value, error, of_front + smooth_rest, its_error)
    assert abs(value[0] - exact.convex(box(), 20, -35, 7, **CLL)[0, 0]) > 20 * error[0]


@pytest.fixture(scope="module")
def with_an_axis():
    sweep = CELL | CLL | {"roughness": [0, 0.1, 0.2, 0.3, 0.4, 0.5], "wall_temperature": [300, 400], "tolerance": 2e-3}
    return tpmc.run(BOX, sweep | {"speed_ratio": [6, 7, 8]})


def test_an_axis_of_roughness_is_stored_and_read_between_its_nodes(with_an_axis, tmp_path):
    with_an_axis.save(tmp_path / "table.h5")
    table = tpmc.load(tmp_path / "table.h5")
    assert list(table.axes)[-2:] == ["wall_temperature", "roughness"] and table.attrs["format_version"] == 3
    state = {"speed_ratio": 7, "wall_temperature": 400}
    error = table["force_coefficient_stderr"].max(axis=tuple(range(6)))
    assert_within_errors(table.force(**state, roughness=0), error, exact.convex(box(), 20, -35, 7, **CLL)[0])
    direct = tpmc.run(BOX, CELL | CLL | {"roughness": 0.26, "seed": 1})
    assert direct.attrs["format_version"] == 1
    assert_within_errors(
        table.force(**state, roughness=0.26), error, direct.force(), direct["force_coefficient_stderr"].ravel()
    )
    with pytest.raises(tpmc.TpmcError, match="give a value for 'roughness'"):
        table.force(**state)


def test_drag_takes_a_roughness(cli):
    """A mirror saves drag on a slender body, and loses that once it is rough."""
    walls = {"model": "cll", "alpha_e": 0.2, "sigma_t": 0.1, "altitude": 400, "f107": 150, "tolerance": 0.01}
    smooth, rough = (tpmc.drag(PLATE, attack=80, roughness=slope, **walls).cases["given"].drag for slope in (0, 0.5))
    assert rough > 3 * smooth
    assert "roughness 0.5" in cli("drag", PLATE, "--altitude", 400, "--roughness", 0.5, "--tolerance", 0.02).out


@pytest.mark.parametrize("key", ["roughness", "sticking"])
@pytest.mark.parametrize("in_a_part", [False, True])
def test_the_panel_method_refuses_by_name(key, in_a_part):
    wall = {"materials": {"mesh1": {key: 0.3}}} if in_a_part else {key: 0.3}
    with pytest.raises(tpmc.TpmcError, match=f"panel method has no closed form for '{key}'"):
        tpmc.run([box(), box().copy().apply_translation([3, 0, 0])], CELL | wall | {"method": "panel"})


def test_steep_slopes_are_doubted_and_then_refused():
    with pytest.warns(tpmc.TpmcWarning, match="roughness of 1.5"):
        tpmc.run(PLATE, CELL | {"roughness": [0.5, 1.5], "tolerance": 0.05})
    with pytest.raises(tpmc.TpmcError, match=r"roughness: 2\.5 is out of range"):
        tpmc.run(PLATE, CELL | {"roughness": 2.5})
