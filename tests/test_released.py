"""What has been released keeps working. Nothing under data/released is ever made again."""

import json
import re
import shutil

import numpy as np
import pytest

import tpmc

from .support import interface, results
from .support.checks import BOX, DATA, MESHES

RELEASED = DATA / "released"
RELEASES = {path.stem: json.loads(path.read_text()) for path in sorted(RELEASED.glob("*.json"))}
_ANY_NUMBER = ("VAR_POSITIONAL", "VAR_KEYWORD")


def breaks(old, new):
    """Why a call that suited the old parameters might not suit the new."""
    by_name = {parameter["name"]: parameter for parameter in new}
    positional = [p["name"] for p in old if p["kind"] == "POSITIONAL_OR_KEYWORD"]
    if [p["name"] for p in new if p["kind"] == "POSITIONAL_OR_KEYWORD"][: len(positional)] != positional:
        yield "the positional parameters have moved"
    for parameter in old:
        if parameter["kind"] in _ANY_NUMBER:  # whose own name no caller ever writes
            if parameter["kind"] not in [p["kind"] for p in new]:
                yield f"{parameter['name']} is gone"
        elif parameter["name"] not in by_name:
            yield f"{parameter['name']} is gone"
        elif parameter["default"] not in (None, by_name.pop(parameter["name"])["default"]):
            yield f"the default of {parameter['name']} has changed"
    yield from (f"{n} is required" for n, p in by_name.items() if p["default"] is None and p["kind"] not in _ANY_NUMBER)


@pytest.mark.parametrize("release", RELEASES)
def test_every_name_keeps_its_arguments_and_defaults(release):
    now = interface.names()
    for name, parameters in RELEASES[release]["names"].items():
        assert list(breaks(parameters or [], now[name] or [])) == [], name


def test_the_comparison_sees_a_break():
    old = RELEASES["0.1.0"]["names"]["tpmc.run"]
    changed = [*old[:-1], old[-1] | {"default": "True"}]
    for new in (old[1:], old[:-1], changed, [*old, {"name": "new", "kind": "KEYWORD_ONLY", "default": None}]):
        assert list(breaks(old, new))


@pytest.mark.parametrize("release", RELEASES)
def test_every_flag_keeps_its_meaning(release):
    for command, flags in RELEASES[release]["flags"].items():
        now = interface.flags()[command]
        for flag, old in flags.items():
            new = now.pop(flag)
            assert (new["default"], new["nargs"]) == (old["default"], old["nargs"]), (command, flag)
            assert new["required"] <= old["required"], (command, flag)
            assert new["choices"] is None or set(old["choices"]) <= set(new["choices"]), (command, flag)
        assert [flag for flag, new in now.items() if new["required"]] == [], command


def test_the_fields_of_results():
    table, gas = tpmc.load(DATA / "version_1.h5"), tpmc.Gas(1000, {"O": 1e14})
    assert gas.temperature == 1000 and gas.number_densities == {"O": 1e14}
    found = tpmc.in_gas(table, gas, speed=7000, alpha_e=0.85, sigma_t=1, wall_temperature=300)
    assert [np.shape(getattr(found, name)) for name in ("force", "torque", "drag", "alpha_e")] == [(3,), (3,), (), ()]


@pytest.mark.parametrize("name", RELEASES["0.2.0"]["fields"])
def test_every_result_keeps_its_fields(made, name):
    released, now = RELEASES["0.2.0"]["fields"][name], results.fields_of(made.results[name])
    assert [field for field in released if field not in now] == []


@pytest.mark.parametrize("name", RELEASES["0.2.0"]["csv"])
def test_every_csv_file_keeps_its_columns_in_their_places(made, name):
    released, now = RELEASES["0.2.0"]["csv"][name].split(","), results.first_lines(made.folder)[name].split(",")
    assert now[: len(released)] == released


@pytest.mark.parametrize("name", RELEASES["0.2.0"]["tables"])
def test_a_released_table_opens_whole_and_gives_the_same_look_ups(name):
    released, now = dict(RELEASES["0.2.0"]["tables"][name]), interface.contents(RELEASED / name)
    np.testing.assert_allclose(now.pop("looked_up"), released.pop("looked_up"), rtol=1e-9, atol=1e-12)
    assert now == released


@pytest.mark.parametrize(
    ("meshes", "sweep", "table"),
    [
        ([BOX], "version_1.yaml", DATA / "version_1.h5"),
        ([MESHES / "cubesat.stl"], "every_key.yaml", RELEASED / "every_key.h5"),
        ([BOX, MESHES / "plate.stl"], "panel.yaml", RELEASED / "panel.h5"),
        ([MESHES / "cubesat.stl"], "hinged.yaml", RELEASED / "hinged.h5"),
        ([MESHES / "cubesat.stl"], "hinged_light.yaml", RELEASED / "hinged_light.h5"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_released_command_finds_its_finished_table(cli, tmp_path, meshes, sweep, table):
    shutil.copy(table, "table.h5")
    result = cli("radiation" if "light" in sweep else "run", *meshes, "--sweep", RELEASED / sweep, "-o", "table.h5")
    assert result.status == 0 and "already holds this run" in result.err and "warning" not in result.err
    assert (tmp_path / "table.h5").read_bytes() == table.read_bytes()


@pytest.mark.parametrize(("name", "doubt"), [("coating", "read this body differently"), ("wire_ring", "sparse")])
def test_a_table_that_a_release_got_wrong_is_kept_but_named(cli, name, doubt):
    shutil.copy(RELEASED / f"{name}.h5", "table.h5")
    command = ["run", DATA / "faults" / f"{name}.stl", "--sweep", RELEASED / f"{name}.yaml", "-o", "table.h5"]
    result = cli(*command)
    assert result.status == 0 and re.search(f"warning: .*from tpmc 0.1.0.*{doubt}.*--force", result.err)
    assert cli(*command, "--units", "cm").status == 2


@pytest.mark.parametrize(("folder", "release"), [("checkpoint", "0.1.0"), ("checkpoint_0.2.0", "0.2.0")])
def test_a_released_checkpoint_is_named_and_never_mixed_in(cli, tmp_path, folder, release):
    shutil.copytree(RELEASED / folder, tmp_path / "table.h5.checkpoint")
    command = ["run", BOX, "--sweep", RELEASED / "version_1.yaml", "-o", "table.h5"]
    result = cli(*command)
    assert result.status == 2 and f"unfinished run of tpmc {release}" in result.err
    assert len(list(tmp_path.glob("*.checkpoint/*.npz"))) == 1
