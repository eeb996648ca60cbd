"""Pictures, read back by other code."""

import sys

import numpy as np
import pytest
import trimesh
from matplotlib import colormaps
from matplotlib.image import imread

import tpmc
from tpmc.engine.inputs.mesh import read_mesh
from tpmc.pictures.renderings import draw_mesh
from tpmc.pictures.style import COLOUR_MAP
from tpmc.pictures.table_charts import plot_table

from ..support.checks import BOX, CELL, DATA, MESHES, OPEN_BOX
from ..support.tables import panel_table

STORED = DATA / "version_1.h5"


@pytest.mark.parametrize(
    "arguments",
    [
        ["plot", STORED],
        ["plot", STORED, "--kind", "polar"],
        ["plot", STORED, "--kind", "map", "--quantity", "torque_z", "--speed-ratio", 2],
        ["info", MESHES / "cubesat.stl"],
        ["surface", OPEN_BOX, "--sweep", DATA / "awkward" / "sweep.yaml"],
    ],
    ids=["overview", "polar", "map", "mesh", "loads"],
)
def test_a_command_writes_its_picture(cli, arguments):
    assert cli(*arguments, "-o", "picture.png").status == 0
    assert min(imread("picture.png").shape[:2]) > 400


def test_a_map_and_a_polar_plot_show_the_table_s_values():
    table = panel_table(attack=[-10, 0, 30], sideslip=[0, 20, 45, 90], speed_ratio=7, alpha_e=0.85, energy="flux")
    figure = tpmc.plot(table, kind="map", quantity="torque_z")
    shown = figure.axes[0].collections[0].get_array().reshape(3, 4)
    np.testing.assert_array_equal(shown, table["torque_coefficient"][:, :, 0, 0, 2])
    assert "flux rule" in figure.get_suptitle() and "flux rule" in repr(table)
    line = tpmc.plot(table, kind="polar", against="sideslip", attack=30).axes[0].lines[0]
    np.testing.assert_allclose(
        line.get_xydata().T, [np.radians(table["sideslip"]), table["drag_coefficient"][2].ravel()]
    )


def test_a_mesh_s_picture_has_its_silhouettes_the_right_way_round():
    """A box of 1 by 0.6 by 0.4 m, with a small cube ahead of it, to its right and above it."""
    body = trimesh.creation.box([1, 0.6, 0.4]) + trimesh.creation.box([0.2] * 3).apply_translation([0.9, 0.5, -0.4])
    _, front, right, _ = (
        plot.images[0].get_array()[..., 3] > 0 for plot in draw_mesh(read_mesh(body), np.eye(3)[0], "").axes
    )
    for seen, share, cube_is_on_the_left in ((front, 0.28 / (0.8 * 0.6), True), (right, 0.44 / (1.2 * 0.6), False)):
        within = seen[seen.any(axis=1)][:, seen.any(axis=0)]  # without the empty rows and columns
        assert within.mean() == pytest.approx(share, rel=0.01)
        assert (within[-1, 0], within[-1, -1]) == (cube_is_on_the_left, not cube_is_on_the_left)  # the top row


def test_a_picture_of_loads_paints_the_face_that_meets_the_flow():
    loads = tpmc.surface(BOX, {"speed_ratio": 7, "alpha_e": 1, "particles": 100_000})
    pixels = tpmc.plot(loads).axes[1].images[0].get_array()  # the pressure, from ahead
    brightness = pixels[pixels[..., 3] > 0][:, :3].mean(axis=1)
    is_like_the_ram = np.abs(brightness - np.mean(colormaps[COLOUR_MAP](1.0)[:3])) < 0.15
    assert is_like_the_ram.mean() == pytest.approx(0.8 * 0.24 / (0.8 * 0.24 + 0.4 + 0.6 * 0.6), rel=0.02)


@pytest.mark.parametrize(
    ("name", "column"), [("density", "density"), ("decay", "altitude_km"), ("arcs", "drag_coefficient")]
)
def test_a_result_s_picture_has_its_values(made, name, column):
    values = made.results[name][column]
    drawn = [np.asarray(line.get_ydata(), float) for plot in tpmc.plot(made.results[name]).axes for line in plot.lines]
    assert any(np.isin(values[np.isfinite(values)], line).all() for line in drawn) and np.isfinite(values).any()


@pytest.mark.parametrize(("suffix", "start"), [("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_vector_formats_of_a_table_with_one_cell(cli, tmp_path, suffix, start):
    panel_table(**CELL).save("box.h5")
    assert cli("plot", "box.h5", "-o", f"figure.{suffix}").status == 0
    assert (tmp_path / f"figure.{suffix}").read_bytes().startswith(start)


def test_curves_show_the_tables_values_with_labelled_axes():
    table = tpmc.load(STORED)
    (plot,) = plot_table(table, "curves", "force_y", "sideslip", {"attack": 20, "speed_ratio": 2}).axes
    drawn = [line.get_ydata() for line in plot.lines]
    np.testing.assert_array_equal(drawn, table["force_coefficient"][1, :, 0, :, 1, 0, 1].T)
    assert (plot.get_xlabel(), plot.get_ylabel()) == ("angle of sideslip (°)", "y force coefficient (on 0.24 m²)")


def test_without_the_plot_extra_the_command_says_what_to_install(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    monkeypatch.delitem(sys.modules, "tpmc.pictures")
    result = cli("plot", STORED, "-o", "figure.png")
    assert result.status == 2 and 'pip install ".[plot]"' in result.err


def test_a_sail_seen_edge_on_is_drawn_and_named():
    figure = draw_mesh(read_mesh(DATA / "cad" / "3u_sail.step"), np.eye(3)[0], "")
    front = figure.axes[1]
    ends = np.concatenate(front.collections[0].get_segments())
    left, right, *_ = front.images[0].get_extent()
    assert np.ptp(ends[:, 0]) == pytest.approx((right - left) / 1.04, rel=0.01)  # all across, but for the margins
    assert np.ptp(ends[:, 1]) < 0.01
    assert [text.get_text() for text in figure.legends[0].texts] == ["2", "1"]


def test_each_of_many_parts_has_its_own_colour_and_key():
    boxes = [trimesh.creation.box([0.1, 0.1, 0.1 + k / 50]).apply_translation([0, k / 5, 0]) for k in range(20)]
    figure = draw_mesh(read_mesh(boxes), np.eye(3)[0], "")
    assert [text.get_text() for text in figure.legends[0].texts] == [f"mesh{20 - k}" for k in range(20)]
    assert len({key.get_facecolor() for key in figure.legends[0].legend_handles}) == 20
    pixels = figure.axes[1].images[0].get_array().reshape(-1, 4)
    assert len(np.unique(pixels[pixels[:, 3] > 0].round(4), axis=0)) == 20
