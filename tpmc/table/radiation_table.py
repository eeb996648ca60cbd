"""A table of the force and torque from light."""

import json
from collections.abc import Sequence
from functools import cached_property

from numpy.typing import ArrayLike

from tpmc.base.assumptions import Assumptions
from tpmc.base.frames import Array

from . import schema
from .cells import Cells
from .coefficients import coefficient, directed
from .interpolation.grid import Grid
from .lookup import AREA, FORCE, FORCE_STDERR, TORQUE, Lookup


class RadiationTable(Cells):
    """The force and torque from a parallel beam of light, as coefficients. `tpmc.radiation` and `tpmc.load` give one.

    ``table["force_coefficient"]`` is a dataset or an axis, as a read-only array.

    Attributes
    ----------
    axes : dict of str to ndarray
        The nodes of each axis, in the order of the datasets' dimensions.
    attrs : dict
        The sweep's other settings, and the table's provenance.

    Examples
    --------
    >>> list(tpmc.load("light.h5").axes)
    ['attack', 'sideslip', 'band']
    """

    _kind = schema.LIGHT

    def force(
        self,
        *,
        attack: ArrayLike | None = None,
        sideslip: ArrayLike | None = None,
        direction: ArrayLike | None = None,
        band: str = "visible",
        outside: str = "raise",
        **hinge_angles: ArrayLike | None,
    ) -> Array:
        """The force coefficient, at nodes or between them.

        Arrays broadcast. It warns where the table's steps may put the result over 1 % off.

        Parameters
        ----------
        attack, sideslip : array_like, optional
            Where the light comes from, in degrees, by the same angles as the direction of flight.
        direction : array_like, optional
            In place of the angles: a vector towards the light in body axes, with a last axis of x, y and z.
        band : {"visible", "infrared"}
            Of the arriving light.
        outside : {"raise", "nan"}
            Whether a point off the table raises `TpmcError`, or gives NaN.
        **hinge_angles : array_like
            In degrees, each under the name of its axis, as in ``array_angle=30``.

        Returns
        -------
        ndarray
            The force over the reference area and the flux over c, with a last axis of x, y and z in body axes.

        Examples
        --------
        >>> print(f"{tpmc.load('light.h5').force(direction=[1, 0, 0])[0]:.3f}")
        -0.010
        """
        state = directed({"attack": attack, "sideslip": sideslip, **hinge_angles}, direction, "direction")
        return coefficient(light_lookup(self, band), FORCE, state, outside)

    def torque(
        self,
        *,
        attack: ArrayLike | None = None,
        sideslip: ArrayLike | None = None,
        direction: ArrayLike | None = None,
        band: str = "visible",
        outside: str = "raise",
        **hinge_angles: ArrayLike | None,
    ) -> Array:
        """The torque coefficient about the table's moment centre. The parameters are those of `force`.

        Returns
        -------
        ndarray
            The torque over the reference area, the reference length and the flux over c, with a last axis of x, y
            and z in body axes.

        Examples
        --------
        >>> tpmc.load("light.h5").torque(attack=30, sideslip=40, band="infrared").shape
        (3,)
        """
        state = directed({"attack": attack, "sideslip": sideslip, **hinge_angles}, direction, "direction")
        return coefficient(light_lookup(self, band), TORQUE, state, outside)

    @cached_property
    def _lookup_of_each_band(self) -> list[Lookup]:
        grid = Grid(self._angle_axes())
        dimensions = [name for name in self.axes if name != "band"]
        lookups = []
        for band in range(len(schema.BANDS)):
            datasets = {name: self[name][:, :, band] for name in (FORCE, FORCE_STDERR, TORQUE)} | {AREA: self[AREA]}
            on_grid = {name: grid.arrange(values, dimensions) for name, values in datasets.items()}
            lookups.append(Lookup(grid, on_grid, self.attrs["reference_area"], self.attrs["reference_length"]))
        return lookups

    def _lookups(self) -> Sequence[Lookup]:
        return self._lookup_of_each_band

    def _physics(self) -> str:
        return "light"

    def _surfaces(self) -> Assumptions:
        shares = [f"{name} {self.attrs[name]:g}" for name in ("specular", "diffuse", "reemit") if name in self.attrs]
        if parts := json.loads(self.attrs.get("materials", "{}")):
            shares.append(f"but for the optics of {' and '.join(parts)}")
        return {"optics": ", ".join(shares)}


def light_lookup(table: RadiationTable, band: str) -> Lookup:
    return table._lookup_of_each_band[schema.band_number(band)]
