"""A table's cells as they are stored, for listing and drawing them. Nothing here interpolates."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array

from . import schema
from .cells import Cells

_EDGE_ON = 1e-6  # of the largest projected area


def shape_of(table: Cells) -> tuple[int, ...]:
    return tuple(map(len, table.axes.values()))


def in_every_cell(table: Cells, dataset: str) -> Array:
    """A dataset on all the table's axes, which the projected area does not have of itself."""
    if not dataset.startswith("projected_area"):
        return table[dataset]
    dimensions = schema.dimensions(dataset, tuple(table.axes))
    shape = [len(nodes) if name in dimensions else 1 for name, nodes in table.axes.items()]
    return np.broadcast_to(table[dataset].reshape(shape), shape_of(table))


def drag_on_projected_area(table: Cells, suffix: str = "") -> Array:
    """The drag coefficient, or with the suffix "_stderr" its error. It is NaN where the body is seen edge-on."""
    area = in_every_cell(table, "projected_area")
    area = np.where(area > _EDGE_ON * area.max(), area, np.nan)
    return table[f"drag_coefficient{suffix}"] * table.attrs["reference_area"] / area


def label_of(node: float | str) -> str:
    return node if isinstance(node, str) else f"{node:g}"


def describe_cell(table: Cells, flat_index: int) -> str:
    indices = np.unravel_index(flat_index, shape_of(table))
    settings = zip(table.axes.items(), indices, strict=True)
    return ", ".join(f"{name} {label_of(nodes[index])}" for (name, nodes), index in settings)


def nodes_at(table: Cells, values: Mapping[str, Any]) -> dict[str, int]:
    """The index of each of these values on its axis."""
    return {name: _index_on_axis(table, name, value) for name, value in values.items()}


def _index_on_axis(table: Cells, name: str, value: Any) -> int:
    if name not in table.axes:
        raise TpmcError(f"the table has no axis {name}")
    if name == "band":
        return schema.band_number(value)
    nodes = table.axes[name]
    index = int(np.abs(nodes - value).argmin())
    if not np.isclose(nodes[index], value, rtol=1e-5):
        raise TpmcError(f"{name} = {value:g} is not one of the table's values; the nearest is {nodes[index]:g}")
    return index
