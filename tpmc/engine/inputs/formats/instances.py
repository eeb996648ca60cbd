"""From a tree of placed definitions to triangles. Its size is known, and checked, before it is expanded."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tpmc.base import limits
from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array

from .soup import Soup, check_triangle_count


@dataclass(eq=False)
class Shape:
    """Triangles that are read once, however often they are placed."""

    names: tuple[str, ...]  # its part's first
    count: int  # of triangles, or a bound on it
    read: Callable[[], Array]

    @cached_property
    def corners(self) -> Array:
        return self.read()


@dataclass(eq=False)
class Node:
    """A part or an assembly."""

    name: str = ""
    shapes: list[Shape] = field(default_factory=list)
    children: list[tuple[Array, "Node"]] = field(default_factory=list)  # each with its 4 x 4 placement


class Size(NamedTuple):
    triangles: int
    instances: int


class _Instance(NamedTuple):
    shape: Shape
    placement: Array  # 4 x 4
    assemblies: tuple[str, ...]  # that hold it, the innermost first


def expand(root: Node, name: str) -> Soup:
    most_triangles = check_size(root, name, known={}).triangles
    corners = np.empty((most_triangles, 3, 3))
    pieces = np.empty(most_triangles, np.int32)
    piece_numbers: dict[tuple[str, ...], int] = {}
    count = 0
    with np.errstate(all="ignore"):  # the caller names a face that is not finite
        for shape, placement, assemblies in _instances(root, np.eye(4), assemblies=()):
            if len(shape.corners) > shape.count:
                raise TpmcError(f"{name}: is damaged: it has more triangles than it declares")
            if len(shape.corners):
                rows = slice(count, count + len(shape.corners))
                corners[rows] = _placed(shape.corners, placement)
                pieces[rows] = piece_numbers.setdefault((*shape.names, *assemblies), len(piece_numbers))
                count = rows.stop
    return Soup(
        corners[:count],
        parts=pieces[:count],
        part_names=[names[0] for names in piece_numbers],
        aliases=[names[1:] for names in piece_numbers],
    )


def _instances(node: Node, placement: Array, assemblies: tuple[str, ...]) -> Iterator[_Instance]:
    if node.name:
        assemblies = (node.name, *assemblies)
    for shape in node.shapes:
        yield _Instance(shape, placement, assemblies)
    for child_placement, child in node.children:
        yield from _instances(child, placement @ child_placement, assemblies)


def _placed(corners: Array, placement: Array) -> Array:
    linear = placement[:3, :3]
    if np.linalg.det(linear) < 0:
        corners = corners[:, ::-1]  # so that a mirror image keeps its outside out
    return np.einsum("ij,tpj->tpi", linear, corners) + placement[:3, 3]


def check_size(node: Node, name: str, known: dict[Node, Size], depth: int = 0) -> Size:
    """Refuses a tree that would expand past the limits. `known` keeps the sizes that have been worked out."""
    if depth > limits.ASSEMBLY_DEPTH:
        raise TpmcError(f"{name}: an assembly holds itself, or they are nested over {limits.ASSEMBLY_DEPTH} deep")
    if node not in known:
        below = [check_size(child, name, known, depth + 1) for _, child in node.children]
        triangles = sum(shape.count for shape in node.shapes) + sum(size.triangles for size in below)
        instances = 1 + len(node.shapes) + sum(size.instances for size in below)
        check_triangle_count(name, triangles)
        if instances > limits.INSTANCES:
            raise TpmcError(f"{name}: has over {limits.INSTANCES:,} instances of parts, which is the limit")
        known[node] = Size(triangles, instances)
    return known[node]
