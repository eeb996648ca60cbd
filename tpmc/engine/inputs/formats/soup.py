"""Triangles as a file gives them, and what the mesh readers share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from tpmc.base import limits
from tpmc.base.errors import TpmcError, counted, first_few, warn
from tpmc.base.frames import Array, frame_about
from tpmc.base.text import excerpt, untypeset

_MOST_CONCAVE_CORNERS = 2000


class Numbered(str):
    """A part's name that we made up, since the file gives none.

    It is taken when given in full, and never listed or matched by a pattern.
    """


@dataclass
class Soup:
    """Triangles that need not join up, in the file's own units and axes."""

    corners: Array  # (triangles, 3, 3)
    parts: Array | None = None  # each triangle's place in `part_names`
    part_names: list[str] = field(default_factory=lambda: [""])
    metres_per_unit: float | None = None  # where the file says
    # Further names for each entry of `part_names`, such as its assemblies'. Entries may then repeat a name.
    aliases: list[tuple[str, ...]] | None = None
    unit_comment: str = ""  # that states the unit
    converted_from: float | None = None  # metres per unit of a CAD file, whose corners are already in metres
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
    check_triangle_count(name, int(np.sum(sizes - 2)))
    first_corner = np.cumsum(sizes) - sizes
    first_triangle = first_corner - 2 * np.arange(len(sizes))
    polygon = np.repeat(np.arange(len(sizes)), sizes - 2)

    # Each polygon becomes a fan about its first corner.
    hub = first_corner[polygon]
    place_in_fan = np.arange(len(polygon)) - first_triangle[polygon]
    corners = vertices[indices[np.stack([hub, hub + place_in_fan + 1, hub + place_in_fan + 2], axis=1)]]
    if not len(sizes) or sizes.max() == 3 or not np.all(np.abs(corners) < 1e30):
        return corners, polygon  # the caller refuses corners that are not finite

    # A fan covers a polygon unless some of its triangles fold back over the others.
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    polygon_normals = np.add.reduceat(normals, first_triangle)
    agreement = np.einsum("ij,ij->i", normals, polygon_normals[polygon])
    rounding = 1e-12 * np.einsum("ij,ij->i", polygon_normals, polygon_normals)[polygon]
    for concave in np.unique(polygon[agreement < -rounding]):
        outline = vertices[indices[first_corner[concave] :][: sizes[concave]]]
        in_its_plane = outline @ frame_about(polygon_normals[concave])[:2].T
        ears = _ears(in_its_plane, f"{name}: face {concave + 1}")
        corners[first_triangle[concave] :][: len(ears)] = outline[ears]
    return corners, polygon


def _ears(points: Array, place: str) -> Array:
    """Triangulates an anticlockwise outline by cutting off corners that hold no other point."""
    if len(points) > _MOST_CONCAVE_CORNERS:
        raise TpmcError(f"{place} is concave and has over {_MOST_CONCAVE_CORNERS} corners; export triangles")
    rounding = 1e-12 * np.ptp(points) ** 2
    remaining = list(range(len(points)))
    ears = []
    tip = 0
    failures = 0
    while len(remaining) > 3:
        tip %= len(remaining)
        ear = [remaining[tip - 1], remaining[tip], remaining[(tip + 1) % len(remaining)]]
        if _can_be_cut(points[ear], points[remaining], rounding):
            ears.append(ear)
            del remaining[tip]
            failures = 0
        else:
            tip += 1
            failures += 1
            if failures > len(remaining):
                raise TpmcError(f"{place} crosses itself; export the mesh as triangles")
    return np.array([*ears, remaining])


def _can_be_cut(ear: Array, outline: Array, rounding: float) -> bool:
    """Whether the ear has no area, or else turns left and holds no other point of the outline."""
    a, b, c = ear
    if abs(_left_of(a, b, c)) <= rounding:
        return True
    is_of_ear = (outline[:, None] == ear).all(axis=2).any(axis=1)
    others = outline[~is_of_ear]
    inside = np.all([_left_of(start, end, others) >= -rounding for start, end in ((a, b), (b, c), (c, a))], axis=0)
    return bool(_left_of(a, b, c) > 0 and not inside.any())


def _left_of(start: Array, end: Array, points: Array) -> Array:
    """Twice the signed area that each point makes with the line, which is positive on its left."""
    along = end - start
    return along[0] * (points[..., 1] - start[1]) - along[1] * (points[..., 0] - start[0])


def check_indices(name: str, indices: Array, vertex_count: int) -> None:
    if indices.size and not 0 <= indices.min() <= indices.max() < vertex_count:
        raise TpmcError(f"{name}: a face names a vertex that is not among the {vertex_count}")


def indexed(name: str, vertices: Array, indices: Array) -> Array:
    check_indices(name, indices, len(vertices))
    return vertices[indices.reshape(-1, 3)]


def strip_or_fan(indices: Array, is_fan: bool) -> Array:
    """As a list of triangles that all face one way."""
    first = np.arange(max(len(indices) - 2, 0))
    if is_fan:
        order = (np.zeros_like(first), first + 1, first + 2)
    else:
        is_odd = first % 2  # every other triangle of a strip is wound backwards
        order = (first, first + 1 + is_odd, first + 2 - is_odd)
    return indices[np.stack(order, axis=1)].ravel()


def warn_of_hidden(name: str, hidden: Sequence[str], reason: str = "the file hides") -> None:
    if hidden:
        warn(f"{name}: left out what {reason}: {first_few([repr(part) for part in dict.fromkeys(hidden)], 8)}")


def warn_of_lines(name: str, count: int) -> None:
    if count:
        warn(f"{name}: dropped {counted(count, 'set')} of lines or points, which molecules cannot hit")
