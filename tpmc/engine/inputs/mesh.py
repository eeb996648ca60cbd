"""One body from one or more mesh files: in metres and body axes, with nothing dropped in silence."""

import hashlib
import logging
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from tpmc.base import limits
from tpmc.base.errors import TpmcError, counted, warn
from tpmc.base.files import PathLike
from tpmc.base.frames import Array

from .formats.dispatch import read_file
from .formats.soup import Soup, check_triangle_count
from .sweep import METRES_PER_UNIT

if TYPE_CHECKING:
    import trimesh

MeshSource: TypeAlias = "PathLike | trimesh.Trimesh | trimesh.Scene | Sequence[PathLike | trimesh.Trimesh]"
_SMALLEST_SATELLITE, _LARGE_SATELLITE = 0.04, 20.0  # metres

log = logging.getLogger("tpmc")


@dataclass(frozen=True)
class Mesh:
    corners: Array  # (triangles, 3, 3)
    parts: Array  # each triangle's place in `part_names`
    part_names: list[str]
    name: str
    sha256: str  # of each file, separated by spaces
    units: str
    two_faced: Array  # whether a triangle was drawn twice in its part, looking both ways
    pieces: Array  # each triangle's place in `piece_names`. A piece is all that goes by the same names.
    piece_names: list[tuple[str, ...]]  # its part's first
    y_up: bool

    @property
    def area_normals(self) -> Array:
        """Each triangle's normal by the right-hand rule, as long as its area."""
        return 0.5 * np.cross(self.corners[:, 1] - self.corners[:, 0], self.corners[:, 2] - self.corners[:, 0])

    @cached_property
    def bounds(self) -> Array:
        return np.array([[f(self.corners[..., k]) for k in range(3)] for f in (np.min, np.max)])


def sources_of(source: MeshSource) -> list[object]:
    return list(source) if isinstance(source, list | tuple) else [source]


def read_mesh(
    source: MeshSource,
    units: str | None = None,
    rotation: Array | None = None,
    trust_size: bool = False,
    scale: float = 1.0,
    tolerance: float = 1e-3,
) -> Mesh:
    """With `trust_size`, a mesh with no units is taken as metres however long it is. `tolerance` is for facets."""
    if units is not None and units not in METRES_PER_UNIT:
        raise TpmcError(f"units: '{units}' is not known; the choices are {', '.join(METRES_PER_UNIT)}")
    sources = sources_of(source)
    if not sources:
        raise TpmcError("no mesh was given")
    names, digests, soups = zip(*(_read_one(one, i, tolerance) for i, one in enumerate(sources)), strict=True)
    name, y_up = " + ".join(names), any(soup.y_up for soup in soups)
    check_triangle_count(name, sum(len(soup.corners) for soup in soups))
    scales = [_unit(soup, own, units, scale, trust_size) for soup, own in zip(soups, names, strict=True)]
    for soup, unit in zip(soups, scales, strict=True):
        soup.corners *= unit * scale

    corners = soups[0].corners if len(soups) == 1 else np.concatenate([soup.corners for soup in soups])
    pieces, piece_names = _pieces(soups, names)
    del soups
    numbers = {part: i for i, part in enumerate(dict.fromkeys(own[0] for own in piece_names))}
    parts, part_names = np.array([numbers[own[0]] for own in piece_names], np.int32)[pieces], list(numbers)
    if rotation is not None and not np.array_equal(rotation, np.eye(3)):
        corners = corners[..., np.abs(rotation).argmax(axis=1)] * rotation.sum(axis=1)
    corners += 0.0  # one zero, so that equal corners have equal bits

    keep, two_faced = _sound_faces(corners, parts, name)
    if not keep.all():
        corners, two_faced, pieces = corners[keep], two_faced[keep], pieces[keep]
        used, renumbered = np.unique(parts[keep], return_inverse=True)
        parts, part_names = renumbered.astype(np.int32), [part_names[i] for i in used]
    unit_names = {scale: unit for unit, scale in METRES_PER_UNIT.items()}
    resolved = " ".join(dict.fromkeys(unit_names.get(scale, f"{scale:g}m") for scale in scales))
    named = parts, part_names, name, " ".join(digests), resolved
    return Mesh(np.ascontiguousarray(corners), *named, two_faced, pieces, piece_names, y_up)


def unlikely_size(mesh: Mesh) -> str | None:
    length = float(np.ptp(mesh.bounds, axis=0).max())
    if _SMALLEST_SATELLITE < length < _LARGE_SATELLITE:
        return None
    return (
        f"{mesh.name} is {length:g} m long, which is {'small' if length < 1 else 'large'} for a satellite; "
        f"are its units really '{mesh.units}', and is it to scale? See 'units' and 'scale'"
    )


def _pieces(soups: Sequence[Soup], names: Sequence[str]) -> tuple[Array, list[tuple[str, ...]]]:
    """Of several files, each is a part by its stem."""
    pieces, piece_names = [], list[tuple[str, ...]]()
    for soup, name in zip(soups, names, strict=True):
        own = np.zeros(len(soup.corners), np.int32) if soup.parts is None else soup.parts
        pieces.append(own + len(piece_names))
        stem = [Path(re.sub(r"(?i)(\.\w+)\.(gz|zip)$", r"\1", name)).stem] * (len(soups) > 1)
        aliases = soup.aliases or [()] * len(soup.part_names)
        piece_names += [(*stem, part, *more) for part, more in zip(soup.part_names, aliases, strict=True)]
    return np.concatenate(pieces), piece_names


def _read_one(source: object, number: int, tolerance: float) -> tuple[str, str, Soup]:
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        name, label = os.fsencode(path.name).decode(errors="replace"), str(path)
        soup, digest = read_file(path, tolerance)
    else:
        from .formats.objects import from_trimesh  # takes longer to import than a small run takes

        name = label = f"mesh{number + 1}"
        soup = from_trimesh(source, label)
        digest = hashlib.sha256(soup.corners.tobytes()).hexdigest()
    if not len(soup.corners):
        raise TpmcError(f"{label}: has no faces; export the surface as a triangle mesh")
    if not (sound := (np.abs(soup.corners) < 1e15).all(axis=(1, 2))).all():
        face = int(np.argmin(sound))
        raise TpmcError(
            f"{label}: face {face + 1} (counting from 1) has a coordinate that is NaN, infinite or absurd: "
            f"{soup.corners[face].tolist()}; repair or delete that face"
        )
    return name, digest, soup


def _unit(soup: Soup, name: str, units: str | None, scale: float, trust_size: bool) -> float:
    stated = soup.metres_per_unit
    if units is not None:
        # Every glTF says metres, so that is no news.
        if stated is not None and (soup.to_scale or stated != 1) and not np.isclose(stated, METRES_PER_UNIT[units]):
            warn(f"{name}: says that its unit is {stated:g} m; using '{units}' as asked")
        return METRES_PER_UNIT[units]
    if stated is not None and not 1e-12 < stated < 1e12:
        raise TpmcError(f"{name}: says that its unit is {stated:g} m, which cannot be; give 'units'")
    if soup.unit_comment:
        log.info("%s: taking its unit as %g m, from the comment %r", name, stated, soup.unit_comment)
    length = max(np.ptp(soup.corners[..., k]) for k in range(3)) * scale
    if stated is None and not trust_size and length > limits.UNITLESS_LENGTH:
        raise TpmcError(
            f"{name}: is {length:g} units long, and does not say which units. Give 'units: mm' in the sweep "
            "or --units mm (or cm, in, ft); if it really is that many metres, give 'units: m'"
        )
    if stated and not soup.to_scale and not trust_size and length * stated > limits.UNSCALED_LENGTH:
        raise TpmcError(
            f"{name}: is {length * stated:g} m long, so it is probably not to scale. Give 'scale' or 'units' in the "
            "sweep; if it really is that long, give its own unit, such as 'units: m'"
        )
    return stated or 1.0


def corner_hashes(corners: Array) -> Array:
    """A 64-bit hash of each point."""
    hashes = np.zeros(corners.shape[:-1], np.uint64)
    for k in range(3):
        hashes ^= corners[..., k].view(np.uint64)
        for _ in range(2):
            hashes ^= hashes >> np.uint64(31)
            hashes *= np.uint64(0xBF58476D1CE4E5B9)
    return hashes ^ (hashes >> np.uint64(29))


def _sound_faces(corners: Array, parts: Array, name: str) -> tuple[Array, Array]:
    """Which faces have an area and are no repeat within their part, and which have a repeat that looks away."""
    has_area = np.concatenate(
        [
            np.cross(chunk[:, 1] - chunk[:, 0], chunk[:, 2] - chunk[:, 0]).any(axis=1)
            for chunk in np.array_split(corners, len(corners) // 100_000 + 1)
        ]
    )
    if not has_area.any():
        raise TpmcError(f"{name}: has no faces with any area")
    points = corner_hashes(corners) + parts[:, None].astype(np.uint64)
    _, first, group = np.unique(points.sum(axis=1), return_index=True, return_inverse=True)
    later = np.flatnonzero((first[group] != np.arange(len(corners))) & has_area)
    repeats = later[(np.sort(points[later], axis=1) == np.sort(points[first[group[later]]], axis=1)).all(axis=1)]

    counts = {"zero-area face": int(np.sum(~has_area)), "repeated face": len(repeats)}
    if dropped := [counted(count, kind) for kind, count in counts.items() if count]:
        warn(f"{name}: dropped {' and '.join(dropped)} of {len(corners):,}")
    has_area[repeats] = False
    originals, two_faced = first[group[repeats]], np.zeros(len(corners), bool)
    normals = [np.cross(*np.diff(corners[faces], axis=1).swapaxes(0, 1)) for faces in (repeats, originals)]
    two_faced[originals[np.einsum("fk,fk->f", *normals) < 0]] = True
    return has_area, two_faced
