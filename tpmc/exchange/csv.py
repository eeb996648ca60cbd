"""A table as CSV."""

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from tpmc.base.files import atomically
from tpmc.base.frames import Array
from tpmc.table import schema
from tpmc.table.cells import Cells, datasets_of
from tpmc.table.stored_values import drag_on_projected_area, in_every_cell, nodes_at

_ROWS_AT_ONCE = 20_000


def write_csv(table: Cells, path: Path, chosen: Mapping[str, float]) -> None:
    """One row for each cell, or for each at the chosen values of some axes."""
    picked = nodes_at(table, chosen)
    indices = [
        np.array([picked[name]]) if name in picked else np.arange(len(nodes)) for name, nodes in table.axes.items()
    ]
    shape = tuple(map(len, indices))
    columns: dict[str, Array] = {}
    for name in datasets_of(table):
        stem, suffix = name.removesuffix("_stderr"), "_stderr" * name.endswith("_stderr")
        if stem in schema.VECTORS:
            columns |= {f"{stem}_{axis}{suffix}": table[name][..., k] for k, axis in enumerate(schema.COMPONENTS)}
        else:
            columns[name] = in_every_cell(table, name)
    if "drag_coefficient" in columns:
        columns["drag_on_projected_area"] = drag_on_projected_area(table)
    with atomically(path) as temporary, temporary.open("w", encoding="ascii", newline="") as file:
        file.write(",".join([*table.axes, *columns]) + "\n")
        for first in range(0, math.prod(shape), _ROWS_AT_ONCE):
            flat = np.arange(first, min(first + _ROWS_AT_ONCE, math.prod(shape)))
            cell = [index[k] for index, k in zip(indices, np.unravel_index(flat, shape), strict=True)]
            rows = [nodes[k] for nodes, k in zip(table.axes.values(), cell, strict=True)]
            rows += [values[tuple(cell)] for values in columns.values()]
            file.writelines(",".join(map(str, row)) + "\n" for row in zip(*(own.tolist() for own in rows), strict=True))
