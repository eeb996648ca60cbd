"""Finds the pieces of a mesh that a name or a pattern stands for."""

import unicodedata
from collections import defaultdict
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
    def __init__(self, mesh: Mesh) -> None:
        self._mesh = mesh.name
        self._parts, self._others = defaultdict[str, set[int]](set), defaultdict[str, set[int]](set)
        for piece in np.flatnonzero(np.bincount(mesh.pieces)).tolist():
            for rank, name in enumerate(mesh.piece_names[piece]):
                if name:
                    (self._others if rank else self._parts)[name].add(piece)

    def find(self, key: str) -> Match | None:
        """Parts come before objects, groups and assemblies of the same name."""
        loose = _loosely(key)
        for names in (self._parts, self._others):
            if alike := [key] if key in names else [name for name in names if _loosely(name) == loose]:
                return Match(sorted(names[alike[0]]), False) if len(alike) == 1 else None
        everything = (
            own for names in (self._parts, self._others) for own in names.items() if not isinstance(own[0], Numbered)
        )
        pieces = {piece for name, own in everything if fnmatchcase(_loosely(name), loose) for piece in own}
        return Match(sorted(pieces), True) if pieces else None

    def lack_of(self, key: str) -> str:
        others = [name for name in self._others if name not in self._parts and not isinstance(name, Numbered)]
        lists = {"its parts are": list(self._parts), "its objects, groups and assemblies are": others}
        have = [f"{what} {first_few(list(map(repr, names)), _MOST_LISTED)}" for what, names in lists.items() if names]
        return (
            f"{self._mesh} has no part '{key}'; {'; '.join(have) or 'it has no named parts; give each part as a file'}"
        )


def _loosely(name: str) -> str:
    return unicodedata.normalize("NFC", untypeset(name)).casefold().strip()
