"""Puts the tables of a hinged body's poses together."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from tpmc.base.frames import Array
from tpmc.table import schema
from tpmc.table.cells import Cells, datasets_of
from tpmc.table.loading import table_from

from ..inputs.sweep import Sweep

_OVER_POSES: dict[str, Callable[[list[Any]], Any]] = {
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
    attrs_of_poses = []
    poses = np.ndindex(*(sizes[name] for name in schema.hinge_axes(axes)))
    for pose, table in zip(poses, tables, strict=True):
        attrs_of_poses.append(table.attrs)
        for name in datasets_of(table):
            if name not in data:
                data[name] = np.empty([sizes[dimension] for dimension in schema.dimensions(name, tuple(axes))])
            # Projected areas depend only on the two axes of attitude.
            axes_before_hinges = 2 if name.startswith("projected") else len(table.axes)
            data[name][(slice(None),) * axes_before_hinges + pose] = table[name]

    attrs = attrs_of_poses[-1] | {name: provenance[name] for name in ("hinges", "run_sha256")}
    for name, combine in _OVER_POSES.items():
        if name in attrs:
            attrs[name] = combine([of_pose[name] for of_pose in attrs_of_poses])
    del attrs["format_version"]
    return table_from(axes, data, attrs)
