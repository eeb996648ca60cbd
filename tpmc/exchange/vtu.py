"""Triangles with values on them, in VTK's XML format for ParaView."""

import base64
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from xml.sax.saxutils import quoteattr

import numpy as np

from tpmc.base.files import atomically
from tpmc.base.frames import Array

_TRIANGLE = 5  # VTK's number for that kind of cell
# By NumPy's kind: VTK's type, and the layout of its bytes.
_TYPES = {"f": ("Float64", "<f8"), "i": ("Int64", "<i8"), "u": ("UInt8", "u1")}
_FORBIDDEN_IN_XML = re.compile(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def write_vtu(path: Path, corners: Array, fields: Mapping[str, Array], part_names: Sequence[str]) -> None:
    """`fields` has a value or a vector for each triangle. The triangles share no points."""
    count = len(corners)
    sections: dict[str, Mapping[str, Array]] = {
        "Points": {"Points": corners.reshape(-1, 3)},
        "Cells": {
            "connectivity": np.arange(3 * count),
            "offsets": 3 * np.arange(1, count + 1),
            "types": np.full(count, _TRIANGLE, np.uint8),
        },
        "CellData": fields,
    }
    with atomically(path) as temporary, temporary.open("w", encoding="ascii") as file:
        file.write('<?xml version="1.0"?>\n')
        file.write('<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">\n')
        file.write(f"<UnstructuredGrid><FieldData>\n{_names(part_names)}</FieldData>\n")
        file.write(f'<Piece NumberOfPoints="{3 * count}" NumberOfCells="{count}">\n')
        for section, arrays in sections.items():
            file.write(f"<{section}>\n")
            file.writelines(_data_array(name, values) for name, values in arrays.items())
            file.write(f"</{section}>\n")
        file.write("</Piece></UnstructuredGrid></VTKFile>\n")


def _data_array(name: str, values: Array) -> str:
    kind, layout = _TYPES[values.dtype.kind]
    data = values.astype(layout).tobytes()
    encoded = base64.b64encode(len(data).to_bytes(8, "little") + data).decode()
    components = f' NumberOfComponents="{values.shape[1]}"' if values.ndim > 1 else ""
    return f'<DataArray type="{kind}" Name="{name}"{components} format="binary">{encoded}</DataArray>\n'


def _names(names: Sequence[str]) -> str:
    """As an array of each part's number, under its name: not every reader takes VTK's arrays of strings."""
    arrays = []
    for number, name in enumerate(names):
        label = _FORBIDDEN_IN_XML.sub(" ", f"part {number}: {name}")
        quoted = quoteattr(label).encode("ascii", "xmlcharrefreplace").decode()
        arrays.append(f'<DataArray type="Int64" Name={quoted} NumberOfTuples="1" format="ascii">{number}</DataArray>\n')
    return "".join(arrays)
