"""The papers' walls: a covered surface, a surface's constants, accommodation by species, anomalous oxygen."""

import numpy as np
import pymsis
import pytest

import tpmc
from tpmc import Gas, TpmcError, TpmcWarning

from ..support.checks import DATA
from ..support.tables import ATOMIC_MASS, FOR_GAS, MASSES, box_coefficients, panel_table

ATTITUDE = {"attack": 20, "sideslip": -35}
FLIGHT = ATTITUDE | {"speed": 7600, "wall_temperature": 400}
AIR = {"O": 1e14, "He": 5e13}
SHARES = np.array([MASSES[name] * n for name, n in AIR.items()]) / sum(MASSES[name] * n for name, n in AIR.items())


def exact_force(species, temperature=1000, **wall):
    s = 7600 * np.sqrt(MASSES[species] * ATOMIC_MASS / (2 * 1.380649e-23 * temperature))
    return box_coefficients(**ATTITUDE, speed_ratio=s, w=400 / temperature, **wall)[0]


def goodman(mass, surface_mass):
    return 2.4 * mass * surface_mass / (mass + surface_mass) ** 2


@pytest.fixture(scope="module")
def table():
    return panel_table(**ATTITUDE, **FOR_GAS | {"alpha_e": [0.1, 0.5, 0.8, 1]}, wall_temperature=[100, 200, 400])


def test_the_covered_surface_is_diffuse_whatever_the_clean_one_is():
    sweep = ATTITUDE | FOR_GAS | {"model": "cll", "alpha_e": np.linspace(0.4, 1, 13)}
    cll, gas, coverage = panel_table(**sweep, sigma_t=[0.6, 1]), Gas(1000, {"O": 1e14}), 1.380649 / 2.380649
    clean = exact_force("O", model="cll", alpha_e=goodman(MASSES["O"], 27), sigma_t=0.6)
    flight = FLIGHT | {"sigma_t": 0.6, "surface_mass": 27}
    found = tpmc.in_gas(cll, gas, alpha_e="langmuir", **flight)
    np.testing.assert_allclose(found.force, (1 - coverage) * clean + coverage * exact_force("O"), rtol=1e-4)
    assert tpmc.oxygen_coverage(cll, gas, found.drag, **flight) == pytest.approx(coverage)
    with pytest.raises(TpmcError, match=r"fully diffuse.*has only sigma_t = 0.6"):
        tpmc.in_gas(panel_table(**sweep, sigma_t=0.6), gas, alpha_e="langmuir", **flight)


def test_the_langmuir_constant(table):
    gas, coverage = Gas(1000, {"O": 1e14}), 0.66 * 1.380649 / (1 + 0.66 * 1.380649)
    expected = (1 - coverage) * exact_force("O", alpha_e=goodman(MASSES["O"], 65)) + coverage * exact_force("O")
    found = tpmc.in_gas(table, gas, alpha_e="langmuir", langmuir_constant=6.6e5, **FLIGHT)
    np.testing.assert_allclose(found.force, expected, rtol=1e-4)


@pytest.mark.parametrize(("helium", "alpha"), [(0.3, 0.3), ("goodman", goodman(MASSES["He"], 65))])
def test_each_species_may_have_its_own_accommodation(table, helium, alpha):
    found = tpmc.in_gas(table, Gas(1000, AIR), alpha_e={"others": 0.9, "he": helium}, **FLIGHT)
    expected = SHARES @ [exact_force("O", alpha_e=0.9), exact_force("He", alpha_e=alpha)]
    np.testing.assert_allclose(found.force, expected, rtol=1e-4)
    assert found.alpha_e == pytest.approx(SHARES @ [0.9, alpha])


@pytest.mark.parametrize(
    ("surface", "message"),
    [
        ({"alpha_e": {"O": 0.9}}, "no value for He"),
        ({"alpha_e": {"Hel": 0.9}}, "did you mean 'He'"),
        ({"alpha_e": 0.9, "surface_mass": 27}, "surface_mass: is used only"),
        ({"alpha_e": "sesam", "langmuir_constant": 1e6}, "langmuir_constant: is used only"),
        ({"alpha_e": "goodman", "surface_mass": -1}, "must be positive"),
    ],
)
def test_a_surface_that_makes_no_sense(table, surface, message):
    with pytest.raises(TpmcError, match=message):
        tpmc.in_gas(table, Gas(1000, AIR), **surface, **FLIGHT)


def test_anomalous_oxygen_is_a_hot_species(table):
    gas = Gas(1000, {"O": 3e12, "AO": 1e12})
    expected = 0.75 * exact_force("O") + 0.25 * exact_force("O", temperature=4000)
    np.testing.assert_allclose(tpmc.in_gas(table, gas, alpha_e=1, **FLIGHT).force, expected, rtol=1e-4)
    with pytest.warns(TpmcWarning, match="anomalous oxygen needs a wall_temperature of 75"):
        tpmc.in_gas(table, gas, alpha_e=1, **FLIGHT | {"wall_temperature": 300})


def test_with_anomalous_oxygen_the_density_is_the_models_own():
    place, indices = (np.datetime64("2024-06-21T12:00"), 80, 0, 800), {"f107": 100, "f107a": 100, "ap": 15}
    whole = pymsis.calculate(place[0], 0, 80, 800, 100, 100, [[15] * 7], version=0).ravel()[0]
    assert tpmc.nrlmsise(*place, **indices, anomalous_oxygen=True).density / whole == pytest.approx(1, abs=2e-3)
    assert tpmc.nrlmsise(*place, **indices).density / whole < 0.97


def test_the_flags_of_the_command(cli):
    table = panel_table(attack=[-1, 1], sideslip=[-5, -4, -3, -2, -1], **FOR_GAS, wall_temperature=[75, 300, 600])
    table.save("box.h5")
    track, settings = (
        DATA / "tracks" / "clean.csv",
        {"mass": 100, "wall_temperature": 300, "f107": 150, "f107a": 150, "ap": 15},
    )
    settings |= {"surface_mass": 27, "langmuir_constant": 7e5}
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in settings.items()]
    assert (
        cli(
            "density", "box.h5", track, *flags, "--alpha-e", "langmuir,He=0.4", "--anomalous-oxygen", "-o", "out.csv"
        ).status
        == 0
    )
    found = tpmc.density(table, track, alpha_e={"others": "langmuir", "He": 0.4}, anomalous_oxygen=True, **settings)
    written = np.genfromtxt("out.csv", delimiter=",", names=True)
    for name in ("density", "model_density", "alpha_e"):
        np.testing.assert_allclose(written[name], found[name], rtol=1e-6)
