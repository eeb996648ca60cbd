"""The manual's commands and code, run as they are printed."""

import csv
import re
import shlex
import shutil
import subprocess

import numpy as np
import pytest
import yaml

import tpmc
from tpmc.cli.parser import make_parser
from tpmc.engine.inputs.optics_reader import read_any_sweep

from .support.checks import EXAMPLES, MESHES, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text("utf-8"))


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("tpmc ")]


def columns(path, *names):
    with path.open() as file:
        return np.array([[float(row[name]) for name in names] for row in csv.DictReader(file)])


@pytest.fixture
def checkout(tmp_path, cli):
    for folder in (EXAMPLES, MESHES):
        shutil.copytree(folder, tmp_path / folder.name)
    return tmp_path


def follow(page, cli):
    """Runs a page's commands and then its Python, and returns what they printed and defined."""
    printed, names = "", {}
    for arguments in commands(ROOT / "docs" / page):
        result = cli(*arguments)
        assert result.status == 0 and "warning" not in result.err.lower(), (arguments, result.err)
        printed += result.out
    for code in blocks(ROOT / "docs" / page, "python"):
        if "tudatpy" not in code:
            exec(code, names)
    return printed, names


def test_the_walk_from_a_mesh_to_densities(checkout, cli):
    printed, names = follow("retrieval.md", cli)
    quantities = ("density", "wind_x", "wind_y", "wind_z")
    found, truth = (columns(path, *quantities) for path in (checkout / "density.csv", EXAMPLES / "forward_truth.csv"))
    assert np.abs(found[:, 0] / truth[:, 0] - 1).max() < 2e-3
    assert np.linalg.norm(found[:, 1:] - truth[:, 1:], axis=1).max() < 10
    alpha_e, stderr = map(float, re.search(r"alpha_e = (\S+) \+/- (\S+)\n$", printed).groups())
    assert abs(alpha_e - 0.85) < 4 * stderr < 0.03

    # Midway between the nodes of every axis.
    for point in ((0.75, -0.75, 8.6, 0.87, 200), (-5.25, 11.25, 1.2, 0.45, 450), (2.25, 3.75, 12, 0.97, 450)):
        cell = dict(zip(("attack", "sideslip", "speed_ratio", "alpha_e", "wall_temperature"), point, strict=True))
        direct = tpmc.run(MESHES / "swarm_like.stl", cell | {"energy": "flux", "tolerance": 2e-4}).force()
        assert np.linalg.norm(names["table"].force(**cell) - direct) < 1e-3 * np.linalg.norm(direct)


def test_the_table_page(checkout, cli):
    names = follow("table.md", cli)[1]
    np.testing.assert_allclose([names["by_h5py"], names["by_xarray"]], names["by_tpmc"], rtol=1e-9)


@pytest.mark.skipif(not shutil.which("octave"), reason="needs Octave")
def test_octave_loads_a_table(checkout, cli):
    page = ROOT / "docs" / "table.md"
    assert cli(*commands(page)[0]).status == 0
    code = "format long; " + blocks(page, "octave")[0]
    result = subprocess.run(
        ["octave", "--no-gui", "--norc", "--eval", code], capture_output=True, text=True, check=True
    )
    expected = tpmc.load("cubesat.h5").drag(attack=0, sideslip=10, speed_ratio=7, alpha_e=0.85)
    assert float(result.stdout.split("=")[1]) == pytest.approx(expected, rel=1e-9) and "load" not in result.stderr


def test_the_cross_checks_page(checkout, cli):
    follow("cross-checks.md", cli)
    for name in re.findall(r"-o (\S+)", (ROOT / "docs" / "cross-checks.md").read_text("utf-8")):
        assert (checkout / name.strip("`")).exists()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_sweeps_and_links_are_sound(page):
    for arguments in commands(page):
        make_parser().parse_args(arguments)
    for text in blocks(page, "yaml"):
        read_any_sweep(yaml.safe_load(text))
    links = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.yaml")), ids=lambda path: path.name)
def test_every_example_sweep_is_read_with_the_cells_that_it_claims(path):
    claimed = re.search(r"([\d,]+) cells", path.read_text())
    cells = read_any_sweep(path).cell_count
    assert cells == int(claimed[1].replace(",", "")) if claimed else cells >= 1
