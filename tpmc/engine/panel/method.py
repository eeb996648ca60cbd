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
from .sides import Sides, find_sides

_BATCHES, _FIRST_POINTS, _MOST_POINTS = 32, 512, 1 << 17  # points in a batch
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
        self._problem, self._pool, scene = problem, pool, problem.scene
        self._sides: Sides = find_sides(scene, (problem.mesh.corners - scene.centre) / scene.radius, pool)
        sides = self._sides
        self._whole = self._moments(sides.facets, sides.areas, sides.corners.mean(axis=1), 1)

    def _moments(self, slots: Array, areas: Array, points: Array, copies: int) -> Array:
        """Each facet's area and first moment about the moment centre, (copies, 4, facets)."""
        size = copies * len(self._sides.facet_normals)
        weights = [areas, *(areas * (points + self._problem.lever).T)]
        return np.array([np.bincount(slots, w, size).reshape(copies, -1) for w in weights]).swapaxes(0, 1)

    def at(self, number: int, flow: Array) -> tuple[Array, Array]:
        sweep, loads = self._problem.sweep, self._loads(flow)
        whole = self._sum(loads, self._whole, flow)[0]
        if not sweep.shadowing:
            return whole, np.zeros_like(whole)
        points = _FIRST_POINTS
        while True:
            batches = whole - self._sum(loads, self._shaded(number, flow, points), flow)
            mean, variance = batches.mean(axis=0), batches.var(axis=0, ddof=1) / _BATCHES
            allowed = (0.99 * sweep.tolerance) ** 2 * np.sum(mean[..., FORCE] ** 2, axis=-1)
            excess = np.max(variance[..., FORCE].sum(axis=-1) / (allowed + 1e-300))
            if excess <= 1 or points == _MOST_POINTS:
                return mean, variance
            points = int(min(1.3 * points * excess**0.85, _MOST_POINTS))

    def _loads(self, flow: Array) -> Array:
        """(pressure, shear, heat) by cell by facet."""
        sweep, walls, sides = self._problem.sweep, self._problem.walls, self._sides
        loads = np.empty((3, len(sweep.speed_ratio), len(walls), len(sides.facet_normals)))
        for material in range(len(walls[0])):
            own = np.flatnonzero(sides.facet_materials == material) if len(walls[0]) > 1 else slice(None)
            for i, s in enumerate(sweep.speed_ratio):
                incidence = Incidence(-sides.facet_normals[own] @ flow, s)
                for j, setting in enumerate(walls):
                    loads[:, i, j, own] = incidence.loads(setting[material])
        return loads.reshape(3, -1, loads.shape[-1])

    def _sum(self, loads: Array, moments: Array, flow: Array) -> Array:
        """(copies, speed ratios, wall settings, QUANTITIES)."""
        copy, facet = np.nonzero(moments[:, 0])
        area, arm, normal = moments[copy, 0, facet], moments[copy, 1:, facet], self._sides.facet_normals[facet]
        along = flow - np.einsum("fk,k->f", normal, flow)[:, None] * normal

        def summed(load: Array, per_unit: Array) -> Array:
            width = per_unit.shape[1]
            rows, columns = (width * copy[:, None] + np.arange(width)).ravel(), np.repeat(facet, width)
            matrix = csr_array((per_unit.ravel(), (rows, columns)), shape=(width * len(moments), load.shape[1]))
            return (matrix @ load.T).reshape(len(moments), width, -1).swapaxes(1, 2)

        totals = np.empty((len(moments), loads.shape[1], QUANTITIES))
        totals[..., : TORQUE.stop] = sum(
            summed(load, np.hstack([area[:, None] * push, np.cross(arm, push)]))
            for load, push in ((loads[0], -normal), (loads[1], along))
        )
        totals[..., HEAT], totals[..., DRAG] = summed(loads[2], area[:, None])[..., 0], totals[..., FORCE] @ flow
        return totals.reshape(len(moments), len(self._problem.sweep.speed_ratio), -1, QUANTITIES)

    def _shaded(self, number: int, flow: Array, points: int) -> Array:
        """Estimates of the moments of what lies in shadow, from points on the faces that meet the flow."""
        sides, random = self._sides, np.random.default_rng([self._problem.sweep.seed, number, points])
        cosines = -sides.normals @ flow
        # A face that meets the flow squarely carries more load, and gets more points.
        density = np.where(cosines > 1e-6, cosines + 0.2, 0)
        ends = np.cumsum(sides.areas * density)
        if ends[-1] == 0:
            return np.zeros((_BATCHES, *self._whole.shape[1:]))
        moments, at_once = [], min(max(_MOST_POINTS // points, 1), _BATCHES)
        for first in range(0, _BATCHES, at_once):
            count, index = min(at_once, _BATCHES - first), np.arange(points)
            shifts = random.random((3, count, 1))
            side = np.searchsorted(ends, (index + shifts[0]).ravel() * (ends[-1] / points)).clip(max=len(ends) - 1)
            where = sides.points(side, *((index * _STEPS[:, None, None] + shifts[1:]) % 1).reshape(2, -1))
            dark = np.flatnonzero(
                self._pool.cast(where + sides.clearances[side, None] * sides.normals[side], -flow) >= 0
            )
            slots = dark // points * len(sides.facet_normals) + sides.facets[side[dark]]
            moments.append(self._moments(slots, ends[-1] / points / density[side[dark]], where[dark], count))
        return np.concatenate(moments)
