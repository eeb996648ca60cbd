"""Brings speeds and wall settings back into tallies that were traced without them.

A cell is a sum of terms. A term is one bin of the beams' tallies, weighted by a curve that falls off with
the beam's distance from the cell's drift. The curves are integrals over the arriving speed, and the mixes
say how much of each term goes into each wall setting. docs/methods.md derives them.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from tpmc.base.frames import Array
from tpmc.base.gas_laws import dria_temperature, effusion_speed, molecule_rule_speed

from ..inputs.sweep import Wall
from .job import Job

RESPONSE_STEPS = 1024
# The most, of the arriving speed. It is zero for most particles, and changes sign among the rest.
_SKELETON_ERROR = 5e-5
# A Maxwellian has under one part in a million beyond these many thermal speeds: across the flow, and in all.
_REACH_ACROSS, REACH_IN_VELOCITY = 3.8, 4.0
_SPEED_NODES = 64
_FLAT_SHAPE = np.ones((_SPEED_NODES, 1))  # for what leaves at a speed that does not depend on the molecule's own


@dataclass(frozen=True)
class Response:
    curves: Array  # (RESPONSE_STEPS + 1, curves, [momentum, energy])
    radius: float
    reach: float
    mixes: Array  # (wall settings, terms, [momentum, energy])


@dataclass(frozen=True)
class Folding:
    bins: int
    terms: Array  # (speed ratios, terms, [bin, curve])
    responses: list[Response]  # for each speed ratio
    blend: Array | None = None  # see DiffuseWalls


def folding_for(job: Job) -> Folding:
    folding = {"diffuse": _diffuse, "maxwell": _maxwell, "mixed": _mixed, "general": _general}[job.kernel](job)
    return replace(folding, terms=np.broadcast_to(folding.terms, (len(job.speed_ratios), *folding.terms.shape[-2:])))


def chord_reach(speed_ratio: float) -> float:
    """How far from the flow's direction molecules still arrive, as a chord of the unit sphere."""
    sine = _REACH_ACROSS / speed_ratio
    # All round, with room for a direction opposite the flow to round upwards.
    return 2.00001 if sine >= 1 else float(2 * np.sin(np.arcsin(sine) / 2))


def arrival_weights(kernel: str, speed_ratio: float) -> tuple[Array, Array]:
    """Distances from the drift, and the weight in the force of a beam there."""
    if kernel == "general":
        distances = np.linspace(0, REACH_IN_VELOCITY, RESPONSE_STEPS + 1)
        return distances, np.pi**-1.5 * np.exp(-(distances**2))
    chords, flux = _flux_over_speed(speed_ratio)
    return chords, np.einsum("cv,v->c", flux, _speed_grid(speed_ratio)[0])


def _general(job: Job) -> Folding:
    """Each column has one bin, with the speeds already in it. One curve, the Maxwellian, serves all."""
    _, maxwellian = arrival_weights("general", 0)
    curves = np.repeat(maxwellian[:, None, None], 2, axis=2)
    bins = np.arange(job.columns)
    counts_molecules = (bins >= len(job.walls))[:, None]
    responses = []
    for s in job.speed_ratios:
        scales = np.where(counts_molecules, 1 / s, _coefficient_scale(s))
        mixes = np.eye(job.columns)[..., None] * scales
        responses.append(Response(curves, radius=s, reach=REACH_IN_VELOCITY, mixes=mixes))
    return Folding(job.columns, np.column_stack([bins, np.zeros_like(bins)]), responses)


def _mixed(job: Job) -> Folding:
    """See kernels/walls/mixed.h for the bins."""
    settings = len(job.walls)
    first_hit_bins = 1 + len(job.walls[0])
    arriving = np.ones((settings, 1, 2))
    own_later_bin = np.eye(settings)[..., None] * [1, 1]
    responses, terms = [], []
    for i, s in enumerate(job.speed_ratios):
        leaving = [[_leaving([wall], np.array([s]), np.ones(1)).ravel() for wall in walls] for walls in job.walls]
        responses.append(_over_speed(s, _FLAT_SHAPE, np.concatenate([arriving, leaving, own_later_bin], axis=1)))
        later_bins = first_hit_bins + i * settings + np.arange(settings)
        bins = np.concatenate([np.arange(first_hit_bins), later_bins])
        terms.append(np.column_stack([bins, bins > 0]))
    return Folding(first_hit_bins + settings * len(responses), np.array(terms), responses)


def _maxwell(job: Job) -> Folding:
    """See kernels/walls/maxwell.h for the bins."""
    arriving, first_effused, first_mirrored, first_later = range(4)
    fractions = diffuse_fractions(job)
    bins = first_later + 2 * len(fractions)
    mixes = np.zeros((len(job.walls), bins, 2))
    for mix, (wall,) in zip(mixes, job.walls, strict=True):
        effused = np.array([effusion_speed(wall.temperature), 2 * wall.temperature])
        later = first_later + 2 * fractions.index(wall.alpha_e)
        mix[arriving] = wall.alpha_e
        mix[first_effused] = wall.alpha_e * effused
        mix[first_mirrored] = 1 - wall.alpha_e
        mix[later] = effused
        mix[later + 1] = 1
    at_wall_speed = np.arange(bins) % 2
    responses = [_over_speed(s, _FLAT_SHAPE, mixes) for s in job.speed_ratios]
    return Folding(bins, np.column_stack([np.arange(bins), at_wall_speed]), responses)


def diffuse_fractions(job: Job) -> list[float]:
    return sorted({walls[0].alpha_e for walls in job.walls})


def _diffuse(job: Job) -> Folding:
    """See kernels/walls/diffuse.h for the bins. Each after the first has a term for every shape over speed."""
    walls = [wall for (wall,) in job.walls]
    chosen_hits, blend = _blend_over_hits(job, walls)
    bases = [_basis_over_speed(walls, s, chosen_hits) for s in job.speed_ratios]
    size = max(shapes.shape[1] for shapes, _ in bases)
    responses = []
    for s, (shapes, values) in zip(job.speed_ratios, bases, strict=True):
        spare = size - shapes.shape[1]
        leaving = np.pad(values, [(0, spare), (0, 0), (0, 0), (0, 0)]).reshape(-1, len(walls), 2).swapaxes(0, 1)
        mixes = np.concatenate([np.ones((len(walls), 1, 2)), leaving], axis=1)
        responses.append(_over_speed(s, np.pad(shapes, [(0, 0), (0, spare)]), mixes))
    terms = [(0, 0)] + [(1 + k, 1 + j) for j in range(size) for k in range(len(chosen_hits))]
    return Folding(1 + len(chosen_hits), np.array(terms), responses, blend)


def _leaving(walls: list[Wall], speeds: Array, hits: Array) -> Array:
    """Mean speed and mean squared speed after some hits, (speeds, hits, walls, 2).

    `speeds` are the molecules' own under the molecule rule, and speed ratios under the others.
    """
    alpha = np.array([wall.alpha_e for wall in walls])
    wall_temperature = np.array([wall.temperature for wall in walls])
    hits = np.ones_like(hits) if walls[0].repeat_hits == "frozen" else hits
    accommodated = 1 - (1 - alpha) ** hits[:, None]
    speeds = speeds[:, None, None]
    if walls[0].energy == "molecule":
        mean_square = (1 - accommodated) * speeds**2 + 2 * accommodated * wall_temperature
        return np.stack([molecule_rule_speed(speeds, accommodated, wall_temperature), mean_square], axis=-1)
    temperature = dria_temperature(speeds, accommodated, wall_temperature, walls[0].energy)
    return np.stack([effusion_speed(temperature), 2 * temperature], axis=-1)


def _blend_over_hits(job: Job, walls: list[Wall]) -> tuple[Array, Array]:
    """A few numbers of hits, and the shares in which their speeds make up the speeds after any number."""
    slowest = min((wall.alpha_e for wall in walls if wall.alpha_e > 0), default=1.0)
    settled = int(min(job.max_hits, 25 / slowest))  # hits, after which the speed no longer changes
    speeds = np.array(job.speed_ratios)
    if walls[0].energy == "molecule":
        speeds = np.geomspace(max(speeds[0] - 3, 0.3), speeds[-1] + 3, 8)
    values = _leaving(walls, speeds, np.arange(1, settled + 1))
    values /= np.maximum(values.max(axis=1, keepdims=True), speeds[:, None, None, None] ** np.array([1, 2]))
    rows = np.column_stack([np.ones(settled), values.swapaxes(0, 1).reshape(settled, -1)])
    chosen, blend = _skeleton(rows, first=0)
    return chosen + 1, np.pad(blend, [(0, job.max_hits - settled), (0, 0)], mode="edge")


def _basis_over_speed(walls: list[Wall], speed_ratio: float, hits: Array) -> tuple[Array, Array]:
    """Shapes over the speed grid, (grid, shapes), and each one's share in `_leaving`, (shapes, hits, walls, 2)."""
    speeds = _speed_grid(speed_ratio)[0]
    if walls[0].energy != "molecule":
        return _FLAT_SHAPE, _leaving(walls, np.array([speed_ratio]), hits)
    values = _leaving(walls, speeds, hits)
    flux = speeds**3 * np.exp(-((speeds - speed_ratio) ** 2))
    care = np.maximum(flux / flux.max(), 1e-3)  # rare speeds may be less exact
    peak = int(flux.argmax())
    scale = np.maximum(values[peak], speeds[peak] ** np.array([1, 2]))
    chosen, shapes = _skeleton(care[:, None] * (values / scale).reshape(len(speeds), -1), first=peak)
    return shapes * care[chosen] / care[:, None], values[chosen]


def _skeleton(rows: Array, first: int) -> tuple[Array, Array]:
    """A few of the rows, and shares with which they give every row to _SKELETON_ERROR. Pivoted elimination."""
    residual = rows.copy()
    shares = np.zeros((len(rows), 0))
    chosen = [first]
    while True:
        pivot = chosen[-1]
        column = residual[:, np.abs(residual[pivot]).argmax()]
        share = column / column[pivot]
        residual -= share[:, None] * residual[pivot]
        shares = np.column_stack([shares - share[:, None] * shares[pivot], share])
        worst = np.abs(residual).max(axis=1)
        if worst.max() < _SKELETON_ERROR:
            return np.array(chosen), shares
        chosen.append(int(worst.argmax()))


@cache
def _speed_grid(speed_ratio: float) -> tuple[Array, Array]:
    """Speeds, and their weights in an integral."""
    low = max(speed_ratio - 7, 0)
    high = speed_ratio + 6
    nodes, weights = _gauss_legendre()
    return low + (high - low) * (nodes + 1) / 2, weights * (high - low) / 2


@cache
def _gauss_legendre() -> tuple[Array, Array]:
    return np.polynomial.legendre.leggauss(_SPEED_NODES)


def _flux_over_speed(s: float) -> tuple[Array, Array]:
    """Chords from the flow's direction, and the flux per solid angle there at each speed of the grid."""
    chords = np.linspace(0, chord_reach(s), RESPONSE_STEPS + 1)
    v, step = _speed_grid(s)
    return chords, np.pi**-1.5 * np.exp(-((v - s) ** 2) - v * s * chords[:, None] ** 2) * (v**3 * step)


def _over_speed(s: float, shapes: Array, mixes: Array) -> Response:
    """Curve 0 carries the arriving momentum and energy. The others carry the flux times each shape."""
    chords, flux = _flux_over_speed(s)
    carried = np.array([[_speed_grid(s)[0] ** power, *shapes.T] for power in (1, 2)])
    curves = np.einsum("cv,kjv->cjk", flux, carried)
    return Response(curves, radius=1.0, reach=chords[-1], mixes=mixes * _coefficient_scale(s))


def _coefficient_scale(s: float) -> Array:
    return np.array([2 / s**2, 1 / s**3])
