"""The groups of options that commands share. Each is declared once, under the names of the Python keywords."""

from argparse import ArgumentTypeError, BooleanOptionalAction, Namespace
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any

from tpmc.base import defaults

Add = Callable[..., object]  # a parser's add_argument

_GAS_AXES = ("speed_ratio", "alpha_e", "sigma_t", "wall_temperature", "roughness", "rarefaction")


def given(arguments: Namespace, but_for: Collection[str] = ()) -> dict[str, Any]:
    """The options that the user gave, as keywords for the command's function."""
    left_out = ("command", "quiet", "hinge", *but_for)
    keywords = {name: value for name, value in vars(arguments).items() if name not in left_out and value is not None}
    return keywords | dict(getattr(arguments, "hinge", ()))


# What an option's text may be.


def numbers(text: str) -> list[float]:
    try:
        return [float(number) for number in text.split(",")]
    except ValueError:
        raise ArgumentTypeError(f"'{text}' is not three numbers such as 0.1,0,0") from None


def alpha_rule(text: str) -> float | str:
    if text.lower() in ("sesam", "langmuir", "goodman"):
        return text.lower()
    try:
        return float(text)
    except ValueError:
        raise ArgumentTypeError(f"'{text}' is not a number, sesam, langmuir or goodman") from None


def _alpha_rules(text: str) -> float | str | dict[str, float | str]:
    if "=" not in text:
        return alpha_rule(text)
    rules: dict[str, float | str] = {}
    for item in text.split(","):
        name, _, rule = item.rpartition("=")
        species = name.strip() or "others"
        if species in rules:
            raise ArgumentTypeError(f"'{text}' has two values for {species}; write it as 0.85,He=0.4")
        rules[species] = alpha_rule(rule.strip())
    return rules


def _gpu_numbers(text: str) -> list[int]:
    try:
        return [int(number) for number in text.split(",")]
    except ValueError:
        raise ArgumentTypeError(f"'{text}' is not a list of GPU numbers such as 0,1") from None


def _hinge_angle(text: str) -> tuple[str, float]:
    name, _, angle = text.partition("=")
    try:
        return f"{name.lower().replace('-', '_')}_angle", float(angle)
    except ValueError:
        raise ArgumentTypeError(f"'{text}' is not a hinge and its angle, such as array=30") from None


def numbers_by_name(add: Add, meanings: Mapping[str, tuple[str, str]]) -> None:
    """An option that takes one number for each keyword, which comes with its unit and its help."""
    for name, (unit, meaning) in meanings.items():
        add(f"--{name.replace('_', '-')}", type=float, metavar=unit, help=meaning)


def quiet(add: Add) -> None:
    add("-q", "--quiet", action="store_true", help="print only warnings and errors")


# Meshes, and tracing them.


def meshes(add: Add) -> None:
    add("meshes", nargs="+", type=Path, metavar="MESH", help="such as STL, STEP, 3MF or GLB; several make one body")


def placement(add: Add) -> None:
    units = ("m", "cm", "mm", "in", "ft")
    add("--units", type=str.lower, choices=units, help="of the mesh; overrides the file's and the sweep's")
    add("--scale", type=float, metavar="FACTOR", help="multiplies a mesh that is not to scale")
    add("--axes", metavar="-x,-y,+z", help="the mesh's axes that point forward, right and down")


def processors(add: Add) -> None:
    add("--threads", type=int, metavar="N", help="CPU threads (default: all)")
    add("--devices", type=_gpu_numbers, metavar="0,1", help="the GPUs to use (default: all)")


def backend(add: Add) -> None:
    add(
        "--backend", type=str.lower, choices=("auto", "cuda", "cpu"), default="auto", help="auto takes a GPU that works"
    )
    processors(add)
    quiet(add)


def tracing(add: Add) -> None:
    meshes(add)
    add("--sweep", required=True, type=Path, metavar="SWEEP.yaml", help="the attitudes, speeds and walls")
    placement(add)
    backend(add)


# Tables.


def table_file(add: Add) -> None:
    add("table", type=Path, metavar="TABLE.h5")


def gas_axis_values(add: Add) -> None:
    numbers_by_name(add, {name: ("VALUE", f"hold {name} at this value") for name in _GAS_AXES})


def axis_values(add: Add) -> None:
    numbers_by_name(add, {name: ("VALUE", f"hold {name} at this value") for name in ("attack", "sideslip")})
    gas_axis_values(add)
    add("--band", type=str.lower, choices=("visible", "infrared"), help="of a radiation table")
    hinges(add)


def hinges(add: Add) -> None:
    meaning = "hold a hinge at this angle; also written as in --array-angle 30"
    add("--hinge", type=_hinge_angle, action="append", default=[], metavar="NAME=DEG", help=meaning)


# The surface.


def walls(add: Add, default_temperature: float | None = None) -> None:
    meaning = None if default_temperature is None else f"default: {default_temperature:g}"
    add("--wall-temperature", required=default_temperature is None, type=float, metavar="K", help=meaning)
    add("--sigma-t", type=float, metavar="VALUE", help="for a table with a sigma_t axis; of the clean surface")
    add("--roughness", type=float, metavar="M", help="for a table with a roughness axis; the rms slope")


def accommodation(add: Add, default_rule: str | None = None) -> None:
    meaning = "a number, sesam, langmuir or goodman; by species as in 0.85,He=0.4,H=goodman"
    if default_rule:
        meaning += f" (default: {default_rule})"
    add("--alpha-e", required=default_rule is None, type=_alpha_rules, metavar="VALUE", help=meaning)
    constants = {
        "surface_mass": ("U", f"of the clean surface's atoms, for those models (default: {defaults.SURFACE_MASS:g})"),
        "langmuir_constant": ("K", f"per pascal, for langmuir (default: {defaults.LANGMUIR_CONSTANT:g})"),
    }
    numbers_by_name(add, constants)


# The atmosphere.


def space_weather(add: Add, required: bool) -> None:
    add(
        "--space-weather",
        required=required,
        type=Path,
        metavar="SW-All.csv",
        help="CelesTrak's indices, as .csv or .txt",
    )
    meaning = "run NRLMSISE-00 in its storm mode, on that file's three-hourly ap"
    add("--three-hourly-ap", action="store_true", help=meaning)


def indices(add: Add) -> None:
    """From a file, or given outright."""
    space_weather(add, required=False)
    meanings = {
        "f107": ("F", "in place of that file: the day before's F10.7"),
        "f107a": ("F", "its 81-day mean"),
        "ap": ("A", "the daily Ap"),
    }
    numbers_by_name(add, meanings)


def anomalous_oxygen(add: Add, default: bool) -> None:
    meaning = f"NRLMSISE-00's hot oxygen, which counts above 500 km (default: {'included' if default else 'left out'})"
    add("--anomalous-oxygen", action=BooleanOptionalAction, default=default, help=meaning)


def density_model(add: Add) -> None:
    meaning = f"the model of density (default: {defaults.ATMOSPHERE})"
    add("--atmosphere", type=str.lower, choices=("nrlmsise00", "jb2008"), help=meaning)
    add("--solfsmy", type=Path, metavar="SOLFSMY.TXT", help="JB2008's solar indices")
    add("--dtcfile", type=Path, metavar="DTCFILE.TXT", help="JB2008's storm indices")


# Tracks and orbits.


def date_order(add: Add) -> None:
    add("--date-order", choices=("dmy", "mdy"), help="how to read a date such as 05/11/2024")


def retrieval(add: Add) -> None:
    walls(add)
    indices(add)
    anomalous_oxygen(add, defaults.RETRIEVAL.anomalous_oxygen)
    add("--along-track", action="store_true", help="solve from ax alone, as where a bias is left in ay or az")
    date_order(add)
    quiet(add)


def decay(add: Add, needs_space_weather: bool) -> None:
    add("--object", metavar="NORAD_ID", help="for a file with several, such as 25544 or A0123")
    add("--mass", required=True, type=float, metavar="KG")
    add("--area", type=float, metavar="M2", help="a fixed cross-section, in place of a table")
    add("--table", type=Path, metavar="TABLE.h5", help="for the dynamic area and the physical drag coefficient")
    add("--attitude", type=str.lower, choices=("ram", "tumble", "magnetic", "gravity"), help="with a table")
    add("--axis", metavar="+x", help="the body axis that it holds along the flight, field or nadir (default: +x)")
    hinges(add)
    accommodation(add, defaults.DECAY.alpha_e)
    walls(add, defaults.DECAY.wall_temperature)
    space_weather(add, required=needs_space_weather)
    density_model(add)
    anomalous_oxygen(add, defaults.DECAY.anomalous_oxygen)
    quiet(add)
