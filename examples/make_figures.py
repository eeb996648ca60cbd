"""Draws the pictures of docs/cross-checks.md: python examples/make_figures.py"""

import subprocess
import sys
import tempfile
from pathlib import Path

import tpmc

ROOT = Path(__file__).parents[1]
MESH, FIGURES = ROOT / "meshes" / "swarm_like.stl", ROOT / "docs" / "figures"
YAW_PLANE = {"sideslip": {"start": -180, "stop": 180, "step": 2}, "speed_ratio": 7, "alpha_e": [0.2, 0.6, 0.85, 1]}


def command(*arguments: object) -> None:
    subprocess.run([sys.executable, "-m", "tpmc", *map(str, arguments)], check=True)


def main() -> None:
    command(
        "surface",
        ROOT / "meshes" / "cubesat.stl",
        "--sweep",
        ROOT / "examples" / "one_cell.yaml",
        "-o",
        FIGURES / "loads.png",
    )
    with tempfile.TemporaryDirectory() as folder:
        tpmc.run(MESH, YAW_PLANE, output=Path(folder) / "table.h5")
        command("plot", Path(folder) / "table.h5", "--kind", "polar", "-o", FIGURES / "polar.png")


if __name__ == "__main__":
    main()
