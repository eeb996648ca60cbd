"""Sweep files as they are typed."""

import re
import tracemalloc

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tpmc import TpmcError
from tpmc.engine.inputs.sweep_reader import read_sweep
from tpmc.engine.problem import read_problem

from ..support.checks import BOX, CELL, EXAMPLES, MESHES
from ..support.damage import damaged

LEAST = "speed_ratio: 7\nalpha_e: 1\n"
PLAIN = """attack: {start: -10, stop: 20, step: 10}
sideslip: [0, 90]
speed_ratio: 7
alpha_e: 0.85
model: cll
particles: 1000000
moment_centre: [1, 0, 0]
"""


@pytest.mark.parametrize(
    "typed",
    [
        PLAIN.upper(),
        PLAIN.replace("_", "-"),
        PLAIN.replace("_", " "),
        PLAIN.replace("centre", "center"),
        PLAIN.replace("1000000", "1e6"),
        PLAIN.replace("1000000", "1_000_000"),
        PLAIN.replace("20", "020").replace("90", "090"),
        PLAIN.replace("0.85", '".85"').replace("7", "'7'"),
        PLAIN.replace("0.85", "\u201c0.85\u201d").replace("-10", "\u221210").replace(": ", ":\u00a0"),
        PLAIN.replace("start: -10, stop: 20, step: 10", "start: 20, stop: -10, step: -10"),
        PLAIN.replace("start: -10, stop: 20, step: 10", "start: 20, stop: -10, step: 10"),
        PLAIN.replace("step: 10", "count: 4"),
        PLAIN.replace(" [0, 90]", "\n\t- 90\n\t- -0"),
        PLAIN.replace("[0, 90]", "[0,90]").replace("o: 7", "o:7"),
        f"---\n# a comment\n{PLAIN}...\n",
    ],
)
def test_spellings(sweep_file, typed):
    assert read_sweep(sweep_file(typed)) == read_sweep(sweep_file(PLAIN, "plain.yaml"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_encodings(tmp_path, sweep_file, encoding, line_end):
    (tmp_path / "saved.yaml").write_bytes(f"# 20°\n{PLAIN}".replace("\n", line_end).encode(encoding))
    assert read_sweep(tmp_path / "saved.yaml") == read_sweep(sweep_file(PLAIN))


def test_decimal_steps_land_on_round_numbers():
    assert read_sweep(CELL | {"alpha_e": {"start": 0, "stop": 0.3, "step": 0.1}}).alpha_e == (0, 0.1, 0.2, 0.3)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("tolerence: 1e-3", "did you mean 'tolerance'"),
        ("Speed-Ratio: 8", "twice, here and on line 1"),
        ("sigma_t: 0.5", "used only by CLL"),
        ("energy: flux\nmodel: maxwell", "used only by DRIA"),
        ("repeat_hits: frozen\nenergy: molecule", "kinetic or flux"),
        ("shadowing: false", "only by 'method: panel'"),
        ("particles: 1e6\ntolerance: 1e-3", "keep one"),
        ("particles: 1e6\nmethod: shared", "needs the direct method"),
        ("particles: 2.5", "whole number"),
        ("model: specular", "dria, cll, maxwell"),
        ("wall_temperature: -20", "out of range"),
        ("attack: .nan", "not a finite number"),
        ("attack: 5°", "not a finite number"),
        ("attack:", "has no value"),
        ("attack: []", "empty"),
        ("attack: [1, 1.0]", "twice"),
        ("attack: 7,5", "comma"),
        ("attack: [7,5]", "decimal comma"),
        ("attack: [2,5, 7,5]", "decimal comma"),
        ("attack: {start: 0, stop: 10, step: 2,5}", "decimals with a point"),
        ("attack: {start: 0, stop: 10, step: 3}", "do not land on 10"),
        ("attack: {start: 0, stop: 10, step: 0}", "never gets"),
        ("attack: {start: 0, stop: 10}", "one of 'step' and 'count'"),
        ("axes: [-x, y, z]", "left-handed"),
        ("axes: [x, x, z]", "once each"),
        ("moment_centre: [0, 0]", "three numbers"),
        ("materials: {bus: {sigma_t: 0.5}}", "used only by CLL"),
        ("materials: {bus: {alpha_e: [0.5, 1]}}", "takes a number"),
        ("materials: {bus: {}, bus: {}}", "twice"),
        ("attack: &a [*a]", "alias"),
        ("attack: !!python/object/apply:os.getcwd []", "empty"),
        ("attack: 1: 2", "not valid YAML"),
    ],
)
def test_a_fault_is_refused_with_its_file_line_and_cure(sweep_file, line, message):
    with pytest.raises(TpmcError, match=f"sweep.yaml, line 3: .*{re.escape(message)}"):
        read_sweep(sweep_file(LEAST + line))


def test_all_faults_are_listed_at_once(sweep_file):
    with pytest.raises(TpmcError, match=r"(?s)4 faults.*line 1.*line 2.*line 3.*'alpha_e' is required"):
        read_sweep(sweep_file("atack: 1\nspeed_ratio: 0\nunits: furlong\n"))


@pytest.mark.parametrize(
    "text",
    [
        "attack: " + "[" * 100_000,
        "a0: &a0 [0, 0]\n" + "".join(f"a{k + 1}: &a{k + 1} [{f'*a{k}, ' * 9}]\n" for k in range(30)),
        "#" * 2**21,
        "".join(f"{key}: {{start: 1, stop: 2, count: 2000}}\n" for key in ("attack", "sideslip", "speed_ratio")),
    ],
    ids=["nested", "aliased", "long", "cells"],
)
def test_past_a_limit_the_refusal_needs_little_memory(sweep_file, text):
    path = sweep_file(text)
    tracemalloc.start()
    try:
        with pytest.raises(TpmcError, match="limit"):
            read_sweep(path)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


def test_a_dict_that_holds_itself():
    sweep = dict(CELL)
    sweep["materials"] = sweep
    with pytest.raises(TpmcError, match="nests deeper"):
        read_sweep(sweep)


@settings(max_examples=600)
@given(data=st.sampled_from([PLAIN.encode(), (EXAMPLES / "materials.yaml").read_bytes()]).flatmap(damaged))
def test_a_damaged_sweep_loads_or_raises_our_error(tmp_path, data):
    (tmp_path / "damaged.yaml").write_bytes(data)
    try:
        assert read_sweep(tmp_path / "damaged.yaml").cell_count > 0
    except TpmcError as error:
        assert "damaged.yaml" in str(error)


@pytest.mark.parametrize(
    ("mesh", "more", "message"),
    [
        (MESHES / "cubesat.stl", {"materials": {"panel": {}}}, "no part 'panel'; its parts are 'bus', 'panels'"),
        (BOX, {"materials": {"front": {}}}, "no named parts"),
        (
            MESHES / "cubesat.stl",
            {"alpha_e": [0, 1], "materials": {"bus": {"alpha_e": 1}, "panels": {"alpha_e": 0}}},
            "no part takes 'alpha_e'",
        ),
    ],
)
def test_materials_must_fit_the_mesh(mesh, more, message):
    with pytest.raises(TpmcError, match=message):
        read_problem(mesh, CELL | more)
