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
from tpmc.table.cells import Cells, datasets_of

from .backends.cpu import CpuDevice
from .backends.cuda import NoGpu, first_line, open_gpus
from .run import radiation, run
from .surface_loads import surface_loads

TOLERANCE = 2e-3
TIMED_PARTICLES = 5e6
_PARTICLES_FOR_SPLIT_BEAMS = 80_000
_MOST_ERRORS = 5.0  # a sound machine has one of some hundreds of values further off once in a hundred seeds
_CELL = {"attack": 20, "sideslip": -35, "speed_ratio": [2, 7], "alpha_e": 0.6}

_Options = dict[str, Any]  # of tpmc.run, which choose the device
_Outcome = tuple[bool, str]  # whether a check passed, and the detail
_ClosedForm = Callable[[Array, float], element_loads.Element]  # of the cosines and the speed ratio

# Each model's sweep keys, and its closed form.
_FORMS: dict[str, tuple[dict[str, Any], _ClosedForm]] = {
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
    """Compares the CPU and each GPU with closed forms, and each GPU with the CPU, and times them.

    Parameters
    ----------
    devices : list of int, optional
        The GPUs to check, by number. The default is all of them.
    threads : int, optional
        For the CPU. The default is one for each core.

    Returns
    -------
    CheckReport
        It prints as a report, and its `passed` says whether all is well.

    Examples
    --------
    >>> tpmc.check().passed  # doctest: +SKIP
    True
    """
    on_cpu: _Options = {"backend": "cpu", "threads": threads}
    targets = {CpuDevice().name: on_cpu}
    no_gpu = None
    findings = []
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
    def reference(name: str) -> Cells:
        return _comparisons()[name](**on_cpu)

    for device, options in targets.items():
        for name, measure in _checks(options, None if options is on_cpu else reference):
            try:
                findings.append(Finding(device, name, *measure()))
            except (TpmcError, RuntimeError) as error:
                findings.append(Finding(device, name, False, first_line(error)))
    return CheckReport(findings, no_gpu)


def _checks(
    options: _Options, reference: Callable[[str], Cells] | None
) -> Iterator[tuple[str, Callable[[], _Outcome]]]:
    """Each check's name, and the function that makes it. `reference` gives the CPU's table for a comparison."""
    box = trimesh.creation.box((1, 0.6, 0.4))
    for model, (wall, form) in _FORMS.items():
        for method in ("direct", "shared"):
            name = f"a box against its closed form, {model}, {method}"
            yield name, partial(_against_closed_form, box, wall | {"method": method}, form, options)

    # They are too far apart to shade each other, and make a sparse body.
    corners = np.concatenate([box.triangles + 40 * step for step in np.eye(3)])
    far_apart = trimesh.Trimesh(**trimesh.triangles.to_kwargs(corners))
    _, dria = _FORMS["DRIA"]
    name = "boxes far apart against their closed form"
    yield name, partial(_against_closed_form, far_apart, {"units": "m"}, dria, options)
    yield "surface loads against their closed form", partial(_surface_against_closed_form, box, dria, options)
    if reference is not None:
        for name in _comparisons():
            yield f"{name} against the CPU", partial(_against_cpu, reference, name, options)
    yield "speed", partial(_speed, options)


def _comparisons() -> dict[str, Callable[..., Cells]]:
    """Tables of an open box, which has no closed form. With the other checks, they launch every kernel."""
    cube = trimesh.creation.box()

    def faces_with(normal_x: float) -> trimesh.Trimesh:
        return cube.submesh([np.flatnonzero(np.isclose(cube.face_normals[:, 0], normal_x))], repair=False)[0]

    floor_and_walls = [faces_with(normal_x=-1), faces_with(normal_x=0)]
    common = _CELL | {"alpha_e": [0.3, 0.9], "tolerance": TOLERANCE}
    sweeps = {f"a cavity, {model}": common | wall for model, (wall, _) in _FORMS.items()}
    sweeps["a cavity of two materials"] = common | {"materials": {"mesh1": {"alpha_e": 0.5}}}
    sweeps["a rough cavity that keeps molecules"] = common | {"model": "cll", "roughness": 0.5, "sticking": 0.2}
    sweeps["a cavity with collisions"] = common | {"speed_ratio": 7, "alpha_e": 0.9, "rarefaction": [0, 0.1]}
    sweeps["a cavity from all round"] = common | {"attack": 0, "sideslip": range(0, 360, 30), "method": "shared"}
    tables: dict[str, Callable[..., Cells]] = {
        name: partial(run, floor_and_walls, sweep) for name, sweep in sweeps.items()
    }
    optics = {"specular": 0.2, "diffuse": 0.5, "reemit": 0.5}
    near_directions = {"attack": 20, "sideslip": range(-40, -9, 5), "tolerance": TOLERANCE}
    large_beams = {"attack": 20, "sideslip": -35, "particles": _PARTICLES_FOR_SPLIT_BEAMS}
    tables["light in a cavity"] = partial(radiation, floor_and_walls, optics | near_directions)
    tables["light in large beams"] = partial(radiation, floor_and_walls, optics | large_beams)
    return tables


def _judged(scores: Array) -> _Outcome:
    return bool(np.all(scores < _MOST_ERRORS)), f"{np.max(scores):.1f} standard errors apart"


def _exact_force(convex: trimesh.Trimesh, form: _ClosedForm, speed_ratio: float) -> Array:
    direction = heading(20, -35)
    normals = convex.face_normals
    cosines = normals @ direction
    loads = form(cosines, speed_ratio)
    along = unit(direction - cosines[:, None] * normals)
    return -convex.area_faces @ (loads.pressure[:, None] * normals + loads.shear[:, None] * along)


def _against_closed_form(mesh: trimesh.Trimesh, keys: dict[str, Any], form: _ClosedForm, options: _Options) -> _Outcome:
    table = run(mesh, _CELL | keys | {"tolerance": TOLERANCE}, **options)
    expected = np.array([_exact_force(mesh, form, speed_ratio) for speed_ratio in table["speed_ratio"]])
    force = table["force_coefficient"].reshape(-1, 3)
    error = table["force_coefficient_stderr"].reshape(-1, 3)
    return _judged(np.abs(force - expected) / error)


def _surface_against_closed_form(mesh: trimesh.Trimesh, form: _ClosedForm, options: _Options) -> _Outcome:
    loads = surface_loads(mesh, _CELL | {"speed_ratio": 7, "particles": round(1 / TOLERANCE**2)}, **options)
    return _judged(np.abs(loads.force - _exact_force(mesh, form, speed_ratio=7)) / loads.force_stderr)


def _against_cpu(reference: Callable[[str], Cells], name: str, options: _Options) -> _Outcome:
    on_gpu = _comparisons()[name](**options)
    on_cpu = reference(name)
    scores = []
    for quantity in (name for name in datasets_of(on_cpu) if not name.endswith("_stderr")):
        error = np.hypot(on_gpu[f"{quantity}_stderr"], on_cpu[f"{quantity}_stderr"])
        scores.append(np.abs(on_gpu[quantity] - on_cpu[quantity]) / error)
    return _judged(np.concatenate(scores, axis=None))


def _speed(options: _Options) -> _Outcome:
    """Runs grow until one takes long enough to time."""
    ring = trimesh.creation.torus(1, 0.4, 128, 64)
    particles = TIMED_PARTICLES
    while True:
        started = time.perf_counter()
        table = run(ring, _CELL | {"speed_ratio": 7, "particles": round(particles)}, **options)
        seconds = time.perf_counter() - started
        if seconds >= 1.5 or particles >= 1000 * TIMED_PARTICLES:
            break
        particles *= 8
    rate = table.attrs["particles_launched"] / seconds / 1e6
    return True, f"{rate:.3g} million particles a second on a ring of {len(ring.faces):,} triangles, set-up included"
