"""Mesh files: round trips, damage, and each reader's own cases."""

import io
import re
import struct
import warnings
import zipfile

import numpy as np
import pytest
import trimesh
from hypothesis import given, settings
from hypothesis import strategies as st

from meshes import make_meshes
from tpmc import TpmcError, TpmcWarning
from tpmc.base import limits
from tpmc.engine.inputs.mesh import read_mesh

from ..support.checks import BOX, DATA, MESHES
from ..support.damage import damaged

FORMATS = {
    "binary.stl": {"file_type": "stl"},
    "ascii.stl": {"file_type": "stl_ascii"},
    "mesh.obj": {"file_type": "obj", "digits": 12},
    "binary.ply": {"file_type": "ply"},
    "ascii.ply": {"file_type": "ply", "encoding": "ascii"},
    "mesh.glb": {"file_type": "glb"},
    "mesh.3mf": {"file_type": "3mf"},
    "mesh.off": {"file_type": "off", "digits": 12},
}


def exported(mesh, name):
    data = mesh.export(**FORMATS[name])
    if name.endswith(".3mf"):  # its identifiers are random
        return repacked(data, lambda text: re.sub(rb"[-0-9a-f]{36}", b"0" * 36, text))
    return data.encode() if isinstance(data, str) else data


def repacked(archive, change):
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(archive)) as old, zipfile.ZipFile(packed, "w") as new:
        for member in old.namelist():
            new.writestr(zipfile.ZipInfo(member), change(old.read(member)))
    return packed.getvalue()


@pytest.fixture
def read(tmp_path):
    def write_and_read(name, data, **options):
        (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
        return read_mesh(tmp_path / name, **options)

    return write_and_read


def area_of(mesh):
    return np.linalg.norm(mesh.area_normals, axis=1).sum()


@pytest.mark.filterwarnings("ignore:.*says that its unit")
@pytest.mark.parametrize("name", FORMATS)
@settings(max_examples=25)
@given(seed=st.integers(0, 2**32), count=st.integers(1, 60), size=st.floats(0.01, 1000))
def test_any_mesh_survives_a_round_trip(read, name, seed, count, size):
    random = np.random.default_rng(seed)
    vertices = (size * random.normal(size=(count + 2, 3))).astype(np.float32)
    mesh = trimesh.Trimesh(vertices, [random.permutation(3) + k for k in range(count)], process=False)
    np.testing.assert_allclose(
        read(name, exported(mesh, name), units="m").corners, mesh.triangles, atol=1e-8, rtol=1e-7
    )


@pytest.mark.parametrize("name", [*FORMATS, "quads.obj", "three_solids.stl", "utf16.stl"])
@settings(max_examples=150)
@given(data=st.data())
@pytest.mark.slow
def test_a_damaged_mesh_loads_or_raises_our_error(read, name, data):
    whole = exported(trimesh.load(BOX), name) if name in FORMATS else (DATA / "awkward" / name).read_bytes()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TpmcWarning)
        try:
            assert np.isfinite(read(name, data.draw(damaged(whole))).corners).all()
        except TpmcError as error:
            assert name in str(error)


@pytest.mark.parametrize("name", [name for name in FORMATS if name != "mesh.obj"])  # OBJ has no end and no count
def test_a_file_cut_short_is_never_taken_in_silence(read, name):
    whole = exported(trimesh.load(BOX), name)
    for length in range(0, len(whole) - 12, 7):
        with pytest.raises((TpmcError, TpmcWarning)):
            read(name, whole[:length])


def test_several_files_make_one_body_with_parts_named_by_their_stems(tmp_path):
    paths = [tmp_path / "der Körper.stl", tmp_path / "panneau été.OBJ"]
    trimesh.load(BOX).export(paths[0])
    trimesh.load(MESHES / "plate.stl").export(paths[1], file_type="obj")
    mesh = read_mesh(paths)
    assert mesh.part_names == ["der Körper", "panneau été"]
    assert np.bincount(mesh.parts).tolist() == [12, 2]


def test_a_concave_polygon_keeps_its_shape(read):
    outline = [(2, 1), (1, 1), (1, 2), (0, 2), (0, 0), (2, 0)]  # a fan from the first corner would overhang
    text = "".join(f"v {x} {y} 0\n" for x, y in outline) + "f 1/1/1 2//1 3 4 \\\n 5 6\n"
    assert area_of(read("ell.obj", text)) == pytest.approx(3)


def test_big_endian_ply_with_mixed_polygons_and_extra_properties(read):
    header = (
        "ply\nformat binary_big_endian 1.0\nelement vertex 5\nproperty double x\nproperty double y\n"
        "property double z\nproperty uchar red\nelement face 2\nproperty list uchar int vertex_indices\nend_header\n"
    )
    points = b"".join(struct.pack(">3dB", x, y, 0, 9) for x, y in [(0, 0), (1, 0), (1, 1), (0, 1), (2, 0)])
    faces = struct.pack(">B4i", 4, 0, 1, 2, 3) + struct.pack(">B3i", 3, 1, 4, 2)
    assert area_of(read("mixed.ply", header.encode() + points + faces)) == pytest.approx(1.5)


def test_glb_places_each_use_of_a_part(read):
    scene = trimesh.Scene()
    scene.add_geometry(trimesh.creation.box(), geom_name="bus")
    scene.graph.update("copy", geometry="bus", matrix=trimesh.transformations.translation_matrix((5, 0, 0)))
    np.testing.assert_allclose(read("two.glb", scene.export(file_type="glb")).bounds[:, 0], [-0.5, 5.5])


def test_3mf_states_its_own_units(read):
    cube = exported(trimesh.creation.box((100, 100, 100)), "mesh.3mf")
    inches = repacked(cube, lambda text: text.replace(b'"millimeter"', b'"inch"'))
    assert np.ptp(read("inches.3mf", inches).corners) == pytest.approx(2.54)
    with pytest.warns(TpmcWarning, match="says that its unit is 0.0254 m"):
        assert np.ptp(read("inches.3mf", inches, units="mm").corners) == pytest.approx(0.1)


@pytest.mark.parametrize(
    "respell",
    [
        lambda text: text.replace("\n", "\r"),
        lambda text: text.replace("\n", " "),
        lambda text: " ".join(text.replace("solid", "solid a name").split()),
        lambda text: " ".join(re.sub("normal .*", "", text).split()),
        lambda text: " ".join(text.replace("endfacet", "endfacet endsolid solid", 3).split()),
        lambda text: text.replace(" ", "\t"),
        lambda text: text.replace("endfacet", "end facet").replace("endloop", "end loop"),
        lambda text: text.replace("-", "\u2212"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.encode("utf-32"),
        lambda text: text + "\0" * 100,
    ],
)
def test_spellings_of_ascii_stl(read, respell):
    text = trimesh.load(BOX).export(file_type="stl_ascii")
    np.testing.assert_array_equal(read("other.stl", respell(text)).corners, read("plain.stl", text).corners)


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("page.stl", "<!DOCTYPE html><html>", "web page"),
        ("joined.stl", "solid vertex 0 0 0 vertex 1 0 0\nendsolid", "run into a solid's name"),
        ("part.sldprt", "SolidWorks", "export it as .stl"),
        ("part.step", "ISO-10303-21;", "cut short"),
        ("sdata.circle", "# circle\n\n2 points\n1 lines\n", "two-dimensional"),
        ("short.off", "OFF\n3 1 0\n0 0 0\n1 0 0\n0 1 0\n", "declares 4 .* has 3"),
        ("points.obj", "v 0 0 0\n", "has no faces"),
        ("stray.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 4\n", "line 4: .*not among the 3"),
        ("zero.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 0 1 2\n", "line 4"),
        ("curved.obj", "cstype bspline\n", "export polygons"),
        ("line.obj", "v 0 0 0\nv 1 0 0\nv 2 0 0\nf 1 2 3\n", "no faces with any area"),
        ("word.obj", "v 0 zero 0\n", "line 1: 'zero' is not a number"),
    ],
)
def test_what_is_not_a_mesh_is_refused(read, name, data, message):
    with pytest.raises(TpmcError, match=message):
        read(name, data)


def test_too_many_triangles(monkeypatch):
    monkeypatch.setattr(limits, "TRIANGLES", 11)
    with pytest.raises(TpmcError, match="12 triangles, and the limit is 11"):
        read_mesh(BOX)


@pytest.mark.parametrize("name", ["grace_like", "swarm_like"])
def test_the_example_meshes_are_what_their_script_makes(name):
    made, kept = getattr(make_meshes, name)(), read_mesh(MESHES / f"{name}.stl")
    assert (len(made.faces), made.area) == (len(kept.corners), pytest.approx(area_of(kept)))
