"""What every benchmark needs: a way to run tpmc and the yardstick, and a record of figures and checks."""

import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

import tpmc
from tpmc.base.frames import Array

from .yardstick import Reading, Yardstick

ROOT = Path(__file__).parents[1]
Sweep = dict[str, Any]
Force = tuple[Array, Array]  # a coefficient and its standard error


@dataclass(frozen=True)
class Usage:
    process_seconds: float
    seconds: float  # without Python's start and imports; with reading the mesh, its hierarchy and writing the table
    peak_bytes: int


@dataclass(frozen=True)
class Figure:
    device: str
    group: str
    name: str
    unit: str
    value: float  # the median of the samples
    samples: list[float]


@dataclass(frozen=True)
class Check:
    device: str
    name: str
    passed: bool
    detail: str


@dataclass
class Bench:
    mesh: Path
    sideslip: float  # at which the mesh flies
    threads: int
    repeats: int
    quick: bool
    folder: Path
    yardstick: Yardstick | None
    gpu: int | None = None
    group: str = ""
    figures: list[Figure] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)

    @property
    def device(self) -> str:
        return "CPU" if self.gpu is None else f"GPU {self.gpu}"

    @property
    def cell(self) -> Sweep:
        return {"attack": 0, "sideslip": self.sideslip, "speed_ratio": 7, "alpha_e": 0.85}

    def on_body(self, mesh: Path, share: float) -> "Bench":
        """For a binary STL that flies towards +x. Its figures go into this one's record."""
        yardstick = self.yardstick and replace(self.yardstick, mesh=mesh, share=share)
        return replace(self, mesh=mesh, sideslip=0, yardstick=yardstick)

    def command(self, *arguments: object, **environment: str) -> Usage:
        started = time.perf_counter()
        printed = subprocess.check_output(
            [sys.executable, "-m", "benchmarks.timed_command", *map(str, arguments)],
            cwd=ROOT,
            env=os.environ | environment,
        )
        return Usage(time.perf_counter() - started, **json.loads(printed.splitlines()[-1]))

    def run(
        self, sweep: Sweep, *meshes: Path, threads: int | None = None, **environment: str
    ) -> tuple[Usage, tpmc.Table]:
        sweep_file, output = self.folder / "sweep.yaml", self.folder / "table.h5"
        sweep_file.write_text(json.dumps(sweep))
        on_cpu = ["--backend", "cpu", "--threads", threads or self.threads]
        options = ["--force", "--quiet", *(on_cpu if self.gpu is None else ["--devices", self.gpu])]
        files = *(meshes or [self.mesh]), "--sweep", sweep_file, "-o", output
        usage = self.command("run", *files, *options, **environment)
        return usage, tpmc.load(output)

    def beside_yardstick(
        self, sweep: Sweep, cell: Sweep, threads: int | None = None
    ) -> tuple[list[Usage], tpmc.Table, list[Reading]]:
        """Repeats of a run, each with the mean of the yardstick's runs of `cell` just before and just after it."""

        def yardstick() -> list[Reading]:
            return [self.yardstick.run(cell, threads or self.threads, self.quick)] if self.yardstick else []

        usages, readings = [], yardstick()
        for _ in range(self.repeats):
            usage, table = self.run(sweep, threads=threads)
            usages.append(usage)
            readings += yardstick()
        pairs = pairwise(readings)
        return usages, table, [Reading(a.force, a.stderr, a.particles, (a.seconds + b.seconds) / 2) for a, b in pairs]

    def record(self, name: str, unit: str, samples: Sequence[float] | float) -> None:
        values = [float(value) for value in np.atleast_1d(samples)]
        self.figures.append(Figure(self.device, self.group, name, unit, statistics.median(values), values))
        print(f"{self.device}, {name}: {self.figures[-1].value:.3g} {unit}", file=sys.stderr)

    def check(self, name: str, passed: bool, detail: str) -> None:
        self.checks.append(Check(self.device, name, bool(passed), detail))

    def check_forces(self, name: str, one: Force, other: Force) -> None:
        score = np.max(np.abs(one[0] - other[0]) / np.hypot(one[1], other[1]))
        self.check(name, score < 4, f"{score:.1f} standard errors apart")


def force_at(table: tpmc.Table, cell: Sweep) -> Force:
    index = tuple(int(np.abs(nodes - cell[name]).argmin()) for name, nodes in table.axes.items())
    return table["force_coefficient"][index], table["force_coefficient_stderr"][index]
