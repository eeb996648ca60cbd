"""The kernels' structs, field for field. A test compiles the headers against these."""

import ctypes
from ctypes import c_float, c_int, c_uint32, c_uint64
from typing import Any

from ..plan.job import MOST_RAREFACTIONS

Pointer = c_uint64
Float3 = c_float * 3
Key = c_uint32 * 2

TALLY_STRIDE = 8
MAX_BINS, MAX_MIXED_BINS, MAX_TERMS, MAX_FRACTIONS = 40, 96, 256, 8
LOST_STEPS = 256
WARP, WARPS_IN_BLOCK = 32, 4
EXACT_SUM_BYTES = 8
LOAD_SIZE = 10
BINS_BEFORE_CHANGES, BINS_PER_RAREFACTION = 3, 2
NEIGHBOURS = 8
SPOTS_IN_ITEM, TICKETS_BY_SCORE = 256, 6
PATTERNS = ("cap", "sphere", "volume", "field")
RULES = ("progressive", "frozen", "molecule", "maxwell", "cll")

STRUCTS: dict[str, Any] = {}


def _struct(name: str, /, **fields: Any) -> Any:
    STRUCTS[name] = type(name, (ctypes.Structure,), {"_fields_": list(fields.items()), "__slots__": ()})
    return STRUCTS[name]


Skin = _struct("Skin", patches=Pointer, starts=Pointer, count=c_int, area=c_float)
Scene = _struct("Scene", nodes=Pointer, leaves=Pointer, skin=Skin)
Beam = _struct("Beam", direction=Float3, speed=c_float, weight=c_float, rays=c_int, role=c_int, key=Key)
BeamList = _struct(
    "BeamList", beams=Pointer, places=Pointer, balls=Pointer, count=c_int, ball_stride=c_int, with_speed=c_int
)
FlowColumns = _struct("FlowColumns", x=Pointer, stride=c_int)
Rows = _struct("Rows", flows=FlowColumns, numbers=Pointer, attitudes=c_int, shared=c_int, per_source=c_int, first=c_int)
Counts = _struct("Counts", particles=c_uint64, first_rays=c_uint64, later_rays=c_uint64, lost=c_uint64)
Flights = _struct("Flights", shares=Pointer, openness=Pointer, variants=c_int, first_weight=c_float, with_spots=c_int)
WarpShare = _struct("WarpShare", beams=c_int, parts=c_int, particles_in_part=c_int)
Drawing = _struct("Drawing", leaves=Pointer, leaf_count=c_int, fewest_rays=c_int)
Response = _struct(
    "Response", curves=Pointer, curve_count=c_int, radius=c_float, reach=c_float, importance=c_float, most=c_float
)
Weights = _struct("Weights", momentum=c_float, energy=c_float)
Term = _struct("Term", bin=c_int, curve=c_int)
Material = _struct(
    "Material",
    rule=c_float,
    alpha=c_float,
    sigma=c_float,
    temperature=c_float,
    energy_share=c_float,
    roughness=c_float,
    sticking=c_float,
)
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
MixedWalls = _struct(
    "MixedWalls", materials=Pointer, speed_ratios=Pointer, material_count=c_int, setting_count=c_int, speed_count=c_int
)
GeneralWalls = _struct("GeneralWalls", materials=Pointer, material_count=c_int, variants=c_int, speed_ratio=c_float)
DetailedWalls = _struct("DetailedWalls", smooth=GeneralWalls)
Optics = _struct(
    "Optics", specular=c_float, diffuse=c_float, glow=c_float, infrared_specular=c_float, infrared_diffuse=c_float
)
LightWalls = _struct("LightWalls", materials=Pointer, lever=Float3)
_WALLS = {
    "diffuse": DiffuseWalls,
    "maxwell": MaxwellWalls,
    "mixed": MixedWalls,
    "general": GeneralWalls,
    "detailed": DetailedWalls,
    "light": LightWalls,
}

PlaceArguments = _struct(
    "PlaceArguments",
    list=BeamList,
    rows=Rows,
    points=Pointer,
    responses=Pointer,
    point_count=c_int,
    response_count=c_int,
    pattern=c_int,
    basis=c_float * 9,
    axis=Float3,
    measure=c_float,
    seam=c_float,
    rays=c_int,
    first_batch=c_int,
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
        drawing=Drawing,
        beams=Pointer,
        windows=Pointer,
        tallies=Pointer,
        counts=Pointer,
        bins=c_int,
        max_hits=c_int,
        warp_share=WarpShare,
        flights=Flights,
        walls=walls,
    )
    for kernel, walls in _WALLS.items()
}
Side = _struct(
    "Side",
    corner=Float3,
    first_edge=Float3,
    second_edge=Float3,
    normal=Float3,
    triangle=c_int,
    material=c_int,
    is_contested=c_int,
)
Spot = _struct("Spot", point=Float3, normal=Float3, hits=c_int, tickets=c_int)
Spots = _struct(
    "Spots",
    spots=Pointer,
    scores=Pointer,
    ticket_holders=Pointer,
    ticket_count=Pointer,
    count=c_int,
    bins=c_int,
    area=c_float,
)
SpotArguments = {
    kernel: _struct(
        f"SpotArguments<{_WALLS[kernel].__name__}>",
        scene=Scene,
        spots=Spots,
        sides=Pointer,
        area_before=Pointer,
        counts=Pointer,
        side_count=c_int,
        max_hits=c_int,
        batch=c_int,
        key=Key,
        walls=_WALLS[kernel],
    )
    for kernel in ("diffuse", "mixed", "light")
}
LookArguments = _struct(
    "LookArguments",
    scene=Scene,
    spots=Spots,
    beams=Pointer,
    windows=Pointer,
    tallies=Pointer,
    counts=Pointer,
    looks=c_float,
)
Cut = _struct("Cut", normal=Float3, offset=c_float, next=c_int)
LoadArguments = _struct(
    "LoadArguments",
    trace=TraceArguments["detailed"],
    loads=Pointer,
    owners=Pointer,
    cuts=Pointer,
    drift=Float3,
    momentum_scale=c_float,
    energy_scale=c_float,
    particle_scale=c_float,
)
Gas = _struct("Gas", speed_ratio=c_float, rate_exponent=c_float, body_length=c_float, near=c_float)
Rarefactions = _struct("Rarefactions", values=c_float * MOST_RAREFACTIONS, count=c_int)
CollisionArguments = _struct(
    "CollisionArguments",
    trace=TraceArguments["detailed"],
    rows=Rows,
    beams_per_row=c_int,
    gas=Gas,
    rarefactions=Rarefactions,
)
CorrectionArguments = _struct(
    "CorrectionArguments",
    beams=Pointer,
    tallies=Pointer,
    results=Pointer,
    rows=Rows,
    beams_per_row=c_int,
    bins=c_int,
    columns=c_int,
    speed_ratio=c_float,
    rarefactions=Rarefactions,
    lever=Float3,
)
JoinArguments = _struct(
    "JoinArguments", beams=Pointer, parts=Pointer, tallies=Pointer, part_count=c_int, tally_size=c_int
)
FoldArguments = _struct(
    "FoldArguments",
    list=BeamList,
    rows=Rows,
    tallies=Pointer,
    responses=Pointer,
    terms=Pointer,
    mixes=Pointer,
    results=Pointer,
    row_count=c_int,
    response_count=c_int,
    term_count=c_int,
    wall_count=c_int,
    bins=c_int,
    blocks_per_source=c_int,
    lever=Float3,
)
Totals = _struct(
    "Totals", first=Pointer, sums=Pointer, squares=Pointer, counts=Pointer, speed_count=c_int, wall_count=c_int
)
AddArguments = _struct(
    "AddArguments",
    totals=Totals,
    values=Pointer,
    counts=Pointer,
    attitudes=Pointer,
    attitude_count=c_int,
    first_speed=c_int,
    speed_count=c_int,
    first_batch=c_int,
    batch_count=c_int,
)
Neighbourhood = _struct("Neighbourhood", attitudes=c_int * NEIGHBOURS, redundancy=c_float)
Ring = _struct("Ring", radius=c_float, speed_ratio=c_float)
NeighbourArguments = _struct(
    "NeighbourArguments",
    neighbourhoods=Pointer,
    rings=Pointer,
    flows=Pointer,
    candidates=FlowColumns,
    candidate_count=c_int,
    thinning=c_int,
    speed_count=c_int,
)
Samples = _struct("Samples", totals=Totals, done=Pointer, neighbourhoods=Pointer)
JudgeArguments = _struct(
    "JudgeArguments",
    samples=Samples,
    needed=Pointer,
    tolerance=c_float,
    cap=c_float,
    load_columns=c_int,
    are_changes=c_int,
)
FinishArguments = _struct("FinishArguments", samples=Samples, means=Pointer, errors=Pointer)
CastArguments = _struct("CastArguments", scene=Scene, origins=Pointer, directions=Pointer, triangles=Pointer)

# The arguments of each kernel that a GPU has, and how many GPU threads share an item.
KERNELS = {
    "place_beams": (PlaceArguments, 1),
    "bound_blocks": (BeamList, 1),
    "open_windows": (WindowArguments, 1),
    **{f"trace_{kernel}": (arguments, WARP) for kernel, arguments in TraceArguments.items()},
    "trace_loads": (LoadArguments, WARP),
    "trace_collisions": (CollisionArguments, WARP),
    "correct": (CorrectionArguments, 1),
    "join_parts": (JoinArguments, WARP),
    "fold": (FoldArguments, WARP),
    "add_batches": (AddArguments, 1),
    "find_neighbours": (NeighbourArguments, 1),
    "judge": (JudgeArguments, 1),
    "finish": (FinishArguments, 1),
    "cast_rays": (CastArguments, 1),
}
SUMMING_KERNELS = ("add_batches", "judge", "finish")  # the only ones with doubles


def shared_bytes(arguments: Any) -> int:
    """That a block needs for the tallies of its warps, in a launch with these arguments."""
    if type(arguments) is CollisionArguments:
        return shared_bytes(arguments.trace)
    if type(arguments) not in TraceArguments.values():
        return 0
    return WARPS_IN_BLOCK * arguments.warp_share.beams * arguments.bins * TALLY_STRIDE * EXACT_SUM_BYTES
