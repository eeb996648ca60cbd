"""Faces that lie on one another, cut into pieces whose every side has one owner.

A face that looks towards the molecule beats one that looks away. Then an open sheet beats the skin of a closed body.
Then the part named later under `materials` wins. No face is removed: every layer gets the same owners, so it does not
matter which one a ray finds.
"""

import ctypes
from dataclasses import dataclass
from typing import Any

import numpy as np

from tpmc.base.errors import warn
from tpmc.base.frames import Array

from ..inputs.materials import Coats
from ..inputs.mesh import Mesh
from ..inputs.topology import open_sheets
from ..native import library

_MOST_WARNINGS = 8


@dataclass(frozen=True)
class Pieces:
    triangles: Array  # of the mesh, that each piece is cut from
    owners: Array  # (pieces, [front, back]): the triangle that a molecule meets there
    gaps: Array  # to the furthest face that lies on it, in the scene's units
    contested: Array  # the triangles that lie on another
    shares: Array  # for the cut pieces, which come last: (pieces, corners, corners of its triangle)

    def corners_from(self, corners: Array) -> Array:
        pieces = corners[self.triangles]
        cut = slice(len(pieces) - len(self.shares), None)
        pieces[cut] = np.einsum("pck,pkj->pcj", self.shares, pieces[cut])
        return pieces

    @property
    def owned(self) -> Array:
        """(pieces, [front, back]): the sides that count. They cover each place once."""
        return self.owners == self.triangles[:, None]


@dataclass(frozen=True)
class _Pairs:
    first: Array
    second: Array
    areas: Array
    widths: Array
    gaps: Array
    parallel: Array  # whether they look the same way


def cut_overlaps(mesh: Mesh, corners: Array, radius: float, coats: Coats, every_face: bool) -> Pieces | None:
    """None if no cut is needed. Without `every_face`, faces of one material are left to lie on each other."""
    # Files round coordinates to about six digits.
    tolerance = float(np.clip(4e-6 * np.abs(mesh.bounds).max() / radius, 4e-6, 1e-4))
    found = _rows("find_overlaps", 6, corners.ctypes, len(corners), ctypes.c_double(tolerance))
    if not len(found):
        return None
    pairs = _Pairs(
        found[:, 0].astype(int), found[:, 1].astype(int), found[:, 2], found[:, 3], found[:, 4], found[:, 5] > 0
    )
    sheets, materials = open_sheets(mesh), coats.materials[mesh.parts]
    by_name = np.argsort(np.argsort(mesh.part_names))
    ranks = np.argsort(np.lexsort((by_name[mesh.parts], coats.precedence[mesh.parts], sheets)))
    doubtful = (materials[pairs.first] != materials[pairs.second]) & (pairs.widths > tolerance)
    _warn(mesh, pairs, doubtful, sheets, ranks, radius)

    def claims(triangles: Array, parallel: Array) -> Array:
        """Rows of a triangle and its strengths on the front and the back of another."""
        looks = np.column_stack([parallel, ~parallel]) | mesh.two_faced[triangles, None]
        return np.column_stack([triangles, looks * len(ranks) + ranks[triangles, None]])

    own, rival = np.concatenate([pairs.first, pairs.second]), np.concatenate([pairs.second, pairs.first])
    gaps = np.zeros(len(corners))
    np.maximum.at(gaps, own, np.tile(pairs.gaps, 2))
    rival_claims = claims(rival, np.tile(pairs.parallel, 2))
    wins = (rival_claims > claims(own, np.ones(len(own), bool)))[:, 1:].any(axis=1)
    beaten = np.unique(own[wins & (every_face | (materials[own] != materials[rival]))])
    if not len(beaten):
        return None
    wins &= np.isin(own, beaten)
    order = np.argsort(listed := np.concatenate([beaten, own[wins]]), kind="stable")
    runs = np.concatenate([claims(beaten, np.ones(len(beaten), bool)), rival_claims[wins]], dtype=np.int64)[order]
    starts = np.append(np.searchsorted(listed[order], beaten), len(runs)).astype(np.int64)
    cut = _rows("cut_overlaps", 9, corners.ctypes, runs.ctypes, starts.ctypes, len(beaten))

    whole = np.delete(np.arange(len(corners)), beaten)
    numbers = np.concatenate([np.repeat(whole[:, None], 3, axis=1), cut[:, :3]]).astype(np.int32)
    shares = cut[:, 3:].reshape(-1, 3, 2)
    shares = np.concatenate([1 - shares.sum(axis=2, keepdims=True), shares], axis=2)
    return Pieces(numbers[:, 0], numbers[:, 1:], gaps[numbers[:, 0]], np.unique(own), shares)


def _rows(function: str, width: int, *arguments: Any) -> Array:
    build, size = library("build"), ctypes.c_longlong()
    getattr(build, function).restype = ctypes.c_void_p
    if not (handle := getattr(build, function)(*arguments, ctypes.byref(size))):
        raise MemoryError("for the faces that lie on one another")
    rows = np.empty((size.value // width, width))
    build.take_rows(ctypes.c_void_p(handle), rows.ctypes)
    return rows


def _warn(mesh: Mesh, pairs: _Pairs, doubtful: Array, sheets: Array, ranks: Array, radius: float) -> None:
    """Of what the geometry does not decide, and of a coating that faces into its body."""
    stronger = ranks[pairs.first] > ranks[pairs.second]
    upper, lower = np.where(stronger, pairs.first, pairs.second), np.where(stronger, pairs.second, pairs.first)
    alike = pairs.parallel | mesh.two_faced[upper] | mesh.two_faced[lower]
    outward = np.bincount(mesh.parts, np.einsum("tk,tk->t", mesh.corners[:, 0], mesh.area_normals) * ~sheets) > 0
    cases = {
        "molecules meet '{0}', which is named later under 'materials'": alike & (sheets[upper] == sheets[lower]),
        "'{0}' faces into '{1}', so molecules meet '{1}'; if '{0}' is a coating, flip its normals": (
            ~alike & sheets[upper] & ~sheets[lower] & outward[mesh.parts[lower]]
        ),
    }
    found = []
    for outcome, chosen in cases.items():
        chosen = chosen & doubtful
        couples, index = np.unique(mesh.parts[np.column_stack([upper, lower])[chosen]], axis=0, return_inverse=True)
        for couple, area in zip(couples, np.bincount(index.ravel(), pairs.areas[chosen]) * radius**2, strict=True):
            names = [mesh.part_names[part] for part in couple]
            found.append((area, f"'{names[0]}' and '{names[1]}' coincide over {area:.3g} m2; {outcome.format(*names)}"))
    for _, message in sorted(found, reverse=True)[:_MOST_WARNINGS]:
        warn(f"{mesh.name}: the parts {message}")
    if len(found) > _MOST_WARNINGS:
        warn(f"{mesh.name}: {len(found) - _MOST_WARNINGS} more pairs of parts coincide, over smaller areas")
