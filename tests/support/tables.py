"""Tables of the box from its closed forms, which have no noise to hide a fault of the reader."""

import functools

import numpy as np
import trimesh

import tpmc
from tpmc.table.schema import DATASETS

from . import exact
from .checks import BOX

ALL_ROUND = {"attack": np.arange(-90, 91, 5), "sideslip": np.arange(-180, 181, 5)}
FOR_GAS = {"speed_ratio": [1, 1.4, 2, 2.8, 4, 5.5, 7.5, 10, 14], "alpha_e": [0.3, 0.6, 0.8, 0.93, 1]}
MASSES = {"O": 15.9994, "N2": 28.0134, "He": 4.002602}
ATOMIC_MASS = 1.66053907e-27


# None of these is 1 or 0, so that no test passes with one of them left out.
AREA, LENGTH, CENTRE = 0.37, 2.9, np.array([0.3, -0.2, 0.15])
REFERENCES = {"reference_area": AREA, "reference_length": LENGTH, "moment_centre": CENTRE}


def panel_table(mesh=BOX, **sweep):
    return tpmc.run(mesh, REFERENCES | sweep | {"method": "panel", "shadowing": False}, backend="cpu")


@functools.cache
def box():
    return trimesh.load(BOX)


def box_coefficients(attack, sideslip, speed_ratio, **wall):
    """The exact force and torque coefficients, on the references of `panel_table`."""
    force, torque = exact.convex(box(), attack, sideslip, speed_ratio, **wall) / AREA
    return np.array([force, (torque - np.cross(CENTRE, force)) / LENGTH])


def box_in_gas(velocity, temperature, densities, alpha_e, wall_temperature):
    """The exact force coefficient in a mixture."""
    (x, y, z), speed = velocity, np.linalg.norm(velocity)
    attack, sideslip = np.degrees([np.arctan2(z, x), np.arcsin(y / speed)])
    ratios = [speed * np.sqrt(MASSES[name] * ATOMIC_MASS / (2 * 1.380649e-23 * temperature)) for name in densities]
    wall = {"alpha_e": alpha_e, "w": wall_temperature / temperature}
    forces = [box_coefficients(attack, sideslip, s, **wall)[0] for s in ratios]
    return np.average(forces, axis=0, weights=[MASSES[name] * n for name, n in densities.items()])


def with_axis(table, name, nodes, factors):
    """The table with one more axis before its hinges, along which its coefficients are multiplied by these factors."""
    place = sum(not axis.endswith("_angle") for axis in table.axes)
    axes = list(table.axes.items())
    axes.insert(place, (name, np.array(nodes, float)))
    data = {
        dataset: table[dataset] if "area" in dataset else np.stack([f * table[dataset] for f in factors], axis=place)
        for dataset in DATASETS
    }
    return tpmc.Table(dict(axes), data, {key: value for key, value in table.attrs.items() if key != "format_version"})
