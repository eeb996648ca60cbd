"""The kernels' structs, field for field. A test compiles the headers against these."""

import ctypes
from ctypes import c_float, c_int, c_uint32, c_uint64
from typing import Any

Pointer = c_uint64
Float3 = c_float * 3
Key = c_uint32 * 2

TALLY_STRIDE = 8
MAX_BINS, MAX_TERMS, MAX_FRACTIONS = 40, 256, 8
LOAD_SIZE = 6
PATTERNS = ("cap", "sphere", "volume")
RULES = ("progressive", "frozen", "molecule", "maxwell", "cll")

STRUCTS: dict[str, Any] = {}


def _struct(name: str, /, **fields: Any) -> Any:
    STRUCTS[name] = type(name, (ctypes.Structure,), {"_fields_": list(fields.items()), "__slots__": ()})
    return STRUCTS[name]


Skin = _struct("Skin", patches=Pointer, starts=Pointer, count=c_int, area=c_float)
Scene = _struct("Scene", nodes=Pointer, leaves=Pointer, skin=Skin)
Beam = _struct("Beam", direction=Float3, speed=c_float, weight=c_float, rays=c_int, key=Key)
BeamList = _struct("BeamList", beams=Pointer, places=Pointer, count=c_int, with_speed=c_int)
Source = _struct("Source", flow=Float3, key=Key)
Row = _struct("Row", flow=Float3, first_beam=c_int, beam_count=c_int)
Counts = _struct("Counts", particles=c_uint32, rays=c_uint32, lost=c_uint32)
Response = _struct("Response", curves=Pointer, curve_count=c_int, radius=c_float, reach=c_float, importance=c_float)
Material = _struct("Material", rule=c_float, alpha=c_float, sigma=c_float, temperature=c_float, energy_share=c_float)
Window = _struct(
    "Window",
    centre=Float3,
    half_length=Float3,
    half_height=Float3,
    area=c_float,
    on_skin=c_int,
    upper=c_float * 8,
    lower=c_float * 8,
    top=c_float * 32,
    bottom=c_float * 32,
    ends=c_float * 33,
)

DiffuseWalls = _struct("DiffuseWalls", blend=Pointer)
MaxwellWalls = _struct("MaxwellWalls", diffuse=c_float * MAX_FRACTIONS, share=c_float * MAX_FRACTIONS, count=c_int)
GeneralWalls = _struct("GeneralWalls", materials=Pointer, speed_ratio=c_float)

DrawArguments = _struct(
    "DrawArguments",
    list=BeamList,
    sources=Pointer,
    points=Pointer,
    response=Pointer,
    point_count=c_int,
    pattern=c_int,
    basis=c_float * 9,
    measure=c_float,
    rays=c_int,
)
AllotArguments = _struct(
    "AllotArguments",
    list=BeamList,
    places=Pointer,
    flows=Pointer,
    responses=Pointer,
    flow_count=c_int,
    response_count=c_int,
    measure=c_float,
    rays=c_int,
    key=Key,
)
WindowArguments = _struct(
    "WindowArguments",
    beams=Pointer,
    windows=Pointer,
    hull=Pointer,
    cover=Pointer,
    hull_count=c_int,
    cover_count=c_int,
    axes=c_float * 9,
    skin_area=c_float,
)
TraceArguments = {
    kernel: _struct(
        f"TraceArguments<{walls.__name__}>",
        scene=Scene,
        beams=Pointer,
        windows=Pointer,
        tallies=Pointer,
        counts=Pointer,
        bins=c_int,
        max_hits=c_int,
        walls=walls,
    )
    for kernel, walls in {"diffuse": DiffuseWalls, "maxwell": MaxwellWalls, "general": GeneralWalls}.items()
}
LoadArguments = _struct(
    "LoadArguments",
    trace=TraceArguments["general"],
    loads=Pointer,
    owners=Pointer,
    drift=Float3,
    momentum_scale=c_float,
    energy_scale=c_float,
    particle_scale=c_float,
)
FoldArguments = _struct(
    "FoldArguments",
    list=BeamList,
    tallies=Pointer,
    rows=Pointer,
    responses=Pointer,
    terms=Pointer,
    mixes=Pointer,
    results=Pointer,
    row_count=c_int,
    response_count=c_int,
    term_count=c_int,
    cell_count=c_int,
    bins=c_int,
    lever=Float3,
)
CastArguments = _struct("CastArguments", scene=Scene, origins=Pointer, directions=Pointer, triangles=Pointer)

# Each kernel's arguments, and how many GPU threads share an item.
KERNELS = {
    "draw_beams": (DrawArguments, 1),
    "allot_beams": (AllotArguments, 1),
    "open_windows": (WindowArguments, 1),
    **{f"trace_{kernel}": (arguments, 32) for kernel, arguments in TraceArguments.items()},
    "trace_loads": (LoadArguments, 32),
    "fold": (FoldArguments, 32),
    "cast_rays": (CastArguments, 1),
}
