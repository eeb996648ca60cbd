"""The faces that a model shows, and their facets."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from OCP.BRep import BRep_Builder, BRep_Tool
from OCP.BRepGProp import BRepGProp
from OCP.BRepMesh import BRepMesh_IncrementalMesh
from OCP.BRepTools import BRepTools
from OCP.Geom import Geom_ElementarySurface, Geom_OffsetSurface
from OCP.GProp import GProp_GProps
from OCP.TopAbs import TopAbs_EDGE, TopAbs_FORWARD
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS, TopoDS_Compound, TopoDS_Face
from OCP.XCAFDoc import XCAFDoc_DocumentTool

from .cad_model import Model, faces_of, pieces_of

_MOST_MISMATCH = 0.05  # between the areas of a face and of its facets; curvature alone gives less
_ROUNDING = 1e-7  # of the whole area


@dataclass
class Face:
    """It is cut once, however often it is placed."""

    shape: TopoDS_Face
    places: int

    @cached_property
    def exact_area(self) -> float:
        properties = GProp_GProps()
        BRepGProp.SurfaceProperties_s(self.shape, properties, Eps=1e-4)
        return abs(properties.Mass())

    def triangles(self) -> int:
        facets = BRep_Tool.Triangulation_s(self.shape, TopLoc_Location())
        return 0 if facets is None else facets.NbTriangles()

    def area_of_facets(self) -> float:
        if not self.triangles():
            return 0.0
        properties = GProp_GProps()
        BRepGProp.SurfaceProperties_s(self.shape, properties, SkipShared=False, UseTriangulation=True)
        return abs(properties.Mass())

    def area_amiss(self) -> float:
        """In all its places, if the kernel has gone on without the face or with a part of it; otherwise zero."""
        mismatch = abs(self.area_of_facets() - self.exact_area)
        return self.places * mismatch if mismatch > _MOST_MISMATCH * self.exact_area else 0.0

    def make_general(self) -> bool:
        """Has a cone or its like cut by the kernel's general method, and says whether it was one.

        The special method for cones loses one whose seam is a rounding off. An offset of zero is the very same
        surface, with the same edges, but is not known for a cone.
        """
        face = TopoDS.Face(self.shape.Oriented(TopAbs_FORWARD))
        placement = TopLoc_Location()
        special = BRep_Tool.Surface_s(face, placement)
        if not isinstance(special, Geom_ElementarySurface):
            return False
        general = Geom_OffsetSurface(special, 0.0)
        builder = BRep_Builder()
        for piece in pieces_of(face, TopAbs_EDGE):
            edge = TopoDS.Edge(piece.Oriented(TopAbs_FORWARD))
            is_seam = BRep_Tool.IsClosed_s(edge, face)
            sides = [edge, TopoDS.Edge(edge.Reversed())] if is_seam else [edge]
            curves = [BRep_Tool.CurveOnSurface_s(side, face, 0.0, 0.0) for side in sides]
            builder.UpdateEdge(edge, *curves, general, placement, BRep_Tool.Tolerance_s(edge))
        builder.UpdateFace(face, general, placement, BRep_Tool.Tolerance_s(face))
        return True


class ShownFaces:
    def __init__(self, model: Model) -> None:
        hidden = {face.TShape() for body in model.hidden for face in faces_of(body.shape)}
        whole = XCAFDoc_DocumentTool.ShapeTool_s(model.document.Main()).GetOneShape()
        shown = [face for face in faces_of(whole) if face.TShape() not in hidden]
        places = Counter(face.TShape() for face in shown)
        distinct = {face.TShape(): face for face in shown}
        self._faces = [Face(face, places[geometry]) for geometry, face in distinct.items()]
        # As one shape, so that neighbours are cut alike along the edges that they share.
        self._together = TopoDS_Compound()
        BRep_Builder().MakeCompound(self._together)
        for face in distinct.values():
            BRep_Builder().Add(self._together, face)

    def cut(self, angle: float) -> None:
        """With this angle between facets, in radians."""
        sag = angle**2 / 8  # of a chord, over its radius
        while True:
            BRepTools.Clean_s(self._together)
            BRepMesh_IncrementalMesh(self._together, sag, isRelative=True, theAngDeflection=angle, isInParallel=True)
            made_general = [face.make_general() for face in self.miscut_faces()]
            if not any(made_general):
                return

    def miscut_faces(self) -> list[Face]:
        rounding = _ROUNDING * sum(face.places * face.exact_area for face in self._faces)
        return [face for face in self._faces if face.area_amiss() > rounding]

    def area(self) -> float:
        return sum(face.places * face.area_of_facets() for face in self._faces)

    def triangles(self) -> int:
        return sum(face.places * face.triangles() for face in self._faces)
