"""Named axes, and how arrays are laid over them."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from tpmc.base.frames import Array

from .axes import Angle, Axis, Longitude

_NODES_CARRIED_ROUND = 10  # a spline forgets its end within this many
_SHARP = 0.0405  # degrees: the blur where no axis gives one, which is as good as none


class Grid:
    """An array *on the grid* has these axes first, in this order."""

    def __init__(self, axes: Iterable[Axis]) -> None:
        self._axes = {axis.name: axis for axis in axes}
        self.names = tuple(self._axes)
        self.shape = tuple(len(axis) for axis in self)

    def __iter__(self) -> Iterator[Axis]:
        return iter(self._axes.values())

    def __len__(self) -> int:
        return len(self._axes)

    def __getitem__(self, name: str) -> Axis:
        return self._axes[name]

    def index(self, name: str) -> int:
        return self.names.index(name)

    def after(self, name: str) -> Axis:
        return self[self.names[self.index(name) + 1]]

    def arrange(self, values: Array, dimensions: Sequence[str]) -> Array:
        """A view, on the grid, of an array whose first axes are named by `dimensions`. Further axes stay last.

        The grid's other axes get a length of one.
        """
        missing = [name for name in self.names if name not in dimensions]
        values = np.expand_dims(values, tuple(range(len(missing))))
        places = [self.index(name) for name in (*missing, *dimensions)]
        return np.moveaxis(values, range(len(self)), places)

    def spread(self, name: str, values: Array | None = None) -> Array:
        """An axis's nodes, or a value for each of them, shaped to broadcast over the grid."""
        return self.arrange(self[name].nodes if values is None else values, [name])

    def blurs(self) -> Array:
        """How far the kinks along the angles are rounded off, in degrees, spread over the grid."""
        for axis in self:
            if axis.blurs is not None:
                return self.spread(axis.name, axis.blurs)
        return np.full([1] * len(self), _SHARP)

    def carried_round(self, angle: Angle, values: Array) -> tuple[Array, Array]:
        """An angle's nodes and an array on the grid, continued past both ends if the angle goes all round.

        A spline through those shows no seam.
        """
        place = self.index(angle.name)
        nodes = angle.nodes
        opposite = self._opposite_latitudes(angle)
        if opposite is not None:  # the other half of the turn is there, under the direction's other pair of angles
            nodes = np.concatenate([nodes[:-1], nodes + 180])
            first_half = values.take(range(len(angle) - 1), axis=place)
            values = np.concatenate([first_half, values.take(opposite, axis=place + 1)], axis=place)
        elif not angle.is_closed:
            return nodes, values
        nodes_in_a_turn = int(np.sum(nodes < nodes[0] + 360 - 1e-6))
        wanted = np.arange(-_NODES_CARRIED_ROUND, len(angle) + _NODES_CARRIED_ROUND + 1)
        turns, index = np.divmod(wanted, nodes_in_a_turn)
        return nodes[index] + 360 * turns, values.take(index, axis=place)

    def _opposite_latitudes(self, angle: Angle) -> list[int] | None:
        """For a longitude over half a turn: the index of 180 - x for each latitude x, if the grid has them all."""
        if not isinstance(angle, Longitude) or abs(np.ptp(angle.nodes) - 180) > 1e-6:
            return None
        latitudes = self.after(angle.name).nodes
        index_of = {latitude: index for index, latitude in enumerate(latitudes.round(6) % 360)}
        opposites = (180 - latitudes).round(6) % 360
        if not all(opposite in index_of for opposite in opposites):
            return None
        return [index_of[opposite] for opposite in opposites]
