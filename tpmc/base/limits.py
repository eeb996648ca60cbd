"""The largest inputs that are accepted. docs/sweep.md states them."""

# Meshes
TRIANGLES = 50_000_000
MESH_BYTES = 16 * 2**30
INSTANCES = 1_000_000  # of parts in an assembly
ASSEMBLY_DEPTH = 100

# An archive may unpack to this size whatever its own, and beyond that to this many times its own.
FREELY_UNPACKED_BYTES = 64 * 2**20
PACKING_RATIO = 100

# A body longer than these, in metres, is taken to be in other units unless the user says otherwise.
UNITLESS_LENGTH = 50.0  # from a format that states no unit
UNSCALED_LENGTH = 150.0  # from one that does

# Sweep files
SWEEP_BYTES = 2**20
SWEEP_DEPTH = 8
SWEEP_VALUES = 200_000

# What a sweep may ask for
MATERIALS = 30_000
HINGES = 8
POSES = 10_000
CELLS = 1_000_000_000
AXIS_VALUES = 1_000_000
PARTICLES = 10**13
HITS = 100_000
