"""GRACE-C's step in acceleration at the shadow's edge: python -m benchmarks.grace_shadow SHADOW_ENTRY.csv PANELS.csv

The first file has gps_time, ax, ay, az, q0 to q3 and x, y, z from Level-1B, from sunlight into the dark. The second
has the optics of the eight-plate model: panel, and vis_ and ir_ specular and diffuse. The step needs no bias.
"""

import csv
import sys
import warnings
from pathlib import Path

import numpy as np
import trimesh

import tpmc
from tpmc.base.frames import Array

MASS, LENGTH, HEIGHT, TOP, BOTTOM, SIDE_AREA = 600.4, 3.1225, 0.721, 0.695, 1.944, 3.1555


def outline() -> dict[str, trimesh.Trimesh]:
    """A prism whose side panels reach below its floor, with every face looking outwards."""

    def quad(*corners: tuple[float, ...]) -> trimesh.Trimesh:
        return trimesh.Trimesh(corners, [[0, 1, 2], [0, 2, 3]], process=False)

    def along(start: Array, end: Array) -> trimesh.Trimesh:
        return quad((0, *start), (LENGTH, *start), (LENGTH, *end), (0, *end))

    top, floor, mirror = np.array([TOP / 2, -HEIGHT]), np.array([BOTTOM / 2, 0]), np.array([-1, 1])
    tip = top + (floor - top) * SIDE_AREA / LENGTH / np.linalg.norm(floor - top)
    section = [top * mirror, top, floor, floor * mirror]
    return {
        "front": quad(*((LENGTH, *corner) for corner in section)),
        "rear": quad(*((0, *corner) for corner in section[::-1])),
        "starboard_outer": along(tip, top),
        "starboard_inner": along(floor, tip),
        "port_outer": along(top * mirror, tip * mirror),
        "port_inner": along(tip * mirror, floor * mirror),
        "nadir": along(floor * mirror, floor),
        "zenith": along(top, top * mirror),
    }


def main() -> None:
    if len(sys.argv) != 3:
        raise SystemExit(__doc__)
    warnings.simplefilter("ignore", tpmc.TpmcWarning)
    entry, panels = map(Path, sys.argv[1:])
    optics = {row["panel"]: row for row in csv.DictReader(n for n in panels.read_text().splitlines() if n[0] != "#")}
    faces, materials = outline(), {}
    for number, name in enumerate(faces, 1):
        visible, infrared = (
            {key: optics[name][f"{band}_{key}"] for key in ("specular", "diffuse")} for band in ("vis", "ir")
        )
        materials[f"mesh{number}"] = {**visible, "infrared": infrared}
    angles = {"attack": np.arange(-90, 91, 5), "sideslip": np.arange(-180, 181, 5)}
    light = tpmc.radiation(list(faces.values()), {**angles, "materials": materials, "tolerance": 3e-3})
    track = tpmc.track(orbit=entry, attitude=entry, accelerations=entry, radiation=light, mass=MASS, step=5)
    assert track is not None
    whole = track["coverage"] > 0.999
    seconds = (track["time"][whole] - track["time"][0]) / np.timedelta64(1, "s")
    modelled = np.column_stack([track[f"radiation_a{axis}"][whole] for axis in "xyz"])
    measured = np.column_stack([track[f"a{axis}"][whole] for axis in "xyz"]) + modelled

    middles, steps = [], []
    for name, values in (("measured", measured), ("modelled", modelled)):
        steps.append(step := values[1] - values[-4])
        lit = (values - values[-4]) @ step / (step @ step)
        last_tenth, half, first_tenth = (np.interp(-share, -lit[1:-3], seconds[1:-3]) for share in (0.1, 0.5, 0.9))
        middles.append(half)
        print(f"{name}: {np.round(1e9 * step, 1)} nm/s2, from 90 to 10 % in {last_tenth - first_tenth:.0f} s")
    misses = 100 * np.abs(steps[1] - steps[0]) / np.linalg.norm(steps[0])
    print(f"each axis is off by {misses.round(1)} % of its length")
    print(f"the measured middle comes {middles[1] - middles[0]:.1f} s before the modelled")


if __name__ == "__main__":
    main()
