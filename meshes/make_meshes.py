"""Makes the example meshes: python meshes/make_meshes.py

All are in metres and body axes: x forward, y right, z down. Overlapping parts are left as they are.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import cast

import numpy as np
import trimesh
from trimesh import Trimesh, creation
from trimesh.exchange.stl import export_stl_ascii
from trimesh.transformations import rotation_matrix

Point = Sequence[float]


def box(size: Point, centre: Point = (0, 0, 0)) -> Trimesh:
    return creation.box(size).apply_translation(centre)


def rod(start: Point, end: Point, radius: float, sections: int = 48) -> Trimesh:
    return creation.cylinder(radius, segment=[start, end], sections=sections)


def ball(centre: Point, radius: float) -> Trimesh:
    return creation.icosphere(3, radius).apply_translation(centre)


def loft(*sections: tuple[float, Sequence[Point]]) -> Trimesh:
    """The convex body through outlines of (y, z) at stations x."""
    return trimesh.convex.convex_hull(np.array([(x, *point) for x, outline in sections for point in outline]))


def joined(parts: Sequence[Trimesh]) -> Trimesh:
    return cast(Trimesh, trimesh.util.concatenate(parts))


def mirrored(*half: Point) -> list[Point]:
    return [(side * y, z) for y, z in half for side in (1, -1)]


def cubesat() -> dict[str, Trimesh]:
    """3U, with four panels hinged at the back and opened by 135 degrees."""
    panel = box((0.3, 0.002, 0.083), (-0.15, 0, 0)).apply_transform(rotation_matrix(-np.pi / 4, (0, 0, 1)))
    panel.apply_translation((-0.17, 0.05, 0))
    panels = [panel.copy().apply_transform(rotation_matrix(k * np.pi / 2, (1, 0, 0))) for k in range(4)]
    return {"bus": box((0.34, 0.1, 0.1)), "panels": joined(panels)}


def grace_like() -> Trimesh:
    """A trapezoidal prism with side panels that reach below the floor, and a mast. Head-on it is about 1.00 m2."""
    ends, top, floor = (-1.56125, 1.56125), -0.45, 0.271
    outline = mirrored((0.3475, top), (0.972, floor))
    parts = [loft(*((x, outline) for x in ends)), box((0.08, 0.07, 0.575), (0, 0, floor + 0.2875))]
    for side in (1, -1):
        skirt = [(side * y, z) for y, z in ((0.972, floor), (0.922, floor), (1.074, 0.389), (1.024, 0.389))]
        parts.append(loft(*((x, skirt) for x in ends)))
    return joined(parts)


def swarm_like() -> Trimesh:
    """A tapering bus under a pitched roof of solar cells, with a trailing boom and fittings."""
    section = mirrored((0.15, -0.5), (0.72, 0.0), (0.62, 0.28))
    parts = [loft((2.0, section), (-0.7, section), (-3.0, mirrored((0.08, -0.5), (0.3, -0.3), (0.22, -0.2))))]
    for side in (1, -1):
        slope = rotation_matrix(side * np.arctan2(0.5, 0.57), (1, 0, 0))
        for x in np.linspace(-0.6, 1.9, 26):
            for across in np.linspace(-0.31, 0.41, 9):
                cell = box((0.09, 0.08, 0.012), (x, side * across, -0.004)).apply_transform(slope)
                parts.append(cell.apply_translation((0, side * 0.435, -0.25)))
        for x in (0.2, 1.0, 1.7):
            parts += [rod((x, side * 0.4, 0.25), (x, side * 0.4, 0.45), 0.02), ball((x, side * 0.4, 0.47), 0.04)]
    parts += [rod((-2.9, 0, -0.38), (-7.0, 0, 0.55), 0.075, 96), box((0.25, 0.22, 0.2), (-7.0, 0, 0.55))]
    parts += [
        box((0.5, 0.26, 0.2), (-5.0, 0, 0.0)),
        box((0.12, 0.4, 0.3), (2.05, 0, -0.05)),
        ball((2.1, 0, -0.05), 0.1),
    ]
    for y in (-0.2, 0.0, 0.2):
        hood = creation.annulus(0.05, 0.06, segment=[(-5.0, y / 3, -0.05), (-5.1, y, -0.32)], sections=96)
        parts += [hood, rod((1.2 - 4 * y, 0, -0.45), (1.2 - 4 * y, 0, -0.56), 0.07, 96)]
    parts.append(
        creation.torus(0.16, 0.02, 36, 12)
        .apply_transform(rotation_matrix(np.pi / 2, (1, 0, 0)))
        .apply_translation((-3.0, 0, -0.55))
    )
    return joined(parts)


def intake() -> dict[str, Trimesh]:
    """A cone that narrows from 0.2 m across to a duct of 0.08 m. The outlet is a sheet, hidden from behind by a cap."""

    def turned(*outline: Point) -> Trimesh:
        """From points of (radius, x)."""
        return creation.revolve(np.array(outline), sections=48).apply_transform(rotation_matrix(np.pi / 2, (0, 1, 0)))

    return {
        "cone": turned((0.04, 0.1), (0.1, 0.3)),
        "duct": turned((0, -0.01), (0.04, -0.01), (0.04, 0), (0.04, 0.1)),
        "outlet": turned((0.04, 0), (0, 0)),
    }


def write_parts(path: Path, parts: dict[str, Trimesh]) -> None:
    """As ASCII, which can name them."""
    with path.open("w") as file:
        for name, part in parts.items():
            part.metadata["name"] = name
            part.vertices = part.vertices.round(7)
            file.write(export_stl_ascii(part))


def main() -> None:
    folder = Path(__file__).parent
    plate = Trimesh([(0, -0.5, -0.5), (0, 0.5, -0.5), (0, 0.5, 0.5), (0, -0.5, 0.5)], [(0, 1, 2), (0, 2, 3)])
    whole = {
        "sphere": creation.icosphere(4, 0.5),
        "plate": plate,
        "grace_like": grace_like(),
        "swarm_like": swarm_like(),
    }
    for name, mesh in whole.items():
        mesh.export(folder / f"{name}.stl")
    write_parts(folder / "cubesat.stl", cubesat())
    write_parts(folder / "intake.stl", intake())


if __name__ == "__main__":
    main()
