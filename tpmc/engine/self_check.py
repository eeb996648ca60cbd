"""Shows that this installation computes rightly, on the CPU and on each GPU."""

import itertools
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np
import trimesh

from tpmc.base import element_loads
from tpmc.base.errors import TpmcError, TpmcWarning
from tpmc.base.frames import Array, heading, unit
from tpmc.table.table import Table

from .backends.cpu import CpuDevice
from .backends.cuda import NoGpu, first_line, open_gpus
from .run import run
from .surface_loads import surface_loads

TOLERANCE, TIMED_PARTICLES = 2e-3, 5e6
_MOST_ERRORS = 5.0  # a sound machine has one of some hundreds of values further off once in a hundred seeds
_CELL = {"attack": 20, "sideslip": -35, "speed_ratio": [2, 7], "alpha_e": 0.6}
_FORMS: dict[str, tuple[dict[str, Any], Callable[[Array, float], element_loads.Element]]] = {
    "DRIA": ({}, lambda cosine, s: element_loads.sentman(cosine, s, 0.6, 0.4)),
    "Maxwell": ({"model": "maxwell"}, lambda cosine, s: element_loads.maxwell(cosine, s, 0.6, 0.4)),
    "CLL": ({"model": "cll", "sigma_t": 0.7}, lambda cosine, s: element_loads.cll(cosine, s, 0.6, 0.7, 0.4)),
}


@dataclass(frozen=True)
class Finding:
    device: str
    name: str
    passed: bool
    detail: str


@dataclass(frozen=True)
class CheckReport:
    """What `check` found. It prints as a report.

    Attributes
    ----------
    findings : list of Finding
        Each has its `device`, its `name`, whether it `passed`, and a `detail` in words.
    no_gpu : str or None
        Why no GPU was checked.
    """

    findings: list[Finding]
    no_gpu: str | None

    @property
    def passed(self) -> bool:
        return all(finding.passed for finding in self.findings)

    def __repr__(self) -> str:
        return f"<CheckReport: {self._verdict()}>"

    def __str__(self) -> str:
        lines = []
        for device, findings in itertools.groupby(self.findings, key=lambda finding: finding.device):
            lines.append(device)
            lines += [f"  {'ok  ' if one.passed else 'FAIL'}  {one.name}: {one.detail}" for one in findings]
        if self.no_gpu:
            lines.append(f"No GPU was checked: {self.no_gpu}")
        return "\n".join([*lines, self._verdict()])

    def _verdict(self) -> str:
        if self.passed:
            return f"All {len(self.findings)} checks passed"
        failed = sum(not finding.passed for finding in self.findings)
        return f"{failed} of {len(self.findings)} checks failed; please report this whole text"


def check(*, devices: Sequence[int] | None = None, threads: int | None = None) -> CheckReport:
    """Compares the CPU and each GPU with closed forms, and each GPU with the CPU, and times them."""
    on_cpu: dict[str, Any] = {"backend": "cpu", "threads": threads}
    targets, no_gpu, findings = {CpuDevice().name: on_cpu}, None, []
    try:
        with warnings.catch_warnings(record=True) as unusable:
            warnings.simplefilter("always", TpmcWarning)
            targets |= {gpu.name: {"backend": "cuda", "devices": [gpu.number]} for gpu in open_gpus(devices)}
        findings += [Finding("GPU", "opens", False, str(warning.message)) for warning in unusable]
    except NoGpu as error:
        if devices:
            raise
        no_gpu = str(error)

    @cache
    def reference(name: str) -> Table:
        return run(*_comparisons()[name], **on_cpu)

    for device, options in targets.items():
        for name, measure in _checks(options, None if options is on_cpu else reference):
            try:
                findings.append(Finding(device, name, *measure()))
            except (TpmcError, RuntimeError) as error:
                findings.append(Finding(device, name, False, first_line(error)))
    return CheckReport(findings, no_gpu)


def _checks(
    options: dict[str, Any], reference: Callable[[str], Table] | None
) -> Iterator[tuple[str, Callable[[], tuple[bool, str]]]]:
    box = trimesh.creation.box((1, 0.6, 0.4))
    far_apart = trimesh.Trimesh(
        **trimesh.triangles.to_kwargs(np.concatenate([box.triangles + 40 * step for step in np.eye(3)]))
    )
    for model, (wall, form) in _FORMS.items():
        for method in ("direct", "shared"):
            yield (
                f"a box against its closed form, {model}, {method}",
                partial(_convex, box, wall | {"method": method}, form, options),
            )
    yield (
        "boxes far apart against their closed form",
        partial(_convex, far_apart, {"units": "m"}, _FORMS["DRIA"][1], options),
    )
    yield "surface loads against their closed form", partial(_loads, box, options)
    for name in _comparisons() if reference else ():
        yield f"{name} against the CPU", partial(_same_as, reference, name, options)
    yield "speed", partial(_speed, options)


def _comparisons() -> dict[str, tuple[Any, dict[str, Any]]]:
    cube = trimesh.creation.box()
    floor, walls = (
        cube.submesh([np.flatnonzero(np.isclose(cube.face_normals[:, 0], x))], repair=False)[0] for x in (-1, 0)
    )
    sweep = _CELL | {"alpha_e": [0.3, 0.9], "tolerance": TOLERANCE}
    cases = {f"a cavity, {model}": sweep | wall for model, (wall, _) in _FORMS.items()}
    cases["a cavity of two materials"] = sweep | {"materials": {"mesh1": {"alpha_e": 0.5}}}
    cases["a cavity from all round"] = sweep | {"attack": 0, "sideslip": range(0, 360, 30), "method": "shared"}
    return {name: ([floor, walls], own) for name, own in cases.items()}


def _judged(scores: Array) -> tuple[bool, str]:
    return bool(np.all(scores < _MOST_ERRORS)), f"{np.max(scores):.1f} standard errors apart"


def _exact(mesh: trimesh.Trimesh, form: Any, s: float) -> Array:
    direction, normals = heading(20, -35), mesh.face_normals
    loads = form(cosines := normals @ direction, s)
    along = unit(direction - cosines[:, None] * normals)
    return -mesh.area_faces @ (loads.pressure[:, None] * normals + loads.shear[:, None] * along)


def _convex(mesh: trimesh.Trimesh, more: dict[str, Any], form: Any, options: dict[str, Any]) -> tuple[bool, str]:
    table = run(mesh, _CELL | more | {"tolerance": TOLERANCE}, **options)
    expected = np.array([_exact(mesh, form, s) for s in table["speed_ratio"]])
    force, error = (table[f"force_coefficient{suffix}"].reshape(-1, 3) for suffix in ("", "_stderr"))
    return _judged(np.abs(force - expected) / error)


def _loads(mesh: trimesh.Trimesh, options: dict[str, Any]) -> tuple[bool, str]:
    loads = surface_loads(mesh, _CELL | {"speed_ratio": 7, "particles": round(1 / TOLERANCE**2)}, **options)
    return _judged(np.abs(loads.force - _exact(mesh, _FORMS["DRIA"][1], 7)) / loads.force_stderr)


def _same_as(reference: Any, name: str, options: dict[str, Any]) -> tuple[bool, str]:
    tables = run(*_comparisons()[name], **options), reference(name)
    scores = [
        np.abs(tables[0][kind] - tables[1][kind]) / np.hypot(*(table[f"{kind}_stderr"] for table in tables))
        for kind in ("force_coefficient", "torque_coefficient", "heat_coefficient", "projected_area")
    ]
    return _judged(np.concatenate(scores, axis=None))


def _speed(options: dict[str, Any]) -> tuple[bool, str]:
    """Runs grow until one takes long enough to time."""
    ring, particles, seconds = trimesh.creation.torus(1, 0.4, 128, 64), TIMED_PARTICLES / 8, 0.0
    while seconds < 1.5 and particles < 1000 * TIMED_PARTICLES:
        particles *= 8
        started = time.perf_counter()
        table = run(ring, _CELL | {"speed_ratio": 7, "particles": round(particles)}, **options)
        seconds = time.perf_counter() - started
    rate = table.attrs["rays_traced"] / seconds / 1e6
    return True, f"{rate:.3g} million rays a second on a ring of {len(ring.faces):,} triangles, set-up included"
