"""A table between its nodes, in a real gas, and averaged over attitude."""

import numpy as np
import pytest

import tpmc
from tpmc import Gas, TpmcError, TpmcWarning, accommodation, averages, closed_forms

from .support import exact
from .support.checks import CELL, DATA
from .support.tables import ALL_ROUND, FOR_GAS, box, box_in_gas, panel_table

AIR = {"O": 1e14, "N2": 2e13, "He": 1e13}


@pytest.fixture(scope="module")
def all_round():
    return panel_table(**ALL_ROUND, speed_ratio=[2, 3, 5, 7], alpha_e=[0.5, 1])


@pytest.fixture(scope="module")
def for_gas():
    return panel_table(attack=20, sideslip=-35, wall_temperature=[120, 300, 600], **FOR_GAS)


def test_nodes_come_back_as_they_are_on_all_six_axes():
    table = tpmc.load(DATA / "version_1.h5")
    point = dict(zip(table.axes, np.meshgrid(*table.axes.values(), indexing="ij", sparse=True), strict=True))
    for name in ("force", "torque", "drag"):
        np.testing.assert_allclose(getattr(table, name)(**point), table[f"{name}_coefficient"], atol=1e-12)


def test_between_nodes_in_any_direction(all_round):
    random = np.random.default_rng(0)
    for attack, sideslip, s, alpha in random.uniform([-400, -400, 2, 0.5], [400, 400, 7, 1], (60, 4)):
        point = {"attack": attack, "sideslip": sideslip, "speed_ratio": s, "alpha_e": alpha}
        force, torque = exact.convex(box(), **point)
        misses = all_round.force(**point) - force, all_round.torque(**point) - torque
        assert np.linalg.norm(misses) < 1e-3 * np.linalg.norm(force)


def test_two_values_of_alpha_suffice_where_the_force_is_linear_in_the_speed_of_re_emission(all_round):
    expected = exact.convex(box(), **CELL | {"alpha_e": 0.97})[0]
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


@pytest.mark.parametrize("temperature", [620, 1000, 1900])
def test_a_mixture_at_the_true_ratio_of_temperatures(for_gas, temperature):
    velocity = 7600 * exact.direction(20, -35)
    found = tpmc.in_gas(for_gas, Gas(temperature, AIR), velocity=velocity, alpha_e=0.97, wall_temperature=300)
    np.testing.assert_allclose(found.force, box_in_gas(velocity, temperature, AIR, 0.97, 300), rtol=1e-4)


def test_warnings_of_a_wrong_wall_and_of_dense_gas():
    table, flight = panel_table(**FOR_GAS), {"speed": 7600, "alpha_e": 1, "wall_temperature": 400}
    assert tpmc.in_gas(table, Gas(1000, AIR), **flight).drag > 0
    with pytest.warns(TpmcWarning, match="wall_temperature axis"):
        tpmc.in_gas(table, Gas(1500, AIR), **flight)
    with pytest.warns(TpmcWarning, match="Knudsen number falls to 1.6"):
        tpmc.in_gas(table, Gas(1000, {"N2": 1e18}), **flight)


def test_only_a_trace_species_may_lie_off_the_table():
    table, flight = panel_table(speed_ratio=[5, 10], alpha_e=1), {"speed": 7600, "alpha_e": 1, "wall_temperature": 400}
    pure, traced = (tpmc.in_gas(table, Gas(1000, {"O": 1e14, "H": n}), **flight).drag for n in (0, 1e10))
    assert traced == pytest.approx(pure, rel=1e-5)
    with pytest.raises(TpmcError, match="for H, speed_ratio"):
        tpmc.in_gas(table, Gas(1000, {"O": 1e14, "H": 1e13}), **flight)


def test_sesam_and_goodman_against_adbsat():
    oxygen, speed, temperature, sesam, goodman = np.transpose(
        [
            (3e15, 7780, 900, 0.99667, 0.38847),
            (1e14, 7650, 1000, 0.91186, 0.38687),
            (5e12, 7600, 800, 0.50444, 0.35885),
            (1e13, 10200, 900, 0.37673, 0.37282),
        ]
    )
    gas = Gas(temperature, {"O": oxygen, "He": 1e12, "N2": 0.05 * oxygen})
    np.testing.assert_allclose(accommodation.sesam(gas, speed), sesam, atol=1e-4)
    np.testing.assert_allclose(accommodation.goodman(gas), goodman, atol=1e-4)
    with pytest.raises(TpmcError, match="not fractions"):
        accommodation.sesam(Gas(900, {"O": 0.7, "N2": 0.3}), 7600)


def test_langmuir_blends_coefficients_and_can_be_inverted(for_gas):
    gas, velocity = Gas(1000, AIR), 7600 * exact.direction(20, -35)
    coverage = 1.380649 / 2.380649  # K n k T is 1.380649
    clean, covered = (box_in_gas(velocity, 1000, AIR, alpha, 300) for alpha in (accommodation.goodman(gas), 1))
    found = tpmc.in_gas(for_gas, gas, velocity=velocity, alpha_e="langmuir", wall_temperature=300)
    np.testing.assert_allclose(found.force, (1 - coverage) * clean + coverage * covered, rtol=1e-4)
    inverted = tpmc.oxygen_coverage(for_gas, gas, found.drag, velocity=velocity, wall_temperature=300)
    assert inverted == pytest.approx(coverage)


def test_a_tumbling_convex_body_is_a_sphere_of_the_same_surface(all_round):
    mean = averages.tumble(all_round, speed_ratio=[3, 7], alpha_e=0.85)
    assert mean.area == pytest.approx(box().area / 4, rel=2e-3)  # a spline rounds off the silhouette's kinks
    np.testing.assert_allclose(mean.drag, box().area / 4 * closed_forms.sentman_sphere([3, 7], 0.85, 0.4), rtol=1e-4)


def test_a_spin_and_a_history(all_round):
    wall = {"speed_ratio": 7, "alpha_e": 1}
    spun = averages.spin(all_round, axis=(0, 0, 2), direction=(1, 0, 0), **wall)
    drags = [-exact.convex(box(), 0, b, **wall)[0] @ exact.direction(0, b) for b in range(0, 360, 3)]
    assert spun.drag == pytest.approx(np.mean(drags), rel=1e-4)
    assert spun.area == pytest.approx(2 / np.pi * (0.24 + 0.4), rel=2e-3)
    flown = averages.history(all_round, [(7600, 0, 0), (0, 7600, 0)], weights=[3, 1], **wall)
    assert flown.area == pytest.approx(0.75 * 0.24 + 0.25 * 0.4, rel=1e-3)
    assert flown.drag == pytest.approx(0.75 * drags[0] + 0.25 * drags[30])
    assert flown.drag_on_area == pytest.approx(flown.drag / flown.area)
