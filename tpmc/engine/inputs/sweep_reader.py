"""From a sweep file or dict to a Sweep, with every fault listed at once."""

import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from tpmc.base import limits
from tpmc.base.errors import TpmcError
from tpmc.base.files import PathLike
from tpmc.base.text import plain_name

from . import document
from .document import Entry
from .hinge_reader import hinges
from .sweep import METRES_PER_UNIT, WALL_CHOICES, WALL_NUMBERS, Sweep, keys_used
from .values import Fault, Number, body_axes, choice, keyed, point, repeated, switch, whole

SweepSource = PathLike | Mapping[str, Any]
Readers = Mapping[str, Callable[[Entry], Any]]

_FRACTION, _SIGMA, _KELVIN, _SIZE = Number(0, 1), Number(0, 2), Number(1, 1e5), Number(1e-12, 1e12)
_PART_KEYS: Readers = {
    "model": choice("dria", "cll", "maxwell"),
    "energy": choice("kinetic", "flux", "molecule"),
    "repeat_hits": choice("progressive", "frozen"),
    "alpha_e": _FRACTION,
    "sigma_t": _SIGMA,
    "wall_temperature": _KELVIN,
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
    "materials": lambda entry: entry,
}
GAS_KEYS: Readers = {
    **_PART_KEYS,
    "speed_ratio": Number(0.05, 1000).axis,
    "alpha_e": _FRACTION.axis,
    "sigma_t": _SIGMA.axis,
    "wall_temperature": _KELVIN.axis,
    "gas_temperature": _KELVIN,
    "method": choice("auto", "direct", "shared", "panel"),
    "shadowing": switch,
}
_USED_BY = {"energy": "DRIA", "repeat_hits": "DRIA with kinetic or flux energy", "sigma_t": "CLL"}
_MOST_FAULTS_SHOWN = 50


@dataclass(frozen=True)
class Placement:
    """Settings of the mesh that flags or keywords give, in place of the sweep's."""

    units: str | None = None
    scale: float | None = None
    axes: str | Sequence[str] | None = None

    def applied_to(self, sweep: Sweep) -> Sweep:
        axes = self.axes.replace(",", " ").split() if isinstance(self.axes, str) else self.axes
        given = {key: value for key, value in (asdict(self) | {"axes": axes}).items() if value is not None}
        faults: list[Fault] = []
        values = read_keys(document.from_python(given), COMMON_KEYS, faults)[0]
        if faults:
            raise fault_list(map(str, faults))
        return replace(sweep, **values)


def opened(source: SweepSource, example: str) -> tuple[Entry, str]:
    """A sweep's top level, and its name in messages."""
    if isinstance(source, str | os.PathLike):
        root, name = document.from_file(Path(source)), str(source)
    else:
        root, name = document.from_python(source), "sweep"
    if root.pairs is None:
        raise TpmcError(f"{root.place}: a sweep is lines of 'key: value', such as '{example}'")
    return root, name


def keys_in(root: Entry) -> set[str]:
    return {plain_name(key.text or "") for key, _ in root.pairs or []}


def is_for_light(root: Entry) -> bool:
    return bool(keys_in(root) & {"specular", "diffuse", "reemit"}) and not keys_in(root) & GAS_KEYS.keys()


def read_sweep(source: SweepSource) -> Sweep:
    (root, name), faults = opened(source, "speed_ratio: 7"), list[Fault]()
    if is_for_light(root):
        raise TpmcError(f"{name}: has the keys of light, so it is for 'tpmc radiation'")
    values, entries = read_keys(root, {**GAS_KEYS, **COMMON_KEYS}, faults)
    places: dict[Any, str] = {key: written.place for key, (written, _) in entries.items()}
    for key in ("speed_ratio", "alpha_e"):
        if key not in entries:
            faults.append(Fault(Entry(name), f"'{key}' is required and is missing"))
    if "materials" in values:
        values["materials"] = _read_materials(values["materials"], values, places, faults)
    written = {key: own for key, (own, _) in entries.items()}
    raise_any(faults + _wall_conflicts(values, written) + conflicts(values, written, name))

    swept = tuple(key for key in WALL_NUMBERS[1:] if key in entries and entries[key][1].text is None)
    if "particles" in values:
        values["method"] = "direct"
    return Sweep(**values, optional_axes=swept, places=places)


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


def read_keys(
    mapping: Entry, readers: Readers, faults: list[Fault]
) -> tuple[dict[str, Any], dict[str, tuple[Entry, Entry]]]:
    entries = keyed(mapping, readers, faults)
    values = {}
    for key, (_, entry) in entries.items():
        try:
            values[key] = readers[key](entry)
        except Fault as fault:
            faults.append(Fault(fault.entry, f"{key}: {fault}"))
    return values, entries


def parts_in(entry: Entry, keys: str, faults: list[Fault]) -> dict[str, tuple[Entry, Entry]]:
    """The name and the keys of each part under `materials`. `keys` is an example."""
    example = f"as in  materials: {{panels: {{{keys}}}}}"
    if entry.pairs is None:
        faults.append(Fault(entry, f"materials: takes part names, each with its wall keys, {example}"))
    parts: dict[str, tuple[Entry, Entry]] = {}
    for name, own in entry.pairs or []:
        if not name.text or own.pairs is None:
            faults.append(Fault(name, f"materials: a part takes a name and wall keys, {example}"))
        elif name.text in parts:
            faults.append(repeated(name, parts[name.text][0]))
        else:
            parts[name.text] = name, own
    return parts


def _read_materials(
    entry: Entry, top: dict[str, Any], places: dict[Any, str], faults: list[Fault]
) -> dict[str, dict[str, Any]]:
    materials: dict[str, dict[str, Any]] = {}
    for part, (name, keys) in parts_in(entry, "alpha_e: 0.9", faults).items():
        own, entries = read_keys(keys, _PART_KEYS, faults)
        materials[part], places[part, None] = own, name.place
        if len(own) == len(entries):
            faults += [_unused(entries[key][0], key) for key in own if not _uses(top | own, key)]
    return materials


def _uses(keys: Mapping[str, Any], key: str) -> bool:
    model, energy = keys.get("model", "dria"), keys.get("energy", "kinetic")
    # The `molecule` rule accommodates at every hit, so to say so is no contradiction.
    return key in keys_used(model, energy) or (model == "dria" and keys.get(key) == "progressive")


def unused_top_keys(top: Mapping[str, Any], given: Iterable[str], materials: Iterable[Mapping[str, Any]]) -> list[str]:
    """The wall keys among `given` that none of these materials takes from the top level."""
    materials = list(materials)
    return [
        key
        for key in given
        if key in (*WALL_CHOICES, *WALL_NUMBERS)
        and not any(key not in own and _uses({**top, **own}, key) for own in materials)
    ]


def _unused(written: Entry, key: str) -> Fault:
    return Fault(written, f"'{key}' is used only by {_USED_BY[key]}; remove it, or change the model")


def _wall_conflicts(values: dict[str, Any], written: dict[str, Entry]) -> list[Fault]:
    if not all(key in values for key in ("model", "energy") if key in written):
        return []
    materials: list[dict[str, Any]] = [{}, *values.get("materials", {}).values()]
    return [_unused(written[key], key) for key in unused_top_keys(values, written, materials)]


def conflicts(values: dict[str, Any], written: dict[str, Entry], name: str) -> list[Fault]:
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

    axes = ("attack", "sideslip", "speed_ratio", *WALL_NUMBERS)
    poses = math.prod(len(hinge.angle) for hinge in values.get("hinges", {}).values())
    if poses > limits.POSES:
        faults.append(Fault(written["hinges"], f"the hinges make {poses:,} poses, and the limit is {limits.POSES:,}"))
    cells = poses * math.prod(len(values[key]) for key in axes if key in values)
    if cells > limits.CELLS:
        faults.append(Fault(Entry(name), f"the axes make {cells:.3g} cells, and the limit is {limits.CELLS:,}"))
    return faults
