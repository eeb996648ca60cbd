"""Finds the pieces of a mesh that a name or a pattern stands for."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from fnmatch import fnmatchcase
from typing import NamedTuple

import numpy as np

from tpmc.base.errors import first_few
from tpmc.base.text import untypeset

from .formats.soup import Numbered
from .mesh import Mesh

_MOST_LISTED = 100


class Match(NamedTuple):
    pieces: list[int]
    is_pattern: bool


class PartNames:
    """The names by which a sweep can pick pieces of one mesh."""

    def __init__(self, mesh: Mesh) -> None:
        self._mesh_name = mesh.name
        self._parts: dict[str, set[int]] = defaultdict(set)
        self._groups: dict[str, set[int]] = defaultdict(set)  # with objects and assemblies
        pieces_with_triangles = np.flatnonzero(np.bincount(mesh.pieces)).tolist()
        for piece in pieces_with_triangles:
            for rank, name in enumerate(mesh.piece_names[piece]):
                if name:
                    pieces_by_name = self._parts if rank == 0 else self._groups
                    pieces_by_name[name].add(piece)

    def find(self, key: str) -> Match | None:
        """None if nothing matches, or several names do. Parts come before groups of the same name."""
        loose_key = _loosely(key)
        for pieces_by_name in (self._parts, self._groups):
            if key in pieces_by_name:
                return Match(sorted(pieces_by_name[key]), is_pattern=False)
            alike = [name for name in pieces_by_name if _loosely(name) == loose_key]
            if len(alike) == 1:
                return Match(sorted(pieces_by_name[alike[0]]), is_pattern=False)
            if alike:
                return None

        matched: set[int] = set()
        for name, pieces in [*self._parts.items(), *self._groups.items()]:
            if not isinstance(name, Numbered) and fnmatchcase(_loosely(name), loose_key):
                matched |= pieces
        return Match(sorted(matched), is_pattern=True) if matched else None

    def lack_of(self, key: str) -> str:
        """The message for a key that matches nothing, with the names that there are."""
        groups = [name for name in self._groups if name not in self._parts and not isinstance(name, Numbered)]
        lists = []
        if self._parts:
            lists.append(f"its parts are {_listed(self._parts)}")
        if groups:
            lists.append(f"its objects, groups and assemblies are {_listed(groups)}")
        advice = "; ".join(lists) or "it has no named parts; give each part as a file"
        return f"{self._mesh_name} has no part '{key}'; {advice}"


def _listed(names: Iterable[str]) -> str:
    return first_few([repr(name) for name in names], _MOST_LISTED)


def _loosely(name: str) -> str:
    return unicodedata.normalize("NFC", untypeset(name)).casefold().strip()
