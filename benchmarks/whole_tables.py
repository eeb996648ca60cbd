"""Error bars and bias of whole tables, whose beams are drawn and whose flights are shared."""

from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

import tpmc
from tpmc.base.frames import Array

from .accuracy import SHAPES
from .bench import ROOT, Bench, Sweep
from .missions import OPTICS

_GAS = {"speed_ratio": [4, 14], "alpha_e": [0, 0.8], "method": "shared"}
_OPEN_BOX = SHAPES / "open_box.stl"


def _all_round(step: int) -> Sweep:
    return {"attack": range(-90, 91, step), "sideslip": range(-180, 180, step)}


def _compute(bench: Bench, mesh: Path, sweep: Sweep) -> Any:
    function: Any = tpmc.run if "speed_ratio" in sweep else tpmc.radiation
    return function(mesh, sweep, backend="cpu", threads=bench.threads)


def _loads(table: Any, suffix: str = "") -> Array:
    return np.concatenate([table[f"{kind}_coefficient{suffix}"] for kind in ("force", "torque")], axis=-1).astype(float)


def coverage_of_tables(bench: Bench) -> None:
    """Whole tables to 1e-3: differences between seeds that lie within two standard errors"""
    dense, sparse = (_all_round(60), _all_round(90)) if bench.quick else (_all_round(5), _all_round(30))
    cases = {
        f"{bench.mesh.name}, DRIA, steps of 5°": (bench.mesh, dense | _GAS),
        f"{bench.mesh.name}, DRIA, steps of 30°": (bench.mesh, sparse | _GAS),
        f"{bench.mesh.name}, light": (bench.mesh, dense | OPTICS),
        "dart, DRIA": (SHAPES / "dart.stl", dense | _GAS),
        "open box, DRIA": (_OPEN_BOX, dense | _GAS),
        "open box, light that is all re-emitted": (_OPEN_BOX, dense | OPTICS | {"reemit": 1}),
        "cubesat, Maxwell": (ROOT / "meshes" / "cubesat.stl", dense | _GAS | {"model": "maxwell"}),
    }
    for name, (mesh, sweep) in cases.items():
        sweep = sweep | {"tolerance": 3e-2 if bench.quick else 1e-3}
        tables = [_compute(bench, mesh, sweep | {"seed": seed}) for seed in range(3 if bench.quick else 8)]
        values = np.array([_loads(table) for table in tables])
        errors = np.array([_loads(table, "_stderr") for table in tables])
        shares = []
        for seed in range(len(tables)):
            # Against the mean of all the others, whose own error is small and well known.
            others = np.arange(len(tables)) != seed
            of_others = np.sqrt(np.sum(errors[others] ** 2, axis=0)) / others.sum()
            misses = np.abs(values[seed] - values[others].mean(axis=0))
            shares.append(100 * np.mean(misses < 2 * np.hypot(errors[seed], of_others)))
        bench.record(name, "% within 2", shares)
        if not bench.quick:
            bench.check(f"{name} covers", 94 < np.mean(shares) < 97, f"{np.mean(shares):.1f} %")


def bias_of_tables(bench: Bench) -> None:
    """Drag in whole tables, over that of the direct method with rays alone, at 60 attitudes"""
    tolerance = 3e-2 if bench.quick else 1e-3
    gas = {"speed_ratio": 10, "alpha_e": 0.2}
    some = {"attack": range(-60, 61, 30), "sideslip": range(-180, 180, 30)}
    for mesh in (bench.mesh, _OPEN_BOX):
        with patch("tpmc.engine.plan.costs.BACKENDS_THAT_DRAW", ()):
            direct = _compute(bench, mesh, gas | some | {"method": "direct", "tolerance": tolerance / 7, "seed": 999})
        whole = gas | _all_round(30 if bench.quick else 5) | {"method": "shared", "tolerance": tolerance}
        excesses = []
        for seed in range(3 if bench.quick else 24):
            table = _compute(bench, mesh, whole | {"seed": seed})
            places = [np.searchsorted(table[name], direct[name]) for name in some]
            excesses.append(np.mean(table["drag_coefficient"][np.ix_(*places)] / direct["drag_coefficient"] - 1))
        # The cells of one table share their noise, so the seeds give the error. The direct cells are independent.
        direct_errors = direct["drag_coefficient_stderr"] / direct["drag_coefficient"]
        error = np.hypot(
            np.std(excesses, ddof=1) / np.sqrt(len(excesses)), np.linalg.norm(direct_errors) / direct_errors.size
        )
        bias = float(np.mean(excesses))
        bench.record(mesh.name, "parts in a million", 1e6 * bias)
        bench.record(mesh.name, "its standard error", 1e6 * error)
        if not bench.quick:
            bench.check(f"{mesh.name} has no bias", abs(bias) < min(1e-4, 4 * error), f"{bias:.1e} +/- {error:.1e}")
