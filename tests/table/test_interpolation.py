"""Interpolation over named axes, on functions that have nothing to do with a gas."""

import numpy as np
import pytest

from tpmc.table.interpolation.axes import Angle, Axis, HingeAngle, Longitude
from tpmc.table.interpolation.grid import Grid
from tpmc.table.interpolation.interpolant import Interpolant
from tpmc.table.interpolation.spacing import Spacing


def on(grid, function):
    return np.stack(np.broadcast_arrays(*function(*map(grid.spread, grid.names))), axis=-1)


def test_cubics_come_back_exactly_on_any_number_of_axes():
    def cubics(a, b, c, d, e):
        return a**3 * b - c**2 * d, (e / 50) ** 3 * b**2 + a * d, c * e

    nodes = {"a": [-1, 0, 0.5, 2, 3], "b": [1, 2, 4], "c": [0, 1, 1.5, 3, 4, 6], "d": [2, 5]}
    grid = Grid([*(Axis(name, values) for name, values in nodes.items()), HingeAngle("e", [-40, 0, 20, 50, 90])])
    points = [np.random.default_rng(k).uniform(axis.nodes[0], axis.nodes[-1], 50) for k, axis in enumerate(grid)]
    values = Interpolant(grid, [on(grid, cubics), -on(grid, cubics)[..., :1]], {}).at(points).values
    np.testing.assert_allclose(values[:, 0], np.transpose(cubics(*points)), atol=1e-10)
    np.testing.assert_allclose(values[:, 1, 0], -cubics(*points)[0], atol=1e-10)


def test_an_array_is_arranged_by_the_names_of_its_axes():
    grid = Grid([Axis("a", [0, 1]), Axis("b", [7]), Axis("c", [0, 1, 2])])
    values = np.arange(24).reshape(3, 2, 4)
    np.testing.assert_array_equal(grid.arrange(values, ["c", "a"])[1, 0, 2], values[2, 1])


def test_directions_and_hinges_go_round_without_a_seam():
    def waves(longitude, latitude, hinge):
        longitude, latitude, hinge = map(np.radians, (longitude, latitude, hinge))
        return np.cos(longitude) * np.cos(latitude), np.sin(latitude) * np.cos(hinge), np.sin(hinge)

    angles = {"longitude": np.arange(-90, 91, 10), "latitude": np.arange(-180, 180, 10), "hinge": np.arange(0, 360, 10)}
    grid = Grid(kind(*axis) for kind, axis in zip((Longitude, Angle, HingeAngle), angles.items(), strict=True))
    points = np.random.default_rng(0).uniform(-500, 500, (3, 300))
    values = Interpolant(grid, [on(grid, waves)], {}).at(list(points)).values[:, 0]
    np.testing.assert_allclose(values, np.transpose(waves(*points)), atol=1e-5)


def test_gaps_are_found_and_not_bridged_and_errors_are_near_the_truth():
    def bends(x, y):
        return 3 + np.sin(x), 0 * y, 1 + y

    grid = Grid([Axis("x", [0, 0.8, 1.6, 2.4, 3.2, 4, 4.8, 12, 12.8]), Axis("y", [0, 1, 2, 3, 4])])
    spacing = Spacing(grid, on(grid, bends), 0 * on(grid, bends))
    assert spacing.gaps("x") == ((4.8, 12),) and spacing.gaps("y") == ()
    interpolant = Interpolant(grid, [on(grid, bends)], spacing.is_gap)
    found = interpolant.at([np.array([2, 8, 13, np.nan]), np.array(0.5)], spacing.at_nodes)
    assert np.isnan(found.values[1:]).all() and np.isnan(found.errors[1:]).all()
    assert found.is_outside.tolist() == [False, True, True, True]
    miss = np.linalg.norm(found.values[0, 0] - bends(2, 0.5)) / np.linalg.norm(bends(2, 0.5))
    assert found.errors[0].tolist() == [pytest.approx(miss, rel=0.3), pytest.approx(0, abs=1e-6)]
    assert interpolant.nearest_covered("x", np.array([-1, 2, 8, 9, 20])).tolist() == [0, 2, 4.8, 12, 12.8]

    values, error = interpolant.at_one([2, 0.5], spacing.at_nodes, 2.0)
    assert values.tolist() == (2 * found.values[0, 0]).tolist() and error == pytest.approx(found.errors[0, 0])
    assert interpolant.at_one([8, 0.5], spacing.at_nodes, 1.0)[1] == np.inf
