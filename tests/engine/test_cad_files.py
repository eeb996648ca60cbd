"""Assemblies, archives and CAD files. data/cad/expected.csv is from other programs' readers."""

import csv
import gzip
import json
import logging
import shutil
import sys
import zipfile

import meshio
import numpy as np
import pytest
import trimesh
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import tpmc
from tpmc import TpmcError, closed_forms
from tpmc.engine.inputs.mesh import read_mesh
from tpmc.engine.inputs.sweep_reader import Placement
from tpmc.engine.problem import read_problem
from tpmc.engine.survey import survey

from ..support.checks import BOX, CELL, DATA, assert_same_bits
from ..support.damage import damaged

CAD = DATA / "cad"
EXPECTED = list(csv.DictReader((CAD / "expected.csv").read_text().splitlines()))
QUICK = CELL | {"tolerance": 0.02}


@pytest.mark.filterwarnings("ignore:.*for a satellite")
@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: row["file"])
def test_extents_silhouettes_and_parts(row):
    found = survey(CAD / row["file"], None, Placement())
    extents, areas = ([float(row[f"{kind}_{axis}"]) for axis in "xyz"] for kind in ("extent", "area"))
    np.testing.assert_allclose(np.ptp(found.mesh.bounds, axis=0), extents, rtol=3e-3)
    np.testing.assert_allclose(found.frontal_areas, areas, rtol=3e-3)
    assert ";".join(sorted(found.mesh.part_names)) == row["parts"]


def test_a_step_sphere_meets_the_closed_form_with_its_facets():
    table = tpmc.run(CAD / "sphere.step", {"speed_ratio": 7, "alpha_e": 1, "reference_area": np.pi / 4})
    cosines, weights = np.polynomial.legendre.leggauss(200)
    loads = closed_forms.sentman(cosines, 7, 1, 0.4)
    assert table.drag() == pytest.approx(
        2 * weights @ (loads.pressure * cosines + loads.shear * np.sqrt(1 - cosines**2)), rel=2e-3
    )


@pytest.mark.parametrize("name", ["cylinder.step", "cylinder_inch.iges"])
def test_a_cylinder_across_the_flow(name):
    def drag(cosines):
        loads = closed_forms.sentman(cosines, 7, 1, 0.4)
        return np.mean(loads.pressure * cosines + loads.shear * np.sqrt(1 - cosines**2))

    expected = 0.1 * np.pi * drag(np.cos(np.linspace(0, 2 * np.pi, 720, endpoint=False)))
    expected += 2 * np.pi * 0.05**2 * drag(np.zeros(1))
    assert tpmc.run(CAD / name, {"speed_ratio": 7, "alpha_e": 1}).drag() == pytest.approx(expected, rel=2e-3)


def test_a_step_file_with_a_broken_entity_is_refused(tmp_path):
    text = (CAD / "assembly_mm.step").read_text()
    (tmp_path / "broken.step").write_text(text.replace("ADVANCED_FACE(", "ADVANCED_FACE((", 1))
    with pytest.raises(TpmcError, match="cannot read all of it"):
        read_mesh(tmp_path / "broken.step")


def test_the_extra_is_named(monkeypatch):
    monkeypatch.setattr("tpmc.engine.inputs.formats.brep.find_spec", lambda name: None)
    monkeypatch.setitem(sys.modules, "DracoPy", None)
    for name in ("assembly_mm.step", "draco.glb"):
        with pytest.raises(TpmcError, match="needs the 'cad' extra"):
            read_mesh(CAD / name)


def test_a_mirrored_instance_still_faces_outwards():
    mesh = read_mesh(CAD / "mirrored.glb")
    volumes = np.bincount(mesh.pieces, np.einsum("tk,tk->t", mesh.corners[:, 0], mesh.area_normals))
    assert np.all(volumes > 0) and np.sum(mesh.parts == mesh.part_names.index("panel")) == 24


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("kind", ["glb", "dae", "3mf"])
def test_placements_as_trimesh_writes_them(tmp_path, kind):
    turn = trimesh.transformations.rotation_matrix(0.7, [1, 2, 3], [0.2, 0, 0.1])
    scene = trimesh.Scene()
    scene.add_geometry(trimesh.creation.box((0.3, 0.2, 0.1)), geom_name="box", transform=turn)
    (path := tmp_path / f"box.{kind}").write_bytes((scene.to_mesh() if kind == "dae" else scene).export(file_type=kind))
    np.testing.assert_allclose(read_mesh(path).bounds * (1000 if kind == "3mf" else 1), scene.bounds, atol=1e-6)


def test_gltf_rotations_are_quaternions_with_the_scalar_last(tmp_path):
    tree = json.loads((CAD / "mirrored.gltf").read_text())
    shutil.copy(CAD / "mirrored.bin", tmp_path)
    tree["nodes"].append({"children": tree["scenes"][0]["nodes"], "rotation": [0, 0, 0.5**0.5, 0.5**0.5]})
    tree["scenes"][0]["nodes"] = [len(tree["nodes"]) - 1]
    (tmp_path / "turned.gltf").write_text(json.dumps(tree))
    x, y, z = np.moveaxis(read_mesh(CAD / "mirrored.gltf").corners, -1, 0)
    np.testing.assert_allclose(read_mesh(tmp_path / "turned.gltf").corners, np.stack([-y, x, z], -1), atol=1e-12)


@pytest.mark.parametrize("uri", ["../mirrored.bin", "%2e%2e/mirrored.bin", "..\\mirrored.bin", "link.bin", "absolute"])
def test_a_file_may_refer_only_to_its_own_folder(tmp_path, uri):
    shutil.copy(CAD / "mirrored.bin", outside := tmp_path / "mirrored.bin")
    (folder := tmp_path / "model").mkdir()
    (folder / "link.bin").symlink_to(outside)
    tree = json.loads((CAD / "mirrored.gltf").read_text())
    tree["buffers"][0]["uri"] = str(outside) if uri == "absolute" else uri
    (folder / "model.gltf").write_text(json.dumps(tree))
    with pytest.raises(TpmcError, match="outside its folder"):
        read_mesh(folder / "model.gltf")


def test_archives_of_other_kinds(tmp_path):
    with zipfile.ZipFile(tmp_path / "model.zip", "w") as archive:
        for name in ("mirrored.gltf", "mirrored.bin"):
            archive.write(CAD / name, f"model/{name}")
    np.testing.assert_array_equal(read_mesh(tmp_path / "model.zip").corners, read_mesh(CAD / "mirrored.glb").corners)
    for name in ("inch.3mf", "sdata.typed"):
        (packed := tmp_path / f"{name}.gz").write_bytes(gzip.compress((CAD / name).read_bytes()))
        np.testing.assert_array_equal(read_mesh(packed).corners, read_mesh(CAD / name).corners)


def test_small_files_that_expand_past_the_limits(tmp_path):
    (tmp_path / "a.stl.gz").write_bytes(gzip.compress(b" " * 2**24) * 2000)
    with zipfile.ZipFile(CAD / "inch.3mf") as old, zipfile.ZipFile(tmp_path / "a.3mf", "w") as new:
        uses = [f'<component objectid="{99 + k if k else 1}"/>' * 10 for k in range(12)]
        more = "".join(f'<object id="{100 + k}"><components>{own}</components></object>' for k, own in enumerate(uses))
        for name in old.namelist():
            text = old.read(name).decode().replace("</resources>", f"{more}</resources>")
            new.writestr(name, text.replace("</build>", '<item objectid="111"/></build>'))
    usages = (f"#{k}=NEXT_ASSEMBLY_USAGE_OCCURRENCE('a','',$,#{k // 10},#{k // 10 + 1},$);" for k in range(120))
    (tmp_path / "a.step").write_text("\n".join(["ISO-10303-21;", *usages, "END-ISO-10303-21;"]))
    for name in ("a.stl.gz", "a.3mf", "a.step"):
        with pytest.raises(TpmcError, match="limit"):
            read_mesh(tmp_path / name)


@pytest.mark.filterwarnings("ignore::tpmc.TpmcWarning")
@pytest.mark.parametrize(
    "name", ["centimetres_y_up.dae", "sdata.typed", "quantized_normalized.glb", "demosat.stl.gz", "one_stl.zip"]
)
@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], derandomize=True, deadline=None)
@given(data=st.data())
def test_a_damaged_file_loads_or_raises_our_error(tmp_path, name, data):
    (tmp_path / name).write_bytes(data.draw(damaged((CAD / name).read_bytes())))
    try:
        assert np.isfinite(read_mesh(tmp_path / name).corners).all()
    except TpmcError as error:
        assert name in str(error)


@pytest.mark.parametrize(
    ("comment", "metres"),
    [
        ("Units: mm", 1e-3),
        ("units = inches", 0.0254),
        ("coordinates are in centimetres", 1e-2),
        ("1 unit = 5 meters", 1),
        ("the unit in front is 3 mm thick", 1),
        ("units: mm\n# units: ft", 1),
    ],
)
def test_units_in_comments(tmp_path, comment, metres):
    (tmp_path / "a.obj").write_text(f"# {comment}\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    assert read_mesh(tmp_path / "a.obj").corners.max() == metres


def test_a_run_quotes_the_comment_and_doubts_the_size(caplog):
    with caplog.at_level(logging.INFO, "tpmc"):
        tpmc.run(CAD / "header_millimetres.obj", QUICK | {"scale": 0.5})
    assert "uses millimeters as units" in caplog.text and "0.02005" in caplog.text and "small for a sat" in caplog.text


def alphas(mesh, materials):
    """Triangles by their alpha_e."""
    problem = read_problem(mesh, CELL | {"alpha_e": 1, "materials": {k: {"alpha_e": v} for k, v in materials.items()}})
    own = np.array([wall.alpha_e for wall in problem.walls[0]])[problem.made_of.materials[problem.mesh.parts]]
    return {value: int(np.sum(own == value)) for value in set(own.tolist())}


def test_patterns_assemblies_and_groups_pick_parts(tmp_path):
    assert alphas(CAD / "demosat.stl", {"bus": 0.2, "B*": 0.5}) == {0.2: 12, 0.5: 92, 1: 24}
    assert alphas(CAD / "two_configurations.3mf", {"panel": 0.2, "demosat": 0.5}) == {0.2: 24, 0.5: 104}
    points = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\n"
    (obj := tmp_path / "a.obj").write_text(f"{points}usemtl gold\no left\nf 1 2 3\no right\nf 1 2 4\nf 1 3 4\n")
    assert alphas(obj, {"gold": 0.2}) == {0.2: 3} and alphas(obj, {"left": 0.5, "gold": 0.2}) == {0.2: 2, 0.5: 1}
    with pytest.raises(TpmcError, match=r"no part 'wing\*'; its parts are 'gold'; .* 'left', 'right'"):
        alphas(obj, {"wing*": 0.5})
    with pytest.raises(TpmcError, match="all of 'gold' is given twice"):
        alphas(obj, {"gold": 0.2, "left": 0.5, "right": 0.5})


def test_scale_and_axes_as_keys_keywords_and_flags(cli, sweep_file):
    placed = {"scale": 2, "axes": ["-x", "-y", "+z"]}
    table = tpmc.run(BOX, QUICK | placed)
    assert table.attrs["mesh_length"] == 2 * tpmc.run(BOX, QUICK).attrs["mesh_length"] and table.attrs["scale"] == 2
    assert_same_bits(tpmc.run(BOX, QUICK, **placed), table)
    assert cli("run", BOX, "--sweep", sweep_file(QUICK), "--scale", 2, "--axes", "-x,-y,+z").status == 0
    assert_same_bits(tpmc.load("box.h5"), table)
    assert "left-handed" in cli("info", BOX, "--axes", "-x,y,z").err
    assert "axes: [+z, -x, -y]" in cli("info", CAD / "draco.glb").out


def test_a_vtu_file_names_its_parts(cli, sweep_file, tmp_path):
    text = (CAD / "object_names.obj").read_text().replace("o boom", 'o <mât> & "boom"')
    (tmp_path / "a.obj").write_text(text, encoding="utf-8")
    assert cli("surface", "a.obj", "--sweep", sweep_file(QUICK), "-o", "loads.vtu").status == 0
    loads = meshio.read("loads.vtu")
    (parts,), (triangles,) = loads.cell_data["part"], loads.cell_data["triangle"]
    counts = {name: len(set(triangles[parts == number])) for name, number in loads.field_data.items()}
    assert counts == {"part 0: bus": 12, "part 1: panel": 24, 'part 2: <mât> & "boom"': 92}
