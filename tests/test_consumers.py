"""Every consumer of a table against every doubt, and on tables that differ only in their units."""

import warnings

import numpy as np
import pytest

import tpmc

from .support.consumers import CONSUMERS, SOUND, SURFACE, Flagged, table_for
from .support.tables import with_axis


def without(axis, low, high):
    return tuple(node for node in SOUND["gas"][axis] if not low < node < high)


# For each axis, nodes that leave the state outside, in a gap, and between coarse steps.
AXES = {
    "attack": (tuple(range(-30, 1, 5)), without("attack", -10, 50), (-90, -30, 50, 90)),
    "sideslip": (tuple(range(0, 31, 5)), without("sideslip", -70, 0), (-180, -90, 0, 90, 180)),
    "speed_ratio": ((1, 1.5, 2.2), (0.8, 0.9, 1, 40, 44, 48), (0.3, 1.2, 30)),
    "alpha_e": ((0.2, 0.3), (0, 0.02, 0.04, 0.99, 0.995, 1), (0, 1)),
    "wall_temperature": ((3000, 4000), (10, 12, 14, 9000, 9500, 10000), (10, 10000)),
    "array_angle": ((0, 5, 10), (-10, -5, 0, 90, 95, 100), (0, 90)),
}
DOUBTS = {
    f"{doubt} {axis}": {axis: nodes}
    for axis, by_doubt in AXES.items()
    for doubt, nodes in zip(("outside", "gap in", "coarse"), by_doubt, strict=True)
}
DOUBTS |= {"another pose": {"array_angle": 0}, "another wall": {"wall_temperature": 4000}}
CASES = [
    pytest.param(name, changes, id=f"{doubt}-{name}")
    for doubt, changes in DOUBTS.items()
    for name, (kind, _, _) in CONSUMERS.items()
    if changes.keys() <= SOUND[kind].keys()
]


def answer(name, folder, **changes):
    """Any warning is an error here."""
    kind, consumer, _ = CONSUMERS[name]
    with warnings.catch_warnings(action="ignore"):
        table = table_for(kind, **changes)
    return consumer(table, folder)


def assert_close(value, expected, share):
    """A force and a torque each count as a whole vector."""
    error, size = (np.linalg.norm(np.atleast_2d(vectors), axis=1) for vectors in (value - expected, expected))
    assert np.all(error < share * size), f"{value} against {expected}"


@pytest.mark.parametrize("name", [name for name, (_, _, truth) in CONSUMERS.items() if truth])
def test_on_a_sound_table_each_is_silent_and_meets_the_closed_form(name, tmp_path):
    kind, _, truth = CONSUMERS[name]
    # Light is traced, to 4e-3, and gas comes from the closed forms.
    assert_close(answer(name, tmp_path), truth(), 4 * SOUND["light"]["tolerance"] if kind == "light" else 2e-3)


@pytest.mark.parametrize("name", CONSUMERS)
def test_the_table_s_units_change_no_newton(name, tmp_path):
    others = {"reference_area": 11.0, "reference_length": 0.07}
    if CONSUMERS[name][0] == "gas":
        others |= {"gas_temperature": 600, "wall_temperature": (75, 150, 225, 350)}
    (tmp_path / "other").mkdir()
    assert_close(answer(name, tmp_path / "other", **others), answer(name, tmp_path), 1e-6)


@pytest.mark.parametrize(("name", "changes"), CASES)
@pytest.mark.slow
def test_each_is_right_or_says_so(name, changes, tmp_path):
    (axis,) = changes
    try:
        value = answer(name, tmp_path, **changes)
    except (tpmc.TpmcError, tpmc.TpmcWarning) as complaint:
        assert any(word in str(complaint) for word in (axis, axis.replace("_", " "), "direction", "coarse")), complaint
    except Flagged:
        pass
    else:
        (tmp_path / "sound").mkdir()
        assert_close(value, answer(name, tmp_path / "sound"), 0.01)


@pytest.mark.parametrize("name", [name for name, (kind, _, _) in CONSUMERS.items() if kind == "gas"])
@pytest.mark.slow
def test_each_needs_a_roughness_where_the_table_has_several_and_then_uses_it(name, tmp_path, monkeypatch):
    """The made-up axis has the sound table's values at a roughness of 0.3, and no others."""
    nodes = np.array([0, 0.2, 0.4, 0.6, 0.8])
    expected, consumer = answer(name, tmp_path), CONSUMERS[name][1]
    table = with_axis(table_for("gas"), "roughness", nodes, factors=0.7 + nodes)
    (tmp_path / "rough").mkdir()
    with pytest.raises(tpmc.TpmcError, match="give a value for 'roughness'"):
        consumer(table, tmp_path / "rough")
    monkeypatch.setitem(SURFACE, "roughness", 0.3)
    assert_close(consumer(table, tmp_path / "rough"), expected, 1e-6)
