"""From a tree of placed definitions to triangles. Its size is known, and checked, before it is expanded."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from tpmc.base import limits
from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array

from .soup import Soup, check_triangle_count


@dataclass(eq=False)
class Shape:
    names: tuple[str, ...]  # its part's first
    count: int  # of triangles, or a bound on it
    read: Callable[[], Array]

    @cached_property
    def corners(self) -> Array:
        return self.read()


@dataclass(eq=False)
class Node:
    name: str = ""
    shapes: list[Shape] = field(default_factory=list)
    children: list[tuple[Array, "Node"]] = field(default_factory=list)  # each with its 4 x 4 placement


def expand(root: Node, name: str) -> Soup:
    sizes: dict[Node, tuple[int, int]] = {}
    check_size(root, name, sizes)

    def placed(node: Node, matrix: Array, above: tuple[str, ...]) -> Iterator[tuple[Shape, Array, tuple[str, ...]]]:
        above = (node.name, *above) if node.name else above
        yield from ((shape, matrix, above) for shape in node.shapes)
        for own, child in node.children:
            yield from placed(child, matrix @ own, above)

    corners, parts = np.empty((sizes[root][0], 3, 3)), np.empty(sizes[root][0], np.int32)
    entries: dict[tuple[str, ...], int] = {}
    count = 0
    with np.errstate(all="ignore"):  # the caller names a face that is not finite
        for shape, matrix, above in placed(root, np.eye(4), ()):
            if len(shape.corners) > shape.count:
                raise TpmcError(f"{name}: is damaged: it has more triangles than it declares")
            if len(shape.corners):
                # A mirror image keeps its outside out.
                own = shape.corners[:, ::-1] if np.linalg.det(matrix[:3, :3]) < 0 else shape.corners
                rows = slice(count, count := count + len(own))
                corners[rows] = np.einsum("ij,tpj->tpi", matrix[:3, :3], own) + matrix[:3, 3]
                parts[rows] = entries.setdefault((*shape.names, *above), len(entries))
    return Soup(corners[:count], parts[:count], [own[0] for own in entries], aliases=[own[1:] for own in entries])


def check_size(node: Node, name: str, sizes: dict[Node, tuple[int, int]], depth: int = 0) -> tuple[int, int]:
    """Its triangles and instances. `sizes` keeps those of the nodes that are known."""
    if depth > limits.ASSEMBLY_DEPTH:
        raise TpmcError(f"{name}: an assembly holds itself, or they are nested over {limits.ASSEMBLY_DEPTH} deep")
    if node not in sizes:
        below = [check_size(child, name, sizes, depth + 1) for _, child in node.children]
        triangles = sum(shape.count for shape in node.shapes) + sum(own for own, _ in below)
        check_triangle_count(name, triangles)
        if (instances := 1 + len(node.shapes) + sum(own for _, own in below)) > limits.INSTANCES:
            raise TpmcError(f"{name}: has over {limits.INSTANCES:,} instances of parts, which is the limit")
        sizes[node] = triangles, instances
    return sizes[node]
