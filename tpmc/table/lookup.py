"""A table's values between its nodes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import make_interp_spline

from tpmc.base.arguments import as_numbers, as_vectors
from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array, angles
from tpmc.base.gas_laws import ENERGY_SHARE

from . import schema
from .interpolation import RUN, Spline, interpolate

_AXES = (*schema.REQUIRED_AXES, *schema.OPTIONAL_AXES)
_SLACK = 1e-9  # for rounding at the ends of an axis
_WRAPPED_NODES = 10  # a spline forgets its end within this many


class Lookup:
    def __init__(self, axes: Mapping[str, Array], data: Mapping[str, Array], attrs: Mapping[str, Any]) -> None:
        self._data, self._gas_temperature = data, attrs["gas_temperature"]
        self.nodes = {name: axes[name] if name in axes else np.array([attrs[name]]) for name in _AXES}
        self._splines: dict[str, Spline] = {}
        self.ranges = {name: (nodes[0], nodes[-1]) for name, nodes in self.nodes.items()}
        self._closed = {name: _closes(self.nodes[name]) for name in _AXES[:2]}
        for name in _AXES[:2]:
            if self._closed[name]:
                self.ranges[name] = (self.nodes[name][0], self.nodes[name][0] + 360)
        # CLL and the molecule rule keep about half the arriving speed squared, over a body's mix of incidences.
        model, energy = attrs["model"], attrs["energy"]
        self.energy_share = 0.0 if model == "maxwell" else ENERGY_SHARE.get(energy, 0.5) if model == "dria" else 0.5

    def points(self, given: Mapping[str, ArrayLike | None], velocity: ArrayLike | None, outside: str) -> Array:
        """Rows of values on the six axes, with the shape that the arguments broadcast to. NaN marks those outside."""
        if outside not in ("raise", "nan"):
            raise TpmcError(f"outside: '{outside}' is not known; the choices are raise, nan")
        if velocity is not None:
            if given.get("attack") is not None or given.get("sideslip") is not None:
                raise TpmcError("give either 'velocity' or the angles, not both")
            given = {**given, **dict(zip(_AXES[:2], angles(as_vectors(velocity, "velocity")), strict=True))}
        values = [self._values(name, given.get(name)) for name in _AXES]
        try:
            shape = np.broadcast_shapes(*(value.shape for value in values))
        except ValueError:
            raise TpmcError(f"the arguments' shapes do not broadcast: {[v.shape for v in values if v.ndim]}") from None

        asked = values.copy()
        values[:2] = self._equivalent_angles(*np.broadcast_arrays(*values[:2]))
        points = np.empty((*shape, len(_AXES)))
        for k, (name, value) in enumerate(zip(_AXES, values, strict=True)):
            inside = self.covers(name, value)
            if outside == "raise" and not inside.all():
                raise self.off_the_table(name, np.broadcast_to(asked[k], value.shape)[~inside].flat[0])
            points[..., k] = np.where(inside, np.clip(value, *self.ranges[name]), np.nan)
        points[..., -1] /= self._gas_temperature
        return points

    def at(self, dataset: str, points: Array) -> Array:
        """A dataset's values, with a last axis of three components even for a scalar."""
        if dataset not in self._splines:
            self._splines[dataset] = self._solve(dataset)
        out = np.empty((*points.shape[:-1], 3))
        interpolate(self._splines[dataset], self.energy_share, points.reshape(-1, len(_AXES)), out.reshape(-1, 3))
        return out

    def covers(self, name: str, values: Array) -> Array:
        low, high = self.ranges[name]
        slack = _SLACK * max(abs(low), abs(high), 1)
        return (values >= low - slack) & (values <= high + slack)

    def off_the_table(self, name: str, value: float) -> TpmcError:
        return TpmcError(f"{name} = {value:g} is outside the table, which {self._describe(name)}")

    def _describe(self, name: str) -> str:
        low, high = self.nodes[name][[0, -1]]
        return f"has only {name} = {low:g}" if low == high else f"covers {name} from {low:g} to {high:g}"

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
            return angle, np.maximum(np.abs(angle - (low + high) / 2) - (high - low) / 2, 0)

        (a, a_miss), (b, b_miss) = wrapped("attack", attack), wrapped("sideslip", sideslip)
        if not (a_miss + b_miss).any():
            return [a, b]
        (other_a, other_a_miss), (other_b, other_b_miss) = (
            wrapped("attack", attack + 180),
            wrapped("sideslip", 180 - sideslip),
        )
        other = other_a_miss + other_b_miss < a_miss + b_miss
        a, b = np.where(other, other_a, a), np.where(other, other_b, b)
        at_pole = np.abs(np.cos(np.radians(b))) < _SLACK  # where attack makes no difference
        return [np.where(at_pole, np.clip(a, *self.ranges["attack"]), a), b]

    def _solve(self, dataset: str) -> Spline:
        nodes = list(self.nodes.values())
        values = self._data[dataset]
        if dataset == "projected_area":
            nodes[2:] = [np.ones(1)] * 4
        values = values.reshape(*map(len, nodes), -1)
        nodes[2], nodes[5] = -1 / nodes[2], nodes[5] / self._gas_temperature

        # Carried on round the sphere, the splines keep their slope across the seams.
        across = _index_across_the_top(nodes[0], nodes[1])
        if across is not None:
            nodes[0], values = (
                np.concatenate([nodes[0][:-1], nodes[0] + 180]),
                np.concatenate([values[:-1], values[:, across]]),
            )
        for axis, name in enumerate(_AXES[:2]):
            if self._closed[name] or (axis == 0 and across is not None):
                period = int(np.sum(nodes[axis] < nodes[axis][0] + 360 - 1e-6))
                wanted = len(self.nodes[name]) + _WRAPPED_NODES + 1
                turns, index = np.divmod(np.arange(-_WRAPPED_NODES, wanted), period)
                nodes[axis], values = nodes[axis][index] + 360 * turns, values.take(index, axis=axis)

        for axis in range(3):
            if len(nodes[axis]) == 1:
                nodes[axis] = np.repeat(nodes[axis], 2)
            else:
                spline = make_interp_spline(nodes[axis], values, k=min(len(nodes[axis]) - 1, 3), axis=axis)
                nodes[axis], values = spline.t, np.moveaxis(spline.c, 0, axis)
        coefficients = np.append(np.broadcast_to(values, (*values.shape[:-1], 3)), np.zeros(3 * RUN))
        return Spline(coefficients, values.shape[:-1], tuple(np.array(knots, dtype=float) for knots in nodes))


def _closes(degrees: Array) -> bool:
    """Whether an axis goes once round, with no wider gap at its seam than elsewhere."""
    return len(degrees) > 3 and bool(-1e-6 <= degrees[0] + 360 - degrees[-1] <= np.diff(degrees).max() + 1e-6)


def _index_across_the_top(attack: Array, sideslip: Array) -> Array | None:
    """For half a turn of attack: the index of 180 - sideslip for each sideslip, if the table has them all."""
    if abs(np.ptp(attack) - 180) > 1e-6:
        return None
    known = {key: i for i, key in enumerate(sideslip.round(6) % 360)}
    index = [known.get(key) for key in (180 - sideslip).round(6) % 360]
    return None if None in index else np.array(index)
