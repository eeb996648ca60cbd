from types import SimpleNamespace

import numpy as np
import pytest
import trimesh
from scipy.spatial.transform import Rotation

import tpmc

ALL_ROUND = {"attack": {"start": -90, "stop": 90, "step": 5}, "sideslip": {"start": -180, "stop": 180, "step": 5}}
REFERENCES = {"moment_centre": [0.1, -0.2, 0.05], "reference_area": 2, "reference_length": 3, "tolerance": 3e-3}
GAS = {"speed_ratio": [6, 7, 8, 9], "alpha_e": [0.7, 0.8, 0.9, 1], "wall_temperature": 300}


@pytest.fixture(scope="session")
def lopsided():
    """A body with no symmetry that could hide a wrong sign or axis, its tables, and attitudes all round."""
    fin = trimesh.creation.box((0.5, 0.9, 0.04), trimesh.transformations.euler_matrix(0.5, 0.3, 0.2)).apply_translation(
        [-0.5, 0.6, 0.1]
    )
    body = [
        trimesh.creation.box((1, 0.5, 0.4)),
        fin,
        trimesh.creation.cone(0.25, 0.7, 12).apply_translation([0.3, 0, 0.2]),
    ]
    optics = {"specular": 0.3, "diffuse": 0.2, "materials": {"mesh2": {"specular": 0.7}}}
    return SimpleNamespace(
        table=tpmc.run(body, ALL_ROUND | REFERENCES | GAS),
        light=tpmc.radiation(body, ALL_ROUND | REFERENCES | optics),
        to_body=Rotation.random(24, np.random.default_rng(0)),
    )


@pytest.fixture(scope="session")
def ball():
    """A sphere's table, and its drag in m^2 at 7680 m/s in atomic oxygen at 1000 K by the closed form."""
    coarse = {name: own | {"step": 15} for name, own in ALL_ROUND.items()}
    table = tpmc.run(trimesh.creation.icosphere(4, 0.5), coarse | GAS | {"alpha_e": 0.8})
    return SimpleNamespace(
        table=table, drag_area=np.pi / 4 * float(tpmc.closed_forms.sentman_sphere(speed_ratio(7680), 0.8, 0.3))
    )


def speed_ratio(speed):
    return speed * np.sqrt(16 * 1.66053906660e-27 / (2 * 1.380649e-23 * 1000))


def from_table(table, velocity, density, alpha_e=0.8):
    """Force, and torque about the origin, by the table's general look-up."""
    speed = np.linalg.norm(velocity)
    point = {"velocity": [velocity], "speed_ratio": speed_ratio(speed), "alpha_e": alpha_e}
    return _scaled(table, point, density * speed**2 / 2)


def from_light(table, direction, pressure):
    return _scaled(table, {"direction": [direction]}, pressure)


def _scaled(table, point, pressure):
    force, torque = 2 * pressure * table.force(**point)[0], 6 * pressure * table.torque(**point)[0]
    return force, torque + np.cross(REFERENCES["moment_centre"], force)


def assert_close(found, expected, share):
    assert np.linalg.norm(np.subtract(found, expected)) < share * np.linalg.norm(expected), (found, expected)
