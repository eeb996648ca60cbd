"""A table exposed to a true gas: the mean of its loads over the gas's streams, with all that is doubtful about them.

A *stream* is one species meeting one kind of surface. Each has its own speed ratio and accommodation, and counts by
its share of the gas's mass. Collisions are between all species at once, so what they change is looked up once, for a
gas of the mean mass.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tpmc.base.arguments import check_choice
from tpmc.base.frames import Array

from .doubts import HELD, PART_WALL, WALL, Doubt, Doubts, percent
from .gas_lookup import GasLookup
from .interpolation.spacing import NOTABLE
from .lookup import Reading
from .rarefaction import doubts_of_collisions

WALL_MATTERS = 1e-3  # as a share of the force
_NEGLIGIBLE = 2e-4  # trace species may lie off the table's speed ratios while they cost less than this
# Of a compact body's drag: the share that depends on the speed ratio, and its slope along alpha_e.
_THERMAL_SHARE = 0.1
_SLOPE_ALONG_ALPHA = 0.4


@dataclass(frozen=True)
class Streams:
    """The arrays broadcast. Their last axis runs over the streams, and has a length of one where all are alike."""

    species: Sequence[str]
    share: Array
    speed_ratio: Array
    alpha_e: Array
    sigma_t: Array | None  # None for the table's only one
    roughness: Array | None  # likewise
    wall_temperature: Array  # K
    gas_temperature: Array  # K
    is_hot: Array  # a minor species that is far hotter than the rest, whose ratio to the wall few tables reach
    # These two are of the whole gas, and so lack that last axis.
    rarefaction: Array
    mean_speed_ratio: Array | None  # of the mean mass; only for a table with collisions
    doubts: tuple[Doubt, ...] = ()  # that whoever made the streams already has


class Exposure:
    """Ready to be read at any attitude.

    With `hold`, a gas that lies beyond the table is held to its nearest end, and what that may cost becomes a doubt.
    """

    def __init__(
        self, lookup: GasLookup, streams: Streams, hinge_angles: Mapping[str, Array], hold: bool = False
    ) -> None:
        self._lookup = lookup
        self._streams = streams
        self._hinge_angles = hinge_angles
        self._hold = hold
        lookup.check_suits_a_gas()
        self._doubts = [*streams.doubts, *doubts_of_collisions(streams.rarefaction, lookup.last_rarefaction)]

        speed_ratio, speed_cost = self._speed_ratios()
        alpha_e = lookup.nearest_covered("alpha_e", streams.alpha_e) if hold else streams.alpha_e
        if hold:
            alpha_cost = _SLOPE_ALONG_ALPHA * self._total(np.abs(alpha_e - streams.alpha_e))
            self._doubts.append(Doubt(HELD, _THERMAL_SHARE * speed_cost + alpha_cost, NOTABLE, self._wording_of_held))
        self._state = {
            "speed_ratio": speed_ratio,
            "alpha_e": alpha_e,
            "sigma_t": streams.sigma_t,
            "roughness": streams.roughness,
            "wall_temperature": self._wall_temperatures(speed_ratio, alpha_e),
            **{name: angle[..., None] for name, angle in hinge_angles.items()},
        }
        self._doubts += self._doubts_of_parts(speed_ratio, alpha_e)
        self._with_and_without = self._state_of_collisions() if lookup.last_rarefaction else None

    def denser_by(self, factor: Array) -> "Exposure":
        """Only the collisions feel it."""
        streams = replace(self._streams, rarefaction=self._streams.rarefaction * factor)
        return Exposure(self._lookup, streams, self._hinge_angles, self._hold)

    @property
    def alpha_e(self) -> Array:
        """The mean over the streams."""
        return self._mean(np.asarray(self._state["alpha_e"]))

    def read(
        self,
        quantities: Sequence[str],
        attitude: Mapping[str, Array],
        outside: str = "raise",
        rows: Array | None = None,
    ) -> Reading:
        """As `Lookup.read`. `attitude` is the rest of the state, and `rows` picks from a gas that is a list."""
        check_choice(outside, "outside", ("raise", "nan"))

        def picked(values: Array, dimensions_of_a_list: int = 2) -> Array:
            return values if rows is None or values.ndim < dimensions_of_a_list else values[rows]

        def read_at(gas_state: Mapping[str, Array | None]) -> Reading:
            state = {name: picked(values) for name, values in gas_state.items() if values is not None}
            return self._lookup.read(
                quantities, state | {name: angle[..., None] for name, angle in attitude.items()}, "nan"
            )

        loads, of_streams = read_at(self._state)
        share = picked(self._streams.share)
        loads = [np.einsum("...s,...sk->...k", share, load) for load in loads]
        between_nodes = {name: _sum_of_products(share, error) for name, error in of_streams.between_nodes.items()}
        if self._with_and_without:
            pairs, of_pairs = read_at(self._with_and_without)
            loads = [load + pair[..., 0, :] - pair[..., 1, :] for load, pair in zip(loads, pairs, strict=True)]
            if "rarefaction" in of_pairs.between_nodes:
                between_nodes["rarefaction"] = of_pairs.between_nodes["rarefaction"][..., 0]

        first_outside = of_streams.outside
        if first_outside and first_outside.axis == "speed_ratio":
            species = self._streams.species[first_outside.index[-1]]
            first_outside = replace(first_outside, message=f"for {species}, {first_outside.message}")
        doubts = Doubts(
            outside=first_outside,
            between_nodes=between_nodes,
            of_the_gas=tuple(replace(doubt, size=picked(doubt.size, 1)) for doubt in self._doubts),
        )
        if outside == "raise":
            doubts.refuse_if_outside()
        return Reading(loads, doubts)

    def mean_state(self, attitude: Mapping[str, Array]) -> dict[str, Array]:
        """One state for the whole mixture: near enough for how the force changes, but not for the force itself."""
        return self._lookup.placed({**self._mean_state(), **attitude})

    def _mean_state(self) -> dict[str, Array]:
        state = {name: self._mean(values) for name, values in self._state.items() if values is not None}
        state["rarefaction"] = self._streams.rarefaction
        held = ("speed_ratio", "alpha_e", "rarefaction")
        return state | {name: self._lookup.nearest_covered(name, state[name]) for name in held}

    def _state_of_collisions(self) -> dict[str, Array]:
        """Of the mean mass. Its last axis has the gas with its collisions, and then without them."""
        assert self._streams.mean_speed_ratio is not None
        state = self._mean_state()
        state["speed_ratio"] = self._lookup.nearest_covered("speed_ratio", self._streams.mean_speed_ratio)
        state = {name: values[..., None] for name, values in state.items()}
        return state | {"rarefaction": state["rarefaction"] * [1, 0]}

    def _total(self, values: Array) -> Array:
        return _sum_of_products(self._streams.share, values)

    def _mean(self, values: Array) -> Array:
        if values.shape[-1] == 1:
            return values[..., 0]
        # About the first, so that values that are all alike come back to the last bit.
        return values[..., 0] + self._total(values - values[..., :1]) / self._streams.share.sum(axis=-1)

    def _speed_ratios(self) -> tuple[Array, Array]:
        """The table's nearest where that does no harm, and what it costs as a share of what depends on them."""
        true = self._streams.speed_ratio
        nearest = self._lookup.nearest_covered("speed_ratio", true)
        # A coefficient changes by at most as much as 1/s^2 does below the table, and as 1/s above it.
        ratio = nearest / true
        change = np.where(ratio > 1, ratio**2 - 1, 1 - ratio)
        cost_so_far = np.cumsum(self._streams.share * change, axis=-1)
        speed_ratio = nearest if self._hold else np.where(cost_so_far <= _NEGLIGIBLE, nearest, true)
        return speed_ratio, cost_so_far[..., -1]

    def _wall_temperatures(self, speed_ratio: Array, alpha_e: Array) -> Array:
        """Those to look up, which have the true ratio to the gas's if the table allows. Else that becomes a doubt."""
        streams = self._streams
        wanted = self._lookup.walls.scaled(streams.wall_temperature, streams.gas_temperature)
        nodes = self._lookup.grid["wall_temperature"].nodes
        if len(nodes) == 1:
            used = nodes
            cure = "give the sweep a wall_temperature axis"
        elif self._hold:
            used = self._lookup.nearest_covered("wall_temperature", wanted)
            cure = "widen the sweep's wall_temperature axis"
        elif streams.is_hot.any():
            used = np.where(streams.is_hot, self._lookup.nearest_covered("wall_temperature", wanted), wanted)
            cure = f"anomalous oxygen needs a wall_temperature of {np.nanmin(wanted):.0f}"
        else:
            return wanted
        self._doubts.append(self._wall_doubt(WALL, self._mismatch(speed_ratio, alpha_e, used, wanted), cure))
        return used

    def _doubts_of_parts(self, speed_ratio: Array, alpha_e: Array) -> list[Doubt]:
        """A part's own temperature is right only in gas at the table's. Each is judged as if it were the whole body."""
        walls = self._lookup.walls
        if not walls.part_temperatures:
            return []
        costs = [
            self._mismatch(speed_ratio, alpha_e, used, walls.scaled(used, self._streams.gas_temperature))
            for used in walls.part_temperatures
        ]
        cure = "a part has its own wall temperature, so compute the table at this gas temperature"
        return [self._wall_doubt(PART_WALL, np.max(costs, axis=0), cure)]

    def _mismatch(self, speed_ratio: Array, alpha_e: Array, used: Array | float, wanted: Array) -> Array:
        with np.errstate(invalid="ignore"):  # an impossible alpha_e is refused as off the table
            return self._total(self._lookup.walls.mismatch(speed_ratio, alpha_e, used, wanted))

    @staticmethod
    def _wall_doubt(kind: str, cost: Array, cure: str) -> Doubt:
        def wording(share: float) -> str:
            return (
                "the table's ratio of wall to gas temperature is not the true one, which may move the force by "
                f"about {percent(share)}; {cure}"
            )

        return Doubt(kind, cost, WALL_MATTERS, wording)

    def _wording_of_held(self, share: float) -> str:
        speeds, alphas = (self._lookup.grid[name].nodes for name in ("speed_ratio", "alpha_e"))
        return (
            f"the air leaves the table's speed ratios ({speeds[0]:g} to {speeds[-1]:g}) or its alpha_e "
            f"({alphas[0]:g} to {alphas[-1]:g}), whose nearest are then used; that may move the physical drag by "
            f"about {percent(share)}"
        )


def _sum_of_products(share: Array, values: Array) -> Array:
    """Over the streams."""
    return np.einsum("...s,...s->...", share, values)
