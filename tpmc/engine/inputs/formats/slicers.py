"""The volumes that a printer's slicer adds to a 3MF file. They are meshes like any other, but for its own settings."""

from typing import NamedTuple
from xml.etree.ElementTree import Element

from tpmc.base.errors import TpmcError
from tpmc.base.unpacking import Archive
from tpmc.base.xml_elements import xml_tree

_PRUSA_SETTINGS = "Metadata/Slic3r_PE_model.config"
_BAMBU_SETTINGS = "Metadata/model_settings.config"  # OrcaSlicer's too
_BODIES = ("ModelPart", "normal_part")
_HOLES = ("NegativeVolume", "negative_part")


class Helper(NamedTuple):
    """A volume that only says how to print what lies inside it."""

    name: str
    object_id: str  # of the object that holds it, in the main model
    triangles: slice | None = None  # of that object's own mesh
    component_id: str | None = None  # or else, of the object that it places


def helpers_in(archive: Archive, name: str) -> list[Helper]:
    helpers = []
    for holder in _objects(archive, _PRUSA_SETTINGS):
        for volume in holder.findall("volume"):
            settings = _settings(volume)
            older_kind = "ParameterModifier" if settings.get("modifier") == "1" else "ModelPart"
            kind = settings.get("volume_type", older_kind)
            if _is_helper(kind, name):
                triangles = slice(int(volume.attrib["firstid"]), int(volume.attrib["lastid"]) + 1)
                helpers.append(Helper(settings.get("name", kind), holder.attrib["id"], triangles=triangles))
    for holder in _objects(archive, _BAMBU_SETTINGS):
        for part in holder.findall("part"):
            kind = part.get("subtype", "normal_part")
            if _is_helper(kind, name):
                label = _settings(part).get("name", kind)
                helpers.append(Helper(label, holder.attrib["id"], component_id=part.attrib["id"]))
    return helpers


def _objects(archive: Archive, path: str) -> list[Element]:
    if path not in archive:
        return []
    return xml_tree(archive.read(path)).findall("object")


def _settings(volume: Element) -> dict[str, str]:
    return {entry.get("key", ""): entry.get("value", "") for entry in volume.findall("metadata")}


def _is_helper(kind: str, name: str) -> bool:
    if kind in _HOLES:
        raise TpmcError(f"{name}: has a slicer's negative volume, which cuts into a part; export the cut part as STL")
    return kind not in _BODIES
