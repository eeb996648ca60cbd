"""Loads on each triangle."""

import meshio
import numpy as np

from tpmc.engine.surface_loads import surface_loads

from ..support import exact
from ..support.checks import BOX, CELL, OPEN_BOX, assert_within_errors
from ..support.tables import box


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
