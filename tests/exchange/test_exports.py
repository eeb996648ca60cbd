"""Exports, read back by other code."""

import ast
import csv

import numpy as np

import tpmc

from ..support.checks import DATA
from ..support.tables import panel_table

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
            np.testing.assert_allclose(np.degrees([*attack, *sideslip]), [-10, 20, -35, 0, 15])
            np.testing.assert_allclose(block, table[name][:, :, 1, 0, k], atol=1e-12)
    assert "tabulated_from_files" in ast.dump(ast.parse(result.out))
    undecided = cli("export", "box.h5", "--format", "tudat", "-o", "other")
    assert undecided.status == 2 and "--speed-ratio" in undecided.err and not (tmp_path / "other").exists()
