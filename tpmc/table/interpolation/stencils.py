"""How far an interpolant misses the middle of each interval, judged from the differences of the nodes around it."""

import numpy as np

from tpmc.base.frames import Array

_ORDER = 4  # of the lowest term that a cubic misses
_WINDOW = 10  # nodes that matter to a spline in one interval
_FREQUENCIES = np.geomspace(1e-3, 40, 160)  # per interval


def weighted(weights: Array, values: Array) -> Array:
    """Sums over runs of neighbours along the first axis. The weights have each place in a run first, and then runs."""
    return sum((weight * values[k : k + len(weight)] for k, weight in enumerate(weights)), np.zeros((), np.float32))


def unit_weights(nodes: Array) -> Array:
    weights = difference_weights(nodes)
    return weights / np.sqrt(np.sum(weights**2, axis=0))


def difference_weights(nodes: Array) -> Array:
    """Of the highest divided differences, up to the fourth, along the first axis."""
    size = min(len(nodes), _ORDER + 1)
    runs = [nodes[k : len(nodes) - size + 1 + k] for k in range(size)]
    return np.array([1 / np.prod([own - other for other in runs if other is not own], axis=0) for own in runs])


def nearest_stencils(count: int) -> tuple[Array, Array]:
    """For each interval between `count` nodes, the two differences that are most nearly centred on it."""
    last = max(count - _ORDER - 1, 0)
    return np.clip(np.arange(count - 1) - 2, 0, last), np.clip(np.arange(count - 1) - 1, 0, last)


def _windows(nodes: Array) -> tuple[Array, Array, Array]:
    """The nodes around each interval, measured from its middle in its widths. Distinct ones are listed once."""
    size = min(len(nodes), _WINDOW)
    first = np.clip(np.arange(len(nodes) - 1) - _WINDOW // 2 + 1, 0, len(nodes) - size)
    middles, widths = (nodes[1:] + nodes[:-1]) / 2, np.diff(nodes)
    offsets = (nodes[first[:, None] + np.arange(size)] - middles[:, None]) / widths[:, None]
    _, chosen, index = np.unique(offsets.round(4), axis=0, return_index=True, return_inverse=True)
    return offsets[chosen], chosen, index.ravel()


def _spline_weights(offsets: Array) -> Array:
    """Of a not-a-knot spline at zero, for each row of nodes."""
    x = np.pad(offsets, [(0, 0), (0, 1)])[:, None, :]
    powers = x ** np.arange(min(offsets.shape[1], _ORDER))[:, None]
    basis = np.concatenate([powers, np.maximum(x - offsets[:, 2:-2, None], 0) ** 3], axis=1)
    return np.linalg.solve(basis[..., :-1], basis[..., -1:])[..., 0]


def spline_misses(nodes: Array) -> Array:
    """What a spline misses in each interval, of the lowest power that it cannot follow."""
    (offsets, _, index), order = _windows(nodes), min(len(nodes), _ORDER)
    return np.abs(np.sum(_spline_weights(offsets) * offsets**order, axis=1))[index] * np.diff(nodes) ** order


def lagrange_misses(nodes: Array) -> Array:
    """The same for a polynomial through the nearest nodes, along the first axis."""
    order = min(len(nodes), _ORDER)
    first, middles = np.clip(np.arange(len(nodes) - 1) - 1, 0, len(nodes) - order), (nodes[1:] + nodes[:-1]) / 2
    return np.abs(np.prod([middles - nodes[first + k] for k in range(order)], axis=0))


def _kink_spectrum(blurs: Array) -> Array:
    """The power of a jump in slope under a Gaussian blur, in each step of _FREQUENCIES."""
    return np.exp(-((blurs[..., None] * _FREQUENCIES) ** 2)) / _FREQUENCIES**3


def kink_ratios(nodes: Array, blurs: Array) -> Array:
    """(intervals, blurs): a spline's miss over the mean of its two nearest differences, for blurred kinks at random."""
    offsets, chosen, index = _windows(nodes)
    weights = unit_weights(nodes)
    middles, widths = (nodes[1:] + nodes[:-1])[chosen, None] / 2, np.diff(nodes)[chosen, None]

    def response(places: Array, shares: Array) -> Array:
        return np.einsum("pn,pnf->pf", shares, np.exp(1j * places[..., None] * _FREQUENCIES))

    missed = response(offsets, _spline_weights(offsets)) - 1
    seen = sum(
        response((nodes[first[chosen, None] + np.arange(len(weights))] - middles) / widths, weights.T[first[chosen]])
        for first in nearest_stencils(len(nodes))
    )
    spectrum = _kink_spectrum(np.minimum(blurs / widths, 100))
    powers = [np.einsum("pf,pbf->pb", np.abs(part) ** 2, spectrum) for part in (missed, seen / 2)]
    return np.sqrt(powers[0] / powers[1])[index]


def kink_miss(steps: Array) -> Array:
    """What a spline misses at a unit jump in slope, for even steps. Both are in standard deviations of the blur."""
    known = np.geomspace(1e-2, 1e3, 60)
    frequencies = (np.arange(600) + 0.5) / 100
    phases = known[:, None] * frequencies
    kept = (23 * np.cos(phases / 2) + np.cos(1.5 * phases)) / (16 + 8 * np.cos(phases))
    misses = np.sum((1 - kept) * np.exp(-(frequencies**2) / 2) / frequencies**2, axis=1) / (100 * np.pi)
    misses = np.where(known > 100, 0.1585 * known, misses)  # where the sum no longer resolves the phases
    return np.exp(np.interp(np.log(steps), np.log(known), np.log(misses)))
