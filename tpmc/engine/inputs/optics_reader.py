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
    Section,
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
    root, _ = opened(source, example="speed_ratio: 7")
    return read_light_sweep(source) if is_for_light(root) else read_sweep(source)


def read_light_sweep(source: SweepSource) -> LightSweep:
    root, name = opened(source, example="specular: 0.2")
    if {"speed_ratio", "alpha_e"} <= keys_in(root):
        raise TpmcError(f"{name}: has the keys of gas, so it is for 'tpmc run'; 'tpmc radiation --help' lists light's")
    faults: list[Fault] = []
    top = _read_optics(root, {**_OPTICS, **COMMON_KEYS}, faults)
    places = top.places
    places |= {key: places["infrared"] for key in top.values if key.startswith("infrared_")}

    if "materials" in top.values:
        materials = {}
        for part, pair in parts_in(top.values["materials"], "specular: 0.05", faults).items():
            materials[part] = _read_optics(pair.value, _OPTICS, faults).values
            places[part, None] = pair.key.place
            if materials[part]:
                faults += _shares_over_one(top.values | materials[part], pair.key, whose=f"materials: {part}: ")
        top.values["materials"] = materials

    where = top.keys.get("diffuse") or top.keys.get("infrared") or root
    faults += _shares_over_one(top.values, where, whose="")
    raise_any(faults + conflicts(top, name))
    # A Sweep requires these two, and light never reads them.
    return LightSweep(speed_ratio=(1.0,), alpha_e=(1.0,), **top.values, places=places)


def _read_optics(mapping: Entry, readers: Readers, faults: list[Fault]) -> Section:
    """Reads a mapping, and makes the shares under `infrared` into keys such as `infrared_diffuse`."""
    section = read_keys(mapping, readers, faults)
    infrared = section.values.pop("infrared", None)
    if infrared is not None:
        if infrared.pairs is None:
            faults.append(Fault(infrared, "infrared: takes shares, as in  infrared: {specular: 0.1, diffuse: 0.1}"))
        for key, share in read_keys(infrared, _SHARES, faults).values.items():
            section.values[f"infrared_{key}"] = share
    return section


def _shares_over_one(keys: dict[str, Any], where: Entry, whose: str) -> list[Fault]:
    for band, (specular, diffuse) in zip(BANDS, shares_of(keys), strict=True):
        if specular + diffuse > 1 + 1e-9:
            shares = f"specular {specular:g} and diffuse {diffuse:g}"
            return [Fault(where, f"{whose}for {band} light, {shares} add up to over 1; give both, so that they do not")]
    return []
