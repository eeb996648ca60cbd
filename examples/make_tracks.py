"""Simulates the example tracks: python examples/make_tracks.py

Two copies of meshes/swarm_like.stl fly one polar orbit through the same air, one nose first and one yawed by
90 degrees. The air is NRLMSISE-00's, with a wave in its density and a crosswind for the retrieval to find.
"""

from pathlib import Path
from typing import Any

import numpy as np
import yaml
from numpy.typing import NDArray

import tpmc

MASS, ALPHA_E, WALL_TEMPERATURE = 450.0, 0.85, 300.0
INDICES: dict[str, Any] = {"f107": 150, "f107a": 150, "ap": 15}
_START, _PERIOD, _SPEED, _INCLINATION = np.datetime64("2024-03-20T00:00:00"), 5600.0, 7640.0, np.radians(87)

Columns = dict[str, NDArray[Any]]


def orbit(table: tpmc.Table, seconds: NDArray[Any], yaw: float) -> tuple[Columns, Columns]:
    """A track, and the true density and wind along it."""
    phase, zero = 2 * np.pi * seconds / _PERIOD, np.zeros(len(seconds))
    longitude = np.degrees(np.arctan2(np.cos(_INCLINATION) * np.sin(phase), np.cos(phase))) - seconds / 240
    place = {
        "time": _START + seconds.astype("timedelta64[s]"),
        "latitude": np.degrees(np.arcsin(np.sin(_INCLINATION) * np.sin(phase))),
        "longitude": (longitude + 180) % 360 - 180,
        "altitude_km": 450 + 10 * np.sin(phase) ** 2,
    }
    gas = tpmc.nrlmsise(*place.values(), **INDICES)
    density = gas.density * (1 + 0.2 * np.sin(3 * phase))

    def in_body_axes(sideways: NDArray[Any], down: NDArray[Any]) -> NDArray[Any]:
        """A velocity of the orbit's speed, so that the wind is wholly across the track, where it can be seen."""
        forward, cos, sin = np.sqrt(_SPEED**2 - sideways**2 - down**2), np.cos(np.radians(yaw)), np.sin(np.radians(yaw))
        return np.column_stack([cos * forward - sin * sideways, sin * forward + cos * sideways, down])

    co_rotation = 490 * np.cos(phase)
    velocity = in_body_axes(co_rotation, zero + 60)
    through_air = in_body_axes(co_rotation - 200 * np.sin(2 * phase), 60 - 20 * np.cos(5 * phase))
    force = tpmc.in_gas(table, gas, velocity=through_air, alpha_e=ALPHA_E, wall_temperature=WALL_TEMPERATURE).force
    acceleration = force * (density * _SPEED**2 / 2 * table.attrs["reference_area"] / MASS)[:, None]
    track = place | _named("v", velocity) | _named("a", acceleration)
    return track, {"time": place["time"], "density": density} | _named("wind_", velocity - through_air)


def _named(prefix: str, vectors: NDArray[Any]) -> Columns:
    return {prefix + axis: values for axis, values in zip("xyz", vectors.T, strict=True)}


def write_csv(path: Path, columns: Columns) -> None:
    with path.open("w") as file:
        file.write(",".join(columns) + "\n")
        for time, *numbers in zip(*columns.values(), strict=True):
            file.write(",".join([str(time), *(f"{number:.7g}" for number in numbers)]) + "\n")


def main() -> None:
    folder = Path(__file__).parent
    sweep = yaml.safe_load((folder / "two_attitudes.yaml").read_text()) | {"seed": 1, "tolerance": 1e-4}
    table = tpmc.run(folder.parent / "meshes" / "swarm_like.stl", sweep, progress=True)
    for name, yaw in (("sideways", 90), ("forward", 0)):
        track, truth = orbit(table, np.arange(0, _PERIOD, 60), yaw)
        write_csv(folder / f"{name}.csv", track)
    write_csv(folder / "forward_truth.csv", truth)


if __name__ == "__main__":
    main()
