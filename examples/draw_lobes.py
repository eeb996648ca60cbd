"""Draws the manual's picture of what walls scatter: python examples/draw_lobes.py

A beam strikes a small plate at the centre of an arch that keeps every molecule. The arch's faces then show where the
molecules went. It has a gap for the beam.
"""

from pathlib import Path
from typing import Any

import numpy as np
import trimesh
from matplotlib.figure import Figure

import tpmc
from tpmc.pictures.style import COLOURS

INCIDENCE = 60  # degrees from the plate's normal, which is x
SLOPES = (0, 0.2, 0.6)
WALLS: dict[str, dict[str, Any]] = {
    "DRIA, α = 0.85": {"model": "dria", "alpha_e": 0.85},
    "Maxwell, 0.7 diffuse": {"model": "maxwell", "alpha_e": 0.7},
    "CLL, α = 0.5 and σ = 0.2": {"model": "cll", "alpha_e": 0.5, "sigma_t": 0.2},
}
SPEED_RATIO = 200  # so that the beam stays narrow
ANGLES = np.radians(np.arange(-90, 91, 3))
MIDDLES = (ANGLES[1:] + ANGLES[:-1]) / 2
HALF_WIDTH = 0.08  # of the plate and of the arch, whose radius is 1


def band(points: np.ndarray) -> trimesh.Trimesh:
    """Through these points of x and z, and to each side of that plane."""
    vertices = [(x, y, z) for x, z in points for y in (-HALF_WIDTH, HALF_WIDTH)]
    return trimesh.Trimesh(vertices, [(k, k + 1, k + 2) for k in range(len(vertices) - 2)])


def apparatus() -> trimesh.Scene:
    arch = band(np.column_stack([np.cos(ANGLES), -np.sin(ANGLES)]))
    arch.update_faces(np.repeat(np.abs(np.degrees(MIDDLES) + INCIDENCE) > 4, 2))
    parts: dict[str, Any] = {"plate": band(np.array([(0, -0.04), (0, 0.04)])), "arch": arch}
    return trimesh.Scene(parts)


def lobe(wall: dict[str, Any], slope: float) -> np.ndarray:
    """The molecules that leave near the plane of incidence, per solid angle and over their peak, at MIDDLES."""
    sweep = {"attack": INCIDENCE, "speed_ratio": SPEED_RATIO, "alpha_e": 1, "particles": 100_000_000}
    # The wall is heated with the beam, so that their energies keep the ratio of a real flight.
    hot_wall = {"wall_temperature": 0.3 * (SPEED_RATIO / 7.5) ** 2, "gas_temperature": 1}
    materials = {"arch": {"sticking": 1}, "plate": wall | {"roughness": slope}}
    tiles = tpmc.surface(apparatus(), sweep | hot_wall | {"materials": materials}, resolution=np.inf).map
    x, _, z = tiles.corners.mean(axis=1).T
    on_arch = np.hypot(x, z) > 0.5
    flux = np.histogram(np.arctan2(-z, x)[on_arch], ANGLES, weights=tiles.fields["particle_flux_later"][on_arch])[0]
    return np.where(np.abs(np.degrees(MIDDLES) + INCIDENCE) > 4, flux / flux.max(), np.nan)


def main() -> None:
    figure = Figure(figsize=(11, 3.1), dpi=110, layout="constrained")
    for plot, (title, wall) in zip(figure.subplots(1, 3, subplot_kw={"polar": True}), WALLS.items(), strict=True):
        for slope, colour in zip(SLOPES, COLOURS, strict=False):
            plot.plot(MIDDLES, lobe(wall, slope), color=colour, label=f"roughness {slope:g}" if slope else "smooth")
        arrow = {"arrowstyle": "-|>", "color": "black"}
        plot.annotate("", (0, 0), (-np.radians(INCIDENCE), 1), arrowprops=arrow)
        plot.set(theta_zero_location="N", theta_direction=-1, thetamin=-90, thetamax=90, rlim=(0, 1.05), rticks=[])
        plot.set_title(title, y=0.85)
        plot.set_anchor("N")
    figure.legend(*plot.get_legend_handles_labels(), loc="lower center", ncols=3, frameon=False)
    figure.savefig(Path(__file__).parents[1] / "docs" / "figures" / "lobes.png")


if __name__ == "__main__":
    main()
