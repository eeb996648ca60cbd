"""Drag fitted to real element sets, and lifetimes: python -m benchmarks.decay FOLDER [OUTPUT_FOLDER]

The folder has objects.csv, with name, norad_id, file, mass_kg, shape, area_m2, first_epoch and reentry_date; the files
of element sets that it names; and under indices/, SW-All.csv, SOLFSMY.TXT and DTCFILE.TXT. Nothing here is tuned.
"""

import csv
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import trimesh
import yaml

import tpmc
from tpmc.flight.atmosphere.model import Atmosphere
from tpmc.flight.decay.forecast import Forecast
from tpmc.flight.decay.history import read_history
from tpmc.flight.decay.satellite import make_satellite
from tpmc.flight.decay.unit_falls import intervals_of
from tpmc.flight.earth.time_scales import dates_of

from .bench import ROOT

SWEEP = yaml.safe_load((ROOT / "examples" / "decay.yaml").read_text())
PAPER = {"genesat1_29655": (2.38, 0.3711), "rax2_37853": (2.92, 0.1459)}  # C_D, and the share of pairs kept
DAY = np.timedelta64(1, "D")
YEARS_AHEAD = (0.25, 0.5, 1, 2, 3, 5, 8, 12)
SHORTEST_HISTORY = 90 * DAY


def main() -> None:
    if len(sys.argv) not in (2, 3):
        raise SystemExit(__doc__)
    warnings.simplefilter("ignore", tpmc.TpmcWarning)
    folder = Path(sys.argv[1])
    weather, solfsmy, dtcfile = (
        min((folder / "indices").glob(f"{name}*")) for name in ("SW-All.csv", "SOLFSMY", "DTCFILE")
    )
    models: dict[str, dict[str, Any]] = {
        "JB2008": {"space_weather": weather, "atmosphere": "jb2008", "solfsmy": solfsmy, "dtcfile": dtcfile},
        "NRLMSISE-00": {"space_weather": weather},
    }
    objects = list(csv.DictReader((folder / "objects.csv").read_text().splitlines()))
    for own in objects:
        if own["shape"] == "sphere":
            sphere(folder, own, models)
    for model, air in models.items():
        hindcasts(folder, [own for own in objects if own["shape"] != "sphere"], model, air)
    with tempfile.TemporaryDirectory() as scratch:
        box = tpmc.run(trimesh.creation.box((0.3, 0.1, 0.1)), SWEEP | {"tolerance": 1e-3})
        for own in objects:
            for name in own["file"].split(";") * (own["shape"] != "sphere"):
                history(folder / name, own, box, models["JB2008"], Path(sys.argv[2] if len(sys.argv) > 2 else scratch))
        orbit: dict[str, Any] = {"altitude": 640, "inclination": 98, "at": "2027-01-01"}
        started = time.perf_counter()
        found = tpmc.lifetime(mass=4, table=box, attitude="tumble", **orbit, **models["JB2008"])
        print(f"{np.median(found.years):.0f} years with their spread take {time.perf_counter() - started:.0f} s")


def sphere(folder: Path, own: dict[str, str], models: dict[str, dict[str, Any]]) -> None:
    ball = trimesh.creation.icosphere(4, np.sqrt(float(own["area_m2"]) / np.pi))
    table = tpmc.run(ball, SWEEP | {"attack": 0, "sideslip": 0, "tolerance": 1e-3})
    body: dict[str, Any] = {
        "object": int(own["norad_id"]),
        "mass": float(own["mass_kg"]),
        "table": table,
        "attitude": "ram",
    }
    first, down = np.datetime64(own["first_epoch"][:-1]), np.datetime64(own["reentry_date"] + "T12:00")
    for name, air in models.items():
        fit = tpmc.fit_drag(folder / own["file"], **body, **air)
        life = tpmc.lifetime(folder / own["file"], at=first + DAY, **body, **air)
        print(
            f"{own['name']}, {name}: C_D {fit.drag_coefficient:.2f}, physical {fit.physical_drag_coefficient:.2f}; "
            f"lifetime {100 * (life.reentry - down) / (down - first):+.1f} % off",
            flush=True,
        )


def hindcasts(folder: Path, objects: list[dict[str, str]], model: str, air: dict[str, Any]) -> None:
    """Forecasts from some years before each re-entry, which know neither the later sets nor the later indices."""
    errors, held = [], 0
    for own in objects:
        down = np.datetime64(own["reentry_date"] + "T12:00")
        body: dict[str, Any] = {"mass": float(own["mass_kg"]), "area": float(own["area_m2"] or 1)}
        for years in YEARS_AHEAD:
            date = down - round(365.25 * years) * DAY
            for path in (folder / name for name in own["file"].split(";")):
                first, last = dates_of(read_history(path, None).sets.time[[0, -1]])
                if first + SHORTEST_HISTORY <= date <= last:
                    life = tpmc.lifetime(path, at=date, indices_until=date, **body, **air)
                    errors.append((life.reentry - down) / (down - life.start))
                    held += bool(life.earliest <= down <= life.latest)
                    print(f"  {own['name']}, {years:g} years ahead: {100 * errors[-1]:+.0f} %", flush=True)
    print(
        f"hindcasts, {model}: the 90 % range holds {held} of {len(errors)}; the median forecast is "
        f"{100 * np.median(errors):+.1f} % off, and the median miss is {100 * np.median(np.abs(errors)):.1f} %"
    )


def history(path: Path, own: dict[str, str], box: tpmc.Table, air: dict[str, Any], output: Path) -> None:
    """Those whose area is published are taken for a box of 10 by 10 by 30 cm, locked to the field."""
    body: dict[str, Any] = {"table": box, "attitude": "magnetic"} if own["area_m2"] else {"area": 1.0}
    started = time.perf_counter()
    fit = tpmc.fit_drag(path, mass=float(own["mass_kg"]), **body, **air, output=output / f"{path.stem}.csv")
    print(
        f"{path.name}: C_D {fit.drag_coefficient:.4g} +/- {fit.stderr:.2g} on {1e4 * fit.area:.1f} cm2, "
        f"mean of arcs {fit.arcs['drag_coefficient'].mean():.4g}, physical {fit.physical_drag_coefficient}, "
        f"{fit.coverage}; dropped {fit.dropped}, {len(fit.manoeuvres)} jumps, noise {fit.noise:.2g} m; "
        f"{time.perf_counter() - started:.0f} s",
        flush=True,
    )
    if path.stem in PAPER:
        by_pairs(path, float(own["mass_kg"]), box, air)


def by_pairs(path: Path, mass: float, box: tpmc.Table, air: dict[str, Any]) -> None:
    """As Macario-Rojas et al. do: a coefficient for each pair of sets, kept only if it lies from 1 to 5.

    They keep far fewer pairs than mean elements give, so noise is then added until as few are kept.
    """
    sets = read_history(path, None).sets
    satellite = make_satellite(mass=mass, table=box, attitude="magnetic", surface_options={}, hinge_angles={})
    unit_falls = intervals_of(sets, Forecast(Atmosphere.of(**air, anomalous_oxygen=True)), satellite, {}).unit_fall
    published, share = PAPER[path.stem]
    errors = np.random.default_rng(0).normal(size=(100, len(unit_falls)))
    for metres in (0, *np.geomspace(1, 1000, 200)):
        pairs = (metres * errors - np.diff(sets.axis)) / unit_falls
        kept = (pairs >= 1) & (pairs <= 5)
        if metres == 0 or kept.mean() <= share:
            mean = f"their mean is {pairs[kept].mean():.2f}, and the paper's {published}"
            print(f"  with {metres:.0f} m of noise, {100 * kept.mean():.0f} % of the pairs are kept; {mean}")
        if kept.mean() <= share:
            break


if __name__ == "__main__":
    main()
