"""A table of aerodynamic coefficients."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypedDict, Unpack, cast

from numpy.typing import ArrayLike

from tpmc.base.arguments import PLAIN_NUMBERS, plain_vector
from tpmc.base.errors import TpmcError, did_you_mean, warn
from tpmc.base.frames import Array, angles_of_one, drag_of, heading, heading_of_one

from . import schema
from .cells import Cells
from .superseded.grid import Grid
from .superseded.hinged_spacing import HingedSpacing
from .superseded.spacing import SOUND, AxisError, Spacing, coarseness, total_error

if TYPE_CHECKING:
    from .superseded.lookup import Lookup
    from .superseded.single_point import SinglePoint


class Point(TypedDict, total=False):
    """Where to look a table up. Arrays broadcast, and an axis with one value may be left out.

    A hinge's angle is given under the name of its axis, such as `array_angle`.
    """

    attack: ArrayLike | None  # degrees
    sideslip: ArrayLike | None
    velocity: ArrayLike | None  # in place of the angles: the direction of flight in body axes, shape (..., 3)
    speed_ratio: ArrayLike | None
    alpha_e: ArrayLike | None
    sigma_t: ArrayLike | None
    wall_temperature: ArrayLike | None  # kelvin, at the table's gas temperature
    outside: str  # "raise" an error for a point outside the table, or give "nan"


class Table(Cells):
    """The result of a run. Get one from `tpmc.run` or `tpmc.load`.

    `table.axes` maps each axis to its values, `table.attrs` holds the settings and provenance, and
    `table["force_coefficient"]` is a dataset as a read-only array.
    """

    _kind = schema.GAS

    def force(self, **point: Unpack[Point]) -> Array:
        """The force coefficient in body axes, with a last axis of x, y, z. See `Point` for the arguments."""
        if found := self._at_one("force_coefficient", point):
            return found[1]
        return self._lookup.at("force_coefficient", self._checked_points(point))

    def torque(self, **point: Unpack[Point]) -> Array:
        """The torque coefficient about the table's moment centre, with a last axis of x, y, z."""
        if found := self._at_one("torque_coefficient", point):
            return found[1]
        return self._lookup.at("torque_coefficient", self._checked_points(point))

    def drag(self, **point: Unpack[Point]) -> Array:
        """The force coefficient against the direction of flight."""
        if found := self._at_one("force_coefficient", point):
            return -found[1].dot(heading_of_one(*found[0][:2]))
        points = self._checked_points(point)
        return drag_of(self._lookup.at("force_coefficient", points), heading(points[..., 0], points[..., 1]))

    def interpolation_error(self, **point: Unpack[Point]) -> Array:
        """The estimated error of a look-up that comes from lying between nodes, as a share of the force."""
        points = self._points(point)
        return total_error(self._spacing.at(points)) + 0 * points.sum(axis=-1)  # NaN outside the table

    def _axis_errors(self, tolerance: float) -> dict[str, AxisError]:
        return self._spacing.summary(tolerance)

    def _at_one(self, dataset: str, point: Mapping[str, Any]) -> tuple[list[float], Array] | None:
        """The values on every axis and the result, for one point of plain numbers with nothing to warn of."""
        given = {**self._defaults, **point}
        if given.pop("outside", "raise") not in ("raise", "nan"):
            return None
        if (velocity := given.pop("velocity", None)) is not None:
            if "attack" in point or "sideslip" in point or not (vector := plain_vector(velocity)):
                return None
            given["attack"], given["sideslip"] = angles_of_one(*vector)
        values = list(given.values())
        if len(values) > len(self._defaults) or not PLAIN_NUMBERS.issuperset(map(type, values)):
            return None
        status, found = single_point_of(self, dataset)(values)
        return (values, found) if status == SOUND else None

    @cached_property
    def _defaults(self) -> dict[str, Any]:
        return {name: float(own[0]) if len(own) == 1 else None for name, own in self._lookup.nodes.items()}

    @cached_property
    def _single_points(self) -> dict[tuple[tuple[str, ...], bool], "SinglePoint"]:
        return {}

    def _checked_points(self, point: Point) -> Array:
        points = self._points(point)
        if caution := coarseness(self._lookup.errors(points)):
            warn(caution[1])
        return points

    def _points(self, point: Point) -> Array:
        known = [*Point.__annotations__, *schema.hinge_axes(self.axes)]
        if unknown := point.keys() - known:
            name = unknown.pop()
            raise TypeError(f"unknown argument '{name}'; {did_you_mean(name, known)}")
        return self._lookup.points(cast(dict[str, Any], point), point.get("velocity"), point.get("outside", "raise"))

    @cached_property
    def _grid(self) -> Grid:
        return Grid(self.axes, self.attrs)

    @cached_property
    def _spacing(self) -> Spacing:
        kind = HingedSpacing if self._grid.hinges else Spacing
        return kind(self._grid, self["force_coefficient"], self["force_coefficient_stderr"])

    @cached_property
    def _lookup(self) -> "Lookup":
        # SciPy and Numba take longer to import than a small run takes.
        from .superseded.hinged_lookup import HingedLookup
        from .superseded.lookup import Lookup

        return (HingedLookup if self._grid.hinges else Lookup)(self._grid, self._spacing, self._data)


def lookup_of(table: Table) -> "Lookup":
    if not isinstance(table, Table):
        raise TpmcError(f"this needs a table of aerodynamic coefficients, as 'tpmc run' makes, and not {table!r:.100}")
    return table._lookup


def single_point_of(table: Table, *datasets: str, checked: bool = True) -> "SinglePoint":
    """A checked one tells where the table is coarse."""
    if (found := table._single_points.get((datasets, checked))) is None:
        from .superseded.single_point import SinglePoint

        found = SinglePoint(table._lookup, table._grid, datasets, table._spacing if checked else None)
        table._single_points[datasets, checked] = found
    return found
