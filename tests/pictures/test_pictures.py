"""Pictures, read back by other code."""

import sys

import numpy as np
import pytest
from matplotlib.image import imread

import tpmc
from tpmc.pictures.table_charts import plot_table

from ..support.checks import CELL, DATA, MESHES, OPEN_BOX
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
def test_a_picture_has_colour_in_it(cli, arguments):
    assert cli(*arguments, "-o", "picture.png").status == 0
    assert np.mean(np.ptp(imread("picture.png")[..., :3], axis=-1) > 0.2) > 0.001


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
