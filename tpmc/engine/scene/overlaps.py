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

from ..inputs.materials import PartMaterials
from ..inputs.mesh import Mesh
from ..inputs.topology import open_sheets
from ..native import library

_MOST_WARNINGS = 8
_LEAST_TOLERANCE = 4e-6  # between faces that coincide, in the scene's units


@dataclass(frozen=True)
class Pieces:
    """The triangles that are traced: the mesh's own, with those that lose some of their area cut up."""

    triangles: Array  # of the mesh, that each piece is cut from
    owners: Array  # (pieces, [front, back]): the triangle that a molecule meets there
    gaps: Array  # to the furthest face that lies on it, in the scene's units
    contested: Array  # the triangles that lie on another
    shares: Array  # barycentric, for the cut pieces, which come last: (pieces, corners, corners of its triangle)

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
    """Pairs of triangles that lie on one another, and the areas and widths of their overlaps."""

    first: Array
    second: Array
    areas: Array
    widths: Array
    gaps: Array
    parallel: Array  # whether they look the same way


def cut_overlaps(mesh: Mesh, corners: Array, radius: float, made_of: PartMaterials, every_face: bool) -> Pieces | None:
    """None if no cut is needed. Without `every_face`, faces of one material are left to lie on each other."""
    # Files round coordinates to about six digits.
    tolerance = float(np.clip(4e-6 * np.abs(mesh.bounds).max() / radius, _LEAST_TOLERANCE, 1e-4))
    pairs = _find_pairs(corners, tolerance)
    if not len(pairs.first):
        return None
    is_sheet = open_sheets(mesh)
    materials = made_of.materials[mesh.parts]
    alphabetical = np.argsort(np.argsort(mesh.part_names))
    weakest_first = np.lexsort((alphabetical[mesh.parts], made_of.precedence[mesh.parts], is_sheet))
    ranks = np.argsort(weakest_first)
    matters = (materials[pairs.first] != materials[pairs.second]) & (pairs.widths > tolerance)
    _warn(mesh, pairs, matters, is_sheet, ranks, radius)

    def claims(triangles: Array, parallel: Array | bool) -> Array:
        """Rows of a triangle and its strengths on the front and the back of another."""
        same_way = np.broadcast_to(parallel, len(triangles))
        looks_out = np.column_stack([same_way, ~same_way]) | mesh.two_faced[triangles, None]
        return np.column_stack([triangles, looks_out * len(ranks) + ranks[triangles, None]])

    # Each pair is a contest for either of its triangles.
    holder = np.concatenate([pairs.first, pairs.second])
    rival = np.concatenate([pairs.second, pairs.first])
    rival_claims = claims(rival, np.tile(pairs.parallel, 2))
    rival_wins = (rival_claims > claims(holder, parallel=True))[:, 1:].any(axis=1)
    beaten = np.unique(holder[rival_wins & (every_face | (materials[holder] != materials[rival]))])
    if not len(beaten):
        return None

    # The cutter takes a run of claims for each beaten triangle: its own, and then those of the rivals that win.
    rival_wins &= np.isin(holder, beaten)
    claimed = np.concatenate([beaten, holder[rival_wins]])
    order = np.argsort(claimed, kind="stable")
    runs = np.concatenate([claims(beaten, parallel=True), rival_claims[rival_wins]], dtype=np.int64)[order]
    run_starts = np.append(np.searchsorted(claimed[order], beaten), len(runs)).astype(np.int64)
    cut = _rows("cut_overlaps", 9, corners.ctypes, runs.ctypes, run_starts.ctypes, len(beaten))

    # A row of `cut` is the triangle, the two owners, and two barycentric coordinates for each corner.
    uncut = np.delete(np.arange(len(corners)), beaten)
    triangle_and_owners = np.concatenate([np.repeat(uncut[:, None], 3, axis=1), cut[:, :3]]).astype(np.int32)
    two_shares = cut[:, 3:].reshape(-1, 3, 2)
    gaps = np.zeros(len(corners))
    np.maximum.at(gaps, holder, np.tile(pairs.gaps, 2))
    return Pieces(
        triangles=triangle_and_owners[:, 0],
        owners=triangle_and_owners[:, 1:],
        gaps=gaps[triangle_and_owners[:, 0]],
        contested=np.unique(holder),
        shares=np.concatenate([1 - two_shares.sum(axis=2, keepdims=True), two_shares], axis=2),
    )


def coincident_sides(corners: Array) -> Array:
    """Pairs of sides that lie on one another and face one way. A side is twice its triangle, plus 1 for a back."""
    pairs = _find_pairs(corners, _LEAST_TOLERANCE)
    fronts = np.column_stack([2 * pairs.first, 2 * pairs.second + ~pairs.parallel])
    return np.concatenate([fronts, fronts ^ 1])


def _find_pairs(corners: Array, tolerance: float) -> _Pairs:
    rows = _rows("find_overlaps", 6, corners.ctypes, len(corners), ctypes.c_double(tolerance))
    first, second, areas, widths, gaps, parallel = rows.T
    return _Pairs(first.astype(int), second.astype(int), areas=areas, widths=widths, gaps=gaps, parallel=parallel > 0)


def _rows(function: str, width: int, *arguments: Any) -> Array:
    """Calls a native function that makes a table of doubles, and fetches the table."""
    build = library("build")
    size = ctypes.c_longlong()
    make = getattr(build, function)
    make.restype = ctypes.c_void_p
    handle = make(*arguments, ctypes.byref(size))
    if not handle:
        raise MemoryError("for the faces that lie on one another")
    rows = np.empty((size.value // width, width))
    build.take_rows(ctypes.c_void_p(handle), rows.ctypes)
    return rows


def _warn(mesh: Mesh, pairs: _Pairs, matters: Array, is_sheet: Array, ranks: Array, radius: float) -> None:
    """Of what the geometry does not decide, and of a coating that faces into its body."""
    first_is_stronger = ranks[pairs.first] > ranks[pairs.second]
    upper = np.where(first_is_stronger, pairs.first, pairs.second)
    lower = np.where(first_is_stronger, pairs.second, pairs.first)
    look_alike = pairs.parallel | mesh.two_faced[upper] | mesh.two_faced[lower]
    volumes = np.einsum("tk,tk->t", mesh.corners[:, 0], mesh.area_normals) * ~is_sheet
    part_looks_outward = np.bincount(mesh.parts, volumes) > 0
    undecided = look_alike & (is_sheet[upper] == is_sheet[lower])
    faces_inward = ~look_alike & is_sheet[upper] & ~is_sheet[lower] & part_looks_outward[mesh.parts[lower]]
    outcomes = {
        "molecules meet '{0}', which is named later under 'materials'": undecided,
        "'{0}' faces into '{1}', so molecules meet '{1}'; if '{0}' is a coating, flip its normals": faces_inward,
    }

    areas_and_messages = []
    parts_of_pair = mesh.parts[np.column_stack([upper, lower])]
    for outcome, applies in outcomes.items():
        chosen = applies & matters
        couples, couple_of_pair = np.unique(parts_of_pair[chosen], axis=0, return_inverse=True)
        areas = np.bincount(couple_of_pair.ravel(), pairs.areas[chosen]) * radius**2
        for couple, area in zip(couples, areas, strict=True):
            names = [mesh.part_names[part] for part in couple]
            message = f"'{names[0]}' and '{names[1]}' coincide over {area:.3g} m2; {outcome.format(*names)}"
            areas_and_messages.append((area, message))
    for _, message in sorted(areas_and_messages, reverse=True)[:_MOST_WARNINGS]:
        warn(f"{mesh.name}: the parts {message}")
    untold = len(areas_and_messages) - _MOST_WARNINGS
    if untold > 0:
        warn(f"{mesh.name}: {untold} more pairs of parts coincide, over smaller areas")
