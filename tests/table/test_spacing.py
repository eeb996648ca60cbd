"""Gaps in an axis, and the estimated error between nodes. The truth is the closed form on convex bodies."""

import re

import numpy as np
import pytest
import trimesh

import tpmc
from tpmc import TpmcError, TpmcWarning

from ..support.checks import BOX, DATA
from ..support.tables import box, box_coefficients, panel_table

FAST = {"speed_ratio": 10, "alpha_e": 0.85}
TWO_RUNS = [-8, -4, 0, 4, 8, 82, 86, 90, 94, 98]
BODIES = {
    "box": box,
    "rod": lambda: trimesh.creation.box((4, 0.5, 0.3)),
    "cone": lambda: trimesh.creation.cone(0.3, 2, 5, trimesh.transformations.rotation_matrix(1.4, (0.1, 1, 0.2))),
}


def worst_miss(table, mesh, axis):
    """At the middles of an axis's intervals, against a table that has its nodes there."""
    nodes = dict(table.axes)
    nodes[axis] = (nodes[axis][1:] + nodes[axis][:-1]) / 2
    truth = panel_table(mesh, **nodes)["force_coefficient"]
    found = table.force(**dict(zip(nodes, np.ix_(*nodes.values()), strict=True)))
    return np.max(np.linalg.norm(found - truth, axis=-1) / np.linalg.norm(truth, axis=-1))


@pytest.mark.filterwarnings("ignore:the look-up may be")
@pytest.mark.parametrize("body", BODIES)
@pytest.mark.parametrize("step", [3, 6, 15])
@pytest.mark.slow
def test_the_estimate_is_within_a_factor_of_three_and_its_step_would_do(body, step):
    mesh, angles = BODIES[body](), np.arange(-30, 31, step)
    table = panel_table(mesh, attack=angles, sideslip=angles, **FAST)
    for axis, found in table.axis_errors(1e-3).items():
        assert 1 / 3 < found.error / worst_miss(table, mesh, axis) < 3
        assert found.gaps == () and (found.step is None) == (found.error <= 1e-3)
        if found.step:
            finer = panel_table(mesh, **table.axes | {axis: np.arange(-30, 31, found.step)})
            assert 5e-5 < worst_miss(finer, mesh, axis) < 2e-3


@pytest.mark.filterwarnings("ignore:the look-up may be")
@pytest.mark.parametrize("speeds", [[1, 4, 14], [5.5, 10], [2, 4, 7.5, 14], [1, 2, 4, 7.5, 14]], ids=str)
def test_the_estimate_along_the_speed_ratio(speeds):
    table = panel_table(attack=[0, 6, 40], speed_ratio=speeds, alpha_e=0.85)
    assert 1 / 3 < table.axis_errors()["speed_ratio"].error / worst_miss(table, BOX, "speed_ratio") < 3


def test_a_coarse_look_up_warns_and_a_node_does_not():
    angles = np.arange(-45, 46, 15)
    table, point = panel_table(attack=angles, sideslip=angles, **FAST), {"attack": 5, "sideslip": 7}
    with pytest.warns(TpmcWarning, match=r"may be \d.\d % off, because the table's steps in (attack|sideslip)"):
        found = table.force(**point)
    truth = box_coefficients(**point, **FAST)[0]
    assert 1 / 3 < table.interpolation_error(**point) / (np.linalg.norm(found - truth) / np.linalg.norm(truth)) < 3
    assert table.interpolation_error(attack=15, sideslip=[0, 99], outside="nan").tolist() == pytest.approx(
        [0, np.nan], nan_ok=True
    )
    np.testing.assert_allclose(table.force(attack=15, sideslip=0), box_coefficients(15, 0, **FAST)[0], atol=1e-9)


def test_a_gap_is_outside_the_table():
    table = panel_table(sideslip=TWO_RUNS, speed_ratio=7, alpha_e=0.85)
    with pytest.raises(TpmcError, match=r"sideslip = 45 is outside the table.*gap from 8 to 82"):
        table.force(sideslip=45)
    inside = np.isfinite(table.drag(sideslip=[6, 8, 8.1, 81.9, 82, 84], outside="nan"))
    assert inside.tolist() == [True, True, False, False, True, True]
    assert table.axis_errors()["sideslip"].gaps == ((8, 82),) and table.axis_errors()["sideslip"].error < 0.01


@pytest.mark.parametrize(
    ("axis", "nodes", "point"),
    [
        ("sideslip", [-8, -4, 0, 4, 8, 172, 176, 180, 184, 188], -90),
        ("sideslip", [0, 2, 4, 45, 86, 88, 90], 20),
        ("attack", [0, 1, 2, 25], 12),
        ("speed_ratio", [0.5, 0.6, 0.7, 12, 13, 14], 3),
    ],
)
def test_other_gaps(axis, nodes, point):
    with pytest.raises(TpmcError, match="too wide to bridge"):
        panel_table(**FAST | {axis: nodes}).force(**{axis: point})


def test_an_uneven_axis_that_interpolates_well_has_no_gap():
    table = panel_table(speed_ratio=7, alpha_e=[0, 0.9, 0.95, 1])
    np.testing.assert_allclose(table.force(alpha_e=0.4), box_coefficients(0, 0, 7, alpha_e=0.4)[0], atol=1e-6)


def test_a_direction_in_a_gap_is_found_under_its_other_angles():
    table = panel_table(attack=[-4, 0, 4, 176, 180, 184], sideslip=[0, 4, 8, 100, 104, 108], speed_ratio=3, alpha_e=1)
    np.testing.assert_allclose(table.force(attack=0, sideslip=76), table.force(attack=180, sideslip=104))


def test_run_and_info_print_it_for_new_tables_and_old(cli, sweep_file):
    sweep = FAST | {"sideslip": {"start": -45, "stop": 45, "step": 15}, "attack": TWO_RUNS, "tolerance": 3e-3}
    for out in (cli("run", BOX, "--sweep", sweep_file(sweep)).out, cli("info", "box.h5").out):
        assert re.search(r"nodes of sideslip, up to about \d.\de-02 .*; a step of \d would meet", out)
        assert "no look-ups in the gap from 8 to 82" in out
    assert tpmc.load(DATA / "version_1.h5").axis_errors().keys() == tpmc.load(DATA / "version_1.h5").axes.keys()
