"""What `tpmc.drag` gives."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from tpmc.base import limits
from tpmc.base.assumptions import Assumptions
from tpmc.base.frames import Array
from tpmc.base.presentation import Result, as_dataset
from tpmc.engine.surface_loads import SurfaceLoads
from tpmc.flight.atmosphere.gas import Gas
from tpmc.table.table import Table

if TYPE_CHECKING:
    import xarray


@dataclass(frozen=True, repr=False)
class DragCase(Result):
    """The drag under one level of solar activity.

    Attributes
    ----------
    f107, ap : float
        The indices.
    gas : Gas
        Along an orbit it is the mean, weighted by the square of the speed through it.
    alpha_e : float
    drag, drag_stderr : float
        In N.
    drag_coefficient : float
        On the projected area.
    force, force_stderr : ndarray
        In N and body axes.
    torque, torque_stderr : ndarray
        In N m, about the moment centre.
    ballistic_coefficient : float or None
        The mass over C_D A, in kg/m^2.
    knudsen : float
        The mean free path over the body's length.
    rarefaction : float
        The body's length over the mean free path at the speed of flight.
    change_by_collisions : float or None
        The share by which collisions between molecules have changed the drag. It is None if they are left out.
    peak_drag : float or None
        The greatest along an orbit, in N. The other values are then means.
    delta_v : float or None
        That cancels the drag for a year, in m/s. It needs the mass.
    propellant : float or None
        For that year, in kg. It needs the specific impulse.
    """

    f107: float
    ap: float
    gas: Gas
    alpha_e: float
    drag: float
    drag_coefficient: float
    force: Array
    torque: Array
    ballistic_coefficient: float | None
    knudsen: float
    drag_stderr: float
    force_stderr: Array
    torque_stderr: Array
    rarefaction: float
    change_by_collisions: float | None
    peak_drag: float | None = None
    delta_v: float | None = None
    propellant: float | None = None

    _UNITS: ClassVar = {
        "f107": "sfu",
        "ap": "",
        "alpha_e": "",
        "drag": "N",
        "drag_stderr": "N",
        "drag_coefficient": "",
        "force": "N",
        "force_stderr": "N",
        "torque": "N m",
        "torque_stderr": "N m",
        "ballistic_coefficient": "kg/m^2",
        "knudsen": "",
        "rarefaction": "",
        "change_by_collisions": "",
        "peak_drag": "N",
        "delta_v": "m/s a year",
        "propellant": "kg a year",
    }
    _LAST_AXES: ClassVar = dict.fromkeys(("force", "force_stderr", "torque", "torque_stderr"), ("component",))


@dataclass(frozen=True, repr=False)
class PartDrag(Result):
    """The free-molecular load on one part. All but the first and the last have a `_stderr` too.

    Attributes
    ----------
    area : float
        Of its triangles, in m^2.
    drag : float
        In N.
    force, torque : ndarray
        In N and N m, in body axes. The torque is about the moment centre.
    heat : float
        In W.
    oxygen_flux : float
        The atoms that strike it in a second, reflected ones too, over its area.
    oxygen_peak_flux : float
        The same where it is most exposed. A twentieth of its atoms land where the flux is higher still.
    """

    area: float
    drag: float
    drag_stderr: float
    force: Array
    force_stderr: Array
    torque: Array
    torque_stderr: Array
    heat: float
    heat_stderr: float
    oxygen_flux: float
    oxygen_flux_stderr: float
    oxygen_peak_flux: float

    _UNITS: ClassVar = {"area": "m^2", "drag": "N", "drag_stderr": "N", "force": "N", "torque": "N m", "heat": "W"} | {
        "oxygen_flux": "m^-2 s^-1",
        "oxygen_peak_flux": "m^-2 s^-1",
    }
    _LAST_AXES: ClassVar = dict.fromkeys(("force", "torque"), ("component",))


@dataclass(frozen=True, repr=False)
class Drag(Result):
    """What `tpmc.drag` gives.

    Attributes
    ----------
    cases : dict of str to DragCase
        For "low", "high" and "mean" solar activity; or the one that was "given".
    speed : float
        In m/s.
    projected_area : float
        In m^2.
    table : Table
        The free-molecular coefficients behind the cases.
    assumptions : dict
    parts : dict of str to PartDrag
        If they were asked for: by name, for the mean or the given activity, with the greatest drag first.
    """

    cases: dict[str, DragCase]
    speed: float
    projected_area: float
    table: Table
    assumptions: Assumptions = field(default_factory=dict)
    parts: dict[str, PartDrag] = field(default_factory=dict)
    _map: tuple[str, SurfaceLoads] | None = None  # with the parts: the species that has the most mass, and its loads

    @property
    def main_case(self) -> DragCase:
        """That of mean activity, or the given one."""
        return self.cases.get("mean") or self.cases["given"]

    def _summary(self) -> dict[str, str]:
        return {
            name: f"{case.drag:.3g} N, a coefficient of {case.drag_coefficient:#.3g} on {self.projected_area:#.3g} m^2"
            for name, case in self.cases.items()
        }

    def to_xarray(self) -> "xarray.Dataset":
        """The cases as a dataset along `activity`, with the rest as attributes. Needs the extra `xarray`."""
        values = [case._values() for case in self.cases.values()]
        variables = {
            name: (
                ("activity", *DragCase._LAST_AXES.get(name, ())),
                [each.get(name, np.nan) for each in values],
                DragCase._UNITS[name],
            )
            for name in dict.fromkeys(name for each in values for name in each)
        }
        attrs = self.assumptions | {"speed": self.speed, "projected_area": self.projected_area}
        return as_dataset(variables, attrs, activity=list(self.cases))


def case_in_words(name: str, case: DragCase) -> dict[str, str]:
    """Labelled values."""
    remark = " (outside the model)" if case.rarefaction > limits.RAREFACTION else ""
    change = case.change_by_collisions
    cells = {
        "solar activity": name,
        "F10.7, Ap": f"{case.f107:g}, {case.ap:g}",
        "density (kg/m^3)": f"{case.gas.density:.3g}",
        "temperature (K)": f"{case.gas.temperature:.0f}",
        "alpha_e": f"{case.alpha_e:.3g}",
        "Knudsen number": f"{case.knudsen:.3g}{remark}",
        "change by collisions": "left out" if change is None else f"{100 * change:+.2f} %",
        "drag (N)" if case.peak_drag is None else "mean drag (N)": f"{case.drag:.3g}",
        "drag coefficient": f"{case.drag_coefficient:#.3g}",
    }
    upkeep = {
        "peak drag (N)": case.peak_drag,
        "delta-v (m/s a year)": case.delta_v,
        "propellant (kg a year)": case.propellant,
    }
    cells |= {label: f"{value:.3g}" for label, value in upkeep.items() if value is not None}
    for axis, torque, stderr in zip("xyz", case.torque, case.torque_stderr, strict=True):
        cells[f"torque {axis} (N m)"] = f"{torque:.2g} +/- {stderr:.1g}"
    if case.ballistic_coefficient:
        cells["mass / (C_D A) (kg/m^2)"] = f"{case.ballistic_coefficient:.3g}"
    return cells
