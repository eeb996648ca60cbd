"""From a sweep file or dict to a LightSweep, with every fault listed at once."""

from typing import Any

from tpmc.base.errors import TpmcError
from tpmc.table.schema import BANDS

from .document import Entry
from .optics import LightSweep, shares_of
from .sweep import Sweep
from .sweep_reader import (
    COMMON_KEYS,
    Readers,
    SweepSource,
    conflicts,
    is_for_light,
    keys_in,
    opened,
    parts_in,
    raise_any,
    read_keys,
    read_sweep,
)
from .values import Fault, Number

_SHARES: Readers = {"specular": Number(0, 1), "diffuse": Number(0, 1)}
_OPTICS: Readers = {**_SHARES, "reemit": Number(0, 1), "infrared": lambda entry: entry}


def read_any_sweep(source: SweepSource) -> Sweep:
    return (read_light_sweep if is_for_light(opened(source, "speed_ratio: 7")[0]) else read_sweep)(source)


def read_light_sweep(source: SweepSource) -> LightSweep:
    (root, name), faults = opened(source, "specular: 0.2"), list[Fault]()
    if {"speed_ratio", "alpha_e"} <= keys_in(root):
        raise TpmcError(f"{name}: has the keys of gas, so it is for 'tpmc run'; 'tpmc radiation --help' lists light's")
    values, places, written = _read_optics(root, {**_OPTICS, **COMMON_KEYS}, faults)
    if "materials" in values:
        parts, values["materials"] = parts_in(values["materials"], "specular: 0.05", faults), {}
        for part, (label, keys) in parts.items():
            own = values["materials"][part] = _read_optics(keys, _OPTICS, faults)[0]
            places[part, None] = label.place
            faults += _surplus(values | own, label, f"materials: {part}: ") if own else []
    faults += _surplus(values, written.get("diffuse") or written.get("infrared") or root, "")
    raise_any(faults + conflicts(values, written, name))
    return LightSweep(speed_ratio=(1.0,), alpha_e=(1.0,), **values, places=places)


def _read_optics(
    mapping: Entry, readers: Readers, faults: list[Fault]
) -> tuple[dict[str, Any], dict[Any, str], dict[str, Entry]]:
    """With the shares under `infrared` as keys of their own."""
    values, entries = read_keys(mapping, readers, faults)
    written = {key: own for key, (own, _) in entries.items()}
    places: dict[Any, str] = {key: own.place for key, own in written.items()}
    if infrared := values.pop("infrared", None):
        if infrared.pairs is None:
            faults.append(Fault(infrared, "infrared: takes shares, as in  infrared: {specular: 0.1, diffuse: 0.1}"))
        for key, share in read_keys(infrared, _SHARES, faults)[0].items():
            values[f"infrared_{key}"], places[f"infrared_{key}"] = share, places["infrared"]
    return values, places, written


def _surplus(keys: dict[str, Any], where: Entry, whose: str) -> list[Fault]:
    for band, (specular, diffuse) in zip(BANDS, shares_of(keys), strict=True):
        if specular + diffuse > 1 + 1e-9:
            shares = f"specular {specular:g} and diffuse {diffuse:g}"
            return [Fault(where, f"{whose}for {band} light, {shares} add up to over 1; give both, so that they do not")]
    return []
