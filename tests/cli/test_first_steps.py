"""tpmc drag, tpmc init and the help."""

import re
from pathlib import Path

import numpy as np
import pymsis
import pytest
import trimesh
from scipy.special import erf

import tpmc
from tpmc.engine.inputs.sweep_reader import COMMON_KEYS, GAS_KEYS, read_sweep
from tpmc.engine.problem import read_problem
from tpmc.flight.retrieval.track_reader import UNITS

from ..support.checks import BOX, DATA, MESHES

MASSES = {"N2": 28.0134, "O2": 31.9988, "O": 15.9994, "HE": 4.0026, "H": 1.0079, "AR": 39.948, "N": 14.0067}


def sphere_drag(s, reemitted):
    """Schaaf and Chambre's closed form, for diffuse re-emission at this ratio of temperatures."""
    arriving = (2 * s**2 + 1) / (np.sqrt(np.pi) * s**3) * np.exp(-(s**2)) + (4 * s**4 + 4 * s**2 - 1) / (
        2 * s**4
    ) * erf(s)
    return arriving + 2 * np.sqrt(np.pi * reemitted) / (3 * s)


@pytest.mark.parametrize("altitude", [250, 800])
def test_a_sphere_meets_the_closed_form_in_the_mixture(altitude):
    air = pymsis.calculate(np.datetime64("2024-05-01T12:00"), 30, 10, altitude, 150, 150, [[9] * 7], version=0).ravel()
    temperature, expected = float(air[pymsis.Variable.TEMPERATURE]), 0
    for name, mass in MASSES.items():
        s = 7600 / np.sqrt(2 * 8314.46 / mass * temperature)
        pressure = float(air[pymsis.Variable[name]]) * mass * 1.66054e-27 * 7600**2 / 2
        expected += pressure * np.pi * sphere_drag(s, 0.15 * s**2 / 2 + 0.85 * 300 / temperature)
    where = {"time": "2024-05-01T12:00", "latitude": 10, "longitude": 30, "f107": 150, "ap": 9}
    found = tpmc.drag(trimesh.creation.icosphere(5), altitude=altitude, speed=7600, mass=10, **where).cases["given"]
    assert found.drag == pytest.approx(expected, rel=3e-3)
    assert found.ballistic_coefficient == pytest.approx(10 / found.drag_coefficient / np.pi, rel=3e-3)


def test_drag_prints_three_activities_and_ends_with_the_mean(cli):
    result = cli("drag", MESHES / "cubesat.stl", "--altitude", 400, "--mass", 4, "--moment-centre", "-0.1,0,0")
    low, mean, high = map(float, re.search(r"drag \(N\)(.*)", result.out)[1].split())
    last = re.fullmatch(r"drag = (\S+) N, drag_coefficient = (\S+) on (\S+) m\^2", result.out.splitlines()[-1])
    assert low < mean == float(last[1]) < high and "[-0.1, 0.0, 0.0]" in result.out
    assert 2e-12 < 2 * mean / (7673**2 * float(last[2]) * float(last[3])) < 5e-12  # the usual density at 400 km


def test_drag_says_when_it_is_outside_the_model_and_refuses_metres(cli):
    result = cli("drag", BOX, "--altitude", 110, "--tolerance", 0.02)
    assert result.status == 0 and "outside the model" in result.out and "Knudsen" in result.err
    assert "in km" in cli("drag", BOX, "--altitude", 400_000).err
    assert "used only by CLL" in cli("drag", BOX, "--altitude", 400, "--sigma-t", 0.5).err


def test_init_writes_a_sweep_that_fits_the_mesh_and_replaces_nothing(cli):
    mesh = DATA / "cad" / "object_names.obj"
    assert cli("init", mesh, "--units", "ft", "--axes", "-x,-y,z").status == 0
    assert (read_sweep("sweep.yaml").units, read_sweep("sweep.yaml").axes) == ("ft", ("-x", "-y", "+z"))
    text = re.sub(r"(?m)^# (materials|  )", r"\1", Path("sweep.yaml").read_text())
    Path("sweep.yaml").write_text(text.replace("350", "222"))
    assert len(read_problem(mesh, "sweep.yaml").walls[0]) == 2
    assert "--force" in cli("init", mesh).err and "222" in Path("sweep.yaml").read_text()


@pytest.mark.parametrize(("name", "words"), [("run", {**GAS_KEYS, **COMMON_KEYS}), ("density", UNITS)])
def test_the_help_lists_every_key_and_column(cli, capsys, name, words):
    with pytest.raises(SystemExit):
        cli(name, "--help")
    assert set(words) <= set(re.findall(r"\w+", capsys.readouterr().out.lower()))


def test_a_run_gives_the_drag_on_the_projected_area_too(cli, sweep_file):
    result = cli("run", MESHES / "sphere.stl", "--sweep", sweep_file({"speed_ratio": 7, "alpha_e": 1}))
    assert float(re.search(r"which is (\S+) on the projected", result.out)[1]) == pytest.approx(
        sphere_drag(7, 0.4), rel=5e-3
    )
