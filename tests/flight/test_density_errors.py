"""Each part of a density's error, against a second retrieval with that input changed."""

import csv
from pathlib import Path

import numpy as np
import pytest

import tpmc

from ..support.tables import AREA, FOR_GAS, panel_table

TRACK = {"time": ["2024-05-11T00:00"] * 2, "vx": 7500, "vy": 400, "vz": 0, "ax": -1e-6, "radiation_ax": 4e-8}
TRACK |= {"temperature": 1000, "n_O": 1e14, "n_N2": 1e13, "n_He": 1e13}
GIVEN = {"mass": 100, "alpha_e": 0.8, "wall_temperature": 400}


@pytest.fixture(scope="module")
def table():
    return panel_table(attack=[-6, -3, 0, 3, 6], sideslip=[-6, -3, 0, 3, 6, 9], **FOR_GAS)


def test_each_part_is_what_that_input_moves(table):
    found = tpmc.density(table, TRACK, **GIVEN)

    def moved(track=(), **more):
        return tpmc.density(table, TRACK | dict(track), **GIVEN | more)["density"] - found["density"]

    expected = {
        "alpha_e": (moved(alpha_e=0.9) - moved(alpha_e=0.7)) / 2,
        "mass": moved(mass=101),
        "radiation": moved({"ax": -1.004e-6}),
        "bias": moved({"ax": -1.01e-6}),
        "wind": np.linalg.norm([moved({name: TRACK[name] - 50}) for name in ("vx", "vy", "vz")], axis=0),
    }
    for name, change in expected.items():  # the parts are for one mean species
        np.testing.assert_allclose(found[f"density_stderr_{name}"], change, rtol=0.07, err_msg=name)
    parts = [found[f"density_stderr_{name}"] for name in (*expected, "table")]
    np.testing.assert_allclose(found["density_stderr"], np.linalg.norm(parts, axis=0))
    assert np.argmax(parts, axis=0).tolist() == [0, 0]
    area = 0.24 * 7500 / np.hypot(7500, 400) + 0.4 * 400 / np.hypot(7500, 400)
    np.testing.assert_allclose(found["drag_on_projected_area"], AREA * found["drag_coefficient"] / area, rtol=3e-3)


def test_the_table_s_part_is_its_noise():
    sweep = {"speed_ratio": 7, "alpha_e": 0.8, "tolerance": 0.01}
    track = {"time": TRACK["time"], "vx": 7 * np.sqrt(2 * 8314.46 * 1000 / 15.9994), "vy": 0, "vz": 0, "ax": -1e-6}
    table = tpmc.run(Path(__file__).parents[2] / "meshes" / "cubesat.stl", sweep)
    found = tpmc.density(table, track | {"temperature": 1000, "n_O": 4e14}, **GIVEN)
    share = table["drag_coefficient_stderr"].item() / table["drag_coefficient"].item()
    np.testing.assert_allclose(found["density_stderr_table"] / found["density"], share, rtol=1e-3)
    assert np.isnan([found["density_stderr_alpha_e"], found["density_stderr"]]).all()  # one alpha_e cannot say


def test_a_track_s_own_masses_and_flags(table, cli):
    table.save("t.h5")
    rows = [(100, ""), (200, "0"), (100, "=thruster, 2"), ("", "")]
    with Path("track.csv").open("w", newline="") as file:
        fixed = TRACK | {"time": "2024-05-11T00:00", "calibration": "none"}
        csv.writer(file).writerows([[*fixed, "mass", "flag"], *([*fixed.values(), *row] for row in rows)])
    result = cli(
        "density", "t.h5", "track.csv", "--alpha-e", 0.8, "--wall-temperature", 400, "--mass-error", 0, "-o", "d.csv"
    )
    assert result.status == 0 and "uncalibrated" in result.err and "1 of 4 rows came flagged" in result.err
    found = list(csv.DictReader(Path("d.csv").read_text().splitlines()))
    assert [row["flag"] for row in found] == ["", "", "'=thruster, 2", "gap"] and found[2]["density"] == ""
    assert float(found[1]["density"]) == pytest.approx(2 * float(found[0]["density"]), rel=1e-6)
    assert float(found[0]["density_stderr_mass"]) == 0
    assert cli("plot", "d.csv", "-o", "d.png").status == 0 and "densities in 4 rows" in cli("info", "d.csv").out
    with pytest.raises(tpmc.TpmcError, match="mass, which is needed without --mass"):
        tpmc.density(table, TRACK, alpha_e=0.8, wall_temperature=400)
