"""Chi-square tests of each sampler against its density."""

from ctypes import c_float

import numpy as np
import pytest
from scipy import stats
from scipy.special import erfc, exp1

from tpmc.base.frames import frame_about
from tpmc.engine.backends import layouts
from tpmc.engine.backends.hierarchy import build_hierarchy
from tpmc.engine.backends.pool import choose_devices
from tpmc.engine.backends.tracer import Tracer
from tpmc.engine.plan.job import Batches, Effort, Job
from tpmc.engine.problem import read_problem

from ..support.checks import BOX, CELL, assert_within_errors
from ..support.compiler import compiled

COUNT, SIGNIFICANCE = 1 << 20, 1e-4
FRAME = frame_about(np.array([0.3, -0.5, -0.8]))  # the wall's normal is last
MODELS = ("effusion", "maxwell", "cll", "molecule")
ARRIVING = np.array([2.0, -1.0, -1.5])


def probes():
    return compiled('#include "probes.cpp"', "-DTPMC_LANES=4")


def reflect(*arguments, **keywords):
    return reflect_and_count(*arguments, **keywords)[0]


def reflect_and_count(model, velocities, alpha=1.0, sigma=1.0, temperature=0.4, hit=2, slope=0.0):
    """Velocities in the wall's frame, in and out; and the facets that each molecule met."""
    columns = np.ascontiguousarray((np.broadcast_to(velocities, (COUNT, 3)) @ FRAME).T, np.float32)
    normal = FRAME[2].astype(np.float32)
    facets = np.empty(COUNT, np.float32)
    wall = map(c_float, (alpha, sigma, temperature, slope))
    probes().reflect(MODELS.index(model), hit, *wall, normal.ctypes, columns.ctypes, facets.ctypes, COUNT)
    return columns.T @ FRAME.T, facets.astype(float)


def p_value(*coordinates):
    """That the coordinates, each given as (values, distribution), are independent and follow their distributions."""
    uniforms = np.column_stack([law.cdf(values) for values, law in coordinates])
    joint = np.histogramdd(uniforms, 8, [(0, 1)] * len(coordinates))[0]
    alone = [np.histogram(column, 30, (0, 1))[0] for column in uniforms.T]
    return min(stats.chisquare(counts.ravel()).pvalue for counts in (joint, *alone))


def fits_effusion(v, temperature):
    spread = np.sqrt(temperature / 2)
    return p_value(
        (v[:, 0], stats.norm(0, spread)), (v[:, 1], stats.norm(0, spread)), (v[:, 2], stats.rayleigh(0, spread))
    )


@pytest.mark.parametrize("hit", [1, 2, 977])
class TestLaws:
    def test_effusion(self, hit):
        assert fits_effusion(reflect("effusion", ARRIVING, hit=hit), 0.4) > SIGNIFICANCE

    def test_maxwell(self, hit):
        v = reflect("maxwell", ARRIVING, alpha=0.7, hit=hit)
        mirrored = np.abs(v - ARRIVING * [1, 1, -1]).max(axis=1) < 1e-5
        assert stats.chisquare([mirrored.sum(), (~mirrored).sum()], [0.3 * COUNT, 0.7 * COUNT]).pvalue > SIGNIFICANCE
        assert fits_effusion(v[~mirrored], 0.4) > SIGNIFICANCE

    def test_cll(self, hit):
        v = reflect("cll", ARRIVING, alpha=0.6, sigma=0.3, hit=hit)
        along, away = np.sqrt(0.3 * 1.7 * 0.4 / 2), np.sqrt(0.6 * 0.4 / 2)
        laws = [
            stats.norm(0.7 * ARRIVING[0], along),
            stats.norm(0.7 * ARRIVING[1], along),
            stats.rice(np.sqrt(0.4) * 1.5 / away, 0, away),
        ]
        assert p_value(*zip(v.T, laws, strict=True)) > SIGNIFICANCE

    def test_molecule_rule(self, hit):
        v = reflect("molecule", ARRIVING, alpha=0.6, hit=hit)
        square, variance = np.sum(v**2, axis=1), 0.6 * 0.4 / 2
        speed = square, stats.ncx2(4, 0.4 * ARRIVING @ ARRIVING / variance, 0, variance)
        azimuth = np.arctan2(v[:, 1], v[:, 0]), stats.uniform(-np.pi, 2 * np.pi)
        assert p_value(speed, (v[:, 2] ** 2 / square, stats.uniform()), azimuth) > SIGNIFICANCE


def test_the_harness_rejects_a_slightly_wrong_sampler():
    assert fits_effusion(reflect("effusion", ARRIVING, temperature=0.404), 0.4) < SIGNIFICANCE
    v = reflect("effusion", ARRIVING)
    assert fits_effusion(v + 0.03 * v[:, [1]] * [1, 0, 0], 0.4) < SIGNIFICANCE


@pytest.mark.parametrize(
    ("model", "alpha", "sigma"), [("maxwell", 0.4, 1), ("cll", 0.3, 0.2), ("cll", 0.9, 0.7), ("molecule", 0.5, 1)]
)
def test_gas_in_equilibrium_leaves_as_it_came(model, alpha, sigma):
    random, spread = np.random.default_rng(0), np.sqrt(0.4 / 2)
    arriving = np.column_stack([random.normal(0, spread, (COUNT, 2)), -random.rayleigh(spread, COUNT)])
    assert fits_effusion(reflect(model, arriving, alpha, sigma), 0.4) > SIGNIFICANCE


@pytest.mark.parametrize(("slope", "area_ratio", "hit"), [(0.5, 1.2107, 1), (1, 1.6557, 2), (2, 2.7527, 2)])
@pytest.mark.parametrize(("model", "alpha", "sigma"), [("maxwell", 0.4, 1), ("cll", 0.3, 0.2), ("molecule", 0.5, 1)])
def test_gas_in_equilibrium_leaves_a_rough_wall_as_it_came(model, alpha, sigma, slope, area_ratio, hit):
    """It strikes every facet as often as it would the smooth wall, so the facets that it meets go as the areas."""
    random, spread = np.random.default_rng(0), np.sqrt(0.4 / 2)
    arriving = np.column_stack([random.normal(0, spread, (COUNT, 2)), -random.rayleigh(spread, COUNT)])
    leaving, facets = reflect_and_count(model, arriving, alpha, sigma, slope=slope, hit=hit)
    assert fits_effusion(leaving, 0.4) > SIGNIFICANCE
    assert_within_errors(facets.mean(), facets.std() / np.sqrt(COUNT), area_ratio)


def test_mirror_facets_keep_the_speed_and_spread_a_vertical_beam_as_their_slopes_say():
    leaving = reflect("maxwell", [0, 0, -3.0], alpha=0, slope=0.1)
    np.testing.assert_allclose(np.linalg.norm(leaving, axis=1), 3, rtol=1e-5)
    k = 1 / (2 * 0.1**2)
    cosines = leaving[:, 2] / 3
    assert_within_errors(cosines.mean(), cosines.std() / np.sqrt(COUNT), 2 * k * np.exp(k) * exp1(k) - 1)


def test_logarithm_sine_cosine_and_exponential():
    x = np.concatenate([np.geomspace(1e-15, 1, 2048), np.linspace(0.001, 1, 2048)]).astype(np.float32)
    results = np.empty((4, len(x)), np.float32)
    probes().elementary(x.ctypes, *(row.ctypes for row in results), len(x))
    x = x.astype(float)
    np.testing.assert_allclose(results[3], np.exp(4 - 16 * x), rtol=3e-6)
    np.testing.assert_allclose(
        results[:3], [np.log(x), np.cos(2 * np.pi * x), np.sin(2 * np.pi * x)], rtol=3e-7, atol=6e-7
    )


@pytest.mark.parametrize("drift", [-1.0, 0.05, 2.0, 1000.0])
def test_inflow_through_a_surface(backend, drift):
    """Weighted beams carry v exp(-(v - drift)^2) through a surface, from the lee too."""
    scene, device, s = read_problem(BOX, CELL).scene, choose_devices(backend, 1)[0], abs(drift)
    tracer, walls = Tracer(device, scene, build_hierarchy(scene, device.lanes)), read_problem(BOX, CELL).walls
    job, batches = Job(0, "direct", "general", (s,), tuple(walls), 0, 1, (0, 0, 0), Effort(16, 1000)), 2000
    flow = np.sign(drift) * FRAME[2]
    tracer._memory = 1e9
    drawn = tracer._place_beams(tracer._prepare(Batches(job, np.arange(1), flow[None], range(batches))), 0)
    beams = device.download(drawn.beams).view(np.dtype(layouts.Beam)).reshape(batches, -1)

    velocity = beams["direction"].astype(float) * beams["speed"][..., None]
    normal_speed = np.where(beams["rays"] > 0, velocity @ FRAME[2], -1)
    flux = (
        beams["weight"]
        * np.pi**-1.5
        * np.exp(-np.sum((velocity - s * flow) ** 2, axis=-1))
        * normal_speed
        / beams["speed"]
    )
    edges = np.linspace(max(drift - 2, 0), max(drift, -0.5) + 2, 11)
    binned = np.array([np.histogram(v, edges, weights=w)[0] for v, w in zip(normal_speed, flux, strict=True)])
    expected = -np.diff(np.exp(-((edges - drift) ** 2)) / np.sqrt(np.pi) + drift * erfc(edges - drift)) / 2

    miss, covariance = binned.mean(axis=0) - expected, np.cov(binned.T) / batches
    assert stats.chi2.sf(miss @ np.linalg.solve(covariance, miss), len(miss)) > SIGNIFICANCE
    assert_within_errors(binned.mean(axis=0), np.sqrt(np.diag(covariance)), expected)
