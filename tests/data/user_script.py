"""A user's script, for mypy --strict against the wheel. It is checked, and never run."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import tpmc


def drag_along(table: tpmc.Table, sideslips: list[float]) -> NDArray[np.float64]:
    return table.drag(attack=0, sideslip=sideslips, speed_ratio=7, alpha_e=0.85)


def main() -> float:
    table = tpmc.run("sat.stl", {"sideslip": [0, 5], "speed_ratio": 7, "alpha_e": 0.85}, units="mm", threads=2)
    drag_along(table, [1, 2])
    drag_along(tpmc.load("sat.h5"), [1, 2])
    gas = tpmc.nrlmsise("2024-05-11", 10, 120, 450, f107=150, f107a=150, ap=15)
    mixture = tpmc.in_gas(Path("sat.h5"), gas, speed=7600, alpha_e="sesam", wall_temperature=300)
    force, torque = tpmc.Aerodynamics(table, alpha_e=0.85, wall_temperature=300)([7600, 0, 0], 1e-12, 950, 16)
    densities = tpmc.density(table, "track.csv", mass=400, alpha_e=0.85, wall_temperature=300, wind=True)
    life = tpmc.lifetime("history.tle", mass=4, area=0.03, space_weather="SW-All.csv")
    tumbling = tpmc.averages.tumble(table, speed_ratio=7, alpha_e=0.85)
    newtons = tpmc.drag("sat.stl", altitude=400).cases["mean"].drag
    print(mixture.force, force, torque, densities["density"].mean(), tumbling.area)
    return newtons * life.chance_within(5)


def mistakes(table: tpmc.Table) -> None:
    tpmc.drag("sat.stl", altitude="400")  # type: ignore[arg-type]
    tpmc.drag("sat.stl", altitude=400, threads="two")  # type: ignore[arg-type]
    tpmc.lifetime("history.tle", area=0.03, space_weather="SW-All.csv")  # type: ignore[call-arg]
    tpmc.Aerodynamics(7, alpha_e=0.85, wall_temperature=300)  # type: ignore[arg-type]
    tpmc.lifetimes()  # type: ignore[attr-defined]
    table.forces()  # type: ignore[attr-defined]
