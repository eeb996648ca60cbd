"""Matches a sweep's materials to a mesh's parts."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tpmc.base import limits
from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array

from .mesh import Mesh
from .optics import OPTICAL_KEYS
from .part_names import PartNames
from .sweep import WALL_CHOICES, Sweep
from .sweep_reader import fault_list, unused_top_keys


@dataclass(frozen=True)
class Coats:
    """What each part of a mesh is made of."""

    materials: Array
    precedence: Array  # higher for a part that is named later under `materials`


def assign_materials(mesh: Mesh, sweep: Sweep) -> tuple[Mesh, list[dict[str, Any]], Coats]:
    """The mesh with its parts cut to fit, the distinct sets of keys that parts override, and each part's among them."""
    owners, faults = _owners(mesh, sweep)
    mesh, owner_of_part = _split(mesh, owners)
    given_keys = [*sweep.materials.values(), {}]
    of_part = [given_keys[owner] for owner in owner_of_part]
    # A single alpha_e may go unused, since the key is required.
    given = [key for key in sweep.places if key != "alpha_e" or len(sweep.alpha_e) > 1]
    overridden = [key for key in given if key in OPTICAL_KEYS and all(key in own for own in of_part)]
    for key in overridden + unused_top_keys({key: getattr(sweep, key) for key in WALL_CHOICES}, given, of_part):
        faults.append(f"{sweep.places[key]}: no part takes '{key}' from the top level, so it would have no effect")
    if faults:
        raise fault_list(faults)

    materials: list[dict[str, Any]] = []
    for own in of_part:
        if own not in materials:
            materials.append(own)
    if len(materials) > limits.MATERIALS:
        raise TpmcError(f"the sweep has {len(materials):,} materials, and the limit is {limits.MATERIALS:,}")
    return mesh, materials, Coats(np.array([materials.index(own) for own in of_part], np.int32), owner_of_part + 1)


def _owners(mesh: Mesh, sweep: Sweep) -> tuple[Array, list[str]]:
    """The key under `materials` that each piece follows, or -1. A name beats a pattern, and then the narrower wins."""
    sizes, names = np.bincount(mesh.pieces, minlength=len(mesh.piece_names)), PartNames(mesh)
    places, claims, faults = [sweep.places.get((key, None), "sweep") for key in sweep.materials], [], []
    for number, key in enumerate(sweep.materials):
        if (match := names.find(key)) is None:
            faults.append(f"{places[number]}: materials: {names.lack_of(key)}")
        else:
            claims.append((not match.is_pattern, -sizes[match.pieces].sum(), number, key, match.pieces))
    owners = np.full(len(sizes), -1)
    for *_, number, _, pieces in sorted(claims):
        owners[pieces] = number
    for *_, number, key, pieces in claims:
        if not np.any(owners[pieces] == number):
            other = list(sweep.materials)[owners[pieces[0]]]
            faults.append(f"{places[number]}: materials: all of '{key}' is given twice, also as '{other}'; keep one")
    return owners, faults


def _split(mesh: Mesh, owners: Array) -> tuple[Mesh, Array]:
    """So that each part has one owner."""
    part_of_piece, count = np.full(len(owners), -1), owners.max() + 2
    part_of_piece[mesh.pieces] = mesh.parts
    codes = part_of_piece * count + owners + 1
    parts, own = np.divmod(distinct := np.unique(codes[part_of_piece >= 0]), count)
    renumbered = np.searchsorted(distinct, codes).astype(np.int32)[mesh.pieces]
    return replace(mesh, parts=renumbered, part_names=[mesh.part_names[part] for part in parts]), own - 1
