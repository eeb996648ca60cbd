"""The load on each part of a body."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from tpmc.base.frames import Array, drag_of
from tpmc.base.presentation import Result

from ..inputs.mesh import named_parts
from ..problem import Problem
from ..tallies.assembly import ROUNDING
from .tracing import ANGULAR_IMPULSE, CAPTURED, HEAT, HITS, IMPULSE, stderr_of

QUANTITIES = ("force", "torque", "drag", "heat", "hits", "captured")
_NAMES = [name + suffix for name in QUANTITIES for suffix in ("", "_stderr")]


@dataclass(frozen=True, repr=False)
class PartLoad(Result):
    """The coefficients of one part, on the sweep's reference area and length. Each has its `_stderr` too.

    Attributes
    ----------
    area : float
        Of its triangles, in m^2.
    force, torque : ndarray
        In body axes. The torque is about the moment centre.
    drag, heat : float
    hits, captured : float
        The molecules that hit it in a second, and those that stay, over n V and the reference area.
    """

    area: float
    force: Array
    force_stderr: Array
    torque: Array
    torque_stderr: Array
    drag: float
    drag_stderr: float
    heat: float
    heat_stderr: float
    hits: float
    hits_stderr: float
    captured: float
    captured_stderr: float

    _UNITS: ClassVar = {"area": "m^2"} | dict.fromkeys(_NAMES, "")
    _LAST_AXES: ClassVar = {name: ("component",) for name in _NAMES if name.startswith(("force", "torque"))}


def part_loads(problem: Problem, direction: Array, batches: Array) -> tuple[dict[str, PartLoad], PartLoad]:
    """Those of each part by name, and that of the whole body. `batches` is (batch, part, LOAD_SIZE)."""
    part_of_triangle, names = named_parts(problem.mesh)
    areas = np.bincount(part_of_triangle, np.linalg.norm(problem.mesh.area_normals, axis=1))
    parts = {name: _load(problem, direction, batches[:, part], areas[part]) for part, name in enumerate(names)}
    return parts, _load(problem, direction, batches.sum(axis=1), areas.sum())


def _load(problem: Problem, direction: Array, batches: Array, area: float) -> PartLoad:
    sweep, radius = problem.sweep, problem.scene.radius
    batches = batches * radius**2 / sweep.reference_area
    force = batches[:, IMPULSE]
    samples = {
        "force": force,
        "torque": (batches[:, ANGULAR_IMPULSE] + np.cross(problem.lever, force)) * radius / sweep.reference_length,
        "drag": drag_of(force, direction),
        "heat": batches[:, HEAT],
        "hits": batches[:, HITS],
        "captured": batches[:, CAPTURED],
    }
    means = {name: values.mean(axis=0) for name, values in samples.items()}
    errors = {
        f"{name}_stderr": np.hypot(stderr_of(samples[name]), ROUNDING * np.linalg.norm(means[name])) for name in samples
    }
    return PartLoad(area=float(area), **means, **errors)


def part_columns(parts: dict[str, PartLoad]) -> dict[str, Array]:
    """As in a CSV file, with a row for each part."""
    columns = {"part": np.array(list(parts), object)}
    for quantity in QUANTITIES:
        values, errors = (
            np.array([getattr(load, name) for load in parts.values()]) for name in (quantity, f"{quantity}_stderr")
        )
        names = [quantity[0] + axis for axis in "xyz"] if values.ndim > 1 else [quantity]
        for name, value, error in zip(names, np.atleast_2d(values.T), np.atleast_2d(errors.T), strict=True):
            columns |= {name: value, f"{name}_stderr": error}
    return columns | {"area": np.array([load.area for load in parts.values()])}
