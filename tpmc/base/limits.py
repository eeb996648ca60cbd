"""The largest inputs that are accepted. docs/limits.md states them."""

from typing import NamedTuple


class FileLimit(NamedTuple):
    kind: str  # for messages
    size: int  # bytes, unpacked
    lines: int | None = None  # None for a file that need not be text


MESH = FileLimit("a mesh", 16 * 2**30)
SWEEP = FileLimit("a sweep file", 2**20)
COMPANION = FileLimit("a file of assumptions", 16 * 2**20)
DAILY = FileLimit("a file of daily values", 64 * 2**20, lines=200_000)
ELEMENT_SETS = FileLimit("a file of element sets", 512 * 2**20, lines=12_000_000)
FIRINGS = FileLimit("a log of firings", 2**30, lines=5_000_000)
CDF = FileLimit("a CDF", 2**30)
EXPORTED = FileLimit("an exported file", 2**28, lines=2_000_000)
# Tracks, a mission's files and results, of which only a part is in memory at a time.
STREAMED = FileLimit("a track or a mission's file", 2**40, lines=10**10)

# Text may have this many lines whatever its size, and beyond that one for every so many bytes.
FREE_LINES = 1_000_000
BYTES_FOR_A_LINE = 8

# Meshes
TRIANGLES = 50_000_000
INSTANCES = 1_000_000  # of parts in an assembly
ASSEMBLY_DEPTH = 100

# An archive may unpack to this size whatever its own, and beyond that to this many times its own.
FREELY_UNPACKED_BYTES = 64 * 2**20
PACKING_RATIO = 100

# A body longer than these, in metres, is taken to be in other units unless the user says otherwise.
UNITLESS_LENGTH = 50.0  # from a format that states no unit
UNSCALED_LENGTH = 150.0  # from one that does

# Sweep files
SWEEP_DEPTH = 8
SWEEP_VALUES = 200_000

# What a sweep may ask for
MATERIALS = 30_000
HINGES = 8
POSES = 10_000
CELLS = 1_000_000_000
WALL_SETTINGS = 1_000_000
AXIS_VALUES = 1_000_000
PARTICLES = 10**13
HITS = 100_000
TILES = 1_000_000  # that cutting may add to a map of loads
RAREFACTION = 0.3  # beyond which one collision is no longer enough
