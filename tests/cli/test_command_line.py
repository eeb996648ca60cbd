"""What `tpmc run` and `tpmc info` print, write and refuse."""

import re
import shutil

import pytest

import tpmc

from ..support.checks import BOX, CELL, DATA, MESHES, run_python

QUICK = CELL | {"tolerance": 0.01}


def test_a_run_names_its_table_after_the_mesh_and_sums_it_up(cli, sweep_file):
    result = cli("run", BOX, "--sweep", sweep_file(QUICK))
    drag = tpmc.load("box.h5")["drag_coefficient"].item()
    assert result.status == 0
    assert re.match(rf"(?s)box.h5: 1 cell .*worst error .*drag coefficient {drag:.5g} \+/- ", result.out)
    assert "%|" not in result.err  # which is no terminal


def test_the_same_run_is_left_alone_and_another_needs_force(cli, sweep_file, tmp_path):
    table = tmp_path / "box.h5"
    cli("run", BOX, "--sweep", sweep_file(QUICK))
    first = table.stat().st_ino, table.read_bytes()

    again = cli("run", BOX, "--sweep", sweep_file(QUICK | {"model": "DRIA"}))
    other = cli("run", BOX, "--sweep", sweep_file(QUICK | {"seed": 1}))
    assert again.status == 0 and "already holds this run" in again.err
    assert other.status == 2 and "--force" in other.err
    assert (table.stat().st_ino, table.read_bytes()) == first

    assert cli("run", BOX, "--sweep", "sweep.yaml", "--force").status == 0
    assert tpmc.load(table).attrs["seed"] == 1
    assert sorted(path.name for path in tmp_path.iterdir()) == ["box.h5", "sweep.yaml"]


def test_units_on_the_command_line_override_the_sweep(cli, sweep_file):
    cli("run", DATA / "awkward" / "millimetres.stl", "--sweep", sweep_file(QUICK | {"units": "ft"}), "--units", "mm")
    assert tpmc.load("millimetres.h5").attrs["mesh_length"] == pytest.approx(1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.stl"], "absent.stl: cannot be read: no such file"),
        (["."], "cannot be read|folder"),
        (["box.stl", "-o", "nowhere/box.h5"], "folder nowhere does not exist"),
        (["box.stl", "-o", "."], "is a folder"),
        (["box.stl", "-o", "box.stl", "--force"], "is an input"),
        (["box.stl", "-o", "x" * 300], "cannot be written"),
        (["box.stl", "--threads", "0"], "threads: 0"),
        (["box.stl", "--backend", "cpu", "--devices", "0"], "backend is cpu"),
    ],
)
def test_bad_arguments_are_refused_before_any_tracing(cli, sweep_file, tmp_path, monkeypatch, arguments, message):
    monkeypatch.delattr("tpmc.engine.driver.Runner")
    shutil.copy(BOX, tmp_path)
    result = cli("run", *arguments, "--sweep", sweep_file(QUICK), "--quiet")
    assert result.status == 2 and re.search(message, result.err)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["box.stl", "sweep.yaml"]
    assert (tmp_path / "box.stl").read_bytes() == BOX.read_bytes()


@pytest.mark.parametrize("limit", ["this machine", "ulimit", "control group", "control group, version 1"])
def test_a_table_too_large_for_memory_is_refused_at_once(cli, sweep_file, monkeypatch, tmp_path, limit):
    if limit == "this machine":
        monkeypatch.setattr("os.sysconf", lambda name: 10_000)
    elif limit == "ulimit":
        monkeypatch.setattr("resource.getrlimit", lambda kind: (10**8, -1))
    else:
        controller, name = ("memory", "memory.limit_in_bytes") if "1" in limit else ("", "memory.max")
        (job := tmp_path / controller / "slurm" / "job_7").joinpath("task_0").mkdir(parents=True)
        (job / name).write_text("100000000\n")
        (job / "task_0" / name).write_text("max\n")
        (tmp_path / "own").write_text(f"5:cpu:/other\n0:{controller}:/slurm/job_7/task_0\n")
        monkeypatch.setattr("tpmc.base.memory._OWN_GROUPS", tmp_path / "own")
        monkeypatch.setattr("tpmc.base.memory._GROUP_ROOT", tmp_path)
    axis = {"start": 0, "stop": 90, "count": 1000}
    result = cli("run", BOX, "--sweep", sweep_file(QUICK | {"attack": axis, "sideslip": axis}))
    assert result.status == 2 and re.search(f"1,000,000 cells.*{limit.split(',')[0]} allows 0.1 GB", result.err)


def test_info_of_a_mesh_is_in_body_axes(cli, sweep_file):
    out = cli("info", BOX, "--sweep", sweep_file(CELL | {"axes": ["y", "z", "x"]})).out
    assert "0.6 x 0.4 x 1 m" in out and re.search(r"open edges +0", out)
    assert "0.4 m2 along x, 0.6 m2 along y, 0.24 m2 along z" in out
    assert re.search(r"open edges +4", cli("info", MESHES / "plate.stl").out)
    assert "'panels' (48 triangles)" in cli("info", MESHES / "cubesat.stl").out


def test_the_grace_like_bus_has_the_published_frontal_area(cli):
    area = re.search(r"([\d.]+) m2 along x", cli("info", MESHES / "grace_like.stl").out)[1]
    assert float(area) == pytest.approx(1.003, abs=0.005)


def test_info_warns_of_likely_units(cli):
    assert "in mm it would be 1 m" in cli("info", DATA / "awkward" / "millimetres.stl").err
    assert "small for a satellite" in cli("info", BOX, "--units", "mm").err


def test_info_of_a_table_and_of_the_machine(cli):
    assert re.search(r"(?s)speed_ratio +2, 7.*worst error.*mesh_sha256", cli("info", DATA / "version_1.h5").out)
    assert re.search(r"(?s)tpmc \d.*numpy.*SIMD +(baseline|avx).*GPU +(none: \w|GPU 0)", cli("info").out)


def test_start_up_loads_only_what_it_needs(tmp_path):
    def loaded(code):
        return set(run_python(f"import sys, tpmc, tpmc.cli.main\n{code}\nprint(*sys.modules)").split())

    assert not loaded("tpmc.cli.main.make_parser()") & {"numpy", "h5py"}
    assert not loaded(f"tpmc.run({str(BOX)!r}, {QUICK})") & {"numba", "scipy", "trimesh"}
    looked_up = loaded(f"tpmc.load({str(DATA / 'version_1.h5')!r}).drag(**{CELL}, sigma_t=1, wall_temperature=300)")
    assert "numba" in looked_up and not looked_up & {"tpmc.engine.run", "tpmc.engine.backends", "tpmc_kernels"}
