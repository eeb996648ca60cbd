"""A table between its nodes."""

import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

import tpmc
from tpmc import TpmcError

from ..support import exact
from ..support.checks import CELL, DATA, ROOT
from ..support.tables import ALL_ROUND, box_coefficients, panel_table


@pytest.fixture(scope="module")
def all_round():
    return panel_table(**ALL_ROUND, speed_ratio=[2, 3, 5, 7], alpha_e=[0.5, 1])


def test_nodes_come_back_as_they_are_on_all_six_axes():
    table = tpmc.load(DATA / "version_1.h5")
    point = dict(zip(table.axes, np.meshgrid(*table.axes.values(), indexing="ij", sparse=True), strict=True))
    for name in ("force", "torque", "drag"):
        np.testing.assert_allclose(getattr(table, name)(**point), table[f"{name}_coefficient"], atol=1e-12)


def test_between_nodes_in_any_direction(all_round):
    random = np.random.default_rng(0)
    for attack, sideslip, s, alpha in random.uniform([-400, -400, 2, 0.5], [400, 400, 7, 1], (60, 4)):
        point = {"attack": attack, "sideslip": sideslip, "speed_ratio": s, "alpha_e": alpha}
        force, torque = box_coefficients(**point)
        misses = all_round.force(**point) - force, all_round.torque(**point) - torque
        assert np.linalg.norm(misses) < 1e-3 * np.linalg.norm(force)


def test_two_values_of_alpha_suffice_where_the_force_is_linear_in_the_speed_of_re_emission(all_round):
    expected = box_coefficients(**CELL | {"alpha_e": 0.97})[0]
    np.testing.assert_allclose(all_round.force(**CELL | {"alpha_e": 0.97}), expected, rtol=1e-6)


@pytest.mark.parametrize(("axis", "node"), [("attack", 5), ("attack", 90), ("sideslip", 5), ("sideslip", 180)])
def test_the_slope_is_continuous_at_nodes_and_seams(all_round, axis, node):
    below, at, above = all_round.force(**CELL | {axis: node + np.array([-1e-4, 0, 1e-4])})
    np.testing.assert_allclose((at - below) / 1e-4, (above - at) / 1e-4, atol=1e-6)


def test_many_points_at_once_equal_the_same_in_small_groups():
    table = panel_table(**ALL_ROUND, speed_ratio=[2, 4, 7, 10], alpha_e=[0.3, 0.6, 1], wall_temperature=[100, 300, 900])
    random = np.random.default_rng(0)
    points = {name: random.uniform(nodes[0], nodes[-1], 600) for name, nodes in table.axes.items()}
    points["sideslip"][5] = np.nan
    groups = [
        table.force(**{name: v[k : k + 20] for name, v in points.items()}, outside="nan") for k in range(0, 600, 20)
    ]
    np.testing.assert_array_equal(table.force(**points, outside="nan"), np.concatenate(groups))


def test_equivalent_angles_and_velocities():
    table = panel_table(**CELL | {"attack": [0, 4, 8], "sideslip": [170, 180, 190]})
    expected = table.force(attack=3, sideslip=184)
    for attack, sideslip in [(3, -176), (363, 544), (183, -4)]:
        np.testing.assert_allclose(table.force(attack=attack, sideslip=sideslip), expected)
    np.testing.assert_allclose(table.force(velocity=7600 * exact.direction(3, 184)), expected)


def test_outside_the_table(all_round):
    with pytest.raises(TpmcError, match=r"speed_ratio = 9 is outside .* from 2 to 7"):
        all_round.drag(**CELL | {"speed_ratio": [7, 9]})
    with pytest.raises(TpmcError, match=r"give a value for 'alpha_e'"):
        all_round.drag(attack=0, sideslip=0, speed_ratio=7)
    with pytest.raises(TpmcError, match=r"has only wall_temperature = 400"):
        all_round.drag(**CELL, wall_temperature=300)
    forces = all_round.force(**CELL | {"speed_ratio": [7, 9, np.nan], "attack": [[0], [np.inf]]}, outside="nan")
    assert np.isfinite(forces).all(axis=-1).tolist() == [[True, False, False], [False] * 3]


@pytest.mark.slow
def test_a_look_up_where_nothing_can_be_written(tmp_path):
    """Files stand where the caches' folders would go, which stops even root."""
    shutil.copytree(ROOT / "tpmc", tmp_path / "tpmc", ignore=shutil.ignore_patterns("__pycache__"))
    for blocked in (tmp_path / "tpmc" / "table" / "__pycache__", tmp_path / "home"):
        blocked.touch()
    homeless = {name: value for name, value in os.environ.items() if not name.startswith(("XDG_", "NUMBA_"))}
    point = CELL | {"sigma_t": 1, "wall_temperature": 300}
    code = f"import tpmc; print(tpmc.load({str(DATA / 'version_1.h5')!r}).drag(**{point}))"
    printed = subprocess.check_output(
        [sys.executable, "-c", code], cwd=tmp_path, env=homeless | {"HOME": str(tmp_path / "home")}
    )
    assert float(printed) == pytest.approx(tpmc.load(DATA / "version_1.h5").drag(**point))
