"""One body from one or more mesh files: in metres and body axes, with nothing dropped in silence.

A *part* is what a file's format names first: a solid, a material or a body. A *piece* is all the triangles that go by
the very same names, counting those of their groups and assemblies. A sweep's name always picks whole pieces.
"""

import hashlib
import logging
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from tpmc.base import limits
from tpmc.base.errors import TpmcError, counted, warn
from tpmc.base.files import PathLike
from tpmc.base.frames import Array

from .formats.dispatch import MeshFile, read_file
from .formats.soup import Numbered, Soup, area_normals, check_triangle_count
from .sweep import METRES_PER_UNIT

if TYPE_CHECKING:
    import trimesh

MeshSource: TypeAlias = "PathLike | trimesh.Trimesh | trimesh.Scene | Sequence[PathLike | trimesh.Trimesh] | Placed"
NO_NAME = "(no name)"
_SMALLEST_SATELLITE = 0.04  # metres
_LARGE_SATELLITE = 20.0

log = logging.getLogger("tpmc")


@dataclass(frozen=True)
class Mesh:
    corners: Array  # (triangles, 3, 3)
    parts: Array  # each triangle's place in `part_names`
    part_names: list[str]
    name: str
    sha256: str  # of each file, separated by spaces
    units: str  # that its files were taken to be in
    two_faced: Array  # whether a triangle was drawn twice in its part, looking both ways
    pieces: Array  # each triangle's place in `piece_names`
    piece_names: list[tuple[str, ...]]  # all the names of each piece, with its part's first
    y_up: bool  # whether it is of a format in which y points up
    files: tuple[Path, ...] = ()  # all that were read for it

    def __repr__(self) -> str:
        return f"<Mesh of {self.name}: {counted(len(self.corners), 'triangle')}, {self.size_in_words}>"

    @property
    def area_normals(self) -> Array:
        return area_normals(self.corners)

    @cached_property
    def bounds(self) -> Array:
        """The lowest and the highest coordinates, (2, 3)."""
        coordinates = [self.corners[..., axis] for axis in range(3)]
        return np.array([[values.min() for values in coordinates], [values.max() for values in coordinates]])

    @property
    def length(self) -> float:
        """Its longest extent along an axis."""
        return float(np.ptp(self.bounds, axis=0).max())

    @property
    def size_in_words(self) -> str:
        return " x ".join(f"{length:.4g}" for length in np.ptp(self.bounds, axis=0)) + " m"


@dataclass(frozen=True)
class Placed:
    """A mesh that has been read, scaled and turned already, for a command that traces it several times."""

    mesh: Mesh


def named_parts(mesh: Mesh) -> tuple[Array, list[str]]:
    """Each triangle's part as a user would tell them apart, and the names of those, with the largest part first.

    Parts of one name count as one, and a nameless part goes by its pieces' other names.
    """
    given = [[name for name in names if name and not isinstance(name, Numbered)] for names in mesh.piece_names]
    names, part_of_piece = np.unique([names[0] if names else NO_NAME for names in given], return_inverse=True)
    parts = part_of_piece[mesh.pieces]
    areas = np.bincount(parts, np.linalg.norm(mesh.area_normals, axis=1), minlength=len(names))
    by_size = np.argsort(-areas, kind="stable")
    return np.argsort(by_size)[parts], names[by_size[: np.count_nonzero(areas)]].tolist()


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
    names = [_name_of(one, number) for number, one in enumerate(sources, 1)]
    files = [_read_one(one, name, tolerance) for one, name in zip(sources, names, strict=True)]
    whole_name = " + ".join(names)
    check_triangle_count(whole_name, sum(len(file.soup.corners) for file in files))

    units_in_metres = []
    for file, name in zip(files, names, strict=True):
        units_in_metres.append(_metres_per_unit(file.soup, name, units, scale, trust_size))
        file.soup.corners *= units_in_metres[-1] * scale
    corners = files[0].soup.corners if len(files) == 1 else np.concatenate([file.soup.corners for file in files])
    pieces, piece_names = _pieces([file.soup for file in files], names)
    sha256 = " ".join(file.sha256 for file in files)
    paths = tuple(path for file in files for path in file.paths)
    y_up = any(file.soup.y_up for file in files)
    del files, file  # a large mesh should be in memory only once

    if rotation is not None and not np.array_equal(rotation, np.eye(3)):
        # It only swaps axes and signs, which is done exactly.
        corners = corners[..., np.abs(rotation).argmax(axis=1)] * rotation.sum(axis=1)
    corners += 0.0  # turns -0.0 into 0.0, so that equal corners have equal bits

    parts, part_names = _parts(pieces, piece_names)
    is_sound, two_faced = _sound_faces(corners, parts, whole_name)
    if not is_sound.all():
        corners = corners[is_sound]
        two_faced = two_faced[is_sound]
        pieces = pieces[is_sound]
        parts_left, renumbered = np.unique(parts[is_sound], return_inverse=True)
        parts = renumbered.astype(np.int32)
        part_names = [part_names[part] for part in parts_left]
    return Mesh(
        corners=np.ascontiguousarray(corners),
        parts=parts,
        part_names=part_names,
        name=whole_name,
        sha256=sha256,
        units=" ".join(dict.fromkeys(map(_unit_name, units_in_metres))),
        two_faced=two_faced,
        pieces=pieces,
        piece_names=piece_names,
        y_up=y_up,
        files=paths,
    )


def unlikely_size(mesh: Mesh) -> str | None:
    """A doubt, in words, if few satellites are of this size."""
    if _SMALLEST_SATELLITE < mesh.length < _LARGE_SATELLITE:
        return None
    return (
        f"{mesh.name} is {mesh.length:g} m long, which is {'small' if mesh.length < 1 else 'large'} for a satellite; "
        f"are its units really '{mesh.units}', and is it to scale? See 'units' and 'scale'"
    )


def _name_of(source: object, number: int) -> str:
    if isinstance(source, str | os.PathLike):
        return os.fsencode(Path(source).name).decode(errors="replace")
    return f"mesh{number}"


def _read_one(source: object, name: str, tolerance: float) -> MeshFile:
    if isinstance(source, str | os.PathLike):
        label = str(Path(source))
        file = read_file(Path(source), tolerance)
    else:
        from .formats.objects import from_trimesh  # takes longer to import than a small run takes

        label = name
        soup = from_trimesh(source, name)
        file = MeshFile(soup, hashlib.sha256(soup.corners.tobytes()).hexdigest(), paths=[])
    corners = file.soup.corners
    if not len(corners):
        raise TpmcError(f"{label}: has no faces; export the surface as a triangle mesh")
    is_finite = (np.abs(corners) < 1e15).all(axis=(1, 2))
    if not is_finite.all():
        face = int(np.argmin(is_finite))
        raise TpmcError(
            f"{label}: face {face + 1} (counting from 1) has a coordinate that is NaN, infinite or absurd: "
            f"{corners[face].tolist()}; repair or delete that face"
        )
    return file


def _pieces(soups: Sequence[Soup], file_names: Sequence[str]) -> tuple[Array, list[tuple[str, ...]]]:
    """Each triangle's piece, and each piece's names. Of several files, each is a part that goes by its stem."""
    pieces = []
    piece_names: list[tuple[str, ...]] = []
    for soup, file_name in zip(soups, file_names, strict=True):
        within_file = np.zeros(len(soup.corners), np.int32) if soup.parts is None else soup.parts
        pieces.append(within_file + len(piece_names))
        unpacked_name = re.sub(r"(?i)(\.\w+)\.(gz|zip)$", r"\1", file_name)
        stem = [Path(unpacked_name).stem] if len(soups) > 1 else []
        aliases = soup.aliases or [()] * len(soup.part_names)
        piece_names += [(*stem, part, *others) for part, others in zip(soup.part_names, aliases, strict=True)]
    return np.concatenate(pieces), piece_names


def _parts(pieces: Array, piece_names: list[tuple[str, ...]]) -> tuple[Array, list[str]]:
    """Each triangle's part, and each part's name."""
    first_names = [names[0] for names in piece_names]
    numbers = {name: number for number, name in enumerate(dict.fromkeys(first_names))}
    part_of_piece = np.array([numbers[name] for name in first_names], np.int32)
    return part_of_piece[pieces], list(numbers)


def _metres_per_unit(soup: Soup, name: str, units: str | None, scale: float, trust_size: bool) -> float:
    stated = soup.metres_per_unit
    if units is not None and soup.converted_from and units != "m":  # to a CAD file, "m" only confirms its size
        in_own_unit = replace(soup, metres_per_unit=soup.converted_from, converted_from=None)
        return _metres_per_unit(in_own_unit, name, units, scale, trust_size) / soup.converted_from
    if units is not None:
        # Every glTF says metres, so that is no news.
        if stated is not None and (soup.to_scale or stated != 1) and not np.isclose(stated, METRES_PER_UNIT[units]):
            warn(f"{name}: says that its unit is {stated:g} m; using '{units}' as asked")
        return METRES_PER_UNIT[units]
    if stated is not None and not 1e-12 < stated < 1e12:
        raise TpmcError(f"{name}: says that its unit is {stated:g} m, which cannot be; give 'units'")
    if soup.unit_comment:
        log.info("%s: taking its unit as %g m, from the comment %r", name, stated, soup.unit_comment)
    length = max(np.ptp(soup.corners[..., axis]) for axis in range(3)) * scale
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


def _unit_name(metres: float) -> str:
    return next((name for name, size in METRES_PER_UNIT.items() if size == metres), f"{metres:g}m")


def corner_hashes(corners: Array) -> Array:
    """A 64-bit hash of each point, mixed as in SplitMix64."""
    hashes = np.zeros(corners.shape[:-1], np.uint64)
    for axis in range(3):
        hashes ^= corners[..., axis].view(np.uint64)
        for _ in range(2):
            hashes ^= hashes >> np.uint64(31)
            hashes *= np.uint64(0xBF58476D1CE4E5B9)
    return hashes ^ (hashes >> np.uint64(29))


def _sound_faces(corners: Array, parts: Array, name: str) -> tuple[Array, Array]:
    """Which faces have an area and are no repeat within their part, and which have a repeat that looks away."""
    chunks = np.array_split(corners, len(corners) // 100_000 + 1)
    has_area = np.concatenate([area_normals(chunk).any(axis=1) for chunk in chunks])
    if not has_area.any():
        raise TpmcError(f"{name}: has no faces with any area")

    # A sum of hashes is the same in whatever order a face lists its corners.
    points = corner_hashes(corners) + parts[:, None].astype(np.uint64)
    _, first_of_group, group = np.unique(points.sum(axis=1), return_index=True, return_inverse=True)
    first_alike = first_of_group[group]
    suspects = np.flatnonzero((first_alike != np.arange(len(corners))) & has_area)
    is_repeat = (np.sort(points[suspects], axis=1) == np.sort(points[first_alike[suspects]], axis=1)).all(axis=1)
    repeats = suspects[is_repeat]
    originals = first_alike[repeats]

    counts = {"zero-area face": int(np.sum(~has_area)), "repeated face": len(repeats)}
    if dropped := [counted(count, kind) for kind, count in counts.items() if count]:
        warn(f"{name}: dropped {' and '.join(dropped)} of {len(corners):,}")
    is_sound = has_area.copy()
    is_sound[repeats] = False
    looks_away = np.einsum("fk,fk->f", area_normals(corners[repeats]), area_normals(corners[originals])) < 0
    two_faced = np.zeros(len(corners), bool)
    two_faced[originals[looks_away]] = True
    return is_sound, two_faced
