"""Over many seeds, results lie within one and two standard errors of the truth as often as they should."""

import numpy as np
import pytest
import trimesh

import tpmc
from tpmc.engine.inputs.sweep_reader import read_sweep
from tpmc.engine.plan.planner import distinct_flows
from tpmc.engine.plan.pooling import pooling_for_gas, pooling_for_light

from ..support import exact
from ..support.checks import BOX, CELL, DART, PLATE, assert_same_bits, assert_two_errors_cover, coefficients

SEEDS = 200


def assert_covers(tables, truth):
    values, errors = (np.array([coefficients(table, s)[..., :6].ravel() for table in tables]) for s in ("", "_stderr"))
    for width, share in ((1, 0.6827), (2, 0.9545)):
        # A table's components are correlated, so the seeds give the error of the share.
        by_seed = (np.abs(values - np.ravel(truth)) < width * errors).mean(axis=1)
        assert abs(by_seed.mean() - share) < 4 * by_seed.std() / np.sqrt(len(by_seed)), (width, by_seed.mean())


@pytest.mark.parametrize(
    "stop",
    [{"particles": 20_000}, {"method": "direct", "tolerance": 1e-3}, {"method": "shared", "tolerance": 1e-3}],
    ids=["particles", "direct", "shared"],
)
@pytest.mark.slow
def test_coverage_on_a_box(run, stop):
    sweep = CELL | {"speed_ratio": 2, "alpha_e": 0.3}
    tables = [run(BOX, sweep | stop | {"seed": seed}) for seed in range(SEEDS)]
    assert_covers(tables, exact.convex(trimesh.load(BOX), **sweep))


GRIDS = {
    8: {"attack": range(-12, 13, 4), "sideslip": range(-8, 25, 4), "speed_ratio": [5, 12]},
    16: {"attack": 10, "sideslip": range(-8, 41, 2), "speed_ratio": [5, 12]},
    32: {"attack": [-20, 10], "sideslip": [0, 30, 60], "speed_ratio": [5, 12]},
}


@pytest.mark.parametrize("batches", GRIDS)
@pytest.mark.slow
def test_few_batches_cover_where_neighbours_pool_their_variances(run, batches):
    sweep = GRIDS[batches] | {"alpha_e": 0.3, "tolerance": 1e-2, "method": "shared"}
    flows, _ = distinct_flows(read_sweep(sweep))
    assert pooling_for_gas((5, 12), flows).batches == batches
    truth = coefficients(run(BOX, sweep | {"method": "panel", "shadowing": False}))[..., :6]
    assert_two_errors_cover([run(BOX, sweep | {"seed": seed}) for seed in range(40)], truth)


@pytest.mark.parametrize(
    ("batches", "grid"),
    [
        (8, {"attack": range(-20, 21, 5), "sideslip": range(-10, 41, 5)}),
        (16, {"attack": 10, "sideslip": range(0, 91, 5)}),
    ],
)
def test_few_batches_of_light_cover_too(batches, grid):
    sweep = grid | {"specular": 0.3, "diffuse": 0.2}
    flows, _ = distinct_flows(read_sweep(grid | {"speed_ratio": 1, "alpha_e": 1}))
    assert pooling_for_light(flows).batches == batches
    truth = coefficients(tpmc.radiation(DART, sweep | {"tolerance": 2e-4, "seed": 1000}))[..., :6]
    assert_two_errors_cover(
        [tpmc.radiation(DART, sweep | {"tolerance": 5e-3, "seed": seed}) for seed in range(30)], truth
    )


def test_a_cell_with_almost_no_force_does_not_spoil_its_neighbours_errors(run):
    """A mirror seen edge-on has next to no force, and so a large share of noise."""
    sweep = {"attack": range(-12, 13, 4), "sideslip": range(70, 111, 4), "speed_ratio": 12}
    sweep |= {"model": "maxwell", "alpha_e": 0, "tolerance": 2e-2, "method": "shared"}
    truth = run(PLATE, sweep | {"method": "panel", "shadowing": False})["force_coefficient"][..., 0]
    with pytest.warns(tpmc.TpmcWarning, match="too near zero"):
        tables = [run(PLATE, sweep | {"seed": seed}) for seed in range(20)]
    scores = np.array(
        [(t["force_coefficient"][..., 0] - truth) / t["force_coefficient_stderr"][..., 0] for t in tables]
    )
    by_sideslip = np.sqrt(np.mean(scores**2, axis=(0, 1))).ravel()
    assert np.all((by_sideslip > 0.5) & (by_sideslip < 1.5)), by_sideslip


def test_the_coverage_check_rejects_bars_a_quarter_too_short(run):
    class Shortened:
        def __init__(self, table):
            self.table = table

        def __getitem__(self, name):
            return self.table[name] * (0.75 if name.endswith("_stderr") else 1)

    tables = [Shortened(run(BOX, CELL | {"particles": 10_000, "seed": seed})) for seed in range(SEEDS)]
    with pytest.raises(AssertionError):
        assert_covers(tables, exact.convex(trimesh.load(BOX), **CELL))


@pytest.mark.parametrize("method", ["direct", "shared"])
@pytest.mark.parametrize("model", ["dria", "maxwell", "cll"])
def test_same_bits_on_any_number_of_threads(method, model):
    sweep = {"attack": [0, 20], "sideslip": [170, 180], "speed_ratio": [1, 8], "alpha_e": [0.3, 1], "tolerance": 6e-3}
    one, *others = (
        tpmc.run(DART, sweep | {"method": method, "model": model}, backend="cpu", threads=n) for n in (1, 2, 35)
    )
    for other in others:
        assert_same_bits(one, other)


def test_another_seed_gives_another_table(run):
    first, second = (run(DART, CELL | {"seed": seed, "tolerance": 0.01})["force_coefficient"] for seed in (0, 1))
    assert np.all(first != second)


@pytest.mark.parametrize("model", ["dria", "cll"])
@pytest.mark.parametrize("speed_ratio", [0.3, 4, 30])
def test_particles_is_rounded_up_a_little(run, model, speed_ratio):
    table = run(BOX, CELL | {"model": model, "speed_ratio": speed_ratio, "attack": [0, 10], "particles": 1e6})
    assert table.attrs["method"] == "direct"
    assert 2e6 <= table.attrs["particles_launched"] < 2.3e6


def test_auto_picks_the_cheaper_method(run):
    assert run(BOX, CELL).attrs["method"] == "direct"
    assert run(BOX, CELL | {"sideslip": range(0, 20, 2), "speed_ratio": [5, 7]}).attrs["method"] == "shared"
    scattered = CELL | {"sideslip": [0, 90, 200], "speed_ratio": 1000}
    assert run(BOX, scattered).attrs["method"] == "direct"
    with pytest.raises(tpmc.TpmcError, match="too many beams"):
        run(BOX, scattered | {"method": "shared"})


def test_a_narrow_shared_sweep_traces_only_the_directions_that_matter(run):
    sweep = {"speed_ratio": 10, "alpha_e": 1, "method": "shared", "tolerance": 0.01}
    narrow, wide = (
        run(BOX, sweep | {"sideslip": np.linspace(0, last, 40)}).attrs["particles_launched"] for last in (10, 350)
    )
    assert narrow < wide / 8
