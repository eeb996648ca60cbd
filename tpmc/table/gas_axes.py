"""The axes of a gas table, beside its angles.

On a convex body the force is nearly linear in 1/s, and in the speed at which the walls re-emit the gas. That speed is
the root of a blend, (1 - alpha_e) T_arriving + alpha_e T_wall, where T_arriving goes as s^2. So those are what the
axes are interpolated in, and few nodes are needed.
"""

import numpy as np

from tpmc.base.frames import Array

from .interpolation.axes import AmongAxes, Axis, BlendAxis, Rule
from .rarefaction import most_change


class SpeedRatio(Axis):
    rule = Rule.RECIPROCAL_SPLINE
    is_logarithmic = True
    widest_step = np.log(4)
    next_term_of_two_nodes = 0.3
    next_term_of_more_nodes = 0.5
    fading = 1.5

    @property
    def blurs(self) -> Array:
        """Thermal motion rounds off the kink where a face turns into the flow."""
        return np.degrees(np.sqrt(0.5) / self.nodes)

    def bend_variable(self, grid: AmongAxes) -> Array:
        return -1 / grid.spread(self.name) / np.mean(1 / self.nodes)


class WallTemperature(BlendAxis):
    rule = Rule.BLEND_TARGET
    is_logarithmic = True

    def bend_variable(self, grid: AmongAxes) -> Array:
        """The speed of re-emission, from 0 for a wall at absolute zero to 1 for the hottest."""
        wall = grid.spread(self.name)
        hottest = self.nodes[-1]
        if not self.source_factor:
            return np.sqrt(wall / hottest)
        alpha = grid.spread("alpha_e")
        kept = (1 - alpha) * self.source(grid)
        # A ratio of differences of roots, written so that it survives an alpha_e of zero.
        slowest = np.sqrt(kept)
        return wall / hottest * (np.sqrt(kept + alpha * hottest) + slowest) / (np.sqrt(kept + alpha * wall) + slowest)


class Accommodation(BlendAxis):
    rule = Rule.BLEND_SHARE

    def bend_variable(self, grid: AmongAxes) -> Array:
        """The speed of re-emission, from 0 at an alpha_e of 0 to 1 at 1."""
        alpha = grid.spread(self.name)
        if not self.source_factor:
            return alpha
        wall_over_arriving = grid.spread("wall_temperature") / self.source(grid)
        return alpha * (1 + np.sqrt(wall_over_arriving)) / (1 + np.sqrt(1 + alpha * (wall_over_arriving - 1)))


class Rarefaction(Axis):
    """What collisions change starts as a straight line, and then grows about as a logarithm."""

    rule = Rule.LOGARITHMIC_SPLINE
    next_term_of_two_nodes = 1.0

    @property
    def least_errors(self) -> Array:
        """The curve is an S, whose few nodes may lie on a line. This covered plates, a sphere and a cavity."""
        return 0.02 * self.widths**2 * np.diff(most_change(self.nodes))

    def bend_variable(self, grid: AmongAxes) -> Array:
        return grid.spread(self.name, self.knots)
