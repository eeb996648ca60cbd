"""What a result rests on, as plain data that travels with it.

Assumptions are a dict of numbers and text, whose keys are mostly the names of the options. A CSV file cannot hold
them without troubling its readers, so they go into a *companion* file beside it, as JSON.
"""

import hashlib
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from . import limits
from .errors import TpmcError, warn
from .files import atomically, check_writable
from .text import decode
from .unpacking import read_bytes
from .version import __version__

Assumptions = dict[str, Any]

COMPANION_SUFFIX = ".tpmc.json"
_MODEL_NAMES = {"dria": "DRIA", "cll": "CLL", "maxwell": "Maxwell"}
# How each of the walls' settings is put into words.
_WALL_WORDING = {
    "alpha_e": "alpha_e {}",
    "sigma_t": "sigma_t {}",
    "roughness": "roughness {}",
    "sticking": "sticking {}",
    "surface_mass": "on atoms of {} u",
    "langmuir_constant": "a Langmuir constant of {} per pascal",
    "wall_temperature": "at {} K",
    "gas_temperature": "in gas at {} K",
    "own_walls": "but for the walls of {}",
}
_UNITS = {"mass": " kg", "area": " m^2", "specific_impulse": " s"}


def with_version(assumptions: Mapping[str, Any]) -> Assumptions:
    """As plain numbers and text, less those that are None, and with the version of tpmc."""
    plain = {name: value.item() if isinstance(value, np.generic) else value for name, value in assumptions.items()}
    return {name: value for name, value in plain.items() if value is not None} | {"tpmc_version": __version__}


def wall_model_name(model: str, energy: str | None) -> str:
    """An alpha_e means nothing without its model, and under DRIA without its rule for the energy."""
    name = _MODEL_NAMES.get(model, model)
    return f"{name} by the {energy} rule" if model == "dria" else name


def in_words(assumptions: Mapping[str, Any]) -> dict[str, str]:
    """A few labelled lines."""
    rest = dict(assumptions)
    lines = {}
    if "mesh" in rest:
        lines["mesh"] = str(rest.pop("mesh"))
    if "model" in rest:
        model = wall_model_name(rest.pop("model"), rest.pop("energy", None))
        settings = [words.format(_spelled(rest.pop(name))) for name, words in _WALL_WORDING.items() if name in rest]
        lines["walls"] = ", ".join([model, *settings])
    if "atmosphere" in rest:
        lines["air"] = str(rest.pop("atmosphere"))
        if "anomalous_oxygen" in rest:
            lines["air"] += f", {'with' if rest.pop('anomalous_oxygen') else 'without'} anomalous oxygen"
        if "place" in rest:
            lines["air"] += f", {rest.pop('place')}"
    version = rest.pop("tpmc_version", "of an unknown version")
    lines |= {name: _spelled(value) + _unit(name, value) for name, value in rest.items()}
    return lines | {"version": f"tpmc {version}"}


def _unit(name: str, value: Any) -> str:
    return "" if isinstance(value, str) else _UNITS.get(name, "")


def _spelled(value: Any) -> str:
    if isinstance(value, Mapping):
        return " and ".join(f"{_spelled(each)} for {name}" for name, each in value.items())
    if isinstance(value, list):
        return " and ".join(map(_spelled, value))
    return f"{value:g}" if isinstance(value, float) else str(value)


def companion_of(path: Path) -> Path:
    return path.with_name(path.name + COMPANION_SUFFIX)


def check_writable_with_companion(path: Path, inputs: Iterable[object]) -> None:
    inputs = list(inputs)
    check_writable(path, inputs)
    check_writable(companion_of(path), inputs)


def write_companion(path: Path, assumptions: Assumptions) -> None:
    """For a file that has just been written. Its hash tells later whether the two still belong together."""
    content = {"file": path.name, "sha256": _sha256(path), "assumptions": assumptions}
    with atomically(companion_of(path)) as temporary:
        temporary.write_text(json.dumps(content, indent=2, default=_as_plain_data) + "\n", encoding="ascii")


def read_companion(path: Path) -> Assumptions:
    """Nothing, if the file has no companion that belongs to it."""
    companion = companion_of(path)
    if not companion.exists():
        return {}
    try:
        content = json.loads(decode(read_bytes(companion, limits.COMPANION)))
        if content["sha256"] == _sha256(path):
            return dict(content["assumptions"].items())
        warn(f"{companion}: is ignored, because {path.name} has changed since the two were written")
    except (TpmcError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        warn(f"{companion}: is ignored, because it is damaged")
    return {}


def _as_plain_data(value: Any) -> Any:
    return np.asarray(value).tolist()


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
