"""The speed of using a table: look-ups, and density along a track."""

import time
import timeit
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import yaml
from scipy.interpolate import RegularGridInterpolator

import tpmc
from examples.make_tracks import ALPHA_E, INDICES, MASS, WALL_TEMPERATURE, orbit, write_csv

from .bench import ROOT, Bench
from .tracing import full_tables


def look_up(bench: Bench) -> None:
    """Look-ups at random points, on one core"""
    random, count = np.random.default_rng(0), 10_000 if bench.quick else 2_000_000
    sweep = full_tables(bench.quick)["DRIA"]
    sweeps = {
        "the full table": sweep,
        "the full table with a wall_temperature axis": sweep | {"wall_temperature": [120, 300, 600]},
        "examples/retrieval.yaml": yaml.safe_load((ROOT / "examples" / "retrieval.yaml").read_text()),
    }
    for name, own in sweeps.items():
        table = bench.run(own | {"tolerance": 2e-2})[1]
        points = {axis: random.uniform(nodes[0], nodes[-1], count) for axis, nodes in table.axes.items()}
        first_node = table.force(**{axis: nodes[0] for axis, nodes in table.axes.items()})  # compiles, too
        stored = table["force_coefficient"].reshape(-1, 3)[0]
        bench.check(f"a look-up on {name} returns a node", np.allclose(first_node, stored), "the first")
        rates = []
        for _ in range(bench.repeats):
            started = time.perf_counter()
            table.force(**points)  # type: ignore[arg-type]
            rates.append(count / (time.perf_counter() - started) / 1e6)
        bench.record(name, "million/s", rates)


def one_point(bench: Bench) -> None:
    """One state at a time, beside SciPy's linear RegularGridInterpolator on the same five axes"""
    sweep = full_tables(bench.quick)["DRIA"] | {"wall_temperature": [120, 300, 600], "tolerance": 2e-2}
    table, point = bench.run(sweep)[1], (1.5, -2.0, 7.3, 0.85, 320.0)
    named: dict[str, Any] = dict(zip(table.axes, point, strict=True))
    listed: dict[str, Any] = named | {"attack": [point[0]]}
    yardstick = RegularGridInterpolator(tuple(table.axes.values()), table["force_coefficient"].copy())
    gas, velocity = tpmc.nrlmsise("2024-03-20", 10, 120, 450, **INDICES), (7600.0, 300.0, -50.0)
    with warnings.catch_warnings(action="ignore", category=tpmc.TpmcWarning):
        air = tpmc.Aerodynamics(table, alpha_e=0.85, wall_temperature=300)
        calls: dict[str, Callable[[], object]] = {
            "Aerodynamics": lambda: air(velocity, 1e-12, 950.0, 15.5),
            "its derivatives": lambda: air.derivatives(velocity, 1e-12, 950.0, 15.5),
            "table.force": lambda: table.force(**named),
            "in_gas": lambda: tpmc.in_gas(table, gas, velocity=velocity, alpha_e=0.85, wall_temperature=300),
        }
        for name, call in calls.items():
            call()
            times = np.array(
                [
                    [timeit.timeit(own, number=200) / 200 for own in (call, lambda: yardstick(point))]
                    for _ in range(5 * bench.repeats)
                ]
            )
            bench.record(name, "µs", list(1e6 * times[:, 0]))
            bench.record(name, "× SciPy's speed", list(times[:, 1] / times[:, 0]))
        bench.check(
            "one point gives what an array gives",
            np.allclose(table.force(**named), table.force(**listed)),
            "force",
        )


def retrieval(bench: Bench) -> None:
    """Density along a year's track at 10 s, whole process"""
    table_file, track, output = (bench.folder / name for name in ("retrieval.h5", "track.csv", "density.csv"))
    sweep = {"sideslip": [-12, -6, 0, 6, 12], "attack": [-6, 0, 6], "speed_ratio": [1, 2, 4, 7.5, 14]}
    walls = {"alpha_e": [0.3, 0.6, 0.8, 1], "wall_temperature": [120, 300, 600], "tolerance": 1e-2}
    table = tpmc.run(ROOT / "meshes" / "swarm_like.stl", sweep | walls, output=table_file, backend="cpu")
    rows = 2000 if bench.quick else 365 * 8640
    columns, truth = orbit(table, np.arange(rows) * 10.0, yaw=0)
    write_csv(track, columns)
    settings = {"mass": MASS, "alpha-e": ALPHA_E, "wall-temperature": WALL_TEMPERATURE} | INDICES
    options = [f"--{name}={value}" for name, value in settings.items()]
    for name, more in (("density", []), ("density and wind", ["--wind"])):
        usage = bench.command("density", table_file, track, "-o", output, "--quiet", *options, *more)
        bench.record(f"{name}, {rows:,} rows", "s", usage.process_seconds)
        bench.record(f"{name}, {rows:,} rows", "MB", usage.peak_bytes / 1e6)
    error = np.abs(np.loadtxt(output, delimiter=",", skiprows=1, usecols=1) / truth["density"] - 1).max()
    bench.check("the track's density comes back", error < 1e-4, f"to {error:.1e}")
