"""Matches a sweep's materials to a mesh's parts."""

import unicodedata
from dataclasses import dataclass
from typing import Any

import numpy as np

from tpmc.base import limits
from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array
from tpmc.base.text import untypeset

from .mesh import Mesh
from .sweep import WALL_CHOICES, Sweep
from .sweep_reader import fault_list, unused_top_keys


@dataclass(frozen=True)
class Coats:
    """What each part of a mesh is made of."""

    materials: Array
    precedence: Array  # higher for a part that is named later under `materials`


def assign_materials(mesh: Mesh, sweep: Sweep) -> tuple[list[dict[str, Any]], Coats]:
    """The distinct sets of keys that parts override, and each part's place in that list."""
    faults = []
    overrides: dict[int, dict[str, Any]] = {}
    for name, own in sweep.materials.items():
        exact = [i for i, part in enumerate(mesh.part_names) if part == name]
        matches = exact or [i for i, part in enumerate(mesh.part_names) if _loosely(part) == _loosely(name)]
        place = sweep.places.get((name, None), "sweep")
        if len(matches) != 1:
            names = ", ".join(repr(part) for part in mesh.part_names[:100] if part)
            have = f"its parts are {names}" if names else "it has no named parts; give each part as a file"
            faults.append(f"{place}: materials: {mesh.name} has no part '{name}'; {have}")
        elif matches[0] in overrides:
            faults.append(f"{place}: materials: the part '{mesh.part_names[matches[0]]}' is given twice; keep one")
        else:
            overrides[matches[0]] = own

    of_part = [overrides.get(part, {}) for part in range(len(mesh.part_names))]
    # A single alpha_e may go unused, since the key is required.
    given = [key for key in sweep.places if key != "alpha_e" or len(sweep.alpha_e) > 1]
    for key in unused_top_keys({key: getattr(sweep, key) for key in WALL_CHOICES}, given, of_part):
        faults.append(f"{sweep.places[key]}: no part takes '{key}' from the top level, so it would have no effect")
    if faults:
        raise fault_list(faults)

    materials: list[dict[str, Any]] = []
    for own in of_part:
        if own not in materials:
            materials.append(own)
    if len(materials) > limits.MATERIALS:
        raise TpmcError(f"the sweep has {len(materials):,} materials, and the limit is {limits.MATERIALS:,}")
    precedence = np.zeros(len(of_part), int)
    precedence[list(overrides)] = 1 + np.arange(len(overrides))
    return materials, Coats(np.array([materials.index(own) for own in of_part], np.int32), precedence)


def _loosely(name: str) -> str:
    return unicodedata.normalize("NFC", untypeset(name)).casefold().strip()
