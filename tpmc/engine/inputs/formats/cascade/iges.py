"""Reads an IGES file, and checks that each solid and surface that it shows has become a shape."""

from pathlib import Path
from typing import Any

from OCP.IFSelect import IFSelect_RetDone
from OCP.IGESCAFControl import IGESCAFControl_Reader
from OCP.IGESToBRep import IGESToBRep_CurveAndSurface
from OCP.TopoDS import TopoDS_Shape

from .cad_model import Body, Model, NotWhole, entities_in, faces_of, new_document

# The type numbers of IGES 5.3.
_SURFACES = {114, 118, 120, 122, 128, 140, 143, 144, 510, 514}
_SOLIDS = {*range(150, 169, 2), 180, 184, 186, 430}
_INSTANCES = {408}  # of a subfigure
_PHYSICALLY_DEPENDENT = 1  # a bit of the status, which is set on a surface that only helps to define another


def read_iges(path: Path) -> Model:
    reader = IGESCAFControl_Reader()
    if reader.ReadFile(str(path)) != IFSelect_RetDone:
        raise NotWhole("it cannot be parsed")
    reader.SetReadVisible(True)
    reader.SetNameMode(False)  # its labels have eight letters at most, and are often one for each face
    document = new_document()
    reader.Transfer(document)
    shapes_made = IGESToBRep_CurveAndSurface()
    shapes_made.SetTransferProcess(reader.WS().TransferReader().TransientProcess())

    shown = []
    hidden = []
    for number, entity in enumerate(entities_in(reader.IGESModel())):
        if not _stands_alone(entity):
            continue
        name = entity.NameValue().ToCString().strip() if entity.HasName() else f"D{2 * number + 1}"
        if entity.BlankStatus():
            hidden.append(Body(name, TopoDS_Shape(), is_solid=False))
        elif entity.TypeNumber() not in _INSTANCES:
            shape = shapes_made.GetShapeResult(entity)
            if not faces_of(shape):
                raise NotWhole(f"the entity {name!r}, of type {entity.TypeNumber()}, cannot be translated")
            shown.append(Body(name, shape, is_solid=entity.TypeNumber() in _SOLIDS))
    return Model(document, 1e-3 * reader.IGESModel().GlobalSection().UnitValue(), shown, hidden)


def _stands_alone(entity: Any) -> bool:
    is_body = entity.TypeNumber() in _SURFACES | _SOLIDS | _INSTANCES
    return is_body and entity.UseFlag() == 0 and not entity.SubordinateStatus() & _PHYSICALLY_DEPENDENT
