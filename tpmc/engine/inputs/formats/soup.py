"""Triangles as a file gives them, and what the mesh readers share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from tpmc.base import limits
from tpmc.base.errors import TpmcError, counted, warn
from tpmc.base.frames import Array, frame_about
from tpmc.base.text import excerpt, untypeset

_MOST_CONCAVE_CORNERS = 2000


class Numbered(str):
    """A name that the file does not hold. It is taken when given in full, and never listed or matched by a pattern."""


@dataclass
class Soup:
    corners: Array  # (triangles, 3, 3)
    parts: Array | None = None  # each triangle's place in `part_names`
    part_names: list[str] = field(default_factory=lambda: [""])
    metres_per_unit: float | None = None  # where the file says
    # Further names for each entry of `part_names`, such as its assemblies'. Entries may then repeat a name.
    aliases: list[tuple[str, ...]] | None = None
    unit_comment: str = ""  # that states the unit
    y_up: bool = False
    to_scale: bool = True  # False for a format whose models seldom keep to its unit


def area_normals(corners: Array) -> Array:
    """Each triangle's normal by the right-hand rule, as long as its area."""
    return 0.5 * np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])


def check_triangle_count(name: str, count: int) -> None:
    if count > limits.TRIANGLES:
        raise TpmcError(f"{name}: has {count:,} triangles, and the limit is {limits.TRIANGLES:,}")


def coordinates(words: Sequence[str], place_of: Callable[[int], str]) -> Array:
    """Numbers as any locale or Fortran writes them. `place_of` names a word's place for a message."""
    try:
        return np.array(words, dtype=np.float64)
    except ValueError:
        pass
    values = np.empty(len(words))
    for i, word in enumerate(words):
        try:
            values[i] = float(untypeset(word).rstrip(",").replace(",", ".").lower().replace("d", "e"))
        except ValueError:
            raise TpmcError(f"{place_of(i)}: {excerpt(word)} is not a number") from None
    return values


def triangulate(name: str, vertices: Array, indices: Array, sizes: Array) -> tuple[Array, Array]:
    """Triangles for polygons of these sizes, whose corners `indices` lists in turn; and each one's polygon."""
    starts = np.cumsum(sizes) - sizes
    check_triangle_count(name, int(np.sum(sizes - 2)))
    polygon = np.repeat(np.arange(len(sizes)), sizes - 2)
    first_triangle = starts - 2 * np.arange(len(sizes))
    second = starts[polygon] + 1 + np.arange(len(polygon)) - first_triangle[polygon]
    corners = vertices[indices[np.stack([starts[polygon], second, second + 1], axis=1)]]
    if not len(sizes) or sizes.max() == 3 or not np.all(np.abs(corners) < 1e30):
        return corners, polygon

    # A fan covers a polygon unless some of its triangles fold back over the others.
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    whole = np.add.reduceat(normals, first_triangle)
    folded = np.einsum("ij,ij->i", normals, whole[polygon]) < -1e-12 * np.einsum("ij,ij->i", whole, whole)[polygon]
    for number in np.unique(polygon[folded]):
        outline = vertices[indices[starts[number] : starts[number] + sizes[number]]]
        ears = _ears(outline @ frame_about(whole[number])[:2].T, f"{name}: face {number + 1}")
        corners[first_triangle[number] : first_triangle[number] + len(ears)] = outline[ears]
    return corners, polygon


def _ears(points: Array, place: str) -> Array:
    """Triangulates an anticlockwise outline by cutting off corners that hold no other point."""

    def turn(a: Array, b: Array, c: Array) -> Array:
        return (b[0] - a[0]) * (c[..., 1] - a[1]) - (b[1] - a[1]) * (c[..., 0] - a[0])

    if len(points) > _MOST_CONCAVE_CORNERS:
        raise TpmcError(f"{place} is concave and has over {_MOST_CONCAVE_CORNERS} corners; export triangles")
    flat = 1e-12 * np.ptp(points) ** 2
    left, ears, at, tried = list(range(len(points))), [], 0, 0
    while len(left) > 3:
        at %= len(left)
        ear = [left[at - 1], left[at], left[(at + 1) % len(left)]]
        a, b, c = points[ear]
        others = points[left][~(points[left][:, None] == points[ear]).all(axis=2).any(axis=1)]
        held = (turn(a, b, others) >= -flat) & (turn(b, c, others) >= -flat) & (turn(c, a, others) >= -flat)
        if abs(turn(a, b, c)) <= flat or (turn(a, b, c) > 0 and not held.any()):
            ears.append(ear)
            del left[at]
            tried = 0
        else:
            at, tried = at + 1, tried + 1
            if tried > len(left):
                raise TpmcError(f"{place} crosses itself; export the mesh as triangles")
    return np.array([*ears, left])


def check_indices(name: str, indices: Array, vertex_count: int) -> None:
    if indices.size and not 0 <= indices.min() <= indices.max() < vertex_count:
        raise TpmcError(f"{name}: a face names a vertex that is not among the {vertex_count}")


def indexed(name: str, vertices: Array, indices: Array) -> Array:
    check_indices(name, indices, len(vertices))
    return vertices[indices.reshape(-1, 3)]


def strip_or_fan(indices: Array, is_fan: bool) -> Array:
    """As a list of triangles that all face one way."""
    first = np.arange(max(len(indices) - 2, 0))
    order = (0 * first, first + 1, first + 2) if is_fan else (first, first + 1 + first % 2, first + 2 - first % 2)
    return indices[np.stack(order, axis=1)].ravel()


def warn_of_lines(name: str, count: int) -> None:
    if count:
        warn(f"{name}: dropped {counted(count, 'set')} of lines or points, which molecules cannot hit")
