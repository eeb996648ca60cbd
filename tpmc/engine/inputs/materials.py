"""Matches a sweep's materials to a mesh's parts.

A key under `materials` names pieces of the mesh (see mesh.py). The key that a piece follows is its *owner*.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from tpmc.base import limits
from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array

from .mesh import Mesh
from .optics import OPTICAL_KEYS
from .part_names import PartNames
from .sweep import WALL_CHOICES, Sweep
from .sweep_reader import fault_list, unused_top_keys

_NO_OWNER = -1

Material = dict[str, Any]  # the keys that a part sets for itself; it takes the rest from the sweep's top level


@dataclass(frozen=True)
class PartMaterials:
    """What each part of a mesh is made of."""

    materials: Array  # each part's place in the list of distinct materials
    precedence: Array  # higher for a part that is named later under `materials`


class _Claim(NamedTuple):
    """The pieces that one key under `materials` names."""

    owner: int
    pieces: list[int]
    by_exact_name: bool
    triangles: int


def assign_materials(mesh: Mesh, sweep: Sweep) -> tuple[Mesh, list[Material], PartMaterials]:
    """The mesh with its parts cut to fit, the distinct materials, and which of them each part has."""
    owner_of_piece, faults = _owners(mesh, sweep)
    mesh, owner_of_part = _split(mesh, owner_of_piece)
    by_owner = list(sweep.materials.values())
    material_of_part: list[Material] = [{} if owner == _NO_OWNER else by_owner[owner] for owner in owner_of_part]
    for key in _keys_without_effect(sweep, material_of_part):
        faults.append(f"{sweep.places[key]}: no part takes '{key}' from the top level, so it would have no effect")
    if faults:
        raise fault_list(faults)

    distinct: list[Material] = []
    for material in material_of_part:
        if material not in distinct:
            distinct.append(material)
    if len(distinct) > limits.MATERIALS:
        raise TpmcError(f"the sweep has {len(distinct):,} materials, and the limit is {limits.MATERIALS:,}")
    numbers = np.array([distinct.index(material) for material in material_of_part], np.int32)
    return mesh, distinct, PartMaterials(materials=numbers, precedence=owner_of_part + 1)


def _keys_without_effect(sweep: Sweep, material_of_part: list[Material]) -> list[str]:
    # A single alpha_e may go unused, since the key is required.
    written = [key for key in sweep.places if key != "alpha_e" or len(sweep.alpha_e) > 1]
    optical = [key for key in written if key in OPTICAL_KEYS]
    set_by_every_part = [key for key in optical if all(key in material for material in material_of_part)]
    choices = {key: getattr(sweep, key) for key in WALL_CHOICES}
    return set_by_every_part + unused_top_keys(choices, written, material_of_part)


def _owners(mesh: Mesh, sweep: Sweep) -> tuple[Array, list[str]]:
    """Each piece's owner, and the faults. An exact name beats a pattern, and then the narrower claim wins."""
    triangles_of_piece = np.bincount(mesh.pieces, minlength=len(mesh.piece_names))
    names = PartNames(mesh)
    keys = list(sweep.materials)
    places = [sweep.places.get((key, None), "sweep") for key in keys]

    claims = []
    faults = []
    for owner, key in enumerate(keys):
        match = names.find(key)
        if match is None:
            faults.append(f"{places[owner]}: materials: {names.lack_of(key)}")
        else:
            triangles = triangles_of_piece[match.pieces].sum()
            claims.append(_Claim(owner, match.pieces, by_exact_name=not match.is_pattern, triangles=triangles))

    owners = np.full(len(triangles_of_piece), _NO_OWNER)
    weakest_first = sorted(claims, key=lambda claim: (claim.by_exact_name, -claim.triangles, claim.owner))
    for claim in weakest_first:
        owners[claim.pieces] = claim.owner

    for claim in claims:
        if not np.any(owners[claim.pieces] == claim.owner):
            winner = keys[owners[claim.pieces[0]]]
            twice = f"all of '{keys[claim.owner]}' is given twice, also as '{winner}'"
            faults.append(f"{places[claim.owner]}: materials: {twice}; keep one")
    return owners, faults


def _split(mesh: Mesh, owner_of_piece: Array) -> tuple[Mesh, Array]:
    """The mesh with a part for each pair of an old part and an owner, and the owner of each new part."""
    part_of_piece = np.full(len(owner_of_piece), -1)
    part_of_piece[mesh.pieces] = mesh.parts
    has_triangles = part_of_piece >= 0

    # One integer stands for each pair.
    owner_count = owner_of_piece.max() + 2
    pair_of_piece = part_of_piece * owner_count + owner_of_piece + 1
    pairs = np.unique(pair_of_piece[has_triangles])
    old_parts, owners_from_1 = np.divmod(pairs, owner_count)

    new_part_of_piece = np.searchsorted(pairs, pair_of_piece).astype(np.int32)
    part_names = [mesh.part_names[part] for part in old_parts]
    return replace(mesh, parts=new_part_of_piece[mesh.pieces], part_names=part_names), owners_from_1 - 1
