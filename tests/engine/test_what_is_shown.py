"""What is traced is what the program that wrote the file shows."""

import json
import zipfile

import numpy as np
import pytest

from tpmc import TpmcError, TpmcWarning
from tpmc.engine.inputs.mesh import read_mesh

from ..support.checks import DATA
from .test_cad_files import alphas

CAD = DATA / "cad"
BUS = [0.3, 0.1, 0.1]


def extents(mesh):
    return np.ptp(mesh.bounds, axis=0)


def changed_gltf(tmp_path, change):
    tree = json.loads((CAD / "hidden_panels.gltf").read_text())
    change(tree)
    (tmp_path / "a.gltf").write_text(json.dumps(tree))
    return tmp_path / "a.gltf"


def test_a_hidden_gltf_node_is_left_out_with_its_children(tmp_path):
    def nest(tree):
        tree["nodes"][1]["children"] = [2]
        tree["nodes"].append({"mesh": 1, "translation": [0, 0, 2]})

    for path in (CAD / "hidden_panels.gltf", changed_gltf(tmp_path, nest)):
        with pytest.warns(TpmcWarning, match="left out what the file hides: 'deployed'"):
            np.testing.assert_allclose(extents(read_mesh(path)), BUS, rtol=1e-6)


def test_required_gltf_extensions_are_refused_unless_known_or_about_looks(tmp_path):
    def requiring(*extensions):
        def change(tree):
            tree["nodes"][1]["extensions"]["KHR_node_visibility"]["visible"] = True
            tree["extensionsRequired"] += extensions

        return changed_gltf(tmp_path, change)

    shown = read_mesh(requiring("EXT_texture_webp", "KHR_materials_unlit", "KHR_lights_punctual"))
    np.testing.assert_allclose(extents(shown), [0.3, 0.4, 0.1], rtol=1e-6)
    with pytest.raises(TpmcError, match="requires CESIUM_RTC"):
        read_mesh(requiring("CESIUM_RTC"))


def test_a_3mf_stand_in_for_slices_is_refused():
    with pytest.raises(TpmcError, match=r"requires the extension .*slice"):
        read_mesh(CAD / "lowres_stand_in.3mf")


def repacked(source, target, replaced):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).decode().replace(*replaced))
    return target


@pytest.mark.parametrize("root", ["<Relationships", "<model", "<config"])
def test_no_member_of_a_3mf_may_declare_entities(tmp_path, root):
    declared = (root, f'<!DOCTYPE a [<!ENTITY b "c">]>{root}')
    with pytest.raises(TpmcError, match="declares XML entities"):
        read_mesh(repacked(CAD / "modifier_volume.3mf", tmp_path / "a.3mf", declared))


def test_a_slicer_s_helper_volumes_are_left_out_and_its_holes_refused(tmp_path):
    source = CAD / "modifier_volume.3mf"
    for kind in ("ParameterModifier", "SupportBlocker"):
        with pytest.warns(TpmcWarning, match=f"only guides a slicer: '{kind}'"):
            mesh = read_mesh(repacked(source, tmp_path / "a.3mf", ("ParameterModifier", kind)))
        np.testing.assert_allclose(extents(mesh), BUS)
    with pytest.raises(TpmcError, match="negative volume"):
        read_mesh(repacked(source, tmp_path / "a.3mf", ("ParameterModifier", "NegativeVolume")))
    with pytest.raises(TpmcError, match="outside its mesh"):
        read_mesh(repacked(source, tmp_path / "a.3mf", ('lastid="23"', 'lastid="24"')))


def test_a_slicer_s_helper_may_be_a_component(tmp_path):
    def tetrahedron(number, size):
        points = np.vstack([np.zeros(3), np.diag(size)])
        vertices = "".join(f'<vertex x="{x}" y="{y}" z="{z}"/>' for x, y, z in points)
        faces = "".join(f'<triangle v1="{a}" v2="{b}" v3="{c}"/>' for a, b, c in ("021", "013", "032", "123"))
        return (
            f'<object id="{number}"><mesh><vertices>{vertices}</vertices><triangles>{faces}</triangles></mesh></object>'
        )

    whole = '<object id="3"><components><component objectid="1"/><component objectid="2"/></components></object>'
    objects = tetrahedron(1, [300, 100, 100]) + tetrahedron(2, [500, 500, 500]) + whole
    helper = '<part id="2" subtype="modifier_part"><metadata key="name" value="infill"/></part>'
    model = f'<model><resources>{objects}</resources><build><item objectid="3"/></build></model>'
    settings = f'<config><object id="3"><part id="1"/>{helper}</object></config>'
    with zipfile.ZipFile(CAD / "modifier_volume.3mf") as old, zipfile.ZipFile(tmp_path / "a.3mf", "w") as new:
        new.writestr("_rels/.rels", old.read("_rels/.rels"))
        new.writestr("3D/3dmodel.model", model)
        new.writestr("Metadata/model_settings.config", settings)
    with pytest.warns(TpmcWarning, match="'infill'"):
        np.testing.assert_allclose(extents(read_mesh(tmp_path / "a.3mf")), BUS)


def test_a_bare_comment_in_a_ply_header_is_passed_over_but_not_a_misspelling(tmp_path):
    mesh = read_mesh(CAD / "bare_comment.ply")
    assert np.linalg.norm(mesh.area_normals, axis=1).sum() == 1
    (tmp_path / "a.ply").write_text((CAD / "bare_comment.ply").read_text().replace("element vertex", "elment vertex"))
    with pytest.raises(TpmcError, match=r"elment.*does not belong"):
        read_mesh(tmp_path / "a.ply")


def test_collada_materials_name_parts_and_so_do_geometries_still(tmp_path):
    wing = CAD / "two_materials.dae"
    assert read_mesh(wing).part_names == ["cells", "foil"]
    assert alphas(wing, {"cells": 0.2}) == {0.2: 1, 1: 1}
    assert alphas(wing, {"wing": 0.5}) == {0.5: 2}
    (tmp_path / "a.dae").write_text(wing.read_text().replace('target="#cells"', 'target="#foil"'))
    assert read_mesh(tmp_path / "a.dae").part_names == ["wing"]
    assert alphas(tmp_path / "a.dae", {"foil": 0.2}) == {0.2: 2}
