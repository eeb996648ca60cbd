"""The kinds of axis. Each knows what it is interpolated in, whether it wraps, and how its error is judged."""

from enum import IntEnum
from functools import cached_property
from typing import Protocol

import numpy as np

from tpmc.base.frames import Array


class AmongAxes(Protocol):
    """What an axis may ask of the grid that it is in."""

    def __len__(self) -> int: ...

    def spread(self, name: str, values: Array | None = None) -> Array: ...

    def after(self, name: str) -> "Axis": ...


SLACK = 1e-9  # as a share of an axis's size: what rounding may put a value beyond its end


class Rule(IntEnum):
    """How values between nodes are found. `weights` has the arithmetic."""

    SPLINE = 0  # a cubic spline through all the nodes
    RECIPROCAL_SPLINE = 1  # the same in -1/x
    CUBIC = 2  # a cubic through the four nearest nodes
    # Two axes that act through one blend, (1 - share) source + share target. Both are cubics in its root.
    BLEND_TARGET = 3
    BLEND_SHARE = 4
    LOGARITHMIC_SPLINE = 5  # a spline in log(x + LOGARITHM_SHIFT), for an axis that starts at 0


LOGARITHM_SHIFT = 0.01
SPLINES = (Rule.SPLINE, Rule.RECIPROCAL_SPLINE, Rule.LOGARITHMIC_SPLINE)


class Axis:
    """An axis along which the values bend smoothly."""

    rule = Rule.CUBIC
    is_logarithmic = False  # whether its steps are compared as ratios, when gaps are looked for
    widest_step = np.inf  # nodes further apart than this say nothing of what lies between them
    # With under five nodes, the term that a polynomial misses is taken as a share of the last one that it shows.
    # These shares were measured against finer tables of five bodies.
    next_term_of_two_nodes = 0.1
    next_term_of_more_nodes = 1.0
    fading = 0.0  # the power of the value with which a bend fades towards the low end of a spline's axis

    def __init__(self, name: str, nodes: Array) -> None:
        self.name = name
        self.nodes = np.asarray(nodes, dtype=float)

    def __len__(self) -> int:
        return len(self.nodes)

    @property
    def edges(self) -> Array:
        """The ends of the intervals."""
        return self.nodes

    @property
    def knots(self) -> Array:
        """The nodes, in what a spline is drawn in."""
        if self.rule == Rule.LOGARITHMIC_SPLINE:
            return np.log(self.nodes + LOGARITHM_SHIFT)
        return -1 / self.nodes if self.rule == Rule.RECIPROCAL_SPLINE else self.nodes

    @property
    def widths(self) -> Array:
        """Of the intervals, as they are compared when gaps are looked for."""
        if self.rule == Rule.LOGARITHMIC_SPLINE:
            return np.diff(self.knots)
        return np.diff(np.log(self.edges) if self.is_logarithmic else self.edges)

    @property
    def slack(self) -> float:
        """How far beyond its ends a value still counts as covered."""
        return SLACK * max(abs(self.edges[0]), abs(self.edges[-1]), 1)

    @property
    def least_errors(self) -> Array:
        """For each interval: what is stated even where the nodes happen to show no bend."""
        return np.zeros(len(self) - 1)

    @property
    def blurs(self) -> Array | None:
        """If this axis decides how far the kinks along the angles are rounded off: in degrees, at each node."""
        return None

    def bend_variable(self, grid: AmongAxes) -> Array:
        """What the axis is interpolated in, spread over the grid, in units over which the values bend."""
        return grid.spread(self.name)


class BlendAxis(Axis):
    """The share or the target of a blend. The source is `source_factor` times the square of the axis `source_name`.

    The target comes directly before the share in a grid.
    """

    def __init__(self, name: str, nodes: Array, source_name: str, source_factor: float) -> None:
        super().__init__(name, nodes)
        self.source_name = source_name
        self.source_factor = source_factor

    def source(self, grid: AmongAxes) -> Array:
        return self.source_factor * grid.spread(self.source_name) ** 2


class Angle(Axis):
    """An angle in degrees, which wraps. The values have a kink wherever it turns a face into the flow."""

    rule = Rule.SPLINE
    widest_step = 30.0
    error_margin = 1.0  # on the estimate of its error

    @cached_property
    def is_closed(self) -> bool:
        """Whether it goes once round, with no wider a step at its seam than elsewhere."""
        seam = self.nodes[0] + 360 - self.nodes[-1]
        return len(self) > 3 and bool(-1e-6 <= seam <= np.diff(self.nodes).max() + 1e-6)

    @cached_property
    def edges(self) -> Array:
        """A closed angle has one more interval, across its seam, unless its last node repeats its first."""
        if self.is_closed and self.nodes[0] + 360 - self.nodes[-1] > 1e-6:
            return np.append(self.nodes, self.nodes[0] + 360)
        return self.nodes

    def leverage(self, grid: AmongAxes) -> Array:
        """How far a degree of it turns the flow, spread over the grid."""
        return np.ones([1] * len(grid))


class Longitude(Angle):
    """The first angle of a direction. The axis after it is the latitude, as sideslip comes after attack."""

    def leverage(self, grid: AmongAxes) -> Array:
        """Less and less towards the poles."""
        return np.abs(np.cos(np.radians(grid.spread(grid.after(self.name).name))))


class HingeAngle(Angle):
    error_margin = 1.5  # a hinge turns a whole panel, whose one kink missed by up to this much more on three bodies

    @property
    def slack(self) -> float:
        """A measured angle never meets a single pose exactly. A tenth of a degree moves a force by about 0.2 %."""
        return 0.1 if len(self) == 1 else super().slack
