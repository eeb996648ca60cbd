"""The error of a retrieved density, source by source."""

from dataclasses import dataclass, fields

import numpy as np

from tpmc.base.arguments import as_positive
from tpmc.base.frames import Array
from tpmc.table.superseded.access import lookup_of
from tpmc.table.superseded.grid import AXES
from tpmc.table.superseded.spacing import total_error
from tpmc.table.table import Table

from .solver import Air, Solution
from .track_reader import ACCELERATION, RADIATION, VELOCITY, Rows

SOURCES = ("table", "alpha_e", "mass", "radiation", "bias", "wind")
_SPEED, _ALPHA, _TURN = AXES.index("speed_ratio"), AXES.index("alpha_e"), np.radians(0.5)


@dataclass(frozen=True)
class Uncertainties:
    """Standard deviations of what a retrieval takes as given."""

    alpha_e: float = 0.1
    mass: float = 0.01  # a share of it
    radiation: float = 0.1  # a share of what was taken off
    bias: float = 1e-8  # m/s^2 on each axis
    wind: float = 50.0  # m/s in each direction

    def __post_init__(self) -> None:
        for field in fields(self):
            as_positive(getattr(self, field.name), f"{field.name}_error", or_zero=True)

    def __str__(self) -> str:
        return (
            f"alpha_e {self.alpha_e:g}, mass {100 * self.mass:g} %, radiation {100 * self.radiation:g} %, "
            f"bias {self.bias:g} m/s2, wind {self.wind:g} m/s"
        )


@dataclass(frozen=True)
class _Retrieved:
    points: Array  # on the table
    measured: Array  # NaN along an axis that is not
    radiation: Array
    speed: Array
    wind_is_solved: bool


def error_columns(table: Table, chunk: Rows, air: Air, solution: Solution, given: Uncertainties) -> dict[str, Array]:
    names = ["drag_on_projected_area", "density_stderr", *(f"density_stderr_{source}" for source in SOURCES)]
    columns = {name: np.full(len(chunk.times), np.nan) for name in names}
    solved = np.isfinite(solution.columns["density"][air.rows])
    if solution.exposure is None or not solved.any():
        return columns
    rows, points = air.rows[solved], solution.exposure.mean_point(solution.direction)[solved]
    measured, radiation, velocity = (chunk.vectors(own)[rows] for own in (ACCELERATION, RADIATION, VELOCITY))
    measured = np.where(np.abs(measured) < 100, measured, np.nan)
    retrieved = _Retrieved(points, measured, radiation, np.linalg.norm(velocity, axis=1), "wind_x" in solution.columns)
    errors = solution.columns["density"][rows] * np.array(list(_relative_errors(table, retrieved, given).values()))
    area = lookup_of(table).at("projected_area", points)[:, 0] / table.attrs["reference_area"]
    on_area = solution.columns["drag_coefficient"][rows] / np.where(area > 0, area, np.nan)
    for name, values in zip(names, (on_area, np.linalg.norm(errors, axis=0), *errors), strict=True):
        columns[name][rows] = values
    return columns


def _relative_errors(table: Table, rows: _Retrieved, given: Uncertainties) -> dict[str, Array]:
    """NaN for alpha_e on a table that has one value of it, which cannot say."""
    lookup, known = lookup_of(table), np.isfinite(rows.measured)
    force = lookup.at("force_coefficient", rows.points)
    seen, size = force * known, np.linalg.norm(np.nan_to_num(rows.measured), axis=1)
    square = np.sum(seen**2, axis=1)

    def slope(axis: int, step: float) -> Array:
        """Of the density's logarithm along an axis, over a step to each side as far as the table goes."""
        ends = [rows.points.copy(), rows.points.copy()]
        for own, side in zip(ends, (-1, 1), strict=True):
            own[:, axis] = np.clip(own[:, axis] + side * step, *lookup.ranges[AXES[axis]])
        change = lookup.at("force_coefficient", ends[1]) - lookup.at("force_coefficient", ends[0])
        span = ends[1][:, axis] - ends[0][:, axis]
        return np.sum(change * seen, axis=1) / square / np.where(span > 0, span, np.nan)

    # By a turn of the flow, per radian. An angle with one value is taken to make no difference.
    attack, sideslip = (np.nan_to_num(np.degrees(slope(axis, np.degrees(_TURN)))) for axis in range(2))
    turning = np.hypot(attack / np.maximum(np.abs(np.cos(np.radians(rows.points[:, 1]))), _TURN), sideslip)
    # A solved wind takes a sideways error of the accelerations for a turn of the flow.
    of_accelerations, across = (np.hypot(1, turning), 0) if rows.wind_is_solved else (1, turning)
    of_wind = np.hypot(2 + rows.points[:, _SPEED] * np.nan_to_num(slope(_SPEED, 0.1)), across)
    noise = np.linalg.norm(lookup.at("force_coefficient_stderr", rows.points) * seen, axis=1) / square
    return {
        "table": np.hypot(noise, total_error(lookup.all_errors(rows.points))),
        "alpha_e": given.alpha_e * np.abs(slope(_ALPHA, given.alpha_e)) if given.alpha_e else 0 * size,
        "mass": given.mass + 0 * size,
        "radiation": given.radiation
        * np.linalg.norm(np.nan_to_num(rows.radiation) * known, axis=1)
        * of_accelerations
        / size,
        "bias": given.bias * of_accelerations / size,
        "wind": given.wind * of_wind / rows.speed,
    }
