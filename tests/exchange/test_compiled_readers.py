"""The example for C, C++ and Fortran, built with the HDF5 library."""

import shutil
import subprocess

import numpy as np
import pytest

import tpmc
from tpmc.base.frames import heading

from ..support.checks import DATA, EXAMPLES
from ..support.tables import AREA, MASSES, box_in_gas, panel_table

FOLDER, STRICT = EXAMPLES / "c", "-Wall -Wextra -Werror -pedantic"
HDF5 = "$(pkg-config --cflags --libs hdf5) -lm"
BUILDS = {
    "C": f"cc -std=c99 {STRICT} -fsanitize=address '{FOLDER}/loads.c' '{FOLDER}/tpmc_table.c' {HDF5} -o loads",
    "C++": f"c++ {STRICT} -x c++ '{FOLDER}/loads.c' '{FOLDER}/tpmc_table.c' {HDF5} -o loads",
    "Fortran": f"gfortran '{FOLDER}/tpmc_table.f90' '{FOLDER}/loads.f90' '{FOLDER}/tpmc_table.c' {HDF5} -o loads",
}
pytestmark = pytest.mark.skipif(
    not (shutil.which("gfortran") and shutil.which("h5cc") and shutil.which("pkg-config")),
    reason="needs gfortran and HDF5's headers",
)


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    sweep = {"attack": np.arange(-90, 91, 5), "sideslip": np.arange(-180, 181, 5), "speed_ratio": [5, 6, 7.5, 9]}
    sweep |= {
        "alpha_e": [0.6, 0.8, 0.93, 1],
        "wall_temperature": [200, 300, 450],
    }
    panel_table(**sweep).save(path := tmp_path_factory.mktemp("table") / "t.h5")
    return path


@pytest.mark.parametrize("language", BUILDS)
@pytest.mark.slow
def test_it_gives_the_closed_form_and_the_table_s_torque(table, tmp_path, language):
    subprocess.run(BUILDS[language], shell=True, cwd=tmp_path, check=True)
    random = np.random.default_rng(0)
    velocities, alphas = 7500 * heading(*random.uniform(-180, 180, (2, 40))), random.uniform(0.6, 1, 40)
    states = np.column_stack([velocities, *np.broadcast_arrays(1e-12, 900, MASSES["O"], alphas, 330)])
    states[-1, 6] = 0.5
    lines = "".join(" ".join(map(repr, row)) + "\n" for row in states.tolist())

    def loads(path):
        return subprocess.run(
            [tmp_path / "loads", path],
            input=lines,
            capture_output=True,
            text=True,
            env={"ASAN_OPTIONS": "detect_leaks=0"},
        )

    result, air = loads(table), tpmc.Aerodynamics(table, alpha_e=0.8, wall_temperature=330)
    *found, outside = np.loadtxt(result.stdout.splitlines())
    assert np.isnan(outside).all() and result.stderr == "outside the table\n"
    for own, velocity, alpha in zip(found, velocities, alphas, strict=False):
        force = box_in_gas(velocity, 900, {"O": 1}, alpha, 330) * AREA * 1e-12 * 7500**2 / 2
        torque = air(velocity, 1e-12, 900, MASSES["O"], alpha_e=alpha)[1]
        assert np.linalg.norm(own - [*force, *torque]) < 1e-3 * np.linalg.norm(force)
    assert loads(DATA / "shapes" / "box.stl").returncode != 0


@pytest.mark.parametrize(
    ("sideslips", "flown", "is_gap"),
    [
        ([-4, -2, 0, 86, 88, 90], 40, True),
        ([-4, -2, 0, 86, 88, 90], 0, False),
        ([-18, -16, -14, 14, 16, 18], 1, True),  # not wide, but the force has a kink in it
        ([40, 40.5, 41, 45, 45.5, 46], 43, False),
    ],
)
def test_it_refuses_a_gap_where_python_does(tmp_path, sideslips, flown, is_gap):
    table = panel_table(attack=0, sideslip=sideslips, speed_ratio=[6, 7.5, 9], alpha_e=1)
    table.save(tmp_path / "t.h5")
    subprocess.run(BUILDS["C++"], shell=True, cwd=tmp_path, check=True)
    line = " ".join(map(repr, [*(7500 * heading(0, flown)).tolist(), 1e-12, 1000, 16, 1, 300]))
    result = subprocess.run([tmp_path / "loads", tmp_path / "t.h5"], input=line, capture_output=True, text=True)
    assert (result.stderr == "outside the table\n") == is_gap
    assert np.isnan(np.array(result.stdout.split(), float)).all() == is_gap
    assert np.isnan(table.drag(sideslip=flown, speed_ratio=7.5, outside="nan")) == is_gap
