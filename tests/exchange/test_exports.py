"""Exports, read back by other code."""

import ast
import csv

import numpy as np
import pytest
import trimesh
from scipy.interpolate import RegularGridInterpolator

import tpmc

from ..support import exact
from ..support.checks import DATA
from ..support.tables import AREA, box_coefficients, panel_table

STORED = DATA / "version_1.h5"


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
            # The steps are too coarse for straight lines, so each is cut into four.
            np.testing.assert_allclose(np.degrees([*attack[::4], *sideslip[::4]]), [-10, 20, -35, 0, 15])
            np.testing.assert_allclose(block[::4, ::4], table[name][:, :, 1, 0, k], atol=1e-12)
    assert "steps in" in result.err and "are coarse" in result.err
    assert "tabulated_from_files" in ast.dump(ast.parse(result.out))
    undecided = cli("export", "box.h5", "--format", "tudat", "-o", "other")
    assert undecided.status == 2 and "--speed-ratio" in undecided.err and not (tmp_path / "other").exists()


def look_up_as_tudat_does(folder, velocity):
    """Its attack goes all round, its sideslip stays within 90 degrees, and it interpolates linearly."""
    x, y, z = velocity
    files = [read_as_tudat_does(folder / f"{kind}_{axis}.txt") for kind in ("force", "moment") for axis in "xyz"]
    assert all(len(axes) == 2 and min(map(len, axes)) > 1 for axes, _ in files)
    return np.reshape([RegularGridInterpolator(*file)([np.arctan2(z, x), np.arcsin(y)]) for file in files], (2, 3))


@pytest.mark.parametrize(
    ("attack", "sideslip", "flown", "said"),
    [
        (range(-7, 8, 2), range(171, 190, 2), [(0, 180), (4, 174), (-6, 188)], "attack -180 to -173 or 173 to 180"),
        (range(-90, 91, 3), range(-180, 181, 3), [(10, -160), (89, 100), (-50, 20)], "attack -180 to 180"),
        (0, range(-180, 181, 3), [(0, 10), (0, -170), (0, 100)], "attack -180 or 0 or 180, and sideslip -90 to 90"),
        (range(0, 21, 2), 5, [(7, 5)], "attack 0 to 20, and sideslip 5"),
        (range(176, 185, 2), range(0, 121, 3), [(181, 40)], "sideslip 0 to 90"),
    ],
    ids=["backwards", "all round", "one attack", "one sideslip", "no rectangle"],
)
@pytest.mark.slow
def test_tudat_finds_the_closed_form_under_its_own_angles(cli, tmp_path, attack, sideslip, flown, said):
    panel_table(attack=attack, sideslip=sideslip, speed_ratio=2, alpha_e=1).save("box.h5")
    result = cli("export", "box.h5", "--format", "tudat", "-o", "tudat")
    assert result.status == 0 and said in result.out and "moment_reference_point" not in result.out
    for angles in flown:
        found = look_up_as_tudat_does(tmp_path / "tudat", exact.direction(*angles))
        np.testing.assert_allclose(AREA * found, AREA * box_coefficients(*angles, 2), atol=2e-3)  # m^2


def test_tudat_s_straight_lines_follow_the_table_between_its_nodes(tmp_path):
    table = panel_table(attack=range(0, 91, 15), sideslip=range(0, 91, 15), speed_ratio=1.5, alpha_e=1)
    tpmc.export(table, format="tudat", output=tmp_path / "tudat")
    force, _ = look_up_as_tudat_does(tmp_path / "tudat", exact.direction(37.5, 22.5))
    truth, _ = box_coefficients(37.5, 22.5, 1.5)
    assert np.linalg.norm(force - truth) < 0.005 * np.linalg.norm(truth)  # the nodes alone are 2 % off


def test_a_spad_file_needs_all_directions_and_one_of_all_else(cli):
    """tests/propagators has GMAT itself read these files."""
    all_round = {"attack": np.arange(-90, 91, 10), "sideslip": np.arange(-180, 181, 10), "alpha_e": 1}
    panel_table(**all_round, speed_ratio=[2, 3]).save("t.h5"), panel_table(speed_ratio=2, alpha_e=1).save("one.h5")
    result = cli("export", "t.h5", "--format", "spad", "--speed-ratio", 2.5, "-o", "t.spo")
    assert result.status == 0 and "Forces.Drag.DragModel = SPADFile;" in result.out
    rows = np.loadtxt("t.spo", skiprows=24)
    step = rows[1, 1] - rows[0, 1]  # GMAT takes the header's step for that of both angles
    assert len(rows) == (360 / step + 1) * (180 / step + 1) and set(np.diff(np.unique(rows[:, 0]))) == {step}
    facing = rows[(rows[:, 0] == 180) & (rows[:, 1] == 0), 2:]
    np.testing.assert_allclose(
        facing[0], -AREA * tpmc.load("t.h5").force(attack=0, sideslip=0, speed_ratio=2.5), atol=1e-7
    )
    for arguments, message in (
        (["t.h5"], "give a value for 'speed_ratio'"),
        (["one.h5"], "needs all directions"),
        (["one.h5", "--attack", 0], "leave out attack"),
    ):
        assert message in cli("export", *arguments, "--format", "spad", "-o", "t.spo").err


@pytest.mark.filterwarnings("ignore:.*coarse")
def test_a_spad_file_of_light_is_by_the_direction_to_the_sun(tmp_path):
    """A mirror wedge is pushed hardest from its flat end. A body with a centre of symmetry would not tell."""
    wedge = trimesh.convex.convex_hull([[x, y, z] for x, y in ((0, 0), (0, 0.6), (-0.8, 0)) for z in (0, 0.5)])
    angles = {"attack": np.arange(-90, 91, 30), "sideslip": np.arange(-180, 181, 30)}
    light = tpmc.radiation(wedge, angles | {"specular": 1, "diffuse": 0, "tolerance": 0.01})
    tpmc.export(light, format="spad", output=tmp_path / "light.spo")
    rows = np.loadtxt(tmp_path / "light.spo", skiprows=24)
    records = {(azimuth, elevation): along_x for azimuth, elevation, along_x, *_ in rows}
    assert records[0, 0] == pytest.approx(-2 * 0.3, rel=0.04)
    assert records[180, 0] == pytest.approx(2 * 0.3 * 0.6**2, rel=0.04)
