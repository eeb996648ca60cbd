"""Options that several commands share."""

import argparse
from argparse import Namespace
from pathlib import Path
from typing import Any

AXES = ("attack", "sideslip", "speed_ratio", "alpha_e", "sigma_t", "wall_temperature")


def _gpu_numbers(text: str) -> list[int]:
    try:
        return [int(number) for number in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{text}' is not a list of GPU numbers such as 0,1") from None


def numbers(text: str) -> list[float]:
    try:
        return [float(number) for number in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{text}' is not three numbers such as 0.1,0,0") from None


def alpha_rule(text: str) -> float | str:
    if text.lower() in ("sesam", "langmuir", "goodman"):
        return text.lower()
    try:
        return float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{text}' is not a number, sesam, langmuir or goodman") from None


def placement(add: Any) -> None:
    add(
        "--units",
        type=str.lower,
        choices=("m", "cm", "mm", "in", "ft"),
        help="of the mesh; overrides the file's and the sweep's",
    )
    add("--scale", type=float, metavar="FACTOR", help="multiplies a mesh that is not to scale")
    add("--axes", metavar="-x,-y,+z", help="the mesh's axes that point forward, right and down")


def placement_given(arguments: Namespace) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in ("units", "scale", "axes")}


def processors(add: Any) -> None:
    add("--threads", type=int, metavar="N", help="CPU threads (default: all)")
    add("--devices", type=_gpu_numbers, metavar="0,1", help="the GPUs to use (default: all)")


def meshes(add: Any) -> None:
    add("meshes", nargs="+", type=Path, metavar="MESH", help="such as STL, STEP, 3MF or GLB; several make one body")


def tracing(add: Any) -> None:
    meshes(add)
    add("--sweep", required=True, type=Path, metavar="SWEEP.yaml", help="the attitudes, speeds and walls")
    placement(add)
    backend(add)


def backend(add: Any) -> None:
    add(
        "--backend", type=str.lower, choices=("auto", "cuda", "cpu"), default="auto", help="auto takes a GPU that works"
    )
    processors(add)
    quiet(add)


def tracing_given(arguments: Namespace) -> dict[str, Any]:
    options = {name: getattr(arguments, name) for name in ("backend", "threads", "devices")}
    return options | placement_given(arguments) | {"progress": not arguments.quiet}


def quiet(add: Any) -> None:
    add("-q", "--quiet", action="store_true", help="print only warnings and errors")


def table_file(add: Any) -> None:
    add("table", type=Path, metavar="TABLE.h5")


def axis_values(add: Any) -> None:
    for name in AXES:
        add(f"--{name.replace('_', '-')}", type=float, metavar="VALUE", help=f"hold {name} at this value")
    add("--band", type=str.lower, choices=("visible", "infrared"), help="of a radiation table")
    hinges(add)


def hinges(add: Any) -> None:
    hint = "hold a hinge at this angle; also written as in --array-angle 30"
    add("--hinge", type=_hinge_angle, action="append", default=[], metavar="NAME=DEG", help=hint)


def _hinge_angle(text: str) -> tuple[str, float]:
    name, _, angle = text.partition("=")
    try:
        return f"{name.lower().replace('-', '_')}_angle", float(angle)
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{text}' is not a hinge and its angle, such as array=30") from None


def axis_values_given(arguments: Namespace) -> dict[str, Any]:
    given = {name: getattr(arguments, name) for name in (*AXES, "band") if getattr(arguments, name) is not None}
    return given | dict(arguments.hinge)


def atmosphere(add: Any) -> None:
    add(
        "--atmosphere",
        type=str.lower,
        choices=("nrlmsise00", "jb2008"),
        help="the model of density (default: nrlmsise00)",
    )
    add("--solfsmy", type=Path, metavar="SOLFSMY.TXT", help="JB2008's solar indices")
    add("--dtcfile", type=Path, metavar="DTCFILE.TXT", help="JB2008's storm indices")


def decay(add: Any) -> None:
    add("--object", type=int, metavar="NORAD_ID", help="for a file with several")
    add("--mass", required=True, type=float, metavar="KG")
    add("--area", type=float, metavar="M2", help="a fixed cross-section, in place of a table")
    add("--table", type=Path, metavar="TABLE.h5", help="for the dynamic area and the physical drag coefficient")
    add("--attitude", type=str.lower, choices=("ram", "tumble", "magnetic", "gravity"), help="with a table")
    add(
        "--axis",
        metavar="+x",
        help="the body axis that it holds along the flight, the field or the nadir (default: +x)",
    )
    add("--alpha-e", type=alpha_rule, metavar="VALUE", help="a number, sesam (default), langmuir or goodman")
    add("--wall-temperature", type=float, metavar="K", help="default: 300")
    add("--sigma-t", type=float, metavar="VALUE", help="for a table with a sigma_t axis; of the clean surface")
    hinges(add)
    add("--space-weather", required=True, type=Path, metavar="SW-All.csv", help="CelesTrak's indices, as .csv or .txt")
    atmosphere(add)
    quiet(add)


def date_order(add: Any) -> None:
    add("--date-order", choices=("dmy", "mdy"), help="how to read a date such as 05/11/2024")


def all_given(arguments: Namespace) -> dict[str, Any]:
    """For a function whose keywords are the command's options."""
    given = {name: own for name, own in vars(arguments).items() if name not in ("command", "quiet", "hinge")}
    return {name: own for name, own in given.items() if own is not None} | dict(getattr(arguments, "hinge", ()))


def retrieval(add: Any) -> None:
    add("--wall-temperature", required=True, type=float, metavar="K")
    add("--sigma-t", type=float, metavar="VALUE", help="for a table with a sigma_t axis")
    add(
        "--space-weather", type=Path, metavar="SW-All.csv", help="CelesTrak's indices, as .csv or .txt, for NRLMSISE-00"
    )
    add("--f107", type=float, metavar="F", help="in place of that file: the day before's F10.7")
    add("--f107a", type=float, metavar="F", help="its 81-day mean")
    add("--ap", type=float, metavar="A", help="the daily Ap")
    add("--anomalous-oxygen", action="store_true", help="include NRLMSISE-00's hot oxygen, which counts above 500 km")
    date_order(add)
    quiet(add)


def retrieval_given(arguments: Namespace) -> dict[str, Any]:
    names = (
        "mass",
        "wall_temperature",
        "space_weather",
        "f107",
        "f107a",
        "ap",
        "sigma_t",
        "anomalous_oxygen",
        "date_order",
    )
    return {name: getattr(arguments, name) for name in names}
