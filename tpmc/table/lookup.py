"""The one way into a table: a state goes in, and physical loads come out with what is doubtful about them.

A *state* has a value for each of the table's axes, by name. Arrays broadcast, and an axis with one node may be left
out. *Loads* are per unit of pressure, so a force is in m^2 and a torque in m^3. Times the dynamic pressure, or the
light's flux over c, they are in N and N m. Nothing outside this wing needs the table's reference area or length.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tpmc.base.arguments import PLAIN_NUMBERS, as_numbers, check_choice
from tpmc.base.errors import TpmcError, check_known
from tpmc.base.frames import Array, angles

from . import schema
from .doubts import Doubts, Outside
from .interpolation.axes import Angle
from .interpolation.grid import Grid
from .interpolation.spacing import NO_NODE_ERRORS, Spacing

if TYPE_CHECKING:
    from .interpolation.interpolant import Evaluated, Interpolant

State = Mapping[str, ArrayLike | None]

# What can be read, each by the name of its dataset.
FORCE = "force_coefficient"
TORQUE = "torque_coefficient"
FORCE_STDERR = "force_coefficient_stderr"
TORQUE_STDERR = "torque_coefficient_stderr"
AREA = "projected_area"


class Reading(NamedTuple):
    loads: list[Array]  # one for each quantity that was asked for
    doubts: Doubts


def along(directions: Array) -> dict[str, Array]:
    """The part of a state that these vectors give: the direction of flight, or that to the light, in body axes."""
    attack, sideslip = angles(directions)
    return {"attack": attack, "sideslip": sideslip}


class Lookup:
    """Of coefficients that lie on a grid, each with a last axis of components. The area lies on its angles alone."""

    def __init__(
        self, grid: Grid, datasets: Mapping[str, Array], reference_area: float, reference_length: float
    ) -> None:
        self.grid = grid
        self.hinges = schema.hinge_axes(grid.names)  # with those that the table holds at one angle
        self._datasets = datasets
        self._references = {
            FORCE: reference_area,
            FORCE_STDERR: reference_area,
            TORQUE: reference_area * reference_length,
            TORQUE_STDERR: reference_area * reference_length,
            AREA: 1.0,
        }
        self._only_values = {axis.name: float(axis.nodes[0]) if len(axis) == 1 else None for axis in grid}
        self._interpolants: dict[tuple[str, ...], Interpolant] = {}

    def read(self, quantities: Sequence[str], state: State, outside: str = "raise") -> Reading:
        """FORCE, TORQUE or their errors. A point off the table raises an error; or with "nan", gives NaN."""
        evaluated = self._interpolant(tuple(quantities)).at(self._coordinates(state), self._notable_errors)
        loads = [evaluated.values[..., index, :] for index in range(len(quantities))]
        return Reading(loads, self._doubts(self.grid, evaluated, outside))

    def read_area(self, state: State, outside: str = "raise") -> Reading:
        """The projected area in m^2. Only the state's angles matter."""
        check_known(state, self.grid.names)
        coordinates = [self._value(name, state.get(name)) for name in self._angles.names]
        evaluated = self._area_interpolant.at(coordinates)
        return Reading([evaluated.values[..., 0, 0]], self._doubts(self._angles, evaluated, outside))

    def read_one(self, quantities: tuple[str, ...], point: list[float], pressure: float) -> tuple[Array, float]:
        """The one quick way, for a `point` of plain numbers.

        Returns the loads end to end, times the pressure; and their error between nodes, which is infinite off the
        table. `read` can say more of a point whose error is notable.
        """
        interpolant = self._interpolants.get(quantities) or self._interpolant(quantities)
        return interpolant.at_one(point, self._notable_errors, pressure)

    def point(self, state: dict[str, Any]) -> list[float] | None:
        """A state's values in the order of the grid, if it has a plain number for every axis that needs one."""
        values = self._only_values | state
        point: list[Any] = list(values.values())
        return point if len(point) == len(self._only_values) and PLAIN_NUMBERS.issuperset(map(type, point)) else None

    def reference(self, quantity: str) -> float:
        """What a load is divided by to give its coefficient."""
        return self._references[quantity]

    def interpolation_error(self, state: State, outside: str = "raise") -> Array:
        """As a share of the force, however small it is."""
        evaluated = self._interpolant(()).at(self._coordinates(state), self.spacing.at_nodes)
        doubts = self._doubts(self.grid, evaluated, outside)
        return doubts.interpolation_error + np.where(evaluated.is_outside, np.nan, 0)

    def covers(self, state: State) -> Array:
        """Whether each point is on the table. Axes that the state leaves out do not count."""
        return np.isfinite(self.interpolation_error(self._first_nodes() | dict(state), "nan"))

    def check_covers(self, state: State) -> None:
        """Refuses values that are off the table. An axis that the state leaves out does not count.

        One that it gives as None must have a single node.
        """
        self.read((), self._first_nodes() | dict(state))

    def placed(self, state: State) -> dict[str, Array]:
        """The state on every axis, with its angles as the table has them."""
        points = self._interpolant(()).at(self._coordinates(state)).points
        return dict(zip(self.grid.names, np.moveaxis(points, -1, 0), strict=True))

    def nearest_covered(self, name: str, values: Array) -> Array:
        return self._interpolant(()).nearest_covered(name, values)

    def off_the_table(self, name: str, value: float) -> str:
        return f"{name} = {value:g} is outside the table, which {self._extent(name)}"

    @cached_property
    def typical_force(self) -> float:
        """The median size of the force over the table's cells."""
        forces = self._datasets[FORCE].reshape(-1, self._datasets[FORCE].shape[-1])
        sample = forces[:: len(forces) // 1000 + 1]
        return self._references[FORCE] * float(np.median(np.linalg.norm(sample, axis=1)))

    @cached_property
    def spacing(self) -> Spacing:
        return Spacing(self.grid, self._datasets[FORCE], self._datasets[FORCE_STDERR])

    @cached_property
    def _notable_errors(self) -> Array:
        return self.spacing.at_nodes if self.spacing.may_be_notable else NO_NODE_ERRORS

    @cached_property
    def _angles(self) -> Grid:
        return Grid(axis for axis in self.grid if isinstance(axis, Angle))

    def _interpolant(self, quantities: tuple[str, ...]) -> "Interpolant":
        if quantities not in self._interpolants:
            self._interpolants[quantities] = self._solve(self.grid, quantities)
        return self._interpolants[quantities]

    @cached_property
    def _area_interpolant(self) -> "Interpolant":
        return self._solve(self._angles, (AREA,))

    def _solve(self, grid: Grid, quantities: tuple[str, ...]) -> "Interpolant":
        from .interpolation.interpolant import Interpolant  # SciPy and Numba take longer to import than a small run

        loads = [self._references[name] * self._datasets[name].reshape(*grid.shape, -1) for name in quantities]
        return Interpolant(grid, loads, self.spacing.is_gap)

    def _first_nodes(self) -> dict[str, ArrayLike | None]:
        return {axis.name: axis.nodes[0] for axis in self.grid}

    def _coordinates(self, state: State) -> list[Array]:
        check_known(state, self.grid.names)
        coordinates = [self._value(name, state.get(name)) for name in self.grid.names]
        try:
            np.broadcast(*coordinates)
        except ValueError:
            shapes = [values.shape for values in coordinates if values.ndim]
            raise TpmcError(f"the arguments' shapes do not broadcast: {shapes}") from None
        return coordinates

    def _value(self, name: str, value: ArrayLike | None) -> Array:
        if value is None:
            value = self._only_values[name]
        if value is None:
            raise TpmcError(f"give a value for '{name}': the table {self._extent(name)}")
        return as_numbers(value, name)

    def _doubts(self, grid: Grid, evaluated: "Evaluated", outside: str) -> Doubts:
        check_choice(outside, "outside", ("raise", "nan"))
        between_nodes = {}
        if evaluated.errors is not None:
            between_nodes = {axis.name: evaluated.errors[..., i] for i, axis in enumerate(grid) if len(axis) > 1}
        first_outside = self._first_outside(grid, evaluated) if evaluated.is_outside.any() else None
        doubts = Doubts(first_outside, between_nodes)
        if outside == "raise":
            doubts.refuse_if_outside()
        return doubts

    def _first_outside(self, grid: Grid, evaluated: "Evaluated") -> Outside:
        points = evaluated.points.reshape(-1, len(grid))
        rows = np.flatnonzero(evaluated.is_outside)
        row = rows[np.isfinite(points[rows]).all(axis=1).argmax()]  # one that has numbers says more than a NaN
        point = dict(zip(grid.names, points[row].tolist(), strict=True))
        name = next(name for name, value in point.items() if self.nearest_covered(name, np.array(value)) != value)
        index = tuple(map(int, np.unravel_index(row, evaluated.is_outside.shape)))
        return Outside(index, name, self._why_outside(name, point))

    def _why_outside(self, name: str, point: dict[str, float]) -> str:
        return self.off_the_table(name, point[name])

    def _extent(self, name: str) -> str:
        """What the table does along an axis, as the end of a sentence."""
        low, high = self.grid[name].nodes[[0, -1]]
        if low == high:
            return f"has only {name} = {low:g}"
        gaps = " and ".join(f"from {start:g} to {end:g}" for start, end in self.spacing.gaps(name))
        covered = f"covers {name} from {low:g} to {high:g}"
        return f"{covered}, with a gap {gaps} that is too wide to bridge" if gaps else covered
