"""The error of a retrieved density, source by source. Each is the change that one standard deviation would make."""

from dataclasses import dataclass, fields

import numpy as np

from tpmc.base.arguments import as_positive
from tpmc.base.frames import Array
from tpmc.table.gas_lookup import GasLookup
from tpmc.table.lookup import FORCE, FORCE_STDERR, along

from .solver import Retrieval, Solution
from .track_air import LARGEST_ACCELERATION, TrackAir
from .track_reader import ACCELERATION, RADIATION, VELOCITY, TrackRows

SOURCES = ("table", "alpha_e", "mass", "radiation", "bias", "wind")
# The steps to each side over which slopes are taken.
_ANGLE_STEP = 0.5  # degrees
_SPEED_RATIO_STEP = 0.1


@dataclass(frozen=True, kw_only=True)
class Uncertainties:
    """Standard deviations of what a retrieval takes as given."""

    alpha_e: float
    mass: float  # a share of it
    radiation: float  # a share of what was taken off
    bias: float  # m/s^2 on each axis
    wind: float  # m/s in each direction

    def __post_init__(self) -> None:
        for field in fields(self):
            as_positive(getattr(self, field.name), f"{field.name}_error", or_zero=True)

    def __str__(self) -> str:
        return (
            f"alpha_e {self.alpha_e:g}, mass {100 * self.mass:g} %, radiation {100 * self.radiation:g} %, "
            f"bias {self.bias:g} m/s2, wind {self.wind:g} m/s"
        )


def error_columns(
    retrieval: Retrieval, rows: TrackRows, air: TrackAir, solution: Solution, uncertainties: Uncertainties
) -> dict[str, Array]:
    """The density's errors in kg/m^3, and the drag on the projected area, for every row."""
    names = ["drag_on_projected_area", "density_stderr", *(f"density_stderr_{source}" for source in SOURCES)]
    columns = {name: np.full(len(rows), np.nan) for name in names}
    is_solved = np.isfinite(solution.columns["density"][air.usable])
    if solution.exposure is None or not is_solved.any():
        return columns
    solved = air.usable[is_solved]
    mean_state = solution.exposure.mean_state(along(solution.direction))
    state = {name: values[is_solved] for name, values in mean_state.items()}

    density = solution.columns["density"][solved]
    shares = _relative_errors(retrieval, rows[solved], state, uncertainties)
    for source in SOURCES:
        columns[f"density_stderr_{source}"][solved] = density * shares[source]
    columns["density_stderr"][solved] = density * np.sqrt(sum(share**2 for share in shares.values()))

    (area,), _ = retrieval.lookup.read_area(state, "nan")
    drag = solution.columns["drag_coefficient"][solved] * retrieval.lookup.reference(FORCE)
    columns["drag_on_projected_area"][solved] = drag / np.where(area > 0, area, np.nan)
    return columns


def _relative_errors(
    retrieval: Retrieval, rows: TrackRows, state: dict[str, Array], uncertainties: Uncertainties
) -> dict[str, Array]:
    """As shares of the density. That of alpha_e is NaN on a table with one value of it, which cannot say."""
    acceleration = rows.vectors(ACCELERATION)
    is_measured = np.abs(acceleration) < LARGEST_ACCELERATION
    acceleration_size = np.linalg.norm(np.where(is_measured, acceleration, 0), axis=1)
    radiation_size = np.linalg.norm(np.nan_to_num(rows.vectors(RADIATION)) * is_measured, axis=1)
    force = _MeasuredForce(retrieval.lookup, state, is_measured)

    # A wind along the flight changes the dynamic pressure and the speed ratio, and one across it turns the flow.
    by_speed = 2 + state["speed_ratio"] * np.nan_to_num(force.slope("speed_ratio", _SPEED_RATIO_STEP))
    by_turn = force.slope_per_turn()
    if retrieval.solves_wind:  # which takes a sideways error of the accelerations for a turn of the flow
        by_acceleration = np.hypot(1, by_turn)
        by_wind = np.abs(by_speed)
    else:
        by_acceleration = np.ones(len(rows))
        by_wind = np.hypot(by_speed, by_turn)
    by_alpha = np.abs(force.slope("alpha_e", uncertainties.alpha_e)) if uncertainties.alpha_e else np.zeros(len(rows))
    return {
        "table": np.hypot(force.noise, retrieval.lookup.interpolation_error(state, "nan")),
        "alpha_e": uncertainties.alpha_e * by_alpha,
        "mass": np.full(len(rows), uncertainties.mass),
        "radiation": uncertainties.radiation * radiation_size * by_acceleration / acceleration_size,
        "bias": uncertainties.bias * by_acceleration / acceleration_size,
        "wind": uncertainties.wind * by_wind / np.linalg.norm(rows.vectors(VELOCITY), axis=1),
    }


class _MeasuredForce:
    """The modelled force along the measured axes. The density is inverse to it, so it shares its relative changes.

    The look-ups' doubts are not needed here: the retrieval has raised them, and the error between nodes is counted.
    """

    def __init__(self, lookup: GasLookup, state: dict[str, Array], is_measured: Array) -> None:
        self._lookup = lookup
        self._state = state
        (force, stderr), _ = lookup.read([FORCE, FORCE_STDERR], state, "nan")
        measured = force * is_measured
        self._share_per_change = measured / np.sum(measured**2, axis=1, keepdims=True)
        self.noise = np.linalg.norm(stderr * self._share_per_change, axis=1)

    def slope(self, name: str, step: float) -> Array:
        """Of its logarithm along an axis, over a step to each side as far as the table goes. NaN if that is nowhere."""
        low = self._lookup.nearest_covered(name, self._state[name] - step)
        high = self._lookup.nearest_covered(name, self._state[name] + step)
        change = self._force_with(name, high) - self._force_with(name, low)
        return np.sum(change * self._share_per_change, axis=1) / np.where(high > low, high - low, np.nan)

    def slope_per_turn(self) -> Array:
        """Per radian by which the flow turns, the worst way. An angle with one value is taken to make no difference."""
        by_attack = np.nan_to_num(self.slope("attack", _ANGLE_STEP)) * 180 / np.pi
        by_sideslip = np.nan_to_num(self.slope("sideslip", _ANGLE_STEP)) * 180 / np.pi
        # Towards the poles of the angles, attack turns the flow less and less.
        leverage = np.maximum(np.abs(np.cos(np.radians(self._state["sideslip"]))), np.radians(_ANGLE_STEP))
        return np.hypot(by_attack / leverage, by_sideslip)

    def _force_with(self, name: str, values: Array) -> Array:
        (force,), _ = self._lookup.read([FORCE], self._state | {name: values}, "nan")
        return force
