"""What comes before the first ray: start-up, compiling, and the mesh's hierarchy."""

import math
from importlib.util import find_spec

import numpy as np

from tpmc.base.frames import Array
from tpmc.engine.inputs.mesh import read_mesh

from .bench import ROOT, Bench, force_at
from .gpu_kernels import ARCHITECTURES, compile_report
from .yardstick import write_stl

CUBESAT = ROOT / "meshes" / "cubesat.stl"


def start_up(bench: Bench) -> None:
    """Start-up"""
    least = bench.cell | {"particles": 1000}
    if bench.gpu is not None:
        cold, warm = (bench.run(least, CUPY_CACHE_DIR=str(bench.folder / bench.device))[0] for _ in range(2))
        bench.record("compiling the kernels, once", "s", cold.seconds - warm.seconds)
    usages = [bench.run(least)[0] for _ in range(bench.repeats)]
    bench.record("Python and imports", "s", [usage.process_seconds - usage.seconds for usage in usages])
    bench.record("mesh, hierarchy and output", "s", [usage.seconds for usage in usages])


def triangles(bench: Bench) -> None:
    """Triangles: one body cut ever finer"""
    sizes = (1e3, 1e4) if bench.quick else (1e3, 1e4, 1e5, 1e6, 2e6)
    for source, counts in ((CUBESAT, sizes), (bench.mesh, sizes[-1:])):
        corners, cell = read_mesh(source).corners, bench.cell | {"attack": 10}
        sweep = cell | {"particles": 1e5 if bench.quick else 2e7}
        uncut = force_at(bench.run(sweep | {"seed": 1}, source)[1], cell)
        for count in counts:
            finer = cut_up(corners, max(round(math.sqrt(count / len(corners))), 1))
            mesh, name = write_stl(finer, bench.folder / "finer.stl"), f"{source.name} in {len(finer):,} triangles"
            set_ups = [bench.run(cell | {"particles": 1000}, mesh)[0].seconds for _ in range(bench.repeats)]
            usage, table = bench.run(sweep, mesh)
            bench.record(name, "s of set-up", set_ups)
            bench.record(name, "s with 2e7 particles", usage.seconds)
            bench.record(name, "MB", usage.peak_bytes / 1e6)
            bench.check_forces(f"{name} against the uncut mesh", force_at(table, cell), uncut)


def cut_up(corners: Array, cuts: int) -> Array:
    """Each triangle as `cuts` squared of them. Neighbours get the same points on a shared edge."""
    upright = [[(i, j), (i + 1, j), (i, j + 1)] for i in range(cuts) for j in range(cuts - i)]
    inverted = [[(i + 1, j), (i + 1, j + 1), (i, j + 1)] for i in range(cuts) for j in range(cuts - i - 1)]
    steps = np.array(upright + inverted)
    shares = np.concatenate([cuts - steps.sum(axis=2, keepdims=True), steps], axis=2) / cuts
    return np.einsum("pcv,tvk->tpck", shares, corners).reshape(-1, 3, 3)


def gpu_kernels(bench: Bench) -> None:
    """GPU kernels, compiled with NVRTC"""
    if not (find_spec("cuda") and find_spec("cuda.bindings")):
        bench.skipped.append('GPU kernels: NVRTC is missing; pip install ".[check]"')
        return
    for report in map(compile_report, ARCHITECTURES[:1] if bench.quick else ARCHITECTURES):
        bench.record(report.architecture, "s", report.seconds)
        for kernel in ("trace_diffuse", "trace_maxwell", "trace_mixed", "trace_general", "fold"):
            bench.record(report.architecture, f"registers in {kernel}", report.kernels[kernel].registers)
        bench.record(report.architecture, "instructions in a visit of the fold", report.instructions_in_visit)
        spilled = sum(use.spilled_bytes for use in report.kernels.values())
        bench.record(report.architecture, "bytes spilled", spilled)
        doubles = report.double_instructions
        bench.check(f"{report.architecture} has no spills or doubles", not spilled + doubles, f"{doubles} doubles")
