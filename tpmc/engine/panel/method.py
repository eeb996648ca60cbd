"""Sums the closed forms over a mesh. With shadowing, what a face has in another's shadow is taken away."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy.sparse import csr_array

from tpmc.base.frames import Array

from ..backends.pool import LocalPool
from ..plan.job import DRAG, FORCE, HEAT, QUANTITIES, TORQUE
from ..problem import Problem
from .elements import Incidence
from .sides import find_sides

_BATCHES = 32
_FIRST_POINTS = 512  # in a batch
_MOST_POINTS = 1 << 17
_STEPS = np.array([0.6180339887498949, 0.4142135623730951])  # of a lattice within the triangles


def panel_sums(problem: Problem, flows: Array, pool: LocalPool) -> Iterator[tuple[Array, Array]]:
    """For each flow in turn, the mean and its variance as (speed ratios, wall settings, QUANTITIES)."""
    panels = _Panels(problem, pool)
    threads = ThreadPoolExecutor(pool.workers)
    try:
        yield from threads.map(panels.at, range(len(flows)), flows)
    finally:
        threads.shutdown(cancel_futures=True)


class _Panels:
    def __init__(self, problem: Problem, pool: LocalPool) -> None:
        self._problem = problem
        self._pool = pool
        scene = problem.scene
        self._sides = find_sides(scene, (problem.mesh.corners - scene.centre) / scene.radius, pool)
        centroids = self._sides.corners.mean(axis=1)
        self._whole_moments = self._moments(self._sides.facets, self._sides.areas, centroids, batches=1)

    def _moments(self, slots: Array, areas: Array, points: Array, batches: int) -> Array:
        """Each facet's area and first moment about the moment centre, (batches, 4, facets).

        A point's slot is its batch times the number of facets, plus its facet.
        """
        slot_count = batches * len(self._sides.facet_normals)
        weights = [areas, *(areas * (points + self._problem.lever).T)]
        sums = [np.bincount(slots, weight, slot_count).reshape(batches, -1) for weight in weights]
        return np.array(sums).swapaxes(0, 1)

    def at(self, flow_number: int, flow: Array) -> tuple[Array, Array]:
        sweep = self._problem.sweep
        loads = self._loads(flow)
        unshaded = self._sum(loads, self._whole_moments, flow)[0]
        if not sweep.shadowing:
            return unshaded, np.zeros_like(unshaded)
        points = _FIRST_POINTS
        while True:
            batches = unshaded - self._sum(loads, self._shaded_moments(flow_number, flow, points), flow)
            mean = batches.mean(axis=0)
            variance = batches.var(axis=0, ddof=1) / _BATCHES
            allowed = (0.99 * sweep.tolerance) ** 2 * np.sum(mean[..., FORCE] ** 2, axis=-1)
            excess = np.max(variance[..., FORCE].sum(axis=-1) / (allowed + 1e-300))
            if excess <= 1 or points == _MOST_POINTS:
                return mean, variance
            # On a lattice, the variance falls a little faster than one over the number of points.
            points = int(min(1.3 * points * excess**0.85, _MOST_POINTS))

    def _loads(self, flow: Array) -> Array:
        """(pressure, shear, heat) by cell by facet."""
        speed_ratios = self._problem.sweep.speed_ratio
        settings = self._problem.walls
        sides = self._sides
        material_count = len(settings[0])
        loads = np.empty((3, len(speed_ratios), len(settings), len(sides.facet_normals)))
        for material in range(material_count):
            facets = np.flatnonzero(sides.facet_materials == material) if material_count > 1 else slice(None)
            for i, speed_ratio in enumerate(speed_ratios):
                incidence = Incidence(-sides.facet_normals[facets] @ flow, speed_ratio)
                for j, walls in enumerate(settings):
                    loads[:, i, j, facets] = incidence.loads(walls[material])
        return loads.reshape(3, -1, loads.shape[-1])

    def _sum(self, loads: Array, moments: Array, flow: Array) -> Array:
        """The loads on facets with these moments, (batches, speed ratios, wall settings, QUANTITIES)."""
        pressure, shear, heat = loads
        batch, facet = np.nonzero(moments[:, 0])
        area = moments[batch, 0, facet]
        first_moment = moments[batch, 1:, facet]
        normal = self._sides.facet_normals[facet]
        flow_along_wall = flow - np.einsum("fk,k->f", normal, flow)[:, None] * normal

        def summed(load: Array, per_unit_load: Array) -> Array:
            """As a sparse product, since a batch's shadow touches few of the facets."""
            width = per_unit_load.shape[1]
            rows = (width * batch[:, None] + np.arange(width)).ravel()
            columns = np.repeat(facet, width)
            matrix = csr_array((per_unit_load.ravel(), (rows, columns)), shape=(width * len(moments), load.shape[1]))
            return (matrix @ load.T).reshape(len(moments), width, -1).swapaxes(1, 2)

        def force_and_torque(load: Array, direction: Array) -> Array:
            return summed(load, np.hstack([area[:, None] * direction, np.cross(first_moment, direction)]))

        totals = np.empty((len(moments), loads.shape[1], QUANTITIES))
        # Adding to zero turns -0.0 into 0.0.
        totals[..., : TORQUE.stop] = (
            0.0 + force_and_torque(pressure, -normal) + force_and_torque(shear, flow_along_wall)
        )
        totals[..., HEAT] = summed(heat, area[:, None])[..., 0]
        totals[..., DRAG] = totals[..., FORCE] @ flow
        return totals.reshape(len(moments), len(self._problem.sweep.speed_ratio), -1, QUANTITIES)

    def _shaded_moments(self, flow_number: int, flow: Array, points: int) -> Array:
        """Estimates of the moments of what lies in shadow, from points on the faces that meet the flow."""
        sides = self._sides
        random = np.random.default_rng([self._problem.sweep.seed, flow_number, points])
        cosines = -sides.normals @ flow
        # A face that meets the flow squarely carries more load, and gets more points.
        density = np.where(cosines > 1e-6, cosines + 0.2, 0)
        weight_so_far = np.cumsum(sides.areas * density)
        if weight_so_far[-1] == 0:
            return np.zeros((_BATCHES, *self._whole_moments.shape[1:]))
        weight_of_point = weight_so_far[-1] / points

        moments = []
        index = np.arange(points)
        at_once = min(max(_MOST_POINTS // points, 1), _BATCHES)
        for first in range(0, _BATCHES, at_once):
            batches = min(at_once, _BATCHES - first)
            shifts = random.random((3, batches, 1))  # each batch is the same lattice, shifted at random
            side = np.searchsorted(weight_so_far, (index + shifts[0]).ravel() * weight_of_point)
            side = side.clip(max=len(weight_so_far) - 1)
            within_side = (index * _STEPS[:, None, None] + shifts[1:]) % 1
            places = sides.points(side, *within_side.reshape(2, -1))

            hits = self._pool.cast(places + sides.clearances[side, None] * sides.normals[side], -flow)
            shaded = np.flatnonzero(hits >= 0)
            slots = shaded // points * len(sides.facet_normals) + sides.facets[side[shaded]]
            moments.append(self._moments(slots, weight_of_point / density[side[shaded]], places[shaded], batches))
        return np.concatenate(moments)
