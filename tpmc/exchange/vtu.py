"""Triangles with values on them, in VTK's XML format for ParaView."""

import base64
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from xml.sax.saxutils import quoteattr

import numpy as np

from tpmc.base.files import atomically
from tpmc.base.frames import Array

_TRIANGLE = 5
_TYPES = {"f": ("Float64", "<f8"), "i": ("Int64", "<i8"), "u": ("UInt8", "u1")}


def write_vtu(path: Path, corners: Array, fields: Mapping[str, Array], part_names: Sequence[str]) -> None:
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
    kind, code = _TYPES[values.dtype.kind]
    data = values.astype(code).tobytes()
    encoded = base64.b64encode(len(data).to_bytes(8, "little") + data).decode()
    components = f' NumberOfComponents="{values.shape[1]}"' if values.ndim > 1 else ""
    return f'<DataArray type="{kind}" Name="{name}"{components} format="binary">{encoded}</DataArray>\n'


def _names(names: Sequence[str]) -> str:
    """As an array of each part's number, under its name: not every reader takes VTK's arrays of strings."""
    labels = [
        re.sub(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]", " ", f"part {number}: {name}")
        for number, name in enumerate(names)
    ]
    quoted = [quoteattr(label).encode("ascii", "xmlcharrefreplace").decode() for label in labels]
    return "".join(
        f'<DataArray type="Int64" Name={label} NumberOfTuples="1" format="ascii">{number}</DataArray>\n'
        for number, label in enumerate(quoted)
    )
