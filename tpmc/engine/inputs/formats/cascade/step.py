"""Reads a STEP file, and checks that each body and face that it shows has become a shape."""

from pathlib import Path
from typing import Any

from OCP import StepRepr, StepShape, StepVisual
from OCP.collections import Sequence_TCollection_AsciiString as Words
from OCP.collections import Sequence_TDF_Label as Labels
from OCP.IFSelect import IFSelect_RetDone
from OCP.STEPCAFControl import STEPCAFControl_Reader
from OCP.STEPConstruct import STEPConstruct
from OCP.TopoDS import TopoDS_Shape
from OCP.XCAFDoc import XCAFDoc_ColorTool, XCAFDoc_DocumentTool

from .cad_model import Body, Model, NotWhole, entities_in, faces_of, name_in, name_of, new_document

_BODIES = (
    StepShape.StepShape_SolidModel,
    StepShape.StepShape_ShellBasedSurfaceModel,
    StepShape.StepShape_FaceBasedSurfaceModel,
    StepVisual.StepVisual_TessellatedSolid,
    StepVisual.StepVisual_TessellatedShell,
)
_METRES = {"metre": 1.0, "centimetre": 1e-2, "millimetre": 1e-3, "micrometre": 1e-6, "inch": 0.0254, "foot": 0.3048}


def read_step(path: Path) -> Model:
    step = _Step(path)
    hidden_items = step.hidden_items()
    shown = [step.whole_body(item) for item in step.body_items() if item not in hidden_items]
    # Curves, points and notes are often hidden, and are no loss.
    hidden = [step.body(item) for item in hidden_items if isinstance(item, _BODIES) or step.has_faces(item)]
    hidden += step.remove_hidden_instances()
    return Model(step.document, step.metres_per_unit(), shown, hidden)


class _Step:
    def __init__(self, path: Path) -> None:
        self._reader = STEPCAFControl_Reader()
        if self._reader.ReadFile(str(path)) != IFSelect_RetDone:
            raise NotWhole("it cannot be parsed")
        self.document = new_document()
        self._reader.Transfer(self.document)
        session = self._reader.Reader().WS()
        self._shapes_made = session.TransferReader().TransientProcess()
        self._entities = entities_in(session.Model())

    def _of_type(self, kind: Any) -> list[Any]:
        return [entity for entity in self._entities if isinstance(entity, kind)]

    def metres_per_unit(self) -> float | None:
        """None if its parts differ in their units, or have an unusual one."""
        lengths = Words()
        self._reader.Reader().FileUnits(lengths, Words(), Words())
        units = {length.ToCString().lower() for length in lengths}
        return _METRES.get(units.pop()) if len(units) == 1 else None

    def body_items(self) -> list[Any]:
        """The solids and sheets of its products. Construction geometry, and what nothing refers to, is not shown."""
        used = [use.UsedRepresentation() for use in self._of_type(StepShape.StepShape_ShapeDefinitionRepresentation)]
        used += [use.MappedRepresentation() for use in self._of_type(StepRepr.StepRepr_RepresentationMap)]
        for link in self._of_type(StepRepr.StepRepr_ShapeRepresentationRelationship):
            used += [link.Rep1(), link.Rep2()]
        shapes = [entity for entity in used if isinstance(entity, StepShape.StepShape_ShapeRepresentation)]
        items = [item for shape in dict.fromkeys(shapes) for item in _listed(shape.Items())]
        if None in items:
            raise NotWhole("a part holds a body of a kind that it does not know, such as a swept disc")
        return [item for item in dict.fromkeys(items) if isinstance(item, _BODIES)]

    def has_faces(self, item: Any) -> bool:
        return bool(faces_of(STEPConstruct.FindShape_s(self._shapes_made, item)))

    def body(self, item: Any) -> Body:
        shape = STEPConstruct.FindShape_s(self._shapes_made, item)
        own_name = item.Name().ToCString() if item.Name() else ""
        name = own_name if own_name not in ("", "NONE") else name_in(self.document, shape)
        return Body(name, shape, is_solid=isinstance(item, StepShape.StepShape_SolidModel))

    def whole_body(self, item: Any) -> Body:
        body = self.body(item)
        if not self.has_faces(item):
            kind = type(item).__name__.partition("_")[2]
            raise NotWhole(f"the {kind} {body.name!r} cannot be translated")
        faces = [face for shell in _shells_of(item) for face in _listed(shell.CfsFaces())]
        lost = sum(face is None or not self.has_faces(face) for face in faces)
        if lost:
            raise NotWhole(f"{lost} of the {len(faces)} faces of {body.name!r} cannot be translated")
        return body

    def _marked_invisible(self) -> list[Any]:
        marks = self._of_type(StepVisual.StepVisual_Invisibility)
        return [item.Value() for mark in marks for item in _listed(mark.InvisibleItems())]

    def hidden_items(self) -> list[Any]:
        """What is hidden wherever it is placed."""
        return list(dict.fromkeys(item for marked in self._marked_invisible() for item in _items_under(marked)))

    def _hidden_places(self) -> set[Any]:
        """The places in assemblies that are marked as hidden, some of them more than once."""
        definitions = self._of_type(StepShape.StepShape_ShapeDefinitionRepresentation)
        place_of = {entity.UsedRepresentation(): entity.Definition().Value() for entity in definitions}
        contexts = filter(None, map(_context_of, self._marked_invisible()))
        return {place_of.get(context, context) for context in contexts}

    def remove_hidden_instances(self) -> list[Body]:
        """Parts that are hidden in one place only, and may be shown in others."""
        parts = XCAFDoc_DocumentTool.ShapeTool_s(self.document.Main())
        products = Labels()
        parts.GetShapes(products)
        instances = Labels()
        for product in products:
            parts.GetComponents_s(product, instances)
        hidden = [instance for instance in instances if not XCAFDoc_ColorTool.IsVisible_s(instance)]
        if len(hidden) < len(self._hidden_places()):
            raise NotWhole("it hides an instance of a part, and which one cannot be told")

        removed = [Body(name_of(instance), TopoDS_Shape(), is_solid=False) for instance in hidden]
        roots = _roots(parts)
        for instance in hidden:
            parts.RemoveComponent(instance)
        # A part that has lost its last place would now stand by itself.
        while orphans := [label for label in _roots(parts) if not any(map(label.IsEqual, roots))]:
            for orphan in orphans:
                parts.RemoveShape(orphan)
        parts.UpdateAssemblies()
        return removed


def _roots(parts: Any) -> list[Any]:
    roots = Labels()
    parts.GetFreeShapes(roots)
    return list(roots)


def _listed(array: Any) -> list[Any]:
    return [] if array is None else [array.Value(number) for number in range(array.Lower(), array.Upper() + 1)]


def _shells_of(body: Any) -> list[Any]:
    """Those on its outside, since no molecule reaches a void."""
    if isinstance(body, StepShape.StepShape_ManifoldSolidBrep):
        return [body.Outer()]
    if isinstance(body, StepShape.StepShape_ShellBasedSurfaceModel):
        return [shell.Value() for shell in _listed(body.SbsmBoundary())]
    return []


def _items_under(entity: Any) -> list[Any]:
    """The geometry that a style, a layer or a representation stands for."""
    if _context_of(entity):
        return []
    if isinstance(entity, StepVisual.StepVisual_StyledItem):
        return _items_under(entity.ItemAP242().Value())
    if isinstance(entity, StepVisual.StepVisual_PresentationLayerAssignment):
        return [item for member in _listed(entity.AssignedItems()) for item in _items_under(member.Value())]
    if isinstance(entity, StepRepr.StepRepr_Representation):
        return [item for member in _listed(entity.Items()) for item in _items_under(member)]
    return [entity] if isinstance(entity, StepRepr.StepRepr_RepresentationItem) else []


def _context_of(entity: Any) -> Any:
    """Where a style holds, if it is for one instance of a part only."""
    if isinstance(entity, StepVisual.StepVisual_ContextDependentOverRidingStyledItem):
        return entity
    styles = _listed(entity.Styles()) if isinstance(entity, StepVisual.StepVisual_StyledItem) else []
    by_context = [style for style in styles if isinstance(style, StepVisual.StepVisual_PresentationStyleByContext)]
    return by_context[0].StyleContext().Value() if by_context else None
