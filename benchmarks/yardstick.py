"""Builds and runs embree_tpmc.cpp, the textbook code that speeds are stated against."""

import json
import math
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import trimesh

from tpmc.base.frames import Array
from tpmc.engine.inputs.mesh import read_mesh

_PARTICLES_PER_THREAD = 2_500_000  # about a second


@dataclass(frozen=True)
class Reading:
    force: Array
    stderr: Array
    particles: int
    seconds: float  # of tracing alone: its start-up and its hierarchy are not counted

    def seconds_to(self, tolerance: float) -> float:
        """Its particles are independent, so its error falls exactly as the root of the time."""
        return self.seconds * (math.hypot(*self.stderr) / math.hypot(*self.force) / tolerance) ** 2


@dataclass(frozen=True)
class Yardstick:
    program: Path
    mesh: Path
    share: float = 1.0  # of the usual particles

    def run(self, cell: dict[str, Any], threads: int, quick: bool) -> Reading:
        particles = round(_PARTICLES_PER_THREAD * threads * self.share / (20 if quick else 1))
        options = [f"{key}={value}" for key, value in (cell | {"particles": particles}).items()]
        environment = os.environ | {"OMP_NUM_THREADS": str(threads)}
        found = json.loads(subprocess.check_output([str(self.program), str(self.mesh), *options], env=environment))
        force, stderr = (np.array([found[f"f{axis}{suffix}"] for axis in "xyz"]) for suffix in ("", "_stderr"))
        return Reading(force, stderr, particles, found["seconds"])


def build_yardstick(mesh: Path, folder: Path) -> Yardstick | None:
    """None where Embree or an OpenMP compiler is missing."""
    program, source = folder / "embree_tpmc", Path(__file__).with_name("embree_tpmc.cpp")
    command = [os.environ.get("CXX", "c++"), "-O3", "-march=native", "-std=c++17", "-fopenmp", str(source)]
    try:
        attempts = (subprocess.run([*command, f"-lembree{n}", "-o", str(program)], capture_output=True) for n in (3, 4))
        if all(attempt.returncode for attempt in attempts):
            return None
    except FileNotFoundError:
        return None
    return Yardstick(program, write_stl(read_mesh(mesh).corners, folder / "yardstick.stl"))


def write_stl(corners: Array, path: Path) -> Path:
    trimesh.Trimesh(corners.reshape(-1, 3), np.arange(corners.size // 3).reshape(-1, 3), process=False).export(path)
    return path
