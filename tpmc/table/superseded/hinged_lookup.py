"""A table's values between poses: a cubic spline over each hinge, whose coefficients are rigid bodies' tables."""

import itertools
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import BSpline, make_interp_spline

from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array

from .. import schema
from .grid import AXES, Grid
from .interpolation import Spline
from .lookup import Lookup
from .spacing import Spacing


class HingedLookup(Lookup):
    """Its points have a further column for each hinge."""

    def __init__(self, grid: Grid, spacing: Spacing, data: Mapping[str, Array]) -> None:
        super().__init__(grid, spacing, data)
        self._hinges = {name: grid.of_hinge(name) for name in grid.hinges}
        self.nodes = self.nodes | grid.hinges
        self.ranges = self.ranges | {name: own.ranges["attack"] for name, own in self._hinges.items()}
        self._edges = self._edges | {name: own.edges["attack"] for name, own in self._hinges.items()}
        self._solved: dict[str, tuple[Array, list[Array]]] = {}
        self._rigid: dict[tuple[str, tuple[int, ...]], Lookup] = {}

    def points(self, given: Mapping[str, ArrayLike | None], velocity: ArrayLike | None, outside: str) -> Array:
        columns = list(np.moveaxis(super().points(given, velocity, outside), -1, 0))
        for name in self._hinges:
            asked, (low, high) = self._values(name, given.get(name)), self.ranges[name]
            with np.errstate(invalid="ignore"):
                angle = np.where(
                    self.covers(name, asked), asked, asked - 360 * np.round((asked - (low + high) / 2) / 360)
                )
            inside = self.covers(name, angle)
            if outside == "raise" and not inside.all():
                raise self.off_the_table(name, asked[~inside].flat[0])
            columns.append(np.where(inside, np.clip(angle, low, high), np.nan))
        try:
            return np.stack(np.broadcast_arrays(*columns), axis=-1)
        except ValueError:
            raise TpmcError("the hinges' angles have shapes that do not broadcast with the other arguments") from None

    def at(self, dataset: str, points: Array) -> Array:
        coefficients, knots = self._over_hinges(dataset)
        rows = points.reshape(-1, points.shape[-1])
        out = np.where(np.isnan(rows).any(axis=1, keepdims=True), np.nan, np.zeros(3))
        if not len(inside := np.flatnonzero(out[:, 0] == 0)):
            return out.reshape(*points.shape[:-1], 3)
        weights = []
        for angles, own, size in zip(rows[inside, len(AXES) :].T, knots, coefficients.shape, strict=False):
            basis = (
                BSpline.design_matrix(angles, own, len(own) - size - 1).toarray()
                if size > 1
                else np.ones((len(inside), 1))
            )
            weights.append({k: column for k, column in enumerate(basis.T) if column.any()})
        for index in itertools.product(*weights):
            weight = np.prod([own[k] for own, k in zip(weights, index, strict=True)], axis=0)
            if len(near := inside[weight != 0]):
                values = self._pose(dataset, index).at(dataset, np.ascontiguousarray(rows[near, : len(AXES)]))
                out[near] += weight[weight != 0, None] * values
        return out.reshape(*points.shape[:-1], 3)

    def poses(self, dataset: str) -> tuple[list[Spline], list[tuple[int, Array]]]:
        coefficients, knots = self._over_hinges(dataset)
        sizes = coefficients.shape[: len(knots)]
        return [self._pose(dataset, index).spline(dataset) for index in np.ndindex(*sizes)], list(
            zip(sizes, knots, strict=True)
        )

    def _over_hinges(self, dataset: str) -> tuple[Array, list[Array]]:
        if dataset not in self._solved:
            self._solved[dataset] = self._solve_over_hinges(dataset)
        return self._solved[dataset]

    def _pose(self, dataset: str, index: tuple[int, ...]) -> Lookup:
        if (dataset, index) not in self._rigid:
            self._rigid[dataset, index] = Lookup(
                self._grid, self._spacing, {dataset: self._over_hinges(dataset)[0][index]}
            )
        return self._rigid[dataset, index]

    def _solve_over_hinges(self, dataset: str) -> tuple[Array, list[Array]]:
        """The coefficients, with the hinge axes first, and each one's knots."""
        values, count = self._data[dataset], len(self._hinges)
        end = values.ndim - (dataset.removesuffix("_stderr") in schema.VECTORS)
        values, knots = np.moveaxis(values, range(end - count, end), range(count)), []
        for axis, grid in enumerate(self._hinges.values()):
            nodes, own = grid.carried_round(0, np.moveaxis(values, axis, 0))
            if len(nodes) > 1:
                spline = make_interp_spline(nodes, own, k=min(len(nodes) - 1, 3))
                nodes, values = spline.t, np.moveaxis(spline.c, 0, axis)
            knots.append(nodes)
        return values, knots
