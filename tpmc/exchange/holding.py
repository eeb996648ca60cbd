"""What the files that run over a table's directions share: every other axis is held at one value."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tpmc.base.assumptions import Assumptions, in_words
from tpmc.base.errors import TpmcError
from tpmc.table.lookup import Lookup

DIRECTION = ("attack", "sideslip")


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


def as_comments(assumptions: Assumptions, mark: str) -> list[str]:
    """Lines for a script. The user's names in them can neither end a line nor leave ASCII."""
    return [f"{mark} {label}: {ascii(text)[1:-1]}" for label, text in in_words(assumptions).items()]
