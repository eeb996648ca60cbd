"""Cuts a model's faces into facets, finer until their area has settled, and checks that none is lost."""

import math

from OCP.BRep import BRep_Tool
from OCP.BRepBuilderAPI import BRepBuilderAPI_Copy, BRepBuilderAPI_Sewing
from OCP.ShapeAnalysis import ShapeAnalysis_ShapeTolerance
from OCP.TopAbs import TopAbs_SHELL
from OCP.TopoDS import TopoDS_Shape

from .cad_model import Model, NotWhole, name_in, pieces_of
from .shown_faces import Face, ShownFaces

_COARSEST_ANGLE = 0.5  # radians between facets
_MOST_TRIANGLES = 3_000_000  # where refining stops
_LEAST_REFINEMENT = 1.5
_MOST_REFINEMENT = 8.0
_AIM = 0.5  # of the tolerance
_SLIVERS = 1e-4  # the share of the whole area that may be amiss, with a warning


def cut_into_facets(model: Model, tolerance: float) -> list[str]:
    """Returns its doubts, in words."""
    for body in model.bodies:
        if body.is_solid and not _is_closed(body.shape):
            raise NotWhole(f"the solid {body.name!r} has open edges")
    surface = ShownFaces(model)
    return _refine(surface, tolerance) + _check_each_face(surface, model)


def _refine(surface: ShownFaces, tolerance: float) -> list[str]:
    """Facets fall short of a curved surface's area, and of its mean silhouette, by the square of their angle."""
    angle = _COARSEST_ANGLE
    surface.cut(angle)
    area = surface.area()
    refinement = 2.0
    while area > 0:
        angle /= refinement
        surface.cut(angle)
        coarser_area = area
        area = surface.area()
        missing = abs(area - coarser_area) / max(area, coarser_area) / (refinement**2 - 1)
        if missing <= _AIM * tolerance:
            break
        needed = math.sqrt(1.3 * missing / (_AIM * tolerance))
        affordable = math.sqrt(_MOST_TRIANGLES / max(surface.triangles(), 1))
        refinement = min(max(needed, _LEAST_REFINEMENT), _MOST_REFINEMENT, affordable)
        if refinement < _LEAST_REFINEMENT:
            return [f"its {surface.triangles():,} facets still lack {missing:.1e} of its area, and so of the force"]
    return []


def _check_each_face(surface: ShownFaces, model: Model) -> list[str]:
    miscut = surface.miscut_faces()
    if not miscut:
        return []
    amiss = sum(face.area_amiss() for face in miscut)
    part = name_in(model.document, max(miscut, key=Face.area_amiss).shape)
    doubt = f"a face of {part!r} cannot be cut into facets, and {1e-6 * amiss:.2g} square metres are amiss"
    if amiss > _SLIVERS * surface.area():
        raise NotWhole(doubt)
    return [doubt]


def _is_closed(solid: TopoDS_Shape) -> bool:
    shells = pieces_of(solid, TopAbs_SHELL)
    if shells and all(map(BRep_Tool.IsClosed_s, shells)):
        return True
    # Faces may meet without sharing their edges.
    sewing = BRepBuilderAPI_Sewing(2 * ShapeAnalysis_ShapeTolerance().Tolerance(solid, 1))
    sewing.Add(BRepBuilderAPI_Copy(solid).Shape())
    sewing.Perform()
    return bool(sewing.NbFreeEdges() == 0)
