"""A table's cells as CSV."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from tpmc.base.assumptions import write_companion
from tpmc.base.files import atomically
from tpmc.base.frames import Array
from tpmc.base.presentation import log_assumptions
from tpmc.table import schema
from tpmc.table.cells import Cells, datasets_of
from tpmc.table.stored_values import drag_on_projected_area, in_every_cell, nodes_at

_ROWS_AT_ONCE = 20_000


def write_csv(table: Cells, path: Path, held: Mapping[str, Any]) -> None:
    """One row for each cell, or for each at the held values of some axes. Numbers keep all their digits."""
    held_nodes = nodes_at(table, held)
    kept_nodes = [
        np.array([held_nodes[name]]) if name in held_nodes else np.arange(len(nodes))
        for name, nodes in table.axes.items()
    ]
    shape = tuple(map(len, kept_nodes))
    columns = _columns(table)
    with atomically(path) as temporary, temporary.open("w", encoding="ascii", newline="") as file:
        file.write(",".join([*table.axes, *columns]) + "\n")
        for first in range(0, math.prod(shape), _ROWS_AT_ONCE):
            rows = np.arange(first, min(first + _ROWS_AT_ONCE, math.prod(shape)))
            cells = tuple(kept[index] for kept, index in zip(kept_nodes, np.unravel_index(rows, shape), strict=True))
            settings = [nodes[index].tolist() for nodes, index in zip(table.axes.values(), cells, strict=True)]
            values = [column[cells].tolist() for column in columns.values()]
            file.writelines(",".join(map(str, row)) + "\n" for row in zip(*settings, *values, strict=True))
    assumed = table.assumptions | dict(held)
    assumed |= {name: table.attrs[name] for name in ("reference_area", "reference_length")}
    write_companion(path, assumed)
    log_assumptions(assumed)


def _columns(table: Cells) -> dict[str, Array]:
    """Each on all the table's axes. A vector gets a column for each component."""
    columns = {}
    for name in datasets_of(table):
        quantity = name.removesuffix("_stderr")
        suffix = name.removeprefix(quantity)
        if quantity in schema.VECTORS:
            for index, component in enumerate(schema.COMPONENTS):
                columns[f"{quantity}_{component}{suffix}"] = table[name][..., index]
        else:
            columns[name] = in_every_cell(table, name)
    if "drag_coefficient" in columns:
        columns["drag_on_projected_area"] = drag_on_projected_area(table)
    return columns
