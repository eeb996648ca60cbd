"""The speed of the particle methods."""

import numpy as np

from tpmc.engine.inputs.mesh import read_mesh

from .bench import ROOT, Bench, Sweep, force_at
from .yardstick import write_stl

CLL = {"model": "cll", "alpha_e": 0.85, "sigma_t": 0.65}
CAVITIES = {  # each with the share of its usual particles that takes the yardstick about a second
    "open box": (ROOT / "tests" / "data" / "shapes" / "open_box.stl", 1.0),
    "honeycomb": (ROOT / "tests" / "data" / "faults" / "honeycomb.stl", 0.02),
}


def full_tables(quick: bool) -> dict[str, Sweep]:
    step = 45 if quick else 5
    table = {
        "attack": {"start": -90, "stop": 90, "step": step},
        "sideslip": {"start": -180, "stop": 180, "step": step},
        "speed_ratio": [0.5, *range(1, 13), 14],
        "alpha_e": [0, 0.2, 0.4, 0.6, 0.8, 1],
        "tolerance": 2e-2 if quick else 1e-3,
    }
    return {
        "DRIA": table,
        "Maxwell": table | {"model": "maxwell"},
        "CLL": table | CLL | {"speed_ratio": [1, 2, 4, 7, 10, 14]},
    }


def one_cell(bench: Bench) -> None:
    """One cell by the direct method, to 2e-4"""
    _cell(bench, "DRIA", bench.cell)
    _cell(bench, "CLL", bench.cell | CLL)


def cavities(bench: Bench) -> None:
    """One DRIA cell to 2e-4, on bodies that are all cavity"""
    for name, (source, share) in CAVITIES.items():
        own = bench.on_body(write_stl(read_mesh(source).corners, bench.folder / source.name), share)
        _cell(own, name, own.cell)


def _cell(bench: Bench, name: str, cell: Sweep) -> None:
    tolerance = 3e-3 if bench.quick else 2e-4
    usages, table, readings = bench.beside_yardstick(cell | {"method": "direct", "tolerance": tolerance}, cell)
    times = {"run": [u.seconds for u in usages], "whole process": [u.process_seconds for u in usages]}
    for part, seconds in times.items():
        bench.record(f"{name}, {part}", "s", seconds)
        if readings:
            ratios = [reading.seconds_to(tolerance) / own for reading, own in zip(readings, seconds, strict=True)]
            bench.record(f"{name}, {part}", "× yardstick's speed", ratios)
    if readings:
        theirs = readings[0].force, readings[0].stderr
        bench.check_forces(f"{name} cell against the yardstick", force_at(table, cell), theirs)
    worst = table.relative_error().max()
    bench.check(f"{name} cell meets its tolerance", worst <= tolerance, f"{worst:.2e}")


def tables(bench: Bench) -> None:
    """Full tables, every cell to 1e-3, whole process"""
    for model, sweep in full_tables(bench.quick).items():
        usages, table, readings = bench.beside_yardstick(sweep, bench.cell)
        seconds = [usage.process_seconds for usage in usages]
        name = f"{model}, {table['drag_coefficient'].size:,} cells"
        bench.record(name, "s", seconds)
        if readings:
            cells = [own / reading.seconds_to(1e-3) for own, reading in zip(seconds, readings, strict=True)]
            bench.record(name, "yardstick cells", cells)
        bench.record(name, "MB", max(usage.peak_bytes for usage in usages) / 1e6)

        worst = table.relative_error().max()
        bench.check(f"{model} table meets its tolerance", worst <= sweep["tolerance"], f"{worst:.2e}")
        cell = {
            "attack": 45,
            "sideslip": -135,
            "speed_ratio": 7,
            "alpha_e": sweep["alpha_e"] if model == "CLL" else 0.8,
        }
        direct = bench.run(sweep | cell | {"method": "direct", "seed": 1})[1]
        bench.check_forces(f"{model} table against a direct cell", force_at(table, cell), force_at(direct, cell))


def bodies(bench: Bench) -> None:
    """The full DRIA table on other bodies, whole process"""
    sweep = full_tables(bench.quick)["DRIA"]
    corners = read_mesh(bench.mesh).corners
    halves = [write_stl(corners[k::2], bench.folder / f"{name}.stl") for k, name in enumerate(("even", "odd"))]
    cases = {
        f"{bench.mesh.name} in two materials": (halves, {"materials": {"odd": {"alpha_e": 0.5}}}),
        "cubesat.stl": ([ROOT / "meshes" / "cubesat.stl"], {}),
        "open_box.stl": ([CAVITIES["open box"][0]], {}),
    }
    for name, (meshes, more) in cases.items():
        runs = [bench.run(sweep | more, *meshes) for _ in range(bench.repeats)]
        bench.record(name, "s", [usage.process_seconds for usage, _ in runs])
        worst = runs[-1][1].relative_error().max()
        bench.check(f"the table of {name} meets its tolerance", worst <= sweep["tolerance"], f"{worst:.2e}")


def particles_a_second(bench: Bench) -> None:
    """Particles a second by the direct method, and threads"""
    counts = sorted({min(2**power, bench.threads) for power in range(13)}) if bench.gpu is None else [bench.threads]
    particles = 1e5 if bench.quick else 3e7 if bench.gpu is None else 2e9 / bench.threads
    ours, theirs = {}, {}
    for threads in counts:
        usages, table, readings = bench.beside_yardstick(
            bench.cell | {"particles": round(particles * threads)}, bench.cell, threads
        )
        ours[threads] = np.array([table.attrs["particles_launched"] / usage.seconds for usage in usages])
        theirs[threads] = np.array([reading.particles / reading.seconds for reading in readings])
        name = f"{threads} thread{'s' * (threads > 1)}" if bench.gpu is None else "one card"
        bench.record(name, "million particles/s", list(ours[threads] / 1e6))
        if readings:
            bench.record(name, "× yardstick's speed", list(ours[threads] / theirs[threads]))
        if threads > counts[0]:
            bench.record(name, "× one thread", np.median(ours[threads]) / np.median(ours[1]))
            if readings:
                bench.record(f"{name}, yardstick", "× one thread", np.median(theirs[threads]) / np.median(theirs[1]))
