"""What is doubtful about the collisions between molecules that a table leaves out. See docs/collisions.md."""

from typing import Any

from tpmc.base import limits
from tpmc.base.frames import Array

from .doubts import COLLISIONS, TOO_DENSE, Doubt, percent
from .interpolation.spacing import NOTABLE

RAREFACTION_TIMES_KNUDSEN = 0.26  # about, for air at the speed of an orbit
# The change of the force on a cold plate that faces the flow, which is the greatest on the bodies that were tried.
_STEEPEST = 3.0
_LEVELS_OFF_AT = 0.06
_ADD_AN_AXIS = "give the sweep a rarefaction axis, as 'tpmc init --altitude' does"


def most_change(rarefaction: Any) -> Any:
    """About the greatest share by which collisions move a force. Takes a float or an array."""
    return _STEEPEST * rarefaction / (1 + rarefaction / _LEVELS_OFF_AT)


def doubts_of_collisions(rarefaction: Array, last_node: float, cure: str = _ADD_AN_AXIS) -> list[Doubt]:
    """For a table whose rarefaction ends at this node. That of a free-molecular table is 0."""

    def left_out(share: float) -> str:
        if last_node:
            return (
                f"the gas is denser than the table's last rarefaction, {last_node:g}, which is then used; that may "
                f"move the force by {percent(share)}"
            )
        knudsen = RAREFACTION_TIMES_KNUDSEN * (_STEEPEST / share - 1 / _LEVELS_OFF_AT)
        return (
            f"the Knudsen number falls to {knudsen:.2g}, where collisions between molecules may move the force by "
            f"{percent(share)}; {cure}"
        )

    missed = most_change(rarefaction) - most_change(last_node)
    return [Doubt(COLLISIONS, missed.clip(min=0), NOTABLE, left_out), doubt_of_density(rarefaction)]


def doubt_of_density(rarefaction: Array) -> Doubt:
    def wording(size: float) -> str:
        return (
            f"the Knudsen number falls to about {RAREFACTION_TIMES_KNUDSEN / size:.2g}, a rarefaction of {size:.2g}; "
            f"past {limits.RAREFACTION:g} the answer is outside the model"
        )

    return Doubt(TOO_DENSE, rarefaction, limits.RAREFACTION, wording)
