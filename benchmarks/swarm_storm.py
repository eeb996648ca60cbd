"""Swarm A's density on 11 May 2024, against TU Delft's: python -m benchmarks.swarm_storm FOLDER [OUTPUT_FOLDER]

The folder holds, at any depth: ATHENS's swarm.stl, ESA's SW_OPER_ACCACAL_2__20240511*.cdf, TU Delft's
SA_DNS_POD_2024_05*, and CelesTrak's SW-*.csv. Nothing here is fitted.
"""

import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

import tpmc
from tpmc.base import limits
from tpmc.base.text import text_lines

from .bench import ROOT

MASS, AXES, STEP = 400, "-x,-y,+z", 30
WINDOWS = {"30 s": 30, "10 minutes": 600, "an orbit": 5640}


def main() -> None:
    if len(sys.argv) not in (2, 3):
        raise SystemExit(__doc__)
    patterns = "swarm.stl", "SW_OPER_ACCACAL_2__20240511*", "SA_DNS_POD_2024_05*", "SW-*.csv*"
    found = [min(Path(sys.argv[1]).rglob(pattern), default=None) for pattern in patterns]
    if None in found:
        raise SystemExit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        compare(*found, Path(sys.argv[2] if len(sys.argv) > 2 else scratch))  # type: ignore[arg-type, call-arg]


def compare(mesh: Path, accelerations: Path, delft: Path, indices: Path, folder: Path) -> None:
    table = tpmc.run(mesh, ROOT / "examples" / "swarm.yaml", axes=AXES)
    light = tpmc.radiation(mesh, ROOT / "examples" / "light.yaml", axes=AXES)
    track, output = folder / "track.csv", folder / "density.csv"
    tpmc.track(
        orbit=delft,
        attitude="nominal",
        accelerations=accelerations,
        radiation=light,
        mass=MASS,
        step=STEP,
        output=track,
    )
    given: dict[str, Any] = {"mass": MASS, "alpha_e": 0.85, "wall_temperature": 300, "space_weather": indices}
    tpmc.density(table, track, **given, output=output)
    ours = np.genfromtxt(output, delimiter=",", names=True, dtype=None, encoding="utf-8")
    with text_lines(delft, limits.STREAMED) as lines:
        published = {f"{row[0]}T{row[1][:8]}": float(row[8]) for row in map(str.split, lines) if row[0][0] != "#"}
    ours = ours[np.isfinite(ours["density"])]
    theirs, times = np.array([published[time] for time in ours["time"]]), ours["time"].astype("datetime64[s]")
    seconds = (times - times[0].astype("datetime64[D]")).astype(int)

    print(f"{len(ours):,} rows; mean over TU Delft's mean: {ours['density'].mean() / theirs.mean():.3f}")
    for name, length in WINDOWS.items():
        sums = [np.bincount(seconds // length, own)[: 86400 // length] for own in (ours["density"], theirs)]
        ratios = sums[0][sums[1] > 0] / sums[1][sums[1] > 0]
        print(f"scatter of the ratio over {name}: {100 * ratios.std() / ratios.mean():.2f} %")
    for name in (name for name in ours.dtype.names or () if "stderr" in name):
        print(f"{name}: {100 * np.median(ours[name] / ours['density']):.2f} %")

    for mode, three_hourly_ap in {"daily": False, "three-hourly": True}.items():
        result = tpmc.density(table, track, **given, three_hourly_ap=three_hourly_ap)
        is_solved = np.isfinite(result["density"])
        times = result["time"][is_solved].astype("datetime64[s]")
        orbits = (times - times[0]) // np.timedelta64(WINDOWS["an orbit"], "s")
        measured, modelled = (np.bincount(orbits, result[name][is_solved]) for name in ("density", "model_density"))
        by_orbit = (measured / modelled)[:-1]  # the last is not whole
        print(
            f"mean over NRLMSISE-00's, with the {mode} ap: {measured.sum() / modelled.sum():.2f}; "
            f"orbits from {by_orbit.min():.2f} to {by_orbit.max():.2f}, "
            f"which scatter by {100 * by_orbit.std() / by_orbit.mean():.0f} %"
        )


if __name__ == "__main__":
    main()
