"""Describes the rows of a CSV file that tpmc wrote."""

import numpy as np

from tpmc.base.assumptions import in_words
from tpmc.base.delimited.writer import Columns
from tpmc.base.errors import counted
from tpmc.base.frames import Array
from tpmc.base.presentation import listing
from tpmc.flight.result_files import CELLS, DECAY, ResultRows, unit_of

from .of_tables import nodes_text


def result_report(result: ResultRows) -> str:
    title = f"{result.name}: {result.kind} in {counted(result.count, 'row')}"
    columns = dict(result.columns)
    sampled = len(next(iter(columns.values())))
    if sampled < result.count:
        title += f", with figures from {sampled:,} of them"

    rows = {}
    if result.span:
        rows["time"] = " to ".join(str(end.astype("datetime64[s]")) for end in result.span)
    if result.kind == CELLS:
        axes = list(columns)[: list(columns).index("force_coefficient_x")]
        rows |= {name: nodes_text(np.unique(columns.pop(name))) for name in axes}
    if result.kind == DECAY:
        rows |= _of_decay(columns)
        columns = {name: columns[name][columns["share_down"] < 0.5] for name in ("drag_coefficient", "area")}
    rows |= {name: _spread(name, values) for name, values in columns.items() if _has_numbers(values)}
    if "calibration" in columns:
        rows["calibration"] = ", ".join(sorted(set(columns["calibration"])))
    if "flag" in columns:
        rows["flags"] = ", ".join(f"{count:,} {name}" for name, count in result.flags.most_common(10)) or "none"
    report = listing(title, rows)
    return f"{report}\n{listing('assuming:', in_words(result.assumptions))}" if result.assumptions else report


def _of_decay(columns: Columns) -> dict[str, str]:
    """Its rows go on until the last case is down, so a median over them says nothing of the orbit."""

    def date_when_down(share: float) -> str:
        is_down = columns["share_down"] >= share
        return (
            str(columns["time"][is_down.argmax()])[:10] if is_down.any() else f"after {str(columns['time'][-1])[:10]}"
        )

    def orbit(row: int) -> str:
        heights = (columns[name][row] for name in ("altitude_km", "perigee_km", "apogee_km"))
        return "a mean altitude of {:.1f} km, {:.0f} by {:.0f} km".format(*heights)

    rows = {"starts at": orbit(0)}
    if columns["share_down"][-1] < 0.5:
        rows["ends at"] = f"{orbit(-1)}, in the median"
    rows["re-entry"] = f"{date_when_down(0.5)} in the median ({date_when_down(0.05)} to {date_when_down(0.95)})"
    return rows


def _has_numbers(values: Array) -> bool:
    return values.dtype.kind == "f" and bool(np.isfinite(values).any())


def _spread(name: str, values: Array) -> str:
    known = values[np.isfinite(values)]
    return f"{np.median(known):.5g} in the median, from {known.min():.5g} to {known.max():.5g} {unit_of(name)}".rstrip()
