"""tpmc drag --parts."""

import numpy as np
import pytest
import trimesh

import tpmc

from ..support.checks import MESHES, assert_within_errors
from ..support.tables import box


def test_the_parts_add_up_to_the_whole_in_a_mixture():
    flight = {"altitude": 700, "attack": 20, "sideslip": -35, "moment_centre": [0.1, 0, -0.05], "tolerance": 2e-3}
    result = tpmc.drag(MESHES / "cubesat.stl", **flight, roughness=0.3, parts=True)
    whole = result.cases["mean"]
    assert whole.gas.mean_mass < 12  # helium counts
    for name in ("drag", "force", "torque"):
        values, errors = ([getattr(part, name + end) for part in result.parts.values()] for end in ("", "_stderr"))
        expected = getattr(whole, name), getattr(whole, f"{name}_stderr")
        assert_within_errors(np.sum(values, axis=0), np.linalg.norm(errors, axis=0), *expected)
    assert list(result.parts) == ["panels", "bus"]


def test_the_oxygen_on_a_box_that_flies_straight():
    """Its front meets n V, and its sides the thermal flux n c / 4."""
    is_front = box().face_normals[:, 0] > 0.5
    front, rest = (box().submesh([np.flatnonzero(faces)], repair=False)[0] for faces in (is_front, ~is_front))
    result = tpmc.drag(trimesh.Scene({"front": front, "rest": rest}), altitude=400, f107=180, parts=True)
    gas, front, rest = result.cases["given"].gas, result.parts["front"], result.parts["rest"]
    ram = gas.number_densities["O"] * result.speed
    thermal = gas.number_densities["O"] * np.sqrt(8314.46 * gas.temperature / (2 * np.pi * 15.9994))
    assert_within_errors(front.oxygen_flux, front.oxygen_flux_stderr, ram)
    assert_within_errors(rest.oxygen_flux, rest.oxygen_flux_stderr, thermal * 2.0 / 2.24)  # the back has none
    assert front.oxygen_peak_flux == pytest.approx(ram, rel=0.03)


def test_the_command_lists_the_parts_before_its_last_line(cli):
    printed = cli("drag", MESHES / "cubesat.stl", "--altitude", 400, "--parts", "--tolerance", 0.01).out
    assert (
        printed.count("\npanels ") == 3 and "peak O flux" in printed and printed.splitlines()[-1].startswith("drag = ")
    )
