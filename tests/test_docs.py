"""The manual's commands and code, run as they are printed."""

import csv
import re
import shlex
import shutil
import subprocess
import sys
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pytest
import trimesh
import yaml

import tpmc
from tpmc.cli.parser import make_parser, respelled
from tpmc.engine.inputs.optics_reader import read_any_sweep

from .support import missions, orbits
from .support.checks import EXAMPLES, MESHES, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text("utf-8"))


def lines_of(page):
    return "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()


def commands(page):
    return [shlex.split(line, comments=True)[1:] for line in lines_of(page) if line.startswith("tpmc ")]


def columns(path, *names):
    with path.open() as file:
        return np.array([[float(row[name]) for name in names] for row in csv.DictReader(file)])


@pytest.fixture
def checkout(tmp_path, cli):
    for folder in (EXAMPLES, MESHES):
        shutil.copytree(folder, tmp_path / folder.name)
    return tmp_path


def coarsen_the_light():
    """The fine table takes most of a minute, so only its own page computes it."""
    sweep = Path("examples/light.yaml")
    sweep.write_text(sweep.read_text().replace("step: 0.75", "step: 10"))


def follow(page, cli, allowed="$^"):
    """Runs a page's commands and then its Python, and returns what they printed and defined.

    Only warnings that match `allowed` may come.
    """
    printed, names = "", {}
    for line in lines_of(ROOT / "docs" / page):
        if not line.startswith("tpmc "):
            printed += subprocess.run(line, shell=True, check=True, capture_output=True, text=True).stdout
            continue
        result = cli(*shlex.split(line, comments=True)[1:])
        said = [own for own in result.err.splitlines() if "warning" in own.lower() and not re.search(allowed, own)]
        assert result.status == 0 and not said, (line, result.err)
        printed += result.out
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", f".*({allowed})")
        for code in blocks(ROOT / "docs" / page, "python"):
            exec(code, names)
    return printed, names


def test_every_page_with_commands_is_followed():
    """The README's two and the benchmarks' are run by .ci/run itself."""
    with_code = {page.name for page in PAGES if blocks(page, "sh") or blocks(page, "python")}
    assert with_code - set(re.findall(r'"(\S+\.md)"', Path(__file__).read_text())) == {"performance" + ".md"}


def test_the_readme_s_first_command_and_the_drag_page(checkout, cli):
    first = shlex.split(lines_of(ROOT / "README.md")[0].rpartition("&&")[2])[1:]
    assert follow("drag.md", cli)[0].startswith(cli(*first).out) and first[0] == "drag"


@pytest.mark.slow
def test_the_tour(checkout, cli):
    printed, _ = follow("tour.md", cli, "give --space-weather")
    assert 78 < float(re.search(r"panels .* (\S+) %", printed)[1]) < 85 and ": stable" in printed
    assert 90 < float(re.search(r"lifetime (\S+) days", printed)[1]) < 120 and Path("review.html").exists()


@pytest.mark.slow
def test_the_pages_of_a_design(checkout, cli):
    orbits.write_weather("SW-All.csv", "2027-01-01", "2028-06-01")
    assert follow("stability.md", cli)[0].endswith(": stable\n")
    follow("report.md", cli)
    assert "None arose" in Path("review.html").read_text("utf-8")


def test_the_pages_of_walls_and_collisions(checkout, cli):
    follow("walls.md", cli)
    np.testing.assert_allclose(tpmc.load("intake.h5")["capture_coefficient"][0, 0, 1], [0.74, 0.21], atol=0.01)
    assert re.search(r"change by collisions +-0", follow("collisions.md", cli)[0])
    assert len(read_any_sweep("low.yaml").rarefaction) > 3


@pytest.mark.slow
def test_the_sweep_page(checkout, cli):
    shutil.copy(MESHES / "cubesat.stl", "sat.stl")
    follow("sweep.md", cli)
    assert tpmc.load("sat.h5").relative_error().max() <= read_any_sweep("sweep.yaml").tolerance


@pytest.mark.slow
def test_the_light_page(checkout, cli):
    light = follow("light.md", cli)[1]["light"]
    assert light.force(attack=0, sideslip=0)[0] < -light["projected_area"][120, 240]
    assert max(axis.error for axis in light.axis_errors().values()) < 0.01


def test_the_walk_from_a_mission_s_files(checkout, cli):
    """Its accelerations are made from a known density, with the same tables and the orbit's true light."""
    trimesh.load(MESHES / "swarm_like.stl").apply_transform(np.diag([-1, -1, 1, 1])).export("swarm.stl")
    flight, seconds, name = missions.Flight(), np.arange(-60, 6000.0), "SW_OPER_ACCACAL_2__20240511T000000_0304.cdf"
    with zipfile.ZipFile("SA_DNS_POD_2024_05_v02.zip", "w") as archive:
        archive.writestr("SA_DNS_POD_2024_05_v02.txt", missions.delft(flight, seconds[::30]))
    coarsen_the_light()
    weather = orbits.write_weather("SW-All.csv", "2024-05-01", "2024-06-01")
    missions.swarm_cdf(Path(name), flight, seconds, along=0 * seconds)
    for arguments in commands(ROOT / "docs" / "mission.md")[:2]:
        assert cli(*arguments).status == 0
    files = {"orbit": "SA_DNS_POD_2024_05_v02.zip", "attitude": "nominal", "accelerations": name}
    still = tpmc.track(**files, radiation="light.h5", mass=400)
    places = (still[key] for key in ("time", "latitude", "longitude", "altitude_km"))
    gas = tpmc.nrlmsise(*places, space_weather=weather, three_hourly_ap=True)
    velocity = np.column_stack([still["vx"], still["vy"], still["vz"]])
    force = tpmc.in_gas(tpmc.load("swarm.h5"), gas, velocity=velocity, alpha_e=0.85, wall_temperature=300).force[:, 0]
    along = force * 1.2 * gas.density * np.sum(velocity**2, axis=1) / 800 + still["radiation_ax"]
    missions.swarm_cdf(Path(name), flight, seconds[: len(along)], along, invalid=range(900, 1000), thrust=[3000])

    follow("mission.md", cli, "rows came flagged")
    found = np.genfromtxt("density.csv", delimiter=",", names=True)[1:-1]
    ratios = found["density"] / found["model_density"]
    assert np.nanmax(np.abs(ratios - 1.2)) < 5e-3 and Path("density.png").exists()
    assert np.isnan(ratios).sum() == 4 + 1  # the steps about 840 to 930 s are mostly invalid, and one has the thrust


@pytest.mark.slow
def test_the_decay_page(checkout, cli):
    span = {"first": "1960-01-01", "last": "2026-01-01", "cycles": True}
    weather = orbits.write_weather("SW-All.csv", **span)
    orbits.write_jb2008_indices(checkout, **span | {"first": "2014-01-01"})
    rows = orbits.decaying(weather, 200, 430, 2.3 * 0.08 / 4, step=1)
    orbits.write_history("history.tle", orbits.with_noise(rows, np.random.default_rng(0)))
    printed, names = follow("decay.md", cli)
    area, coefficient = (
        float(re.search(pattern, printed)[1]) for pattern in (r"dynamic area (\S+)", r"drag_coefficient = (\S+)")
    )
    assert area * coefficient == pytest.approx(2.3 * 0.08, rel=0.01) and 1e-13 < names["gas"].density < 1e-11
    assert len(re.findall(r"(?m)^reentry = \d{4}-\d\d-\d\d \(", printed)) == 2


@pytest.mark.slow
@pytest.mark.skipif(not (shutil.which("gfortran") and shutil.which("h5cc")), reason="needs gfortran and HDF5's headers")
def test_the_propagators_page(checkout, cli):
    coarsen_the_light()
    printed, names = follow("propagators.md", cli, "steps in .* are coarse")
    in_fortran = np.array(printed.splitlines()[-1].split(), float)
    assert np.linalg.norm(in_fortran[:3] - names["slopes"].force) < 2e-3 * np.linalg.norm(in_fortran[:3])


@pytest.mark.slow
def test_the_cluster_page_s_laptop(checkout):
    """The rest of that page needs GPUs or Slurm."""
    Path("laptop.py").write_text(blocks(ROOT / "docs" / "cluster.md", "python")[0])
    subprocess.run([sys.executable, "laptop.py"], check=True, capture_output=True)
    assert tpmc.load("cubesat.h5").relative_error().max() <= read_any_sweep(EXAMPLES / "quick.yaml").tolerance


@pytest.mark.slow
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


@pytest.mark.slow
def test_the_cross_checks_page(checkout, cli):
    follow("cross-checks.md", cli)
    for name in re.findall(r"-o (\S+)", (ROOT / "docs" / "cross-checks.md").read_text("utf-8")):
        assert (checkout / name.strip("`")).exists()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_sweeps_and_links_are_sound(page):
    for arguments in commands(page):
        make_parser().parse_args(respelled(arguments))
    for text in blocks(page, "yaml"):
        read_any_sweep(yaml.safe_load(text))
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            titles = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles], (
                file,
                anchor,
            )


@pytest.mark.slow
@pytest.mark.parametrize("name", ["decay", "propagator", "quick", "swarm", "retrieval", "two_attitudes"])
def test_the_examples_steps_are_fine_enough_for_a_slender_body(name):
    sweep = yaml.safe_load((EXAMPLES / f"{name}.yaml").read_text()) | {"tolerance": 2e-3}
    assert max(axis.error for axis in tpmc.run(MESHES / "swarm_like.stl", sweep).axis_errors().values()) < 0.01


def test_the_citation_has_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == tpmc.__version__


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.yaml")), ids=lambda path: path.name)
def test_every_example_sweep_is_read_with_the_cells_that_it_claims(path):
    claimed = re.search(r"([\d,]+) cells", path.read_text())
    cells = read_any_sweep(path).cell_count
    assert cells == int(claimed[1].replace(",", "")) if claimed else cells >= 1
