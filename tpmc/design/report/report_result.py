"""What `tpmc.report` gives."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from tpmc.base.assumptions import Assumptions
from tpmc.base.presentation import Result
from tpmc.flight.decay.lifetime_result import Lifetime, median_life_text

from ..drag_result import Drag
from ..stability.stability_result import Stability, main_trim_text
from .studies import ATTITUDES

if TYPE_CHECKING:
    import xarray


@dataclass(frozen=True, repr=False)
class Report(Result):
    """The numbers of the page that `tpmc.report` wrote.

    Attributes
    ----------
    drag : Drag
        Along the orbit, with its parts.
    stability : Stability
    lifetimes : dict of str to Lifetime
        For the attitudes "tumble" and "ram".
    warnings : list of str
    commands : list of str
        The single commands that give these numbers, after the one that makes the report.
    sweeps : dict of str to dict
        The sweep files that those name.
    assumptions : dict
    """

    drag: Drag
    stability: Stability
    lifetimes: dict[str, Lifetime]
    warnings: list[str]
    commands: list[str]
    sweeps: dict[str, dict[str, Any]]
    assumptions: Assumptions

    def _summary(self) -> dict[str, str]:
        return headlines(self)

    def to_xarray(self) -> "xarray.Dataset":
        """The drag's cases, with the other headlines as attributes. Needs the extra `xarray`."""
        return self.drag.to_xarray().assign_attrs(headlines(self))


def headlines(report: Report) -> dict[str, str]:
    case = report.drag.main_case
    lines = {
        "drag under a mean Sun": f"{case.drag:.3g} N on average, and {case.peak_drag:.3g} N at its peak",
        "to hold the orbit": f"{case.delta_v:.3g} m/s a year",
        "trim nearest to forward flight": main_trim_text(report.stability),
    }
    if case.propellant is not None:
        lines["to hold the orbit"] += f", or {case.propellant:.3g} kg of propellant"
    return lines | {f"lifetime, {ATTITUDES[name]}": median_life_text(life) for name, life in report.lifetimes.items()}
