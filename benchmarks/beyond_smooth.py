"""Rough walls and collisions: what they cost, and how collisions compare with SPARTA."""

import csv
import itertools
import warnings
from pathlib import Path

import numpy as np

import tpmc

from .accuracy import SHAPES
from .bench import ROOT, Bench, Sweep
from .tracing import CLL

_SIX_NODES = [0, 0.003, 0.01, 0.03, 0.1, 0.3]
_SPARTAS_GAS = {
    "speed_ratio": 7800 / np.sqrt(2 * 8314.46 / 15.9994 * 900),
    "gas_temperature": 900,
    "viscosity_exponent": 0.8,
}


def costs(bench: Bench) -> None:
    """One cell to 1e-3 with rough walls or collisions, beside the plain cell, without start-up"""
    cell = bench.cell | {"tolerance": 2e-2 if bench.quick else 1e-3}
    _beside(bench, f"{bench.mesh.name}, CLL, roughness 0.5", bench.mesh, cell | CLL, {"roughness": 0.5})
    for mesh, sideslip in ((bench.mesh, bench.sideslip), (ROOT / "meshes" / "cubesat.stl", 0)):
        _beside(
            bench, f"{mesh.name}, six rarefactions", mesh, cell | {"sideslip": sideslip}, {"rarefaction": _SIX_NODES}
        )


def _beside(bench: Bench, name: str, mesh: Path, plain: Sweep, more: Sweep) -> None:
    seconds = np.array(
        [[bench.run(sweep, mesh)[0].seconds for sweep in (plain, plain | more)] for _ in range(3 * bench.repeats)]
    )
    bench.record(name, "s", list(seconds[:, 1]))
    bench.record(name, "× as long as the plain cell", list(seconds[:, 1] / seconds[:, 0]))


def against_sparta(bench: Bench) -> None:
    """Collisions against SPARTA in atomic oxygen, with tpmc to 3e-4"""
    meshes = {path.name: path for path in (*SHAPES.glob("*.stl"), bench.mesh)}
    rows = [
        row
        for row in csv.DictReader((SHAPES.parent / "collisions.csv").read_text().splitlines())
        if Path(row["mesh"]).name in meshes
        and float(row["rarefaction"]) < 0.3
        and row["fraction_N2"] == "0"
        and not row["check"]
    ]
    for (mesh, attack, wall), group in itertools.groupby(
        rows, lambda row: (row["mesh"], row["attack"], row["wall_temperature"])
    ):
        of_body = list(group)
        sweep = {"attack": attack, "wall_temperature": wall, "alpha_e": 1, "tolerance": 1e-2 if bench.quick else 3e-4}
        nodes = [row["rarefaction"] for row in of_body]
        with warnings.catch_warnings(action="ignore", category=tpmc.TpmcWarning):
            table = tpmc.run(meshes[Path(mesh).name], _SPARTAS_GAS | sweep | {"rarefaction": nodes}, backend="cpu")
        for node, row in enumerate(of_body):
            name = f"{Path(mesh).stem}, walls at {wall} K, rarefaction {float(row['rarefaction']):.2g}"
            misses = {key: table[f"{key}_coefficient"].flat[node] / float(row[key]) - 1 for key in ("drag", "heat")}
            for key, miss in misses.items():
                bench.record(name, f"% off in {key}", 100 * miss)
            if not bench.quick:
                allowed = 0.013 if float(row["rarefaction"]) < 0.1 else 0.035
                bench.check(name, abs(misses["drag"]) < allowed, f"{100 * misses['drag']:+.2f} % in drag")
