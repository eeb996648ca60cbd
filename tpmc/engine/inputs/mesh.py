"""One body from one or more mesh files: in metres and body axes, with nothing dropped in silence."""

import hashlib
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from tpmc.base import limits
from tpmc.base.errors import TpmcError, counted, warn
from tpmc.base.files import PathLike, read_bytes
from tpmc.base.frames import Array

from .obj import read_obj
from .ply import read_ply
from .soup import Soup, check_triangle_count
from .stl import read_stl
from .sweep import METRES_PER_UNIT

if TYPE_CHECKING:
    import trimesh

MeshSource: TypeAlias = "PathLike | trimesh.Trimesh | trimesh.Scene | Sequence[PathLike | trimesh.Trimesh]"
SUFFIXES = (".stl", ".obj", ".ply", ".glb", ".3mf")


@dataclass(frozen=True)
class Mesh:
    corners: Array  # (triangles, 3, 3)
    parts: Array  # each triangle's place in `part_names`
    part_names: list[str]
    name: str
    sha256: str  # of each file, separated by spaces
    units: str
    two_faced: Array  # whether a triangle was drawn twice in its part, looking both ways

    @property
    def area_normals(self) -> Array:
        """Each triangle's normal by the right-hand rule, as long as its area."""
        return 0.5 * np.cross(self.corners[:, 1] - self.corners[:, 0], self.corners[:, 2] - self.corners[:, 0])

    @property
    def bounds(self) -> Array:
        return np.array([[f(self.corners[..., k]) for k in range(3)] for f in (np.min, np.max)])


def sources_of(source: MeshSource) -> list[object]:
    return list(source) if isinstance(source, list | tuple) else [source]


def read_mesh(
    source: MeshSource, units: str | None = None, rotation: Array | None = None, trust_size: bool = False
) -> Mesh:
    """With `trust_size`, a mesh with no units is taken as metres however long it is."""
    if units is not None and units not in METRES_PER_UNIT:
        raise TpmcError(f"units: '{units}' is not known; the choices are {', '.join(METRES_PER_UNIT)}")
    sources = sources_of(source)
    if not sources:
        raise TpmcError("no mesh was given")
    names, digests, soups = zip(*(_read_one(one, i) for i, one in enumerate(sources)), strict=True)
    name = " + ".join(names)
    check_triangle_count(name, sum(len(soup.corners) for soup in soups))
    scales = [_scale(soup, own_name, units, trust_size) for soup, own_name in zip(soups, names, strict=True)]
    for soup, scale in zip(soups, scales, strict=True):
        soup.corners *= scale

    if len(soups) == 1:
        corners, part_names = soups[0].corners, soups[0].part_names
        parts = np.zeros(len(corners), np.int32) if soups[0].parts is None else soups[0].parts
    else:
        stems = [Path(own_name).stem for own_name in names]
        corners, part_names = np.concatenate([soup.corners for soup in soups]), list(dict.fromkeys(stems))
        parts = np.repeat([part_names.index(stem) for stem in stems], [len(soup.corners) for soup in soups])
    del soups
    if rotation is not None and not np.array_equal(rotation, np.eye(3)):
        corners = corners[..., np.abs(rotation).argmax(axis=1)] * rotation.sum(axis=1)
    corners += 0.0  # one zero, so that equal corners have equal bits

    keep, two_faced = _sound_faces(corners, parts, name)
    if not keep.all():
        corners, two_faced = corners[keep], two_faced[keep]
        used, parts = np.unique(parts[keep], return_inverse=True)
        part_names = [part_names[i] for i in used]
    unit_names = {scale: unit for unit, scale in METRES_PER_UNIT.items()}
    resolved = " ".join(dict.fromkeys(unit_names.get(scale, f"{scale:g}m") for scale in scales))
    return Mesh(np.ascontiguousarray(corners), parts, part_names, name, " ".join(digests), resolved, two_faced)


def _read_one(source: object, number: int) -> tuple[str, str, Soup]:
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        name, label = os.fsencode(path.name).decode(errors="replace"), str(path)
        data = read_bytes(path, limits.MESH_BYTES)
        soup = _parse(data, path.suffix.lower(), label)
    else:
        from .trimesh_formats import from_trimesh

        name = label = f"mesh{number + 1}"
        soup = from_trimesh(source, label)
        data = soup.corners.tobytes()
    if not len(soup.corners):
        raise TpmcError(f"{label}: has no faces; export the surface as a triangle mesh")
    if not (sound := (np.abs(soup.corners) < 1e15).all(axis=(1, 2))).all():
        face = int(np.argmin(sound))
        raise TpmcError(
            f"{label}: face {face + 1} (counting from 1) has a coordinate that is NaN, infinite or absurd: "
            f"{soup.corners[face].tolist()}; repair or delete that face"
        )
    return name, hashlib.sha256(data).hexdigest(), soup


def _parse(data: bytes, suffix: str, name: str) -> Soup:
    if not data.strip(b" \t\r\n"):
        raise TpmcError(f"{name}: is empty; export or copy it again")
    if data.startswith(b"version https://git-lfs"):
        raise TpmcError(f"{name}: is a Git LFS pointer, not the mesh itself; run 'git lfs pull'")
    if data[:200].lstrip().lower().startswith((b"<!doctype html", b"<html")):
        raise TpmcError(f"{name}: is a web page, not a mesh; download the raw file")
    if suffix not in SUFFIXES:
        raise TpmcError(f"{name}: is not a kind of mesh that tpmc reads; export it as {', '.join(SUFFIXES)}")
    if reader := {".stl": read_stl, ".obj": read_obj, ".ply": read_ply}.get(suffix):
        return reader(data, name)
    from .trimesh_formats import read_with_trimesh  # takes longer to import than a small run takes

    return read_with_trimesh(data, suffix, name)


def _scale(soup: Soup, name: str, units: str | None, trust_size: bool) -> float:
    stated = soup.metres_per_unit
    if units is not None:
        if stated is not None and not np.isclose(stated, METRES_PER_UNIT[units]):
            warn(f"{name}: says that its unit is {stated:g} m; using '{units}' as asked")
        return METRES_PER_UNIT[units]
    length = max(np.ptp(soup.corners[..., k]) for k in range(3))
    if stated is None and not trust_size and length > limits.UNITLESS_LENGTH:
        raise TpmcError(
            f"{name}: is {length:g} units long, and does not say which units. Give 'units: mm' in the sweep "
            "or --units mm (or cm, in, ft); if it really is that many metres, give 'units: m'"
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
