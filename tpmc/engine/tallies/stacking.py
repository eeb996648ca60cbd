"""Puts the tables of a hinged body's poses together."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from tpmc.base.frames import Array
from tpmc.table import schema
from tpmc.table.cells import Cells, datasets_of
from tpmc.table.loading import table_from

from ..inputs.sweep import Sweep

_OVER_POSES = {
    "particles_launched": sum,
    "particles_lost": sum,
    "rays_traced": sum,
    "max_hits": max,
    "mesh_length": max,
}


def stacked(tables: Iterable[Cells], sweep: Sweep, provenance: dict[str, Any]) -> Cells:
    axes = {name: np.array(values) for name, values in sweep.table_axes.items()}
    sizes = {name: len(values) for name, values in axes.items()} | {"component": 3}
    data: dict[str, Array] = {}
    every = []
    for pose, table in zip(np.ndindex(*(sizes[name] for name in schema.hinge_axes(axes))), tables, strict=True):
        every.append(table.attrs)
        for name in datasets_of(table):
            if name not in data:
                data[name] = np.empty([sizes[own] for own in schema.dimensions(name, tuple(axes))])
            data[name][(*[slice(None)] * (2 if name.startswith("projected") else len(table.axes)), *pose)] = table[name]
    attrs = every[-1] | {name: provenance[name] for name in ("hinges", "run_sha256")}
    attrs |= {name: whole(own[name] for own in every) for name, whole in _OVER_POSES.items() if name in attrs}  # type: ignore[operator]
    del attrs["format_version"]
    return table_from(axes, data, attrs)
