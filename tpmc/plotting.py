"""Draws a table or a result. Libraries are imported on use, so that the command line starts quickly."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from tpmc.base.errors import TpmcError, did_you_mean
from tpmc.base.files import PathLike

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from tpmc.base.presentation import Series
    from tpmc.design.drag_result import Drag
    from tpmc.design.stability.stability_result import Stability
    from tpmc.engine.surface_loads import SurfaceLoads
    from tpmc.flight.decay.drag_fit import DragFit
    from tpmc.flight.decay.lifetime_result import Lifetime
    from tpmc.flight.result_files import ResultRows
    from tpmc.table.radiation_table import RadiationTable
    from tpmc.table.table import Table

Drawable: TypeAlias = (
    "Table | RadiationTable | Series | DragFit | Lifetime | Drag | Stability | SurfaceLoads | PathLike"
)

KINDS = ("overview", "polar", "curves", "map")
QUANTITIES = (
    "drag",
    "heat",
    "capture",
    "area",
    *(f"{vector}_{axis}" for vector in ("force", "torque") for axis in "xyz"),
)


def plot(
    source: Drawable,
    *,
    output: PathLike | None = None,
    kind: str = "overview",
    quantity: str = "drag",
    against: str | None = None,
    **held: float | str,
) -> "Figure":
    """Draws a table or a result. It needs the extra `plot`, but no display.

    Parameters
    ----------
    source : table, result or path
        A table; what `drag`, `surface`, `stability`, `track`, `density`, `fit_drag` or `lifetime` gave; or the HDF5 or
        CSV file that one of them wrote.
    output : path, optional
        A PNG, SVG or PDF file to save the figure in.
    kind : {"overview", "polar", "curves", "map"}
        For a table, as are the rest.
    quantity : str
        "drag", "heat", "capture", "area", or a component such as "force_x" or "torque_z".
    against : str, optional
        The axis that curves or a polar plot run along.
    **held : float or str
        A node at which to hold an axis, by its name.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> figure = tpmc.plot("cubesat.h5", kind="curves", against="sideslip", alpha_e=1)
    >>> figure.axes[0].get_xlabel()
    'angle of sideslip (°)'
    """
    from tpmc.table.loading import as_cells

    from .pictures import style, table_charts

    if output is not None:
        style.check_picture_path(Path(output), [source])
    for name, value, choices in (("kind", kind, KINDS), ("quantity", quantity, QUANTITIES)):
        if value not in choices:
            raise TpmcError(f"{name}: '{value}' is not known; {did_you_mean(value, choices)}")

    if _is_a_table(source):
        figure = table_charts.plot_table(as_cells(source), kind, quantity, against, held)  # type: ignore[arg-type]
    elif held or (kind, quantity, against) != ("overview", "drag", None):
        name = str(source) if isinstance(source, str | os.PathLike) else type(source).__name__
        raise TpmcError(f"{name}: is no table, so --kind, --quantity, --against and the axes' values have no effect")
    else:
        figure = _plot_result(source)
    if output is not None:
        style.save(figure, Path(output))
    return figure


def _is_a_table(source: object) -> bool:
    from tpmc.flight.result_files import kind_of
    from tpmc.table.cells import Cells

    if isinstance(source, str | os.PathLike):
        return Path(source).suffix.lower() != ".csv" and kind_of(Path(source)) is None
    return isinstance(source, Cells)


def _plot_result(source: object) -> "Figure":
    from tpmc.base.presentation import Series
    from tpmc.flight.result_files import read_result, rows_of

    if isinstance(source, str | os.PathLike):
        return _plot_rows(read_result(Path(source)))
    if isinstance(source, Series):
        return _plot_rows(rows_of(source))

    from tpmc.design.drag_result import Drag
    from tpmc.design.stability.chart import draw_stability
    from tpmc.design.stability.stability_result import Stability
    from tpmc.engine.surface_loads import SurfaceLoads
    from tpmc.flight.decay.drag_fit import DragFit
    from tpmc.flight.decay.lifetime_result import Lifetime

    from .pictures import drag_chart, load_maps

    if isinstance(source, DragFit):
        return _plot_rows(rows_of(source.arcs))
    if isinstance(source, Lifetime):
        return _plot_rows(rows_of(source.decay))
    if isinstance(source, SurfaceLoads):
        return load_maps.draw_loads(source)
    if isinstance(source, Stability):
        return draw_stability(source)
    if isinstance(source, Drag):
        drags = {name: (case.f107, case.drag) for name, case in source.cases.items()}
        return drag_chart.plot_drags(drags, source.assumptions)
    raise TpmcError(
        f"a {type(source).__name__} cannot be drawn; give a table, or what drag, surface, stability, track, density, "
        "fit_drag or lifetime gave"
    )


def _plot_rows(result: "ResultRows") -> "Figure":
    from tpmc.flight.result_files import DECAY, DENSITIES, DRAG_FIT, TRACK

    from .pictures import decay_charts, track_charts

    drawers = {
        DENSITIES: track_charts.plot_densities,
        TRACK: track_charts.plot_track,
        DRAG_FIT: decay_charts.plot_fit,
        DECAY: decay_charts.plot_lifetime,
    }
    if result.kind not in drawers:
        raise TpmcError(f"{result.name}: holds {result.kind}; draw the table that it came from")
    return drawers[result.kind](result)
