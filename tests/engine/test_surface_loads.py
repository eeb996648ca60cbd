"""Loads on each triangle, each tile and each part."""

import csv
from pathlib import Path

import meshio
import numpy as np
import pytest
import trimesh

import tpmc
from tpmc.engine.surface_loads import surface_loads

from ..support import exact
from ..support.checks import BOX, CELL, MESHES, OPEN_BOX, assert_within_errors, coefficients
from ..support.tables import REFERENCES, box


@pytest.mark.slow
def test_the_loads_in_a_vtk_file_add_up_to_the_tables_force(cli, sweep_file, run, backend):
    sweep = CELL | {"model": "cll", "sigma_t": 0.7, "reference_area": 2}
    assert cli("surface", OPEN_BOX, "--sweep", sweep_file(sweep), "-o", "loads.vtu", "--backend", backend).status == 0
    opened, table, loads = (
        meshio.read("loads.vtu"),
        run(OPEN_BOX, sweep),
        surface_loads(OPEN_BOX, sweep, backend=backend),
    )
    a, b, c = opened.points[opened.cells_dict["triangle"]].swapaxes(0, 1)
    areas, fields = np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2, {k: v[0] for k, v in opened.cell_data.items()}
    total = areas @ fields["traction"] / 2
    np.testing.assert_allclose(total, loads.force, rtol=1e-9)
    assert_within_errors(total, loads.force_stderr, table.force(), table["force_coefficient_stderr"].ravel())
    for name in ("pressure", "heat", "particle_flux", "traction"):
        np.testing.assert_allclose(fields[f"{name}_first"] + fields[f"{name}_later"], fields[name], atol=1e-12)
    assert areas @ fields["particle_flux_later"] > 0.5 * areas @ fields["particle_flux_first"]


def test_each_face_of_a_box_carries_its_closed_form(backend):
    s, names = 1.0, ("pressure", "shear", "particle_flux", "heat", "particle_flux_later")
    sweeps = [CELL | {"speed_ratio": s, "particles": 100_000, "seed": seed} for seed in range(32)]
    runs = np.array(
        [[loads.fields[n] for n in names] for loads in (surface_loads(BOX, w, backend=backend) for w in sweeps)]
    )
    x = s * box().face_normals @ exact.direction(20, -35)
    pressure, twice_flux = exact.element(x, s, alpha_e=0.85)
    arriving = twice_flux / 2 * (s**2 + 2.5) - np.exp(-(x**2)) / (4 * np.sqrt(np.pi))
    heat = arriving - twice_flux * (0.15 * 2 / 3 * s**2 + 0.85 * 0.4)
    expected = [pressure / s**2, twice_flux / s * np.sqrt(1 - (x / s) ** 2), twice_flux / (2 * s), heat / s**3]
    assert_within_errors(runs.mean(axis=0)[:4], runs.std(axis=0, ddof=1)[:4] / np.sqrt(32), expected)
    assert runs[:, 4].max() < 1e-4


def test_surface_loads_are_for_one_cell(cli, sweep_file):
    result = cli("surface", BOX, "--sweep", sweep_file(CELL | {"attack": [0, 5]}), "-o", "loads.vtu")
    assert result.status == 2 and "one value for attack" in result.err


def sheet(x, y_from, y_to, height, flipped=False):
    """Across the flight. Its front looks forward unless it is flipped."""
    points = np.array([(x, y_from, -0.5), (x, y_to, -0.5), (x, y_to, 0.5), (x, y_from, 0.5)]) * [1, 1, height]
    return trimesh.Trimesh(points, np.array([(0, 1, 2), (0, 2, 3)])[:, :: -1 if flipped else 1])


# So fast that shadows are sharp, and with walls that keep every molecule, so that none goes from plate to plate.
SHARP = {"speed_ratio": 1000, "alpha_e": 1, "sticking": 1}


def tandem():
    """The leader hides 0.3 m^2 of the follower."""
    return trimesh.Scene(
        {"leader": sheet(1, -0.2, 0.3, height=1.2), "follower": sheet(0, 0, 1, height=1, flipped=True)}
    )


def test_plates_in_tandem_get_their_own_shares(backend):
    loads = tpmc.surface(tandem(), SHARP | REFERENCES, backend=backend)
    area, length, centre = REFERENCES.values()
    for name, lit_area, middle in (("leader", 0.6, [1, 0.05, 0]), ("follower", 0.7, [0, 0.65, 0])):
        part, force = loads.parts[name], np.array([-2 * lit_area / area, 0, 0])
        assert_within_errors(part.force, part.force_stderr, force)
        assert_within_errors(part.torque, part.torque_stderr, np.cross(middle - centre, force) / length)
        for quantity, per_area in (("drag", 2), ("heat", 1), ("hits", 1), ("captured", 1)):
            value, error = (getattr(part, quantity + suffix) for suffix in ("", "_stderr"))
            assert_within_errors(value, error, per_area * lit_area / area)
    assert [part.area for part in loads.parts.values()] == [1, 0.6]


@pytest.mark.parametrize("resolution", [None, 0.05])
def test_a_map_shows_the_shadow_on_the_side_that_meets_the_flow(backend, resolution):
    loads = tpmc.surface(tandem(), SHARP, backend=backend, resolution=resolution)
    x, y, _ = loads.map.corners.T
    lit, shaded = (x.max(axis=0) == 0) & (y.min(axis=0) > 0.31), (x.max(axis=0) == 0) & (y.max(axis=0) < 0.29)
    fields = loads.map.fields
    assert lit.sum() > 2 * shaded.sum() > 400
    assert not fields["pressure"][shaded].any() and not fields["pressure_front"][lit].any()
    assert (
        np.mean(fields["pressure_back"][lit]) == pytest.approx(2, rel=0.01) and fields["pressure_back"][lit].min() > 1
    )
    np.testing.assert_allclose(fields["captured_flux"], fields["particle_flux"], rtol=1e-5)
    np.testing.assert_allclose(fields["heat_front"] + fields["heat_back"], fields["heat"])
    assert len(loads.fields["pressure"]) == 4


def test_the_resolution_changes_no_load():
    sweep = CELL | {"particles": 50_000}
    uncut, cut = (tpmc.surface(OPEN_BOX, sweep, resolution=metres) for metres in (np.inf, 0.03))
    assert len(uncut.map.corners) == len(uncut.mesh.corners) < len(cut.map.corners) / 100
    np.testing.assert_array_equal(uncut.force, cut.force)
    np.testing.assert_allclose(uncut.fields["traction"], cut.fields["traction"], atol=1e-12)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-o", "loads.vtu", "--resolution", 1e-5], "the limit is 1,000,000; give at least 0.00"),
        (["-o", "loads.vtu", "--resolution", 0], "resolution: must be one positive number"),
        (["-o", "parts.csv", "--resolution", 0.1], "resolution: has no effect"),
    ],
)
def test_a_resolution_that_cannot_be(cli, sweep_file, arguments, message):
    result = cli("surface", BOX, "--sweep", sweep_file(CELL), *arguments)
    assert result.status == 2 and message in result.err


def test_the_parts_in_a_csv_file_add_up_to_the_tables_cell(cli, sweep_file, run, backend):
    materials = {"outlet": {"sticking": 0.8}, "cone": {"model": "cll", "roughness": 0.3}}
    sweep = CELL | {
        "materials": materials,
        "reference_area": 0.37,
        "reference_length": 2.9,
        "moment_centre": [0.3, 0.2, 0],
    }
    mesh = MESHES / "intake.stl"
    result = cli("surface", mesh, "--sweep", sweep_file(sweep), "-o", "parts.csv", "--backend", backend)
    assert result.status == 0 and result.out.count("\noutlet ") == 3
    with Path("parts.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [(row["part"], float(row["captured"]) > 0) for row in rows] == [
        ("cone", False),
        ("duct", False),
        ("outlet", True),
    ]
    names = ("fx", "fy", "fz", "tx", "ty", "tz", "drag", "heat", "captured")
    values, errors = (np.array([[float(row[name + end]) for name in names] for row in rows]) for end in ("", "_stderr"))
    table = run(mesh, sweep | {"seed": 1})
    expected = (np.append(coefficients(table, end), table[f"capture_coefficient{end}"]) for end in ("", "_stderr"))
    assert_within_errors(values.sum(axis=0), np.linalg.norm(errors, axis=0), *expected)
    assert "the loads on parts" in cli("info", "parts.csv").out


def test_a_part_s_name_stays_text(cli, sweep_file, tmp_path):
    text = (MESHES / "intake.stl").read_text().replace("cone", "=HYPERLINK(1,2)\x1b[2J")
    (tmp_path / "named.stl").write_text(text)
    result = cli("surface", "named.stl", "--sweep", sweep_file(CELL | {"particles": 1000}), "-o", "parts.csv")
    assert "\x1b" not in result.out and "\n\"'=HYPERLINK(1,2)" in (tmp_path / "parts.csv").read_text()
