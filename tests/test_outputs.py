"""Surface loads, exports and pictures, each read back by other code."""

import ast
import csv
import sys

import meshio
import numpy as np
import pytest
from matplotlib.image import imread

import tpmc
from tpmc.engine.surface import surface_loads
from tpmc.pictures.charts import plot_table

from .support import exact
from .support.checks import BOX, CELL, DATA, MESHES, OPEN_BOX, assert_within_errors
from .support.tables import box, panel_table

STORED = DATA / "version_1.h5"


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


def test_csv_reads_back_exactly(cli, tmp_path):
    assert cli("export", STORED, "--format", "csv", "-o", "table.csv").status == 0
    table, rows = tpmc.load(STORED), list(csv.DictReader((tmp_path / "table.csv").read_text().splitlines()))
    assert len(rows) == table["drag_coefficient"].size
    for row in rows:
        cell = tuple(nodes.tolist().index(float(row[name])) for name, nodes in table.axes.items())
        assert [float(row[f"force_coefficient_{k}"]) for k in "xyz"] == table["force_coefficient"][cell].tolist()
        assert float(row["torque_coefficient_y_stderr"]) == table["torque_coefficient_stderr"][cell][1]
        assert float(row["projected_area"]) == table["projected_area"][cell[:2]]


def read_as_tudat_does(path):
    """The number of variables, a line of values for each, then a block whose rows follow the first."""
    lines = [line.split() for line in path.read_text().splitlines() if line.strip() and line[0] != "#"]
    count = int(lines[0][0])
    return [np.array(line, float) for line in lines[1 : 1 + count]], np.array(lines[1 + count :], float)


def test_tudat_files_read_back(cli, tmp_path):
    table = panel_table(attack=[-10, 20], sideslip=[-35, 0, 15], speed_ratio=[5, 7], alpha_e=[0.6, 0.85])
    table.save("box.h5")
    result = cli("export", "box.h5", "--format", "tudat", "-o", "tudat", "--speed-ratio", 7, "--alpha-e", 0.6)
    for kind, name in (("force", "force_coefficient"), ("moment", "torque_coefficient")):
        for k, axis in enumerate("xyz"):
            (attack, sideslip), block = read_as_tudat_does(tmp_path / "tudat" / f"{kind}_{axis}.txt")
            np.testing.assert_allclose(np.degrees([*attack, *sideslip]), [-10, 20, -35, 0, 15])
            np.testing.assert_allclose(block, table[name][:, :, 1, 0, k], atol=1e-12)
    assert "tabulated_from_files" in ast.dump(ast.parse(result.out))
    undecided = cli("export", "box.h5", "--format", "tudat", "-o", "other")
    assert undecided.status == 2 and "--speed-ratio" in undecided.err and not (tmp_path / "other").exists()


@pytest.mark.parametrize(
    "arguments",
    [
        ["plot", STORED],
        ["plot", STORED, "--kind", "polar"],
        ["plot", STORED, "--kind", "map", "--quantity", "torque_z", "--speed-ratio", 2],
        ["info", MESHES / "cubesat.stl"],
        ["surface", OPEN_BOX, "--sweep", DATA / "awkward" / "sweep.yaml"],
    ],
    ids=["overview", "polar", "map", "mesh", "loads"],
)
def test_a_picture_has_colour_in_it(cli, arguments):
    assert cli(*arguments, "-o", "picture.png").status == 0
    assert np.mean(np.ptp(imread("picture.png")[..., :3], axis=-1) > 0.2) > 0.001


@pytest.mark.parametrize(("suffix", "start"), [("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_vector_formats_of_a_table_with_one_cell(cli, tmp_path, suffix, start):
    panel_table(**CELL).save("box.h5")
    assert cli("plot", "box.h5", "-o", f"figure.{suffix}").status == 0
    assert (tmp_path / f"figure.{suffix}").read_bytes().startswith(start)


def test_curves_show_the_tables_values_with_labelled_axes():
    table = tpmc.load(STORED)
    (plot,) = plot_table(table, "curves", "force_y", "sideslip", {"attack": 20, "speed_ratio": 2}).axes
    drawn = [line.get_ydata() for line in plot.lines]
    np.testing.assert_array_equal(drawn, table["force_coefficient"][1, :, 0, :, 1, 0, 1].T)
    assert (plot.get_xlabel(), plot.get_ylabel()) == ("angle of sideslip (°)", "y force coefficient (on 0.24 m²)")


def test_without_the_plot_extra_the_command_says_what_to_install(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    monkeypatch.delitem(sys.modules, "tpmc.pictures")
    result = cli("plot", STORED, "-o", "figure.png")
    assert result.status == 2 and 'pip install ".[plot]"' in result.err
