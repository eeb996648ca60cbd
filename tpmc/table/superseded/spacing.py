"""The error of look-ups between nodes, estimated from the table itself. docs/table.md gives the method."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tpmc.base.frames import Array

from ..interpolation import stencils
from .grid import ANGLES, AXES, Grid

NOTABLE = 0.01  # of the force: a look-up that may be further off than this is reported
OFF_THE_TABLE, SOUND, COARSE = range(3)  # what a single point may be
_GAP_RATIO = 3.5  # to the intervals beside it
# Nodes this far apart, in degrees or as a logarithm, say nothing of what a body does between them.
_WIDE = {"attack": 30, "sideslip": 30, "speed_ratio": np.log(4)}
_CUBE_KINK = 2.0  # the jump in the slope of a cube's drag, per radian, where a face turns into the flow
# With under five nodes, the term that is missed is taken as this share of the last one shown: for two nodes, and for
# more. These, and the figures below, were measured against finer tables of five bodies.
_NEXT_TERM = {"speed_ratio": (0.3, 0.5), "alpha_e": (0.1, 1), "sigma_t": (0.1, 1), "wall_temperature": (0.1, 1)}
_KINKS_NEAR_NODES = 0.02
_MIDDLE_KNOT = 0.65  # five nodes mostly have their kink on the middle one, where the spline has its one knot
_FADING = 1.5  # the power of s with which a bend fades towards slower gas


@dataclass(frozen=True)
class AxisError:
    error: float  # the worst between two nodes, outside any gap, as a share of the force
    between: tuple[float, float]  # those two nodes
    step: float | None  # that would meet the tolerance; None if the present nodes do
    gaps: tuple[tuple[float, float], ...]


class Spacing:
    def __init__(
        self, grid: Grid, force: Array, stderr: Array, axes: Collection[str] = AXES, margin: float = 1
    ) -> None:
        self._grid = grid
        self._force = np.moveaxis(force.reshape(*grid.shape, 3), -1, 0).astype(np.float32, order="C")
        self._noise = np.sqrt(np.einsum("...k,...k->...", stderr, stderr)).reshape(grid.shape).astype(np.float32)
        # Each has its own axis first, with an entry for each interval.
        self._errors = {
            name: margin * (self._of_angle(name) if name in ANGLES else self._of_smooth_axis(name))
            for name, nodes in grid.nodes.items()
            if len(nodes) > 1 and name in axes
        }
        del self._force, self._noise
        self._worst = {name: errors.reshape(len(errors), -1).max(axis=1) for name, errors in self._errors.items()}
        self.gaps = {name: gaps for name in self._errors if (gaps := self._find_gaps(name)).any()}

    @cached_property
    def may_be_notable(self) -> bool:
        return bool(np.linalg.norm([self._outside_gaps(name).max() for name in self._errors]) > NOTABLE)

    def at(self, points: Array) -> dict[str, Array]:
        """Each axis's part of the error at rows of `Lookup.points`. They add in quadrature."""
        places = {}
        for name, values in zip(AXES, np.moveaxis(np.nan_to_num(points), -1, 0), strict=True):
            edges = self._grid.edges[name]
            kelvin = self._grid.gas_temperature if name == "wall_temperature" else 1
            places[name] = np.interp(values * kelvin, edges, np.arange(len(edges)))
        nearest = {name: np.rint(place).astype(int) % len(self._grid.nodes[name]) for name, place in places.items()}
        parts = {}
        for name, errors in self._errors.items():
            interval = np.minimum(places[name].astype(int), len(errors) - 1)
            along = places[name] - interval
            local = errors[interval, *(nearest[other] for other in AXES if other != name)]
            parts[name] = np.where(np.isnan(points).any(axis=-1), np.nan, 4 * along * (1 - along) * local)
        return parts

    def on_one_grid(self) -> Array:
        """(axes, edges of each axis...): what `at` looks up, with each axis's intervals in place of its nodes."""
        errors = np.zeros((len(AXES), *(len(self._grid.edges[name]) for name in AXES)), np.float32)
        for name, own in self._errors.items():
            own = np.moveaxis(own, 0, AXES.index(name))
            errors[AXES.index(name)][tuple(map(slice, own.shape))] = own
        return errors

    def summary(self, tolerance: float) -> dict[str, AxisError]:
        found = {}
        for name in self._errors:
            edges, worst = self._grid.edges[name].tolist(), self._outside_gaps(name)
            gaps = tuple((edges[i], edges[i + 1]) for i in np.flatnonzero(self.gaps.get(name, [])))
            step = self._step(name, worst > tolerance, tolerance) if worst.max() > tolerance else None
            found[name] = AxisError(float(worst.max()), (edges[i := int(worst.argmax())], edges[i + 1]), step, gaps)
        return found

    def _outside_gaps(self, name: str) -> Array:
        return np.where(self.gaps.get(name, False), 0, self._worst[name])

    def _find_gaps(self, name: str) -> Array:
        edges = self._grid.edges[name]
        widths = np.diff(np.log(edges) if name in ("speed_ratio", "wall_temperature") else edges)
        padded = np.pad(widths, 1)
        beside = np.maximum(padded[:-2], padded[2:])
        narrower = np.where(np.minimum(padded[:-2], padded[2:]) > 0, np.minimum(padded[:-2], padded[2:]), beside)
        wide = widths > _WIDE.get(name, np.inf)
        beside = np.where(wide, narrower, beside)  # a lone node between two wide intervals does not bridge them
        return (widths > _GAP_RATIO * beside) & (beside > 0) & (wide | (self._worst[name] > NOTABLE))

    def _blurs(self) -> Array:
        """In degrees, for each speed ratio: thermal motion rounds off the kinks where a face turns into the flow."""
        return np.degrees(np.sqrt(0.5) / self._grid.nodes["speed_ratio"])

    def _of_angle(self, name: str) -> Array:
        axis, edges = ANGLES.index(name), self._grid.edges[name]
        nodes, force = self._grid.carried_round(axis, np.moveaxis(self._force, 0, 2))
        force = np.ascontiguousarray(np.moveaxis(force, (axis, 2), (0, 1)))
        # A step in attack turns the flow less and less towards the poles.
        leverage = np.abs(np.cos(np.radians(self._grid.nodes["sideslip"]))) if axis == 0 else np.ones(1)
        blurs = self._blurs() / np.maximum(leverage, 1e-3)[:, None]
        if len(nodes) == 2:  # which show no bend, so a cube's is assumed
            half, blur = np.radians(np.ptp(nodes) / 2 * leverage)[:, None], np.radians(self._blurs())
            rounded = np.sqrt(2 / np.pi) * blur
            error = _CUBE_KINK / 2 * (np.hypot(half, rounded) - rounded)
            return np.broadcast_to(error[..., None, None, None], (1, *force.shape[2:])).astype(np.float32)

        own = slice(first := int(np.abs(nodes - edges[0]).argmin()), first + len(edges) - 1)
        known = np.geomspace(blurs.min(), blurs.max() * 1.001, 24)
        ratios = stencils.kink_ratios(nodes, known)[own][:, np.abs(np.log(blurs[..., None] / known)).argmin(axis=-1)]
        bends = stencils.differences(
            stencils.unit_weights(nodes.reshape(-1, *[1] * (force.ndim - 1))).astype(np.float32), force
        )
        before, after = (stencil[own] for stencil in stencils.nearest_stencils(len(nodes)))
        # Their mean shows a kink inside the interval, and their difference one near its ends.
        mean, slope = (bends[before] + bends[after]) / 2, (bends[before] - bends[after]) / 2
        square = _square(mean) + _KINKS_NEAR_NODES * _square(slope)
        if len(nodes) == 5:
            ratios *= _MIDDLE_KNOT
        return ratios[..., None, None, None].astype(np.float32) * _relative(square, force[first:])

    def _of_smooth_axis(self, name: str) -> Array:
        axis = AXES.index(name)
        force, noise = np.moveaxis(self._force, axis + 1, 0), np.moveaxis(self._noise[None], axis + 1, 0)
        nodes = np.moveaxis(self._variable(name)[None], axis + 1, 0)
        if name == "speed_ratio":
            misses = stencils.spline_misses(nodes.ravel()).reshape(-1, *nodes.shape[1:])
        else:
            misses = stencils.lagrange_misses(nodes)
        squares = _square(stencils.differences(stencils.difference_weights(nodes), force))
        if len(nodes) < 5:
            misses *= _NEXT_TERM[name][len(nodes) > 2]
        before, after = stencils.nearest_stencils(len(nodes))
        if name == "speed_ratio" and len(nodes) >= 5:
            misses *= np.minimum(2 * nodes[after + 2] / (nodes[1:] + nodes[:-1]), 1) ** _FADING
        # The nodes' own noise is stated apart. What uneven steps add to it is not.
        squares = misses[:, 0] ** 2 * (squares[before] + squares[after]) / 2 - 4 * noise[1:, 0] ** 2
        return _relative(squares.astype(np.float32), force)

    def _variable(self, name: str) -> Array:
        """What an axis is interpolated in, on all axes, scaled so that the force bends over about one unit of it."""
        s, alpha, sigma, kelvin = np.ix_(*self._grid.nodes.values())[2:]
        wall, arriving = kelvin / self._grid.gas_temperature, self._grid.energy_share * s**2
        if name == "speed_ratio":
            return -1 / s / np.mean(1 / s)
        if name == "sigma_t" or not self._grid.energy_share:
            return {"sigma_t": sigma, "alpha_e": alpha, "wall_temperature": np.sqrt(wall / wall.max())}[name]
        if name == "alpha_e":
            return alpha * (1 + np.sqrt(wall / arriving)) / (1 + np.sqrt(1 + alpha * (wall / arriving - 1)))
        coldest, own, hottest = (np.sqrt((1 - alpha) * arriving + alpha * w) for w in (0, wall, wall.max()))
        return wall / wall.max() * (hottest + coldest) / (own + coldest)

    def _step(self, name: str, short: Array, tolerance: float) -> float:
        widths, errors = np.diff(self._grid.edges[name])[short], self._errors[name][short]
        if name not in ANGLES:
            order = min(len(self._grid.nodes[name]), 4)
            return _rounded_down(np.min(widths * (tolerance / self._worst[name][short]) ** (1 / order)))
        blurs, steps = self._blurs(), np.geomspace(1e-2, 1e3, 200)
        kinks = np.maximum(errors.max(axis=(1, 3, 4, 5)), 1e-30) / stencils.kink_miss(widths[:, None] / blurs)
        allowed = blurs * np.exp(np.interp(np.log(tolerance / kinks), np.log(stencils.kink_miss(steps)), np.log(steps)))
        return _rounded_down(np.min(np.where(errors.max(axis=(1, 3, 4, 5)) > tolerance, allowed, np.inf)))


def _square(vectors: Array) -> Array:
    return np.einsum("nk...,nk...->n...", vectors, vectors)


def _relative(squares: Array, force: Array) -> Array:
    """The root of each interval's square, over the larger force at its ends."""
    sizes = _square(force[: len(squares) + 1])
    return np.sqrt(np.maximum(squares, 0) / np.maximum(np.maximum(sizes[1:], sizes[:-1]), 1e-30))


def _rounded_down(step: float) -> float:
    scale = 10.0 ** np.floor(np.log10(step))
    return float(f"{scale * max(nice for nice in (0.5, 1, 1.5, 2, 2.5, 3, 4, 5, 6) if nice * scale <= step):.2g}")


def total_error(parts: Mapping[str, Array]) -> Array:
    return np.sqrt(sum((part**2 for part in parts.values()), np.zeros(())))


def coarseness(parts: Mapping[str, Array]) -> tuple[float, str] | None:
    """The worst estimated error, and what to tell the user, if it is notable."""
    errors = np.nan_to_num(total_error(parts))
    if not errors.size or errors.max() <= NOTABLE:
        return None
    name = max(parts, key=lambda name: parts[name].flat[errors.argmax()])
    return float(errors.max()), (
        f"the look-up may be {100 * errors.max():.2g} % off, because the table's steps in {name} are coarse; "
        "'tpmc info' gives the step that would do"
    )
