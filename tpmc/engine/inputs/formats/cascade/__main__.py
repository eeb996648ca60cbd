"""Turns a STEP or IGES file into a GLB file and a report. The arguments are its path, its kind and the tolerance."""

import json
import sys
from pathlib import Path

from OCP.collections import IndexedDataMap_TCollection_AsciiString_TCollection_AsciiString as FileInfo
from OCP.Message import Message_ProgressRange
from OCP.RWGltf import RWGltf_CafWriter, RWGltf_WriterTrsfFormat
from OCP.TCollection import TCollection_AsciiString

from .cad_model import Model, NotWhole
from .facets import cut_into_facets
from .iges import read_iges
from .step import read_step


def convert(source: Path, kind: str, tolerance: float) -> dict[str, object]:
    try:
        model = read_step(source) if kind == "step" else read_iges(source)
        doubts = cut_into_facets(model, tolerance)
    except NotWhole as fault:
        return {"fault": str(fault)}
    _write_glb(model, source.with_suffix(".glb"))
    hidden = [body.name for body in model.hidden]
    return {"metres_per_unit": model.metres_per_unit, "hidden": hidden, "doubts": doubts}


def _write_glb(model: Model, path: Path) -> None:
    """In metres."""
    writer = RWGltf_CafWriter(TCollection_AsciiString(str(path)), True)
    writer.SetMergeFaces(True)
    writer.SetTransformationFormat(RWGltf_WriterTrsfFormat.RWGltf_WriterTrsfFormat_Mat4)
    writer.Perform(model.document, FileInfo(), Message_ProgressRange())


if __name__ == "__main__":
    source = Path(sys.argv[1])
    report = convert(source, kind=sys.argv[2], tolerance=float(sys.argv[3]))
    source.with_suffix(".json").write_text(json.dumps(report))
