"""What `tpmc.stability` gives."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from tpmc.base.assumptions import Assumptions
from tpmc.base.frames import Array
from tpmc.base.presentation import Result, as_dataset, with_error

from .torque_field import TorqueField

if TYPE_CHECKING:
    import xarray


@dataclass(frozen=True, repr=False)
class Trim(Result):
    """An attitude at which the air neither pitches nor yaws the body. Each number has a `_stderr` too.

    Loads are over the dynamic pressure. What a table with only one angle cannot tell is NaN.

    Attributes
    ----------
    verdict : {"stable", "unstable", "neutral"}
        Whether every small turn meets a torque that brings it back. It is neutral if the weakest is within its noise.
    attack, sideslip : float
        In degrees.
    pitch_stiffness, yaw_stiffness : float
        The torque that brings it back, in m^3 per radian.
    roll_torque : float
        What is left, about the direction of flight, in m^3.
    centre_of_pressure : ndarray
        The point in line with the flow about which the weakest stiffness is zero, in metres and body axes.
    static_margin : float
        How far that lies downstream of the centre of mass, in metres.
    room_to_move_back : float
        How far the centre of mass may move before this trim turns unstable, vanishes or leaves the table, in metres.
        It moves along the body axis that points most nearly downstream.
    """

    verdict: str
    attack: float
    attack_stderr: float
    sideslip: float
    sideslip_stderr: float
    pitch_stiffness: float
    pitch_stiffness_stderr: float
    yaw_stiffness: float
    yaw_stiffness_stderr: float
    roll_torque: float
    roll_torque_stderr: float
    static_margin: float
    static_margin_stderr: float
    room_to_move_back: float
    room_to_move_back_stderr: float
    centre_of_pressure: Array

    _UNITS: ClassVar = {"verdict": "", "centre_of_pressure": "m"} | {
        name + suffix: unit
        for name, unit in {
            "attack": "degree",
            "sideslip": "degree",
            "pitch_stiffness": "m^3/rad",
            "yaw_stiffness": "m^3/rad",
            "roll_torque": "m^3",
            "static_margin": "m",
            "room_to_move_back": "m",
        }.items()
        for suffix in ("", "_stderr")
    }
    _LAST_AXES: ClassVar = {"centre_of_pressure": ("component",)}


@dataclass(frozen=True, repr=False)
class Stability(Result):
    """What `tpmc.stability` gives.

    Attributes
    ----------
    trims : list of Trim
        From the nearest to forward flight. It is empty if the table's attitudes hold none.
    assumptions : dict
    """

    trims: list[Trim]
    assumptions: Assumptions
    _torques: TorqueField = field(compare=False)

    def _summary(self) -> dict[str, str]:
        return {"trim": main_trim_text(self), "trims": f"{len(self.trims)} in all"}

    def to_xarray(self) -> "xarray.Dataset":
        """The trims as a dataset along `trim`. Needs the extra `xarray`."""
        variables = {
            name: (("trim", *Trim._LAST_AXES.get(name, ())), [getattr(trim, name) for trim in self.trims], unit)
            for name, unit in (Trim._UNITS if self.trims else {}).items()
        }
        return as_dataset(variables, self.assumptions)


def main_trim_text(stability: Stability) -> str:
    if not stability.trims:
        return "none within the table's attitudes"
    trim = stability.trims[0]
    return f"attack {trim.attack:z.2f}, sideslip {trim.sideslip:z.2f}: {trim.verdict}"


def trim_in_words(trim: Trim) -> dict[str, str]:
    """Labelled values, in which q is the dynamic pressure."""

    def stated(name: str) -> str:
        value = getattr(trim, name)
        return "not known" if np.isnan(value) else with_error(value, getattr(trim, f"{name}_stderr"))

    def angle(name: str) -> str:
        stderr = getattr(trim, f"{name}_stderr")
        return f"{getattr(trim, name):z.2f}" + (f" +/- {stderr:.2f}" if np.isfinite(stderr) else "")

    centre = ", ".join(f"{value:z.4f}" for value in trim.centre_of_pressure)
    return {
        "verdict": trim.verdict,
        "attack (deg)": angle("attack"),
        "sideslip (deg)": angle("sideslip"),
        "pitch stiffness / q (m^3/rad)": stated("pitch_stiffness"),
        "yaw stiffness / q (m^3/rad)": stated("yaw_stiffness"),
        "roll torque / q (m^3)": stated("roll_torque"),
        "centre of pressure (m)": "not known" if np.isnan(trim.static_margin) else centre,
        "behind the centre of mass by (m)": stated("static_margin"),
        "centre of mass may move back (m)": stated("room_to_move_back") if trim.verdict == "stable" else "0",
    }
