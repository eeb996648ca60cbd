"""A table of aerodynamic coefficients."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tpmc.base.assumptions import Assumptions, wall_model_name
from tpmc.base.frames import Array, drag_of, heading, heading_of_one

from . import schema
from .cells import Cells
from .coefficients import coefficient, directed
from .gas_lookup import GasLookup, TableWalls
from .interpolation.grid import Grid
from .lookup import AREA, FORCE, FORCE_STDERR, TORQUE, TORQUE_STDERR, Lookup


class Table(Cells):
    """Aerodynamic coefficients over attitude, speed ratio and accommodation. `tpmc.run` and `tpmc.load` give one.

    ``table["force_coefficient"]`` is a dataset or an axis, as a read-only array.

    Attributes
    ----------
    axes : dict of str to ndarray
        The nodes of each axis, in the order of the datasets' dimensions.
    attrs : dict
        The sweep's other settings, and the table's provenance.

    Examples
    --------
    >>> table = tpmc.load("cubesat.h5")
    >>> list(table.axes)
    ['attack', 'sideslip', 'speed_ratio', 'alpha_e', 'wall_temperature']
    >>> table.attrs["energy"]
    'flux'
    """

    _kind = schema.GAS

    def force(
        self,
        *,
        attack: ArrayLike | None = None,
        sideslip: ArrayLike | None = None,
        velocity: ArrayLike | None = None,
        speed_ratio: ArrayLike | None = None,
        alpha_e: ArrayLike | None = None,
        sigma_t: ArrayLike | None = None,
        wall_temperature: ArrayLike | None = None,
        roughness: ArrayLike | None = None,
        rarefaction: ArrayLike | None = None,
        outside: str = "raise",
        **hinge_angles: ArrayLike | None,
    ) -> Array:
        """The force coefficient, at nodes or between them.

        Arrays broadcast, and an axis with one node may be left out. It warns where the table's steps may put the
        result over 1 % off.

        Parameters
        ----------
        attack, sideslip : array_like, optional
            In degrees.
        velocity : array_like, optional
            In place of the angles: the direction of flight in body axes, with a last axis of x, y and z.
        speed_ratio : array_like, optional
            The flow's speed over the gas's most probable thermal speed.
        alpha_e : array_like, optional
            The energy accommodation coefficient, or for a Maxwell wall its diffuse fraction.
        sigma_t : array_like, optional
            The accommodation of tangential momentum, for CLL.
        wall_temperature : array_like, optional
            In K, in gas at the table's `gas_temperature`.
        roughness : array_like, optional
            The walls' rms slope along one axis.
        rarefaction : array_like, optional
            The body's length over the mean free path at the speed of flight. It is 0, for no collisions, unless given.
        outside : {"raise", "nan"}
            Whether a point off the table raises `TpmcError`, or gives NaN.
        **hinge_angles : array_like
            In degrees, each under the name of its axis, as in ``array_angle=30``.

        Returns
        -------
        ndarray
            The force over the dynamic pressure and the reference area, with a last axis of x, y and z in body axes.

        Examples
        --------
        >>> table = tpmc.load("cubesat.h5")
        >>> table.force(attack=0, sideslip=[-5, 0, 5], speed_ratio=7, alpha_e=0.85, wall_temperature=300).shape
        (3, 3)
        """
        state = _state(
            attack,
            sideslip,
            velocity,
            speed_ratio,
            alpha_e,
            sigma_t,
            wall_temperature,
            roughness,
            rarefaction,
            hinge_angles,
        )
        return coefficient(self._lookup, FORCE, state, outside)

    def torque(
        self,
        *,
        attack: ArrayLike | None = None,
        sideslip: ArrayLike | None = None,
        velocity: ArrayLike | None = None,
        speed_ratio: ArrayLike | None = None,
        alpha_e: ArrayLike | None = None,
        sigma_t: ArrayLike | None = None,
        wall_temperature: ArrayLike | None = None,
        roughness: ArrayLike | None = None,
        rarefaction: ArrayLike | None = None,
        outside: str = "raise",
        **hinge_angles: ArrayLike | None,
    ) -> Array:
        """The torque coefficient about the table's moment centre. The parameters are those of `force`.

        Returns
        -------
        ndarray
            The torque over the dynamic pressure, the reference area and the reference length, with a last axis of
            x, y and z in body axes.

        Examples
        --------
        >>> table = tpmc.load("cubesat.h5")
        >>> table.torque(velocity=[7600, 120, -40], speed_ratio=7, alpha_e=0.85, wall_temperature=300).shape
        (3,)
        """
        state = _state(
            attack,
            sideslip,
            velocity,
            speed_ratio,
            alpha_e,
            sigma_t,
            wall_temperature,
            roughness,
            rarefaction,
            hinge_angles,
        )
        return coefficient(self._lookup, TORQUE, state, outside)

    def drag(
        self,
        *,
        attack: ArrayLike | None = None,
        sideslip: ArrayLike | None = None,
        velocity: ArrayLike | None = None,
        speed_ratio: ArrayLike | None = None,
        alpha_e: ArrayLike | None = None,
        sigma_t: ArrayLike | None = None,
        wall_temperature: ArrayLike | None = None,
        roughness: ArrayLike | None = None,
        rarefaction: ArrayLike | None = None,
        outside: str = "raise",
        **hinge_angles: ArrayLike | None,
    ) -> Array:
        """The force coefficient against the direction of flight. The parameters are those of `force`.

        Returns
        -------
        ndarray
            The drag over the dynamic pressure and the reference area.

        Examples
        --------
        >>> table = tpmc.load("cubesat.h5")
        >>> drag = table.drag(attack=0, sideslip=0, speed_ratio=7, alpha_e=0.85, wall_temperature=300)
        >>> print(f"{drag:.2f}")
        0.03
        """
        state = _state(
            attack,
            sideslip,
            velocity,
            speed_ratio,
            alpha_e,
            sigma_t,
            wall_temperature,
            roughness,
            rarefaction,
            hinge_angles,
        )
        force = coefficient(self._lookup, FORCE, state, outside)
        if force.ndim == 1 and (point := self._lookup.point(state)) and math.isfinite(force[0]):
            return -force.dot(heading_of_one(point[0], point[1]))
        placed = self._lookup.placed(state)
        return drag_of(force, heading(placed["attack"], placed["sideslip"]))

    def interpolation_error(
        self,
        *,
        attack: ArrayLike | None = None,
        sideslip: ArrayLike | None = None,
        velocity: ArrayLike | None = None,
        speed_ratio: ArrayLike | None = None,
        alpha_e: ArrayLike | None = None,
        sigma_t: ArrayLike | None = None,
        wall_temperature: ArrayLike | None = None,
        roughness: ArrayLike | None = None,
        rarefaction: ArrayLike | None = None,
        outside: str = "raise",
        **hinge_angles: ArrayLike | None,
    ) -> Array:
        """The estimated error of a look-up that comes from lying between nodes. The parameters are those of `force`.

        Returns
        -------
        ndarray
            A share of the force.

        Examples
        --------
        >>> table = tpmc.load("cubesat.h5")
        >>> float(table.interpolation_error(attack=0, sideslip=0, speed_ratio=7, alpha_e=1, wall_temperature=300))
        0.0
        """
        state = _state(
            attack,
            sideslip,
            velocity,
            speed_ratio,
            alpha_e,
            sigma_t,
            wall_temperature,
            roughness,
            rarefaction,
            hinge_angles,
        )
        return self._lookup.interpolation_error(state, outside)

    @cached_property
    def _lookup(self) -> GasLookup:
        # What a sweep gave one value is an attribute, and not an axis. What is neither is 0.
        nodes = {name: np.array([self.attrs.get(name, 0.0)]) for name in schema.OPTIONAL_AXES} | self.axes
        grid = Grid([*self._angle_axes(), *TableWalls(self.attrs).axes(nodes)])
        loads = (FORCE, FORCE_STDERR, TORQUE, TORQUE_STDERR)
        datasets = {name: grid.arrange(self[name], list(self.axes)) for name in loads}
        datasets[AREA] = grid.arrange(self[AREA], schema.dimensions(AREA, tuple(self.axes)))
        return GasLookup(grid, datasets, self.attrs)

    def _lookups(self) -> Sequence[Lookup]:
        return [self._lookup]

    def _physics(self) -> str:
        return wall_model_name(self.attrs["model"], self.attrs["energy"])

    def _surfaces(self) -> Assumptions:
        return self._lookup.assumptions() | {"gas_temperature": float(self.attrs["gas_temperature"])}


def _state(
    attack: ArrayLike | None,
    sideslip: ArrayLike | None,
    velocity: ArrayLike | None,
    speed_ratio: ArrayLike | None,
    alpha_e: ArrayLike | None,
    sigma_t: ArrayLike | None,
    wall_temperature: ArrayLike | None,
    roughness: ArrayLike | None,
    rarefaction: ArrayLike | None,
    hinge_angles: dict[str, ArrayLike | None],
) -> dict[str, Any]:
    state: dict[str, Any] = hinge_angles
    # One by one, since a loop would take as long as the look-up.
    if attack is not None:
        state["attack"] = attack
    if sideslip is not None:
        state["sideslip"] = sideslip
    if speed_ratio is not None:
        state["speed_ratio"] = speed_ratio
    if alpha_e is not None:
        state["alpha_e"] = alpha_e
    if sigma_t is not None:
        state["sigma_t"] = sigma_t
    if wall_temperature is not None:
        state["wall_temperature"] = wall_temperature
    if roughness is not None:
        state["roughness"] = roughness
    if rarefaction is not None:
        state["rarefaction"] = rarefaction
    return state if velocity is None else directed(state, velocity, "velocity")


def gas_lookup(table: Table) -> GasLookup:
    return table._lookup
