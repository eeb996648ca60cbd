"""What is traced is what the program that wrote the file shows."""

import json

import numpy as np
import pytest

from tpmc import TpmcError, TpmcWarning
from tpmc.engine.inputs.mesh import read_mesh

from ..support.checks import DATA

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
