"""From a sweep file or dict to a Sweep, with every fault listed at once."""

import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from tpmc.base import defaults, limits
from tpmc.base.errors import TpmcError, warn
from tpmc.base.files import PathLike
from tpmc.base.text import plain_name
from tpmc.table.schema import OPTIONAL_AXES

from . import document
from .document import Entry
from .hinge_reader import hinges
from .sweep import METRES_PER_UNIT, WALL_KEYS, WALL_NUMBERS, Sweep, keys_used
from .values import Fault, Number, Pair, body_axes, choice, keyed, point, repeated, switch, whole

SweepSource = PathLike | Mapping[str, Any] | Sweep
Readers = Mapping[str, Callable[[Entry], Any]]

_FRACTION = Number(0, 1)
_SIGMA = Number(0, 2)
_SLOPE = Number(0, 2)
_KELVIN = Number(1, 1e5)
_SIZE = Number(1e-12, 1e12)
_PART_KEYS: Readers = {
    "model": choice("dria", "cll", "maxwell"),
    "energy": choice("kinetic", "flux", "molecule"),
    "repeat_hits": choice("progressive", "frozen"),
    "alpha_e": _FRACTION,
    "sigma_t": _SIGMA,
    "wall_temperature": _KELVIN,
    "roughness": _SLOPE,
    "sticking": _FRACTION,
}
COMMON_KEYS: Readers = {
    "attack": Number().axis,
    "sideslip": Number().axis,
    "tolerance": Number(1e-5, 0.5),
    "particles": whole(1, limits.PARTICLES),
    "max_hits": whole(1, limits.HITS),
    "seed": whole(0, 2**63 - 1),
    "units": choice(*METRES_PER_UNIT),
    "scale": _SIZE,
    "axes": body_axes,
    "moment_centre": point,
    "reference_area": _SIZE,
    "reference_length": _SIZE,
    "hinges": hinges,
    "materials": lambda entry: entry,  # read once the top level is known
}
GAS_KEYS: Readers = {
    **_PART_KEYS,
    "speed_ratio": Number(0.05, 1000).axis,
    "alpha_e": _FRACTION.axis,
    "sigma_t": _SIGMA.axis,
    "wall_temperature": _KELVIN.axis,
    "roughness": _SLOPE.axis,
    "rarefaction": Number(0, limits.RAREFACTION).axis,
    "viscosity_exponent": Number(0.5, 1),
    "gas_temperature": _KELVIN,
    "method": choice("auto", "direct", "shared", "panel"),
    "shadowing": switch,
}
_USED_BY = {"energy": "DRIA", "repeat_hits": "DRIA with kinetic or flux energy", "sigma_t": "CLL"}
_NOT_FOR_PANELS = ("roughness", "sticking", "rarefaction")
_STEEPEST_CHECKED = 1.0  # roughness, up to which the model is true to 2 %
_DENSEST_CHECKED = 0.1  # rarefaction, up to which the drag is true to about 1 %
_MOST_FAULTS_SHOWN = 50


@dataclass(frozen=True)
class Section:
    """A mapping that has been read: the sweep's top level, or one part's keys."""

    values: dict[str, Any]  # of the keys that have no fault
    pairs: dict[str, Pair]  # of every known key

    @property
    def keys(self) -> dict[str, Entry]:
        return {name: pair.key for name, pair in self.pairs.items()}

    @property
    def places(self) -> dict[Any, str]:
        return {name: pair.key.place for name, pair in self.pairs.items()}


@dataclass(frozen=True)
class Placement:
    """Settings of the mesh that flags or keywords give, in place of the sweep's."""

    units: str | None = None
    scale: float | None = None
    axes: str | Sequence[str] | None = None

    def applied_to(self, sweep: Sweep) -> Sweep:
        axes = self.axes.replace(",", " ").split() if isinstance(self.axes, str) else self.axes
        settings = {"units": self.units, "scale": self.scale, "axes": axes}
        given = {key: value for key, value in settings.items() if value is not None}
        faults: list[Fault] = []
        values = read_keys(document.from_python(given), COMMON_KEYS, faults).values
        if faults:
            raise fault_list(map(str, faults))
        return replace(sweep, **values)


def opened(source: SweepSource, example: str) -> tuple[Entry, str]:
    """A sweep's top level, and its name in messages."""
    if isinstance(source, str | os.PathLike):
        root = document.from_file(Path(source))
        name = str(source)
    else:
        root = document.from_python(source)
        name = "sweep"
    if root.pairs is None:
        raise TpmcError(f"{root.place}: a sweep is lines of 'key: value', such as '{example}'")
    return root, name


def keys_in(root: Entry) -> set[str]:
    return {plain_name(key.text or "") for key, _ in root.pairs or []}


def is_for_light(root: Entry) -> bool:
    keys = keys_in(root)
    return not keys.isdisjoint({"specular", "diffuse", "reemit"}) and keys.isdisjoint(GAS_KEYS)


def read_sweep(source: SweepSource) -> Sweep:
    if isinstance(source, Sweep):
        return source
    root, name = opened(source, example="speed_ratio: 7")
    if is_for_light(root):
        raise TpmcError(f"{name}: has the keys of light, so it is for 'tpmc radiation'")
    faults: list[Fault] = []
    top = read_keys(root, {**GAS_KEYS, **COMMON_KEYS}, faults)
    places = top.places
    for key in ("speed_ratio", "alpha_e"):
        if key not in top.pairs:
            faults.append(Fault(Entry(name), f"'{key}' is required and is missing"))
    if "materials" in top.values:
        top.values["materials"] = _read_materials(top.values, places, faults)
    raise_any(faults + _wall_conflicts(top) + _panel_conflicts(top) + _gas_conflicts(top) + conflicts(top, name))

    lists_and_ranges = [key for key, pair in top.pairs.items() if pair.value.text is None]
    optional_axes = tuple(key for key in OPTIONAL_AXES if key in lists_and_ranges)
    if "particles" in top.values:
        top.values["method"] = "direct"
    sweep = Sweep(**top.values, optional_axes=optional_axes, places=places)
    _warn_of_far_values(sweep)
    return sweep


def _warn_of_far_values(sweep: Sweep) -> None:
    steepest = max([*sweep.roughness, *(material.get("roughness", 0) for material in sweep.materials.values())])
    if steepest > _STEEPEST_CHECKED:
        warn(
            f"a roughness of {steepest:g} is an rms slope of over 45 degrees, where the model's drag may be 2 to 3 % "
            "from that of an explicit rough surface"
        )
    warn_if_dense(sweep.rarefaction[-1])


def warn_if_dense(rarefaction: float) -> None:
    if rarefaction > _DENSEST_CHECKED:
        warn(
            f"at a rarefaction of {rarefaction:.2g} the drag may be 3 % from that of DSMC, and the heat in a cavity "
            f"10 %; up to {_DENSEST_CHECKED:g} the drag is within about 1 %"
        )


def raise_any(faults: list[Fault]) -> None:
    if faults:
        faults.sort(key=lambda fault: fault.entry.line or math.inf)
        raise fault_list(f"{fault.entry.place}: {fault}" for fault in faults)


def fault_list(messages: Iterable[str]) -> TpmcError:
    lines = list(messages)
    if len(lines) == 1:
        return TpmcError(lines[0])
    more = ["..."] if len(lines) > _MOST_FAULTS_SHOWN else []
    return TpmcError("\n  ".join([f"{len(lines)} faults:", *lines[:_MOST_FAULTS_SHOWN], *more]))


def read_keys(mapping: Entry, readers: Readers, faults: list[Fault]) -> Section:
    """Reads each key with its reader, and adds to `faults`."""
    pairs = keyed(mapping, readers, faults)
    values = {}
    for key, pair in pairs.items():
        try:
            values[key] = readers[key](pair.value)
        except Fault as fault:
            faults.append(Fault(fault.entry, f"{key}: {fault}"))
    return Section(values, pairs)


def parts_in(materials: Entry, example_keys: str, faults: list[Fault]) -> dict[str, Pair]:
    """The name and the keys of each part under `materials`."""
    example = "as in  materials: {panels: {" + example_keys + "}}"
    if materials.pairs is None:
        faults.append(Fault(materials, f"materials: takes part names, each with its wall keys, {example}"))
    parts: dict[str, Pair] = {}
    for name, keys in materials.pairs or []:
        if not name.text or keys.pairs is None:
            faults.append(Fault(name, f"materials: a part takes a name and wall keys, {example}"))
        elif name.text in parts:
            faults.append(repeated(name, parts[name.text].key))
        else:
            parts[name.text] = Pair(name, keys)
    return parts


def _read_materials(top: dict[str, Any], places: dict[Any, str], faults: list[Fault]) -> dict[str, dict[str, Any]]:
    """The keys that each part sets for itself. Adds to `places` and `faults`."""
    materials = {}
    for part, pair in parts_in(top["materials"], "alpha_e: 0.9", faults).items():
        section = read_keys(pair.value, _PART_KEYS, faults)
        materials[part] = section.values
        places[part, None] = pair.key.place
        all_were_read = len(section.values) == len(section.pairs)
        if all_were_read:
            wall = top | section.values
            faults += [_unused(section.keys[key], key) for key in section.values if not _uses(wall, key)]
    return materials


def _uses(wall: Mapping[str, Any], key: str) -> bool:
    model = wall.get("model", defaults.SWEEP.model)
    energy = wall.get("energy", defaults.SWEEP.energy)
    # The `molecule` rule accommodates at every hit, so to say so is no contradiction.
    return key in keys_used(model, energy) or (model == "dria" and wall.get(key) == "progressive")


def unused_top_keys(top: Mapping[str, Any], given: Iterable[str], materials: Iterable[Mapping[str, Any]]) -> list[str]:
    """The wall keys among `given` that none of these materials takes from the top level."""
    materials = list(materials)

    def is_taken(key: str) -> bool:
        return any(key not in material and _uses({**top, **material}, key) for material in materials)

    return [key for key in given if key in WALL_KEYS and not is_taken(key)]


def _unused(written: Entry, key: str) -> Fault:
    return Fault(written, f"'{key}' is used only by {_USED_BY[key]}; remove it, or change the model")


def _wall_conflicts(top: Section) -> list[Fault]:
    model_is_unreadable = any(key in top.pairs and key not in top.values for key in ("model", "energy"))
    if model_is_unreadable:
        return []
    materials: list[dict[str, Any]] = [{}, *top.values.get("materials", {}).values()]
    return [_unused(top.keys[key], key) for key in unused_top_keys(top.values, top.pairs, materials)]


def _panel_conflicts(top: Section) -> list[Fault]:
    if top.values.get("method") != "panel":
        return []
    walls = [top.values, *top.values.get("materials", {}).values()]
    used = [key for key in _NOT_FOR_PANELS if any(np.any(wall.get(key, 0)) for wall in walls)]
    message = "the panel method has no closed form for '{}'; remove 'method', so that particles are traced"
    return [Fault(top.keys["method"], message.format(key)) for key in used]


def _gas_conflicts(top: Section) -> list[Fault]:
    if "rarefaction" in top.pairs and "rarefaction" not in top.values:  # which has its own fault
        return []
    has_collisions = any(top.values.get("rarefaction", ()))
    if "viscosity_exponent" in top.pairs and not has_collisions:
        return [
            Fault(top.keys["viscosity_exponent"], "'viscosity_exponent' is used only with a rarefaction; remove it")
        ]
    if has_collisions and top.values.get("max_hits") == 1:
        return [Fault(top.keys["max_hits"], "collisions happen after the first hit, so 'max_hits' must be over 1")]
    return []


def conflicts(top: Section, name: str) -> list[Fault]:
    """Keys that contradict each other, and tables that would be too large."""
    values = top.values
    written = top.keys
    faults = []
    method = values.get("method", "auto")
    if "particles" in written and "tolerance" in written:
        faults.append(Fault(written["particles"], "'particles' and 'tolerance' both say when to stop; keep one"))
    if "particles" in written and method in ("shared", "panel"):
        faults.append(Fault(written["particles"], f"'particles' needs the direct method, not {method}; remove one"))
    if "shadowing" in written and method != "panel":
        faults.append(Fault(written["shadowing"], "'shadowing' is used only by 'method: panel'; remove it"))
    if "max_hits" in written and method == "panel":
        faults.append(Fault(written["max_hits"], "'max_hits' is not used by 'method: panel'; remove it"))

    axes = ("attack", "sideslip", "speed_ratio", *WALL_NUMBERS, "rarefaction")
    poses = math.prod(len(hinge.angle) for hinge in values.get("hinges", {}).values())
    if poses > limits.POSES:
        faults.append(Fault(written["hinges"], f"the hinges make {poses:,} poses, and the limit is {limits.POSES:,}"))
    cells = poses * math.prod(len(values[key]) for key in axes if key in values)
    if cells > limits.CELLS:
        faults.append(Fault(Entry(name), f"the axes make {cells:.3g} cells, and the limit is {limits.CELLS:,}"))
    return faults
