"""Whether a grid's nodes lie close enough: the error between them, its gaps, and the steps that would do."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tpmc.base.frames import Array

from . import interval_errors, stencils
from .axes import Angle, Axis
from .grid import Grid

NOTABLE = 0.01  # an error above this share is reported
NO_NODE_ERRORS = np.zeros((0, 0), np.float32)  # in place of `Spacing.at_nodes`, where errors are not wanted
_GAP_RATIO = 3.5  # of a gap's width to that of the intervals beside it
_ROUND_NUMBERS = (0.5, 1, 1.5, 2, 2.5, 3, 4, 5, 6)


@dataclass(frozen=True)
class AxisError:
    """The error between the nodes of one axis.

    Attributes
    ----------
    error : float
        The worst between two nodes, outside any gap, as a share of the force.
    between : tuple of float
        Those two nodes.
    step : float or None
        The step that would meet the tolerance, in the axis's unit. It is None if the present nodes do.
    gaps : tuple of tuple of float
        The ends of each interval that is too wide to bridge.
    """

    error: float
    between: tuple[float, float]
    step: float | None
    gaps: tuple[tuple[float, float], ...]


class Spacing:
    """Judged from vectors on the grid and their standard errors. Only axes with several nodes have an error."""

    def __init__(self, grid: Grid, vectors: Array, stderr: Array) -> None:
        self._grid = grid
        vectors = vectors.astype(np.float32)
        noise = np.sqrt(np.einsum("...k,...k->...", stderr, stderr)).astype(np.float32)
        self._errors: dict[str, Array] = {}  # with the axis's intervals first, and then the other axes
        self._worst: dict[str, Array] = {}  # for each interval
        self.is_gap: dict[str, Array] = {}  # likewise
        for axis in grid:
            if len(axis) == 1:
                continue
            if isinstance(axis, Angle):
                errors = interval_errors.along_angle(grid, axis, vectors)
            else:
                errors = interval_errors.along_smooth_axis(grid, axis, vectors, noise)
            self._errors[axis.name] = errors
            self._worst[axis.name] = errors.reshape(len(errors), -1).max(axis=1)
            self.is_gap[axis.name] = _find_gaps(axis, self._worst[axis.name])

    @cached_property
    def may_be_notable(self) -> bool:
        """Whether any covered point might have a notable error. The axes' errors add in quadrature."""
        return math.hypot(*(self._worst_outside_gaps(name).max() for name in self._errors)) > NOTABLE

    @cached_property
    def at_nodes(self) -> Array:
        """A row for each axis of several nodes, with the error of the interval that starts at each node of the grid."""
        rows = np.zeros((len(self._errors), *self._grid.shape), np.float32)
        for row, (name, errors) in zip(rows, self._errors.items(), strict=True):
            np.moveaxis(row, self._grid.index(name), 0)[: len(errors)] = errors
        return rows.reshape(len(rows), math.prod(self._grid.shape))

    def gaps(self, name: str) -> tuple[tuple[float, float], ...]:
        edges = self._grid[name].edges.tolist()
        return tuple((edges[interval], edges[interval + 1]) for interval in np.flatnonzero(self.is_gap.get(name, [])))

    def axis_error(self, name: str, tolerance: float) -> AxisError:
        edges = self._grid[name].edges.tolist()
        errors = self._worst_outside_gaps(name)
        worst = int(errors.argmax())
        too_wide = errors > tolerance
        return AxisError(
            error=float(errors[worst]),
            between=(edges[worst], edges[worst + 1]),
            step=self._step_that_would_do(self._grid[name], too_wide, tolerance) if too_wide.any() else None,
            gaps=self.gaps(name),
        )

    def _worst_outside_gaps(self, name: str) -> Array:
        return np.where(self.is_gap[name], 0, self._worst[name])

    def _step_that_would_do(self, axis: Axis, too_wide: Array, tolerance: float) -> float:
        widths = np.diff(axis.edges)[too_wide]
        if not isinstance(axis, Angle):  # the error goes as the step to the power of the first term that is missed
            power = min(len(axis), 4)
            return _rounded_down(np.min(widths * (tolerance / self._worst[axis.name][too_wide]) ** (1 / power)))

        # For each interval and blur: the size of a kink that explains the error, and the step that resolves it.
        blurs = self._grid.blurs().squeeze(self._grid.index(axis.name))
        axes_of_one_blur = tuple(1 + place for place, size in enumerate(blurs.shape) if size == 1)
        errors = self._errors[axis.name][too_wide].max(axis=axes_of_one_blur).reshape(len(widths), -1)
        blurs = blurs.ravel()
        kinks = np.maximum(errors, 1e-30) / stencils.kink_miss(widths[:, None] / blurs)
        steps = np.geomspace(1e-2, 1e3, 200)  # in blurs
        allowed = blurs * np.exp(np.interp(np.log(tolerance / kinks), np.log(stencils.kink_miss(steps)), np.log(steps)))
        return _rounded_down(np.min(allowed[errors > tolerance]))


def _find_gaps(axis: Axis, worst_errors: Array) -> Array:
    """Whether each interval is far wider than those beside it, and is either wide in itself or has a notable error."""
    widths = axis.widths
    padded = np.pad(widths, 1, constant_values=np.nan)  # an interval at an end has one neighbour
    wider_neighbour = np.fmax(padded[:-2], padded[2:])
    narrower_neighbour = np.fmin(padded[:-2], padded[2:])
    is_wide = widths > axis.widest_step
    neighbour = np.where(is_wide, narrower_neighbour, wider_neighbour)  # a lone node does not bridge two wide intervals
    return (widths > _GAP_RATIO * neighbour) & (is_wide | (worst_errors > NOTABLE))


def _rounded_down(step: float) -> float:
    decade = 10.0 ** np.floor(np.log10(step))
    rounded = max(number * decade for number in _ROUND_NUMBERS if number * decade <= step)
    return float(f"{rounded:.2g}")
