"""A CAD file as the kernel holds it, and the bodies in it that must be accounted for."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from OCP.TCollection import TCollection_ExtendedString
from OCP.TDataStd import TDataStd_Name
from OCP.TDF import TDF_Label
from OCP.TDocStd import TDocStd_Document
from OCP.TopAbs import TopAbs_FACE, TopAbs_ShapeEnum
from OCP.TopExp import TopExp_Explorer
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS, TopoDS_Face, TopoDS_Shape
from OCP.XCAFDoc import XCAFDoc_DocumentTool


class NotWhole(Exception):
    """Something that the file shows would be missing from its facets."""


class Body(NamedTuple):
    """A solid or a sheet."""

    name: str
    shape: TopoDS_Shape
    is_solid: bool  # according to the file


@dataclass
class Model:
    document: TDocStd_Document
    metres_per_unit: float | None  # of the file, if it has a single one
    bodies: list[Body]  # those that are shown
    hidden: list[Body]  # with a null shape where the document does not hold it


def new_document() -> TDocStd_Document:
    document = TDocStd_Document(TCollection_ExtendedString("XmlXCAF"))
    XCAFDoc_DocumentTool.SetLengthUnit_s(document, 1e-3)
    return document


def pieces_of(shape: TopoDS_Shape, kind: TopAbs_ShapeEnum) -> list[TopoDS_Shape]:
    pieces = []
    explorer = TopExp_Explorer(shape, kind)
    while explorer.More():
        pieces.append(explorer.Value())
        explorer.Next()
    return pieces


def faces_of(shape: TopoDS_Shape) -> list[TopoDS_Face]:
    """Each as its part defines it, once for every place that it has."""
    return [TopoDS.Face(face.Located(TopLoc_Location())) for face in pieces_of(shape, TopAbs_FACE)]


def entities_in(records: Any) -> list[Any]:
    """Every record of a file that has been read."""
    return [records.Value(number + 1) for number in range(records.NbEntities())]


def name_in(document: TDocStd_Document, shape: TopoDS_Shape) -> str:
    """That of the part which is this shape, or holds it."""
    if shape.IsNull():
        return ""
    parts = XCAFDoc_DocumentTool.ShapeTool_s(document.Main())
    label = parts.FindShape(shape)
    return name_of(parts.FindMainShape(shape) if label.IsNull() else label)


def name_of(label: TDF_Label) -> str:
    name = TDataStd_Name()
    if label.IsNull() or not label.IsAttribute(TDataStd_Name.GetID_s()):
        return ""
    label.FindAttribute(TDataStd_Name.GetID_s(), name)
    return str(name.Get().ToExtString())
