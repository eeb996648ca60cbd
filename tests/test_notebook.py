"""The Python interface as a notebook meets it: docstrings, their examples, and how results show themselves."""

import ast
import collections
import doctest
import importlib
import inspect
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
import trimesh

import tpmc

from .support import missions, orbits
from .support.checks import ROOT
from .support.tables import ALL_ROUND, FOR_GAS, panel_table

SOURCES = sorted((ROOT / "tpmc").rglob("*.py"))
NOT_RUN = ("basilisk.py", "orekit.py", "self_check.py")  # their examples need another program, or a minute
WITH_EXAMPLES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts)
    for path in SOURCES
    if ">>> " in path.read_text("utf-8") and path.name not in NOT_RUN
]
MODULES = (tpmc, tpmc.accommodation, tpmc.averages, tpmc.closed_forms)
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in MODULES
    for name in module.__all__
    if not inspect.ismodule(getattr(module, name))
}


def write_track(path, table, direction, weather):
    """Half an hour at 400 km, of a satellite of 4 kg whose walls have an accommodation of 0.85."""
    times = np.datetime64("2015-03-01T00:00:00") + np.arange(30) * np.timedelta64(60, "s")
    places = np.column_stack([np.linspace(-40, 40, 30), np.linspace(0, 60, 30), np.full(30, 400)])
    gas = tpmc.nrlmsise(times, *places.T, space_weather=weather)
    velocity = np.tile(7600.0 * np.array(direction), (30, 1))
    force = tpmc.in_gas(table, gas, velocity=velocity, alpha_e=0.85, wall_temperature=300).force
    acceleration = force * (gas.density * 7600**2 / 2 / 4)[:, None]
    names = "latitude,longitude,altitude_km,vx,vy,vz,ax,ay,az"
    path.write_text(missions.as_csv(times.astype(str), names, np.hstack([places, velocity, acceleration])))


@pytest.fixture(scope="module")
def example_files(tmp_path_factory):
    """What the examples open. The API reference describes them."""
    folder = tmp_path_factory.mktemp("examples")
    mesh = folder / "cubesat.stl"
    trimesh.creation.box([0.3, 0.1, 0.1]).export(mesh)
    table = panel_table(
        mesh,
        **ALL_ROUND,
        **FOR_GAS | {"speed_ratio": [1, 1.4, 2, 2.8, 4, 5.5, 7, 10, 14]},
        wall_temperature=[150, 300, 600],
        energy="flux",
        reference_area=1,
        reference_length=1,
    )
    table.save(folder / "cubesat.h5")
    light = {"attack": np.arange(-90, 91, 10), "sideslip": np.arange(-180, 181, 10), "tolerance": 5e-3}
    tpmc.radiation(mesh, light, backend="cpu").save(folder / "light.h5")

    weather = orbits.write_weather(folder / "SW-All.csv")
    orbits.write_jb2008_indices(folder)
    write_track(folder / "track.csv", table, [1, 0, 0], weather)
    write_track(folder / "sideways.csv", table, [0, 1, 0], weather)
    orbits.write_history(folder / "history.tle", orbits.decaying(weather, 30, 400, 2.2 * 0.035 / 4, step=1))

    flight, seconds = missions.Flight(), np.arange(0, 300, 10.0)
    (folder / "orbit.sp3").write_text(missions.sp3(flight, seconds))
    drag = np.tile([-1e-6, 0, 0], (len(seconds), 1))
    (folder / "accelerations.csv").write_text(missions.as_csv(flight.stamps(seconds), "ax,ay,az", drag))
    return folder


@pytest.mark.parametrize("module", WITH_EXAMPLES)
@pytest.mark.slow
def test_the_examples_print_what_they_show(module, example_files, tmp_path, monkeypatch):
    shutil.copytree(example_files, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    options = {"extraglobs": {"tpmc": tpmc, "Path": Path}, "optionflags": doctest.ELLIPSIS}
    failed, tried = doctest.testmod(importlib.import_module(module), **options)
    assert tried and not failed


@pytest.mark.parametrize("name", PUBLIC)
def test_every_public_name_describes_its_parameters_and_has_an_example(name):
    value = PUBLIC[name]
    text = inspect.getdoc(value)
    assert ">>> " in text
    if inspect.isfunction(value):
        parameters = inspect.signature(value).parameters
        assert [parameter for parameter in parameters if not re.search(rf"\b{parameter}\b", text)] == []
        return
    members = {member: getattr(value, member) for member in dir(value) if not member.startswith("_")}
    assert [member for member, found in members.items() if inspect.isfunction(found) and not found.__doc__] == []


@pytest.mark.slow
def test_every_result_prints_in_a_few_lines(made):
    for name, result in made.results.items():
        text = repr(result) if type(result) is not dict else ""
        assert len(text.splitlines()) <= 25 and len(text) < 2000 and " at 0x" not in text, (name, text)


@pytest.mark.parametrize(
    "name",
    [
        "gas",
        "drag",
        "surface",
        "in_gas",
        "average",
        "derivatives",
        "track",
        "density",
        "fit_alpha",
        "fit_drag",
        "lifetime",
    ],
)
def test_a_result_converts_to_xarray_and_that_to_netcdf(made, name, tmp_path):
    dataset = made.results[name].to_xarray()
    assert any("units" in variable.attrs for variable in dataset.data_vars.values()) or name in ("in_gas", "fit_alpha")
    dataset.to_netcdf(tmp_path / "result.nc", engine="h5netcdf")


@pytest.mark.parametrize("name", ["drag", "in_gas", "average", "density", "fit_alpha", "fit_drag"])
def test_a_result_carries_what_it_assumed(made, name):
    assumed = made.results[name].assumptions
    assert assumed["model"] == "dria" and assumed["energy"] in ("flux", "kinetic") and assumed["wall_temperature"]
    assert assumed["tpmc_version"] == tpmc.__version__


def test_no_two_modules_and_no_two_classes_share_a_name():
    modules = [path.stem for path in SOURCES if not path.stem.startswith("__")]
    trees = [ast.parse(path.read_text("utf-8")) for path in SOURCES]
    classes = [node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef)]
    counts = collections.Counter(modules + [name for name in classes if not name.startswith("_")])
    assert [name for name, count in counts.items() if count > 1] == []
