"""What the files that run over a table's directions share: every other axis is held at one value."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tpmc.base.assumptions import Assumptions, in_words
from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array
from tpmc.table.lookup import Lookup

DIRECTION = ("attack", "sideslip")
# GMAT and Tudat draw straight lines between a file's values. Steps are refined until those miss the table by less.
ALLOWED_MISS = 0.005


def check_held(lookup: Lookup, held: Mapping[str, Any], what: str) -> None:
    """`what` names the files."""
    others = [name for name in lookup.grid.names if name not in DIRECTION]
    for name, value in held.items():
        if name not in others:
            raise TpmcError(f"{what} over the table's directions, at one value of its other axes; leave out {name}")
        if np.ndim(value):
            raise TpmcError(f"{name}: takes one number")
    for name in others:
        nodes = lookup.grid[name].nodes
        if len(nodes) > 1 and name not in held:
            option = "--" + name.replace("_", "-")
            raise TpmcError(f"give a value for '{name}', from {nodes[0]:g} to {nodes[-1]:g}, with {option}")
    lookup.check_covers(held)


def miss_of_straight_lines(at_half_steps: Array) -> float:
    """The worst at the middles of the cells, as a share of the force there or of a tenth of the greatest.

    The forces are given over two angles, at the nodes and half way between. Those that are NaN do not count.
    """
    middles = at_half_steps
    drawn = at_half_steps[::2, ::2]
    if len(drawn) > 1:
        middles = middles[1::2]
        drawn = (drawn[1:] + drawn[:-1]) / 2
    if drawn.shape[1] > 1:
        middles = middles[:, 1::2]
        drawn = (drawn[:, 1:] + drawn[:, :-1]) / 2
    sizes = np.nan_to_num(np.linalg.norm(middles, axis=-1))
    misses = np.nan_to_num(np.linalg.norm(drawn - middles, axis=-1))
    return float(np.max(misses / np.maximum(sizes, 0.1 * sizes.max() or 1.0)))


def as_comments(assumptions: Assumptions, mark: str) -> list[str]:
    """Lines for a script. The user's names in them can neither end a line nor leave ASCII."""
    return [f"{mark} {label}: {ascii(text)[1:-1]}" for label, text in in_words(assumptions).items()]
