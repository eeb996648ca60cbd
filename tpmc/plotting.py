"""Draws whatever a command has written."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from tpmc.base.errors import TpmcError, did_you_mean
from tpmc.base.files import PathLike
from tpmc.flight.result_files import kind_of, read_result
from tpmc.table.cells import Cells
from tpmc.table.loading import as_cells

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_KINDS = ("overview", "polar", "curves", "map")
_QUANTITIES = ("drag", "heat", "area", *(f"{kind}_{axis}" for kind in ("force", "torque") for axis in "xyz"))


def plot(
    source: Cells | PathLike,
    *,
    output: PathLike | None = None,
    kind: str = "overview",
    quantity: str = "drag",
    against: str | None = None,
    **held: Any,
) -> "Figure":
    """Draws a table, or a CSV file that tpmc wrote. The other options are for tables; `held` has values for axes."""
    from .pictures import (  # here, so that `from tpmc import *` needs no extra
        decay_charts,
        style,
        table_charts,
        track_charts,
    )

    if output is not None:
        style.check_picture_path(Path(output), [source])
    for name, value, choices in (("kind", kind, _KINDS), ("quantity", quantity, _QUANTITIES)):
        if value not in choices:
            raise TpmcError(f"{name}: '{value}' is not known; {did_you_mean(value, choices)}")
    if isinstance(source, Cells) or (Path(source).suffix.lower() != ".csv" and not kind_of(Path(source))):
        figure = table_charts.plot_table(as_cells(source), kind, quantity, against, held)
    elif held or (kind, quantity, against) != ("overview", "drag", None):
        raise TpmcError(f"{source}: is no table, so --kind, --quantity, --against and the axes' values have no effect")
    else:
        result = read_result(Path(source))
        drawers = {"densities": track_charts.plot_densities, "a track": track_charts.plot_track}
        figure = (drawers | {"a fit of drag": decay_charts.plot_fit, "a decay": decay_charts.plot_lifetime})[
            result.kind
        ](result)
    if output is not None:
        style.save(figure, Path(output))
    return figure
