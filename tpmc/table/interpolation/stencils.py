"""How far an interpolant misses the middle of each interval, judged from the differences of the nodes around it.

A *stencil* is a run of five neighbouring nodes, or of all the nodes where there are fewer. Its *difference* is the
highest divided difference over them, which is zero for whatever a cubic can follow. A *kink* is a jump in slope,
rounded off by a Gaussian whose standard deviation is the *blur*.
"""

from typing import NamedTuple

import numpy as np

from tpmc.base.frames import Array

_ORDER = 4  # of the lowest term that a cubic misses
_NEIGHBOURS = 10  # nodes that matter to a spline in one interval
_FREQUENCIES = np.geomspace(1e-3, 40, 160)  # in radians per interval


def difference_weights(nodes: Array) -> Array:
    """(place in the stencil, stencil, ...): the weights of the differences along the nodes' first axis."""
    size = min(len(nodes), _ORDER + 1)
    stencil_count = len(nodes) - size + 1
    members = [nodes[place : place + stencil_count] for place in range(size)]
    products = [np.prod([member - other for other in members if other is not member], axis=0) for member in members]
    return 1 / np.array(products)


def unit_weights(nodes: Array) -> Array:
    """The same, scaled so that each stencil passes white noise unchanged."""
    weights = difference_weights(nodes)
    return weights / np.sqrt(np.sum(weights**2, axis=0))


def differences(weights: Array, values: Array) -> Array:
    """Each stencil's weighted sum of the values along their first axis."""
    terms = (weight * values[place : place + len(weight)] for place, weight in enumerate(weights))
    return sum(terms, np.zeros((), np.float32))


def nearest_stencils(node_count: int) -> tuple[Array, Array]:
    """For each interval, the two stencils that are most nearly centred on it."""
    last = max(node_count - _ORDER - 1, 0)
    intervals = np.arange(node_count - 1)
    return np.clip(intervals - 2, 0, last), np.clip(intervals - 1, 0, last)


class _Neighbourhoods(NamedTuple):
    """The nodes around the intervals. Along an even axis most intervals see the same, which is then listed once."""

    offsets: Array  # (neighbourhood, node): from the interval's middle, in its widths
    example: Array  # for each neighbourhood, an interval that has it
    of_interval: Array  # for each interval, its neighbourhood


def _neighbourhoods(nodes: Array) -> _Neighbourhoods:
    size = min(len(nodes), _NEIGHBOURS)
    first = np.clip(np.arange(len(nodes) - 1) - _NEIGHBOURS // 2 + 1, 0, len(nodes) - size)
    offsets = (nodes[first[:, None] + np.arange(size)] - _middles(nodes)[:, None]) / np.diff(nodes)[:, None]
    _, example, of_interval = np.unique(offsets.round(4), axis=0, return_index=True, return_inverse=True)
    return _Neighbourhoods(offsets[example], example, of_interval.ravel())


def _middles(nodes: Array) -> Array:
    return (nodes[1:] + nodes[:-1]) / 2


def _spline_weights(offsets: Array) -> Array:
    """For each row of nodes, their weights in a not-a-knot spline's value at zero."""
    nodes_and_zero = np.pad(offsets, [(0, 0), (0, 1)])[:, None, :]
    powers = nodes_and_zero ** np.arange(min(offsets.shape[1], _ORDER))[:, None]
    cubics_from_knots = np.maximum(nodes_and_zero - offsets[:, 2:-2, None], 0) ** 3
    basis = np.concatenate([powers, cubics_from_knots], axis=1)
    return np.linalg.solve(basis[..., :-1], basis[..., -1:])[..., 0]


def spline_misses(nodes: Array) -> Array:
    """What a spline misses in each interval, of the lowest power that it cannot follow."""
    offsets, _, of_interval = _neighbourhoods(nodes)
    order = min(len(nodes), _ORDER)
    misses = np.abs(np.sum(_spline_weights(offsets) * offsets**order, axis=1))
    return misses[of_interval] * np.diff(nodes) ** order


def lagrange_misses(nodes: Array) -> Array:
    """The same for a polynomial through the nearest nodes, along the first axis."""
    order = min(len(nodes), _ORDER)
    first = np.clip(np.arange(len(nodes) - 1) - 1, 0, len(nodes) - order)
    return np.abs(np.prod([_middles(nodes) - nodes[first + place] for place in range(order)], axis=0))


def kink_ratios(nodes: Array, blurs: Array) -> Array:
    """(interval, blur): a spline's miss over the mean of its two nearest differences, for kinks at random places.

    Both are linear in the values, so each has a response to a wave. Their sizes follow from a kink's spectrum.
    """
    offsets, example, of_interval = _neighbourhoods(nodes)
    weights = unit_weights(nodes).T
    middles = _middles(nodes)[example, None]
    widths = np.diff(nodes)[example, None]

    def response(places: Array, shares: Array) -> Array:
        return np.einsum("pn,pnf->pf", shares, np.exp(1j * places[..., None] * _FREQUENCIES))

    def response_of_stencils(first: Array) -> Array:
        members = nodes[first[:, None] + np.arange(weights.shape[1])]
        return response((members - middles) / widths, weights[first])

    of_miss = response(offsets, _spline_weights(offsets)) - 1
    before, after = nearest_stencils(len(nodes))
    of_differences = (response_of_stencils(before[example]) + response_of_stencils(after[example])) / 2

    blurs_in_widths = np.minimum(blurs / widths, 100)
    spectrum = np.exp(-((blurs_in_widths[..., None] * _FREQUENCIES) ** 2)) / _FREQUENCIES**3
    missed_power = np.einsum("pf,pbf->pb", np.abs(of_miss) ** 2, spectrum)
    seen_power = np.einsum("pf,pbf->pb", np.abs(of_differences) ** 2, spectrum)
    return np.sqrt(missed_power / seen_power)[of_interval]


def kink_miss(steps: Array) -> Array:
    """What a spline misses at a kink of unit size, for even steps. Both are in units of the blur."""
    tabulated_steps = np.geomspace(1e-2, 1e3, 60)
    frequencies = (np.arange(600) + 0.5) / 100
    phases = tabulated_steps[:, None] * frequencies
    # The share of a wave that a cubic spline keeps, midway between nodes.
    kept = (23 * np.cos(phases / 2) + np.cos(1.5 * phases)) / (16 + 8 * np.cos(phases))
    misses = np.sum((1 - kept) * np.exp(-(frequencies**2) / 2) / frequencies**2, axis=1) / (100 * np.pi)
    # For wide steps the sum no longer resolves the phases, and the miss is that of a sharp kink.
    misses = np.where(tabulated_steps > 100, 0.1585 * tabulated_steps, misses)
    return np.exp(np.interp(np.log(steps), np.log(tabulated_steps), np.log(misses)))
