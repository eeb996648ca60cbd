"""A table in a real gas, and averaged over attitude."""

import numpy as np
import pytest

import tpmc
from tpmc import Gas, TpmcError, TpmcWarning, accommodation, averages, closed_forms

from ..support import exact
from ..support.tables import ALL_ROUND, AREA, FOR_GAS, box, box_coefficients, box_in_gas, panel_table

AIR = {"O": 1e14, "N2": 2e13, "He": 1e13}


@pytest.fixture(scope="module")
def all_round():
    return panel_table(**ALL_ROUND, speed_ratio=[2, 3, 5, 7], alpha_e=[0.5, 1])


@pytest.fixture(scope="module")
def for_gas():
    return panel_table(attack=20, sideslip=-35, wall_temperature=[120, 300, 600], **FOR_GAS)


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
    with pytest.warns(TpmcWarning, match="Knudsen number falls to 1.6, where collisions"):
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
    np.testing.assert_allclose(
        AREA * mean.drag, box().area / 4 * closed_forms.sentman_sphere([3, 7], 0.85, 0.4), rtol=1e-4
    )


def test_a_spin_and_a_history(all_round):
    wall = {"speed_ratio": 7, "alpha_e": 1}
    spun = averages.spin(all_round, axis=(0, 0, 2), direction=(1, 0, 0), **wall)
    drags = [-box_coefficients(0, b, **wall)[0] @ exact.direction(0, b) for b in range(0, 360, 3)]
    assert spun.drag == pytest.approx(np.mean(drags), rel=1e-4)
    assert spun.area == pytest.approx(2 / np.pi * (0.24 + 0.4), rel=2e-3)
    flown = averages.history(all_round, [(7600, 0, 0), (0, 7600, 0)], weights=[3, 1], **wall)
    assert flown.area == pytest.approx(0.75 * 0.24 + 0.25 * 0.4, rel=1e-3)
    assert flown.drag == pytest.approx(0.75 * drags[0] + 0.25 * drags[30])
    assert flown.drag_on_area == pytest.approx(AREA * flown.drag / flown.area)
