"""Flights that beams share through spots, against other codes' values and against each beam's own flights."""

import itertools

import numpy as np
import pytest
import trimesh

import tpmc
from tpmc.engine.backends.cpu import usable_variants
from tpmc.engine.backends.spots import BatchSpots
from tpmc.engine.inputs.mesh import read_mesh
from tpmc.engine.scene import make_scene
from tpmc.engine.scene.spotted_sides import spotted_sides
from tpmc.engine.tallies.estimate import Estimate

from ..support.checks import (
    BOX,
    CELL,
    DATA,
    OPEN_BOX,
    assert_same_bits,
    assert_tables_agree,
    assert_within_errors,
    coefficients,
)
from ..support.forcing import force_spots
from ..support.soups import tangle
from .test_geometry import scalar_device
from .test_physics import reference_rows

GAS = {"attack": [20, -20], "sideslip": [-35, 145], "speed_ratio": [5, 7], "alpha_e": [0.1, 0.8], "method": "shared"}
LIGHT = {"attack": [0, 25], "sideslip": [0, 40, 200], "specular": 0.3, "diffuse": 0.4, "reemit": 0.5}


@pytest.fixture
def spotted(monkeypatch):
    """A run with spots. It fails if none were flown."""

    def run(*arguments, function=tpmc.run, fewest_for_spots=0.0, **options):
        flown, fly = [], BatchSpots.fly
        with monkeypatch.context() as patch:
            force_spots(patch, fewest_for_spots=fewest_for_spots)
            patch.setattr(BatchSpots, "fly", lambda *given: flown.append(fly(*given)))
            table = function(*arguments, backend="cpu", **options)
        assert flown
        return table

    return run


def square(half, height, middle=(0, 0), turn=0.0):
    corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * half
    corners = corners @ [[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]] + middle
    return trimesh.Trimesh(np.column_stack([corners, np.full(4, height)]), [[0, 1, 2], [0, 2, 3]], process=False)


@pytest.mark.parametrize("method", ["direct", "shared"])
@pytest.mark.parametrize(
    "row",
    [
        row
        for row in reference_rows()
        if row["model"] == "dria" and row["energy"] != "molecule" and "open_box" in row["mesh"]
    ],
    ids=lambda row: "-".join(list(row.values())[1:8]),
)
def test_other_codes_values_for_a_cavity(spotted, method, row):
    keys = "alpha_e speed_ratio attack sideslip wall_temperature gas_temperature energy repeat_hits"
    table = spotted(DATA / row["mesh"], {key: row[key] for key in keys.split()} | {"method": method, "tolerance": 5e-4})
    names = [name for name in ("fx", "fy", "fz", "tx", "ty", "tz", "drag", "heat") if row[name]]
    ours = [coefficients(table, suffix).ravel()[: len(names)] for suffix in ("", "_stderr")]
    theirs = [[float(row[name + suffix]) for name in names] for suffix in ("", "_stderr")]
    assert_within_errors(*ours, *theirs)


@pytest.mark.parametrize(
    ("function", "sweep"),
    [
        (tpmc.run, GAS),
        (tpmc.run, GAS | {"materials": {"mesh1": {"alpha_e": 0.95, "wall_temperature": 900}}}),
        (tpmc.radiation, LIGHT),
        (tpmc.radiation, LIGHT | {"materials": {"mesh1": {"specular": 0, "infrared": {"specular": 0}}}}),
    ],
    ids=["gas", "two materials", "light", "light on a mirror and a matt part"],
)
@pytest.mark.filterwarnings("ignore:.*coincide over")
@pytest.mark.slow
def test_a_soup_of_crossing_and_coincident_triangles_scores_as_with_own_flights(spotted, by_rays, function, sweep):
    sweep = sweep | {"tolerance": 1e-3}
    with by_rays():
        own = function(tangle(), sweep | {"seed": 1}, backend="cpu")
    assert_tables_agree(spotted(tangle(), sweep, function=function), own)


def test_layers_on_one_another_count_once_even_if_one_is_nearly_all_hidden(spotted):
    floor, roof = square(1, 0), square(0.7, 0.6, middle=(0.2, 0.1))
    block = trimesh.creation.box((0.9, 0.9, 0.3)).apply_translation((-0.3, -0.2, 0.1))
    plain = trimesh.util.concatenate([floor, roof, block])
    flipped = square(0.5, 0, middle=(0.3, 0.3), turn=0.4)
    flipped.invert()
    layers = [square(0.9, 0, turn=0.05), flipped, square(0.47, 0, middle=(-0.3, -0.2))]
    turn = trimesh.transformations.rotation_matrix(0.7, (1, 2, 3))
    layered = trimesh.util.concatenate([*layers, plain]).apply_transform(turn)

    sweep = GAS | {"attack": [-50, 50], "tolerance": 1e-3}
    assert_tables_agree(spotted(layered, sweep), tpmc.run(plain.apply_transform(turn), sweep | {"seed": 1}))


def test_sides_that_lie_on_one_another_all_have_spots_or_none():
    flipped = square(0.5, 0, middle=(1.2, 0))
    flipped.invert()
    # The third touches the first only through the second, and the fourth touches none.
    parts = [square(1, 0), flipped, square(0.5, 0, middle=(2, 0)), square(1, 0.5)]
    scene = make_scene(read_mesh(trimesh.util.concatenate(parts)))
    openness = np.zeros((8, 2), np.float32)
    openness[:2, 0] = 0.5
    has_spots = spotted_sides(scene, openness).openness == 1
    assert has_spots.tolist() == 2 * [[True, False]] + 2 * [[False, True]] + 2 * [[True, False]] + 2 * [[False, False]]


def test_particles_lost_from_spots_are_as_many_as_from_own_flights(spotted):
    sweep = CELL | {"max_hits": 3, "particles": 1e6}
    with pytest.warns(tpmc.TpmcWarning, match="still bouncing after 3 hits"):
        shared, own = spotted(OPEN_BOX, sweep), tpmc.run(OPEN_BOX, sweep | {"seed": 1})
    assert shared.attrs["particles_lost"] == pytest.approx(own.attrs["particles_lost"], rel=0.03)
    assert_tables_agree(shared, own)


def test_a_convex_body_has_no_spot_to_look_at(spotted):
    table = spotted(BOX, GAS | {"tolerance": 2e-3})
    assert table.attrs["particles_lost"] == 0
    assert_tables_agree(table, tpmc.run(BOX, GAS | {"method": "panel", "shadowing": False}))


def test_late_rounds_for_few_attitudes_go_without_spots_and_agree(spotted, monkeypatch):
    spots_by_round, add = [], Estimate.add

    def add_and_note(estimate, batches, tallies):
        if not (batches.job.is_silhouette or batches.job.trial):
            spots_by_round.append(batches.job.effort.spots)
        add(estimate, batches, tallies)

    sweep = LIGHT | {"tolerance": 1e-3}
    own = tpmc.radiation(OPEN_BOX, sweep | {"seed": 1})
    monkeypatch.setattr(Estimate, "add", add_and_note)
    monkeypatch.setattr("tpmc.engine.plan.sizes.first_guess", lambda _: 2000)
    assert_tables_agree(spotted(OPEN_BOX, sweep, function=tpmc.radiation, fewest_for_spots=5500), own)
    assert spots_by_round[0] > 0 and spots_by_round[-1] == 0


@pytest.mark.parametrize(("function", "sweep"), [(tpmc.run, GAS), (tpmc.radiation, LIGHT)], ids=["gas", "light"])
def test_threads_launch_sizes_and_a_stop_change_no_bit(spotted, monkeypatch, tmp_path, function, sweep):
    def run(**options):
        return spotted(OPEN_BOX, sweep | {"tolerance": 3e-3}, function=function, **options)

    whole = run(threads=1)
    monkeypatch.setenv("TPMC_CHECKPOINT_SECONDS", "0")
    monkeypatch.setattr("tpmc.engine.backends.cpu._RAYS_PER_THREAD", 1 << 11)
    monkeypatch.setattr("tpmc.engine.backends.cpu.CpuDevice.working_memory", lambda _: 3000)
    steps, add = itertools.count(), Estimate.add

    def add_or_stop(estimate, *arguments):
        add(estimate, *arguments)
        if not estimate.job.trial and next(steps) == 3:
            raise KeyboardInterrupt

    monkeypatch.setattr(Estimate, "add", add_or_stop)
    with pytest.raises(KeyboardInterrupt):
        run(threads=3, output=tmp_path / "box.h5")
    resumed = run(threads=2, output=tmp_path / "box.h5")
    np.testing.assert_array_equal(coefficients(resumed), coefficients(whole))
    assert resumed.attrs["rays_traced"] == whole.attrs["rays_traced"]


def test_every_simd_variant_gives_the_same_physics(spotted, monkeypatch):
    sweep, tables = GAS | {"tolerance": 3e-3}, {}
    for variant in usable_variants():
        monkeypatch.setenv("TPMC_SIMD", variant)
        tables[variant] = spotted(OPEN_BOX, sweep)
    monkeypatch.setattr("tpmc.engine.driver.choose_devices", lambda *_: [scalar_device()])
    scalar = spotted(OPEN_BOX, sweep)
    for table in tables.values():
        assert_tables_agree(table, scalar)
    if "avx512" in tables:
        assert_same_bits(tables["avx512"], tables["avx2"])


def test_a_gpu_that_is_given_a_job_with_spots_flies_its_own(emulated_gpus, monkeypatch):
    """As when it takes up a CPU's checkpoint."""
    sweep = CELL | {"alpha_e": 0.1, "tolerance": 1e-2}
    own = tpmc.run(OPEN_BOX, sweep | {"seed": 1, "tolerance": 1e-3})
    emulated_gpus()
    force_spots(monkeypatch)
    monkeypatch.setattr("tpmc.engine.plan.costs.Costs.may_have_spots", lambda *_: True)
    assert_tables_agree(tpmc.run(OPEN_BOX, sweep, backend="cuda"), own)


def test_the_cost_model_gives_spots_to_a_whole_table_and_none_to_a_cell(monkeypatch):
    flown, fly = [], BatchSpots.fly
    monkeypatch.setattr(BatchSpots, "fly", lambda own, *rest: flown.append(own._job.trial) or fly(own, *rest))
    tpmc.run(OPEN_BOX, CELL | {"tolerance": 3e-4}, backend="cpu")
    assert not flown
    all_round = {"attack": range(-90, 91, 10), "sideslip": range(-180, 181, 10), "speed_ratio": 12, "alpha_e": 0.2}
    tpmc.run(OPEN_BOX, all_round, backend="cpu")
    assert 0 in flown  # in the job itself, and not just in a trial
