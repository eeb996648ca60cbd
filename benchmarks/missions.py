"""The speed of radiation tables, and of making tracks."""

import time
from pathlib import Path

import numpy as np

import tpmc
from tpmc.flight.earth.reference_frames import GM, SPIN

from .bench import ROOT, Bench
from .tracing import full_tables

OPTICS = {"specular": 0.2, "diffuse": 0.3, "infrared": {"specular": 0.1, "diffuse": 0.1}}


def radiation(bench: Bench) -> None:
    """Radiation tables at 5 degrees to 1e-3, beside the full DRIA table, without start-up"""
    sweep = full_tables(bench.quick)["DRIA"]
    attitudes = {name: sweep[name] for name in ("attack", "sideslip", "tolerance")}
    seconds: dict[str, list[float]] = {}
    for_gas = []
    for _ in range(bench.repeats):
        for_gas.append(bench.run(sweep)[0].seconds)
        for name, optics in (("black", {}), ("grey", OPTICS), ("grey, re-emitting all", OPTICS | {"reemit": 1})):
            started = time.perf_counter()
            table = tpmc.radiation(bench.mesh, attitudes | optics, backend="cpu", threads=bench.threads)
            seconds.setdefault(name, []).append(time.perf_counter() - started)
    for name, values in seconds.items():
        bench.record(name, "s", values)
        bench.record(name, "× the DRIA table's time", list(np.divide(values, for_gas)))
    bench.check(
        "the radiation table meets its tolerance",
        (worst := table.relative_error().max()) <= sweep["tolerance"],
        f"{worst:.2e}",
    )


def write_day(folder: Path, day: int, seconds: int = 86400) -> None:
    """Level-1B files of a circular polar orbit, with as many digits as the real ones."""
    times, radius = 631108800 + 86400.0 * day + np.arange(seconds), 6.85e6
    phase, turn = np.sqrt(GM / radius**3) * (times - 631108800), -SPIN * (times - 631108800)
    position = radius * np.column_stack([np.cos(phase) * np.cos(turn), np.cos(phase) * np.sin(turn), np.sin(phase)])
    velocity, filler = np.gradient(position, axis=0, edge_order=2), 1e-7 * np.sin(np.outer(phase, [1, 2, 3]))
    pitch = -(phase + np.pi / 2) / 2
    for name, sign, label, columns in (
        ("GNV", "xpos_err", "C E", [position, filler, velocity, filler]),
        ("SCA", "quatangle", "C 23", [np.cos(pitch), 0 * pitch, np.sin(pitch), 0 * pitch, filler[:, 0]]),
        ("ACT", "lin_accl_x", "C", [filler, 0 * filler, filler]),
    ):
        values = np.column_stack([times, *columns])
        header = f"header:\n  num_records: {seconds}\n  - {sign}:\n# End of YAML header"
        layout = f"%d {label}" + " %.16g" * (values.shape[1] - 1) + " 00000000"
        np.savetxt(folder / f"{name}{day:03}.txt", values, layout, header=header, comments="")


def track(bench: Bench) -> None:
    """A track at 1 s from Level-1B text, with radiation, whole process"""
    light, days = bench.folder / "light.h5", 1 if bench.quick else 30
    all_round = {name: full_tables(quick=False)["DRIA"][name] for name in ("attack", "sideslip")}
    sweep = all_round | OPTICS | {"tolerance": 5e-3}
    tpmc.radiation(ROOT / "meshes" / "grace_like.stl", sweep, output=light, backend="cpu")
    for day in range(days):
        write_day(bench.folder, day, 2000 if bench.quick else 86400)
    files = [
        f"--{held}={bench.folder / name}*"
        for held, name in (("orbit", "GNV"), ("attitude", "SCA"), ("accelerations", "ACT"))
    ]
    output = bench.folder / "track.csv"
    usage = bench.command("track", *files, "--radiation", light, "--mass=600", "--bias=0,0,0", "-o", output, "--quiet")
    bench.record(f"{days} days", "s", usage.process_seconds)
    bench.record(f"{days} days", "MB", usage.peak_bytes / 1e6)
    with output.open() as file:
        sound = sum(",,1,user," in line for line in file)
    bench.check("every row of the track is sound", sound == days * (2000 if bench.quick else 86400), f"{sound:,}")
