"""What is doubtful about a look-up. Every value that leaves a table comes with one of these.

A consumer turns them into a warning, a flag or a refusal. Those that make many look-ups gather them first, in a
`WorstDoubts` or a `MeanDoubts`, so that the user hears of each kind once.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from tpmc.base.errors import TpmcError, warn
from tpmc.base.frames import Array

from .interpolation.spacing import NOTABLE

# The kinds of doubt.
COARSE = "coarse"  # the point lies between nodes that are far apart, on any axis or hinge
HELD = "held"  # the gas lies beyond the table, whose end is used in its place
WALL = "wall"  # the table's wall temperature is not the true one, relative to the gas's
PART_WALL = "part wall"  # nor is that of a part that has its own
COLLISIONS = "collisions"  # the molecules collide more than the table allows for
TOO_DENSE = "too dense"  # and more than any table can
PAIRING = "pairing"  # the model of accommodation is not meant for the table's walls


@dataclass(frozen=True)
class Doubt:
    kind: str
    size: Array  # at each point; for most kinds, the share of the force that it may cost
    limit: float  # the size above which the user is told
    wording: Callable[[float], str]  # what they are told, for a size

    @property
    def worst(self) -> float:
        """Points that are off the table have NaN, and do not count."""
        return float(np.fmax.reduce(self.size, axis=None, initial=0.0))


@dataclass(frozen=True)
class Outside:
    """The first point that is off the table, or in a gap of it."""

    index: tuple[int, ...]
    axis: str
    message: str


@dataclass(frozen=True)
class Doubts:
    outside: Outside | None = None  # all such points have NaN for their values
    between_nodes: Mapping[str, Array] = field(default_factory=dict)  # each axis's error, unless none can be notable
    of_the_gas: tuple[Doubt, ...] = ()

    @property
    def interpolation_error(self) -> Array:
        """As a share of the force. The axes' errors add in quadrature."""
        return np.sqrt(sum((error**2 for error in self.between_nodes.values()), np.zeros(())))

    @property
    def is_coarse(self) -> Array:
        return self.interpolation_error > NOTABLE

    def __iter__(self) -> Iterator[Doubt]:
        """All but `outside`."""
        yield from self.of_the_gas
        if self.between_nodes:
            yield Doubt(COARSE, self.interpolation_error, NOTABLE, self._wording_of_coarseness)

    def _wording_of_coarseness(self, error: float) -> str:
        worst_point = np.nan_to_num(self.interpolation_error).argmax()
        axis = max(self.between_nodes, key=lambda name: self.between_nodes[name].flat[worst_point])
        return (
            f"the look-up may be {percent(error)} off, because the table's steps in {axis} are coarse; "
            "'tpmc info' gives the step that would do"
        )

    def averaged(self, weights: Array) -> "Doubts":
        """Those of a weighted mean of the values over their last axis."""

        def mean(sizes: Array) -> Array:
            return np.nansum(sizes * weights, axis=-1) / np.sum(weights, axis=-1)

        return Doubts(
            outside=self.outside,
            between_nodes={name: mean(errors) for name, errors in self.between_nodes.items()},
            of_the_gas=tuple(replace(doubt, size=mean(doubt.size)) for doubt in self.of_the_gas),
        )

    def refuse_if_outside(self) -> None:
        if self.outside:
            raise TpmcError(self.outside.message)

    def warn(self) -> None:
        """Of each kind that is notable at any point."""
        for doubt in self:
            if doubt.worst > doubt.limit:
                warn(doubt.wording(doubt.worst))


def percent(share: float) -> str:
    return f"{100 * share:.2g} %" if share < 0.995 else f"{100 * share:.0f} %"


class WorstDoubts:
    """The worst of each kind, over many look-ups."""

    def __init__(self) -> None:
        self._worst: dict[str, Doubt] = {}

    def add(self, doubts: Doubts) -> None:
        for doubt in doubts:
            if doubt.kind not in self._worst or doubt.worst > self._worst[doubt.kind].worst:
                self._worst[doubt.kind] = replace(doubt, size=np.array(doubt.worst))

    def warn(self, but_for: str | None = None) -> None:
        Doubts(of_the_gas=tuple(doubt for kind, doubt in self._worst.items() if kind != but_for)).warn()


class MeanDoubts:
    """The weighted mean of each kind over many look-ups, for a result that is such a mean itself."""

    def __init__(self) -> None:
        self._total_weight = 0.0
        self._sums: dict[str, float] = {}
        self._weightiest: dict[str, tuple[float, Doubt]] = {}  # whose wording stands for all

    def add(self, doubts: Doubts, weights: Array) -> None:
        """For a list of points."""
        weight = float(np.sum(weights))
        if not weight:
            return
        self._total_weight += weight
        for doubt in doubts.averaged(weights):
            part = weight * doubt.worst
            self._sums[doubt.kind] = self._sums.get(doubt.kind, 0.0) + part
            if doubt.kind not in self._weightiest or part > self._weightiest[doubt.kind][0]:
                self._weightiest[doubt.kind] = (part, doubt)

    def size_of(self, kind: str) -> float:
        return self._sums[kind] / self._total_weight if kind in self._sums else 0.0

    def warn(self) -> None:
        means = (replace(doubt, size=np.array(self.size_of(doubt.kind))) for _, doubt in self._weightiest.values())
        Doubts(of_the_gas=tuple(means)).warn()
