"""Describes a table: its axes, how exact it is, and its extremes."""

import math
from pathlib import Path

import numpy as np

from tpmc.base.assumptions import in_words
from tpmc.base.errors import counted
from tpmc.base.frames import Array
from tpmc.base.presentation import listing
from tpmc.table.cells import Cells, datasets_of
from tpmc.table.schema import dimensions
from tpmc.table.stored_values import describe_cell, in_every_cell, label_of, shape_of

_MOST_NODES_LISTED = 8


def run_summary(table: Cells, path: Path, seconds: float) -> str:
    how = f"by the {table.attrs['method']} method on {table.attrs['device']}"
    title = f"{path}: {_cell_count(table)} in {seconds:.1f} s, {how}"
    assumed = [f"{label}: {text}" for label, text in in_words(table.assumptions).items()]
    return "\n  ".join([title, *assumed, *_accuracy(table), *_extremes(table)])


def table_report(table: Cells, name: object) -> str:
    rows = {axis: nodes_text(nodes) for axis, nodes in table.axes.items()}
    sections = [
        listing(f"{name}: {_cell_count(table)}", rows),
        *(f"{label}: {text}" for label, text in in_words(table.assumptions).items()),
        *_accuracy(table),
        *_extremes(table),
        listing("settings and provenance", table.attrs),
    ]
    return "\n".join(sections)


def nodes_text(nodes: Array) -> str:
    if len(nodes) <= _MOST_NODES_LISTED:
        return ", ".join(map(label_of, nodes))
    return f"{len(nodes)} values from {nodes[0]:g} to {nodes[-1]:g}"


def _cell_count(table: Cells) -> str:
    return counted(math.prod(shape_of(table)), "cell")


def _accuracy(table: Cells) -> list[str]:
    errors = table.relative_error()
    lines = [f"worst error {errors.max():.2e} of the force, at {describe_cell(table, int(errors.argmax()))}"]
    for name, axis in table.axis_errors().items():
        size = f"up to about {axis.error:.1e} of the force" if axis.error >= 1e-6 else "no error shows"
        line = f"between nodes of {name}, {size}"
        if axis.step:
            line += (
                f", from {axis.between[0]:g} to {axis.between[1]:g}; a step of {axis.step:g} would meet the tolerance"
            )
        for low, high in axis.gaps:
            line += f"; no look-ups in the gap from {low:g} to {high:g}"
        lines.append(line)
    return lines


def _extremes(table: Cells) -> list[str]:
    """Over attitude and pose: those of drag at the end of every other axis, or those of visible light."""
    is_light = "band" in table.axes
    if is_light:
        quantity = "force"
        values = np.linalg.norm(table["force_coefficient"], axis=-1)
        errors = np.linalg.norm(table["force_coefficient_stderr"], axis=-1)
    else:
        quantity = "drag"
        values = table["drag_coefficient"]
        errors = table["drag_coefficient_stderr"]
    angles = dimensions("projected_area", tuple(table.axes))
    nodes_searched = [
        range(len(nodes)) if name in angles else [0 if is_light else len(nodes) - 1]
        for name, nodes in table.axes.items()
    ]
    cells = np.ravel_multi_index(np.ix_(*nodes_searched), shape_of(table)).ravel()
    least = cells[values.flat[cells].argmin()]
    greatest = cells[values.flat[cells].argmax()]

    reference_area = table.attrs["reference_area"]
    lines = []
    for cell in dict.fromkeys((least, greatest)):
        value = values.flat[cell]
        lines.append(f"{quantity} coefficient {value:.5g} +/- {errors.flat[cell]:.2g} at {describe_cell(table, cell)}")
        area = in_every_cell(table, "projected_area").flat[cell]
        if area > 0 and reference_area == 1:
            lines.append(f"  which is {value / area:.4g} on the projected area of {area:.4g} m2")
    if "capture_coefficient" in datasets_of(table):
        captures = table["capture_coefficient"]
        cell = cells[captures.flat[cells].argmax()]
        error = table["capture_coefficient_stderr"].flat[cell]
        lines.append(f"capture coefficient {captures.flat[cell]:.5g} +/- {error:.2g} at {describe_cell(table, cell)}")
    return [*lines, f"on a reference area of {reference_area:g} m2"]
