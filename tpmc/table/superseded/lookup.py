"""A table's values between its nodes."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import make_interp_spline

from tpmc.base.arguments import as_numbers, as_vectors
from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array, angles

from .grid import ANGLES, AXES, Grid
from .interpolation import RUN, Spline, interpolate
from .spacing import Spacing

SLACK = 1e-9  # for rounding at the ends of an axis


class Lookup:
    def __init__(self, grid: Grid, spacing: Spacing, data: Mapping[str, Array]) -> None:
        self._grid, self._spacing, self._data = grid, spacing, data
        self.nodes, self.ranges, self.energy_share = grid.nodes, grid.ranges, grid.energy_share
        self.may_be_coarse, self._edges = spacing.may_be_notable, grid.edges
        self._splines: dict[str, Spline] = {}

    def points(self, given: Mapping[str, ArrayLike | None], velocity: ArrayLike | None, outside: str) -> Array:
        """Rows of values on the six axes, with the shape that the arguments broadcast to. NaN marks those outside."""
        if outside not in ("raise", "nan"):
            raise TpmcError(f"outside: '{outside}' is not known; the choices are raise, nan")
        if velocity is not None:
            if given.get("attack") is not None or given.get("sideslip") is not None:
                raise TpmcError("give either 'velocity' or the angles, not both")
            given = {**given, **dict(zip(ANGLES, angles(as_vectors(velocity, "velocity")), strict=True))}
        values = [self._values(name, given.get(name)) for name in AXES]
        try:
            shape = np.broadcast_shapes(*(value.shape for value in values))
        except ValueError:
            raise TpmcError(f"the arguments' shapes do not broadcast: {[v.shape for v in values if v.ndim]}") from None

        asked = values.copy()
        values[:2] = self._equivalent_angles(*np.broadcast_arrays(*values[:2]))
        points = np.empty((*shape, len(AXES)))
        for k, (name, value) in enumerate(zip(AXES, values, strict=True)):
            inside = self.covers(name, value)
            if outside == "raise" and not inside.all():
                raise self.off_the_table(name, np.broadcast_to(asked[k], value.shape)[~inside].flat[0])
            points[..., k] = np.where(inside, np.clip(value, *self.ranges[name]), np.nan)
        points[..., -1] /= self._grid.gas_temperature
        return points

    def at(self, dataset: str, points: Array) -> Array:
        """A dataset's values, with a last axis of three components even for a scalar."""
        out = np.empty((*points.shape[:-1], 3))
        interpolate(self.spline(dataset), self.energy_share, points.reshape(-1, len(AXES)), out.reshape(-1, 3))
        return out

    def spline(self, dataset: str) -> Spline:
        if dataset not in self._splines:
            self._splines[dataset] = self._solve(dataset)
        return self._splines[dataset]

    def poses(self, dataset: str) -> tuple[list[Spline], list[tuple[int, Array]]]:
        """Every rigid body's spline, and for each hinge the size and the knots of the spline over those."""
        return [self.spline(dataset)], []

    def errors(self, points: Array) -> dict[str, Array]:
        """Each axis's part of the estimated error at these points; or nothing, if no point's can be notable."""
        return self._spacing.at(points) if self.may_be_coarse else {}

    def all_errors(self, points: Array) -> dict[str, Array]:
        return self._spacing.at(points)

    def covers(self, name: str, values: Array) -> Array:
        return self._distance(name, values) <= SLACK * max(*map(abs, self.ranges[name]), 1)

    def nearest_covered(self, name: str, values: Array) -> Array:
        nearest = np.clip(values, *self.ranges[name])
        for low, high in self.gaps(name):
            nearest = np.where(
                (nearest > low) & (nearest < high), np.where(2 * nearest < low + high, low, high), nearest
            )
        return nearest

    def _distance(self, name: str, values: Array) -> Array:
        with np.errstate(invalid="ignore"):
            return np.abs(values - self.nearest_covered(name, values))

    def gaps(self, name: str) -> list[Array]:
        gaps = self._spacing.gaps.get(name)
        return [] if gaps is None else [self._edges[name][i : i + 2] for i in np.flatnonzero(gaps)]

    def off_the_table(self, name: str, value: float) -> TpmcError:
        return TpmcError(f"{name} = {value:g} is outside the table, which {self._describe(name)}")

    def _describe(self, name: str) -> str:
        low, high = self.nodes[name][[0, -1]]
        gaps = " and ".join(f"from {low:g} to {high:g}" for low, high in self.gaps(name))
        covered = f"has only {name} = {low:g}" if low == high else f"covers {name} from {low:g} to {high:g}"
        return covered + f", with a gap {gaps} that is too wide to bridge" * bool(gaps)

    def _values(self, name: str, value: ArrayLike | None) -> Array:
        if value is None and len(self.nodes[name]) > 1:
            raise TpmcError(f"give a value for '{name}': the table {self._describe(name)}")
        return as_numbers(self.nodes[name][0] if value is None else value, name)

    def _equivalent_angles(self, attack: Array, sideslip: Array) -> list[Array]:
        """The same direction in the table's own ranges, if it has one there. Else the pair that comes closest."""

        def wrapped(name: str, angle: Array) -> tuple[Array, Array]:
            low, high = self.ranges[name]
            with np.errstate(invalid="ignore"):
                angle = angle - 360 * np.round((angle - (low + high) / 2) / 360)
            return angle, self._distance(name, angle)

        (a, a_miss), (b, b_miss) = wrapped("attack", attack), wrapped("sideslip", sideslip)
        if not (a_miss + b_miss).any():
            return [a, b]
        (other_a, other_a_miss), (other_b, other_b_miss) = (
            wrapped("attack", attack + 180),
            wrapped("sideslip", 180 - sideslip),
        )
        other = other_a_miss + other_b_miss < a_miss + b_miss
        a, b = np.where(other, other_a, a), np.where(other, other_b, b)
        at_pole = np.abs(np.cos(np.radians(b))) < SLACK  # where attack makes no difference
        return [np.where(at_pole, self.nearest_covered("attack", a), a), b]

    def _solve(self, dataset: str) -> Spline:
        nodes = list(self.nodes.values())
        values = self._data[dataset]
        if dataset == "projected_area":
            nodes[2:] = [np.ones(1)] * 4
        values = values.reshape(*map(len, nodes), -1)
        nodes[2], nodes[5] = -1 / nodes[2], nodes[5] / self._grid.gas_temperature
        for axis in range(2):
            nodes[axis], values = self._grid.carried_round(axis, values)

        for axis in range(3):
            if len(nodes[axis]) == 1:
                nodes[axis] = np.repeat(nodes[axis], 2)
            else:
                spline = make_interp_spline(nodes[axis], values, k=min(len(nodes[axis]) - 1, 3), axis=axis)
                nodes[axis], values = spline.t, np.moveaxis(spline.c, 0, axis)
        coefficients = np.append(np.broadcast_to(values, (*values.shape[:-1], 3)), np.zeros(3 * RUN))
        return Spline(coefficients, values.shape[:-1], tuple(np.array(knots, dtype=float) for knots in nodes))
