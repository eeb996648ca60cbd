"""Every face and body of a STEP or IGES file is cut into facets, or is named as hidden, or the file is refused."""

import re
import subprocess
import sys

import numpy as np
import pytest
import trimesh

from tpmc import TpmcError, TpmcWarning
from tpmc.engine.inputs.mesh import read_mesh
from tpmc.engine.inputs.sweep_reader import Placement
from tpmc.engine.survey import survey

from ..support.checks import DATA
from ..support.step_files import random_solids

CAD = DATA / "cad"
BUS = [0.3, 0.1, 0.1]


def extents(path, **options):
    return np.ptp(read_mesh(path, **options).bounds, axis=0)


def edited(tmp_path, name, old, new):
    text, count = re.subn(old, new, (CAD / name).read_text(), count=1)
    assert count
    (tmp_path / name).write_text(text)
    return tmp_path / name


def test_a_cone_whose_seam_is_a_rounding_off():
    found = survey(CAD / "cone_face_lost.step", None, Placement())
    assert np.linalg.norm(found.mesh.area_normals, axis=1).sum() == pytest.approx(0.61464, rel=1e-3)
    assert found.frontal_areas[1] == pytest.approx(0.0870, rel=3e-3)


@pytest.mark.parametrize(("count", "seed"), [(60, 1), pytest.param(300, 3, marks=pytest.mark.slow)])
def test_random_solids_come_out_closed_with_their_areas(tmp_path, count, seed):
    text, areas = random_solids(count, seed)
    (tmp_path / "solids.step").write_text(text)
    mesh = read_mesh(tmp_path / "solids.step", tolerance=0.01)
    assert sorted(mesh.part_names) == sorted(areas)
    for part, name in enumerate(mesh.part_names):
        solid = trimesh.Trimesh(**trimesh.triangles.to_kwargs(mesh.corners[mesh.parts == part]))
        assert solid.is_volume, name
        assert solid.area == pytest.approx(areas[name], rel=0.01), name


def test_a_body_that_cannot_be_translated_is_refused():
    with pytest.raises(TpmcError, match="a body of a kind that it does not know"):
        read_mesh(CAD / "swept_boom.step")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (r"\(#33,#42,#51\)", "(#33,#51)", "the solid 'adapter' has open edges"),
        (r"CONICAL_SURFACE\(.*\)", "SURFACE('')", "1 of the 3 faces of 'adapter' cannot be translated"),
        (r"MANIFOLD_SOLID_BREP\(.*\)", "SOLID_MODEL('adapter')", "'adapter' cannot be translated"),
    ],
)
def test_a_solid_that_has_lost_something_is_refused(tmp_path, old, new, cause):
    with pytest.raises(TpmcError, match=cause):
        read_mesh(edited(tmp_path, "cone_face_lost.step", old, new))


@pytest.mark.parametrize(
    "mark",
    [
        "INVISIBILITY((#368))",
        "INVISIBILITY((#900));\n#900 = PRESENTATION_LAYER_ASSIGNMENT('7','',(#206))",
        "INVISIBILITY((#900));\n#900 = PRESENTATION_LAYER_ASSIGNMENT('7','',(#368))",
    ],
)
def test_a_hidden_body_is_left_out_and_named(tmp_path, mark):
    path = edited(tmp_path, "hidden_envelope.step", r"INVISIBILITY\(\(#368\)\)", mark)
    with pytest.warns(TpmcWarning, match="left out what the file hides: 'keep_out'"):
        np.testing.assert_allclose(extents(path), BUS, rtol=1e-6)


WRITE_HIDDEN_INSTANCE = """
import sys
from OCP.BRepPrimAPI import BRepPrimAPI_MakeBox
from OCP.gp import gp_Trsf, gp_Vec
from OCP.Quantity import Quantity_Color
from OCP.STEPCAFControl import STEPCAFControl_Writer
from OCP.TCollection import TCollection_ExtendedString as Text
from OCP.TDataStd import TDataStd_Name
from OCP.TDocStd import TDocStd_Document
from OCP.TopLoc import TopLoc_Location
from OCP.XCAFDoc import XCAFDoc_ColorSurf, XCAFDoc_DocumentTool as Tools

document = TDocStd_Document(Text("XmlXCAF"))
parts = Tools.ShapeTool_s(document.Main())
box = parts.AddShape(BRepPrimAPI_MakeBox(300, 100, 100).Shape())
whole = parts.NewShape()
for name, y in (("stowed", 0), ("deployed", 500)):
    if y and sys.argv[2] == "shown nowhere":
        box = parts.AddShape(BRepPrimAPI_MakeBox(700, 200, 200).Shape())
    shift = gp_Trsf()
    shift.SetTranslation(gp_Vec(0, y, 0))
    instance = parts.AddComponent(whole, box, TopLoc_Location(shift))
    TDataStd_Name.Set_s(instance, Text(name))
colours = Tools.ColorTool_s(document.Main())
for label in (box, instance):  # the writer hides only what has a colour
    colours.SetColor(label, Quantity_Color(), XCAFDoc_ColorSurf)
colours.SetVisibility(instance, False)
parts.UpdateAssemblies()
STEPCAFControl_Writer().Perform(document, sys.argv[1])
"""


@pytest.mark.parametrize("part", ["shown elsewhere", "shown nowhere"])
def test_one_hidden_instance_of_a_part_as_open_cascade_writes_it(tmp_path, part):
    subprocess.run([sys.executable, "-c", WRITE_HIDDEN_INSTANCE, tmp_path / "a.step", part], check=True)
    with pytest.warns(TpmcWarning, match="left out what the file hides: 'deployed'"):
        np.testing.assert_allclose(extents(tmp_path / "a.step"), BUS, rtol=1e-6)


def iges_with(tmp_path, change):
    """surfaces_mm.igs, with `change` made to the directory line of its last trimmed surface."""
    lines = (CAD / "surfaces_mm.igs").read_text().splitlines()
    last = max(k for k, line in enumerate(lines) if line[72] == "D" and line.startswith("     144")) - 1
    lines[last] = change(lines[last])
    (tmp_path / "a.igs").write_text("\n".join(lines) + "\n")
    return tmp_path / "a.igs"


def test_a_blanked_iges_surface_is_left_out_and_named(tmp_path):
    with pytest.warns(TpmcWarning, match=r"left out what the file hides: 'D\d+'"):
        blanked = read_mesh(iges_with(tmp_path, lambda line: f"{line[:64]}01{line[66:]}"))
    assert 0 < len(read_mesh(CAD / "surfaces_mm.igs").corners) - len(blanked.corners) < 120


def test_an_iges_surface_that_cannot_be_translated_is_refused(tmp_path):
    text = (CAD / "surfaces_mm.igs").read_text()
    # The first parameter of a trimmed surface points to the surface that it trims.
    (tmp_path / "a.igs").write_text(re.sub(r"(?m)^144,(\d+),", lambda m: f"144,{'0' * len(m[1])},", text, count=1))
    with pytest.raises(TpmcError, match="cannot read all of it"):
        read_mesh(tmp_path / "a.igs")


def test_an_empty_part_and_a_linked_datasheet_are_no_faults(tmp_path):
    np.testing.assert_allclose(extents(CAD / "empty_part.step"), BUS, rtol=1e-6)
    np.testing.assert_allclose(extents(CAD / "linked_datasheet.step"), [0.3, 0.4, 0.1], rtol=1e-6)
    with pytest.raises(TpmcError, match=r"parts in other files, such as 'panel\.stp'"):
        read_mesh(edited(tmp_path, "linked_datasheet.step", r"bus_datasheet\.pdf", "panel.stp"))


@pytest.mark.parametrize(("name", "units"), [("empty_part.step", "mm"), ("empty_part.step", "m")])
def test_units_that_a_step_file_already_has_change_nothing(name, units):
    np.testing.assert_allclose(extents(CAD / name, units=units), BUS, rtol=1e-6)


@pytest.mark.parametrize("name", ["assembly_inch.stp", "cylinder_inch.iges"])
@pytest.mark.slow
def test_other_units_replace_a_cad_file_s_own(name):
    with pytest.warns(TpmcWarning, match=r"its unit is 0\.0254 m; using 'ft'"):
        in_feet = extents(CAD / name, units="ft")
    np.testing.assert_allclose(in_feet, 12 * extents(CAD / name, units="in"))
    assert in_feet.max() / 12 == pytest.approx(1 if "cylinder" in name else 0.801892, rel=1e-5)


def test_a_kernel_that_does_not_load_is_not_taken_for_a_bad_file(tmp_path, monkeypatch):
    (tmp_path / "OCP.py").write_text("raise ImportError('libGL.so.1: cannot open shared object file')")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(TpmcError, match=r"does not load .*libGL\.so\.1.*apt install libgl1"):
        read_mesh(CAD / "sphere.step")
