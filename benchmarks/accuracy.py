"""How right the answers are: error bars, the panel method's gap, and look-ups between nodes."""

import warnings
from typing import Any

import numpy as np
import yaml

import tpmc

from .bench import ROOT, Bench, Sweep
from .tracing import CLL

SHAPES = ROOT / "tests" / "data" / "shapes"
FAULTS = SHAPES.with_name("faults")
_WALLS: dict[str, Sweep] = {"DRIA": {}, "Maxwell": {"model": "maxwell"}, "CLL": CLL}
_SKEW = {"attack": 10, "sideslip": 20, "speed_ratio": 7, "alpha_e": 0.85}


def _run(bench: Bench, mesh: Any, sweep: Sweep) -> tpmc.Table:
    return tpmc.run(mesh, sweep, backend="cpu", threads=bench.threads)


def coverage(bench: Bench) -> None:
    """Results within one and two standard errors of the truth, over many seeds"""
    seeds = range(8 if bench.quick else 400)
    for name, mesh, wall in (
        ("box, DRIA", SHAPES / "box.stl", _WALLS["DRIA"]),
        ("open box, Maxwell", SHAPES / "open_box.stl", _WALLS["Maxwell"]),
        ("dart, CLL", SHAPES / "dart.stl", _WALLS["CLL"]),
        ("three cubes far apart, DRIA", FAULTS / "far_apart.stl", {"units": "m"}),
    ):
        tolerance = 2e-2 if bench.quick else 2e-3
        convex = mesh.stem in ("box", "far_apart")
        exactly = {"method": "panel", "shadowing": False} if convex else {"tolerance": tolerance / 40}
        truth = _force_and_torque(_run(bench, mesh, _SKEW | wall | exactly | {"seed": len(seeds)}))
        for method in ("direct", "shared"):
            sweep = _SKEW | wall | {"method": method, "tolerance": tolerance}
            tables = (_run(bench, mesh, sweep | {"seed": seed}) for seed in seeds)
            scores = np.array([(_force_and_torque(t) - truth) / _force_and_torque(t, "_stderr") for t in tables])
            for width, expected in ((1, 0.6827), (2, 0.9545)):
                by_seed = np.mean(np.abs(scores) < width, axis=1)
                share, error = by_seed.mean(), max(by_seed.std(), np.sqrt(expected * (1 - expected) / 6))
                error /= np.sqrt(len(seeds))
                bench.record(f"{name}, {method}", f"% within {width}", 100 * share)
                detail = f"{100 * share:.1f} +/- {100 * error:.1f} %"
                if not bench.quick:  # a seed's six components are not independent, so eight seeds cannot tell
                    bench.check(f"{name}, {method}, within {width}", abs(share - expected) < 4 * error, detail)


def _force_and_torque(table: tpmc.Table, suffix: str = "") -> Any:
    return np.concatenate([table[f"{kind}_coefficient{suffix}"].ravel() for kind in ("force", "torque")])


def panels(bench: Bench) -> None:
    """The panel method's drag against the particles', at attack 10, sideslip 20, s = 7"""
    for mesh in (SHAPES / "box.stl", SHAPES / "open_box.stl", bench.mesh):
        for model, wall in _WALLS.items():
            name, sweep = f"{mesh.name}, {model}", _SKEW | wall
            drag = _run(bench, mesh, sweep | {"tolerance": 1e-2 if bench.quick else 1e-4}).drag()
            bench.record(name, "particles", float(drag))
            for label, shadowing in (("panel", False), ("shadowed panel", True)):
                summed = _run(bench, mesh, sweep | {"method": "panel", "shadowing": shadowing}).drag()
                bench.record(name, f"% off, {label}", float(100 * (summed / drag - 1)))


def grid(bench: Bench) -> None:
    """Look-ups between the nodes of examples/retrieval.yaml against direct runs, by its step in the angles"""
    example = yaml.safe_load((ROOT / "examples" / "retrieval.yaml").read_text())
    if bench.quick:
        example["tolerance"] = 2e-2
    random, count = np.random.default_rng(0), 2 if bench.quick else 60
    ranges = {"attack": (-6, 6), "sideslip": (bench.sideslip - 12, bench.sideslip + 12), "alpha_e": (0.3, 1)}
    points = {name: random.uniform(low, high, count) for name, (low, high) in ranges.items()}
    points |= {"speed_ratio": 14 ** random.random(count), "wall_temperature": random.uniform(120, 600, count)}
    direct = {"tolerance": 2e-2 if bench.quick else 1e-4, "seed": 1, "energy": example["energy"]}
    cells = [{name: values[k] for name, values in points.items()} for k in range(count)]
    truth = np.array([_run(bench, bench.mesh, cell | direct).force() for cell in cells])

    for step in (6, 4, 3, 2, example["attack"]["step"]):
        angles = {name: np.arange(ranges[name][0], ranges[name][1] + step / 2, step) for name in ("attack", "sideslip")}
        found = _run(bench, bench.mesh, example | angles).force(**points)  # type: ignore[arg-type]
        errors = 100 * np.linalg.norm(found - truth, axis=1) / np.linalg.norm(truth, axis=1)
        bench.record(f"{step:g}°", "% at worst", errors.max())
        bench.record(f"{step:g}°", "% in root mean square", np.sqrt(np.mean(errors**2)))
    if not bench.quick:
        bench.check("the retrieval example is within 0.1 % of direct runs", errors.max() < 0.1, f"{errors.max():.3f} %")


def spacing(bench: Bench) -> None:
    """The estimated error between nodes over the true worst, against direct runs in the middle of each interval"""
    tolerance, reach = (1e-2, 15) if bench.quick else (5e-5, 30)
    wall = {"attack": 0, "speed_ratio": 10, "alpha_e": 0.85, "tolerance": tolerance}
    for mesh in (SHAPES / "box.stl", SHAPES / "open_box.stl", bench.mesh):
        for step in (15,) if bench.quick else (3, 6, 15):
            nodes = np.arange(-reach, reach + 1, step) + (bench.sideslip if mesh == bench.mesh else 0)
            table = _run(bench, mesh, wall | {"sideslip": nodes, "method": "shared"})
            middles = nodes[len(nodes) // 2 : -1] + step / 2  # the bodies are symmetric
            truth = _run(bench, mesh, wall | {"sideslip": middles, "method": "direct", "seed": 1})
            with warnings.catch_warnings(action="ignore"):
                misses = table.force(sideslip=middles) - truth.force(sideslip=middles)
            worst = np.max(np.linalg.norm(misses, axis=1) / np.linalg.norm(truth.force(sideslip=middles), axis=1))
            name, estimate = f"{mesh.name} at {step}°", table.axis_errors()["sideslip"].error
            bench.record(name, "% at worst", 100 * worst)
            bench.record(name, "% estimated", 100 * estimate)
            if not bench.quick:
                bench.check(f"{name} is within a factor of 3", 1 / 3 < estimate / worst < 3, f"{estimate / worst:.2f}")
