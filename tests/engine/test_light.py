"""Radiation tables, against closed forms, conservation and the gas's Maxwell wall."""

import csv
from pathlib import Path

import h5py
import numpy as np
import pytest
import trimesh
import xarray

import tpmc
from tpmc.base.frames import heading
from tpmc.engine.tallies.estimate import Estimate

from ..support.checks import BOX, DART, DATA, OPEN_BOX, assert_within_errors
from ..support.forcing import force_spots

OPTICS = {"specular": 0.2, "diffuse": 0.3, "infrared": {"specular": 0.1, "diffuse": 0.15}, "reemit": 0.7}
BANDS = [(0.2, 0.3, 0.7), (0.1, 0.15, 0.7)]
SKEW = {"attack": 25, "sideslip": -40}


def sheet(*corners):
    return trimesh.Trimesh(corners, [[0, 1, 2], [0, 2, 3]], process=False)


def on_faces(mesh, towards, specular, diffuse, reemit, centre=(0, 0, 0)):
    """Force, torque and absorbed power of faces that neither shade nor see each other."""
    cosine, normal = np.maximum(mesh.face_normals @ towards, 0)[:, None], mesh.face_normals
    absorbed = 1 - specular - diffuse
    push = (1 - specular) * towards + (2 * specular * cosine + 2 / 3 * (diffuse + reemit * absorbed)) * normal
    forces = -cosine * mesh.area_faces[:, None] * push
    heat = cosine[:, 0] @ mesh.area_faces * absorbed * (1 - reemit)
    return np.array([*forces.sum(axis=0), *np.cross(mesh.triangles_center - centre, forces).sum(axis=0), heat])


def loads(table, suffix=""):
    force, torque, heat = (table[f"{name}_coefficient{suffix}"] for name in ("force", "torque", "heat"))
    return np.concatenate([force, torque, heat[..., None]], axis=-1).squeeze()


def assert_loads(table, expected):
    assert_within_errors(loads(table), loads(table, "_stderr"), expected)


@pytest.mark.parametrize("body", ["plate", "box"])
def test_flat_faces(backend, body):
    mesh = trimesh.load(BOX) if body == "box" else sheet([0, 0, 0], [0, 2, 0], [0.3, 2, 1], [0.3, 0, 1])
    table = tpmc.radiation(mesh, OPTICS | SKEW | {"moment_centre": [0.3, -0.2, 0.1]}, backend=backend)
    assert_loads(table, [on_faces(mesh, heading(**SKEW), *band, centre=[0.3, -0.2, 0.1]) for band in BANDS])
    assert table.relative_error().max() <= 1e-3


def test_a_black_plate_that_faces_the_light_has_minus_its_area():
    table = tpmc.radiation(sheet([0, 0, 0], [0, 2, 0], [0, 2, 1], [0, 0, 1]), {"reference_area": 4})
    assert_within_errors(table["force_coefficient"], table["force_coefficient_stderr"], [-0.5, 0, 0])


def test_a_sphere(backend):
    sphere = trimesh.creation.icosphere(6)
    sphere.apply_scale(np.sqrt(4 * np.pi / sphere.area))  # so that its facets lack no area
    table = tpmc.radiation(sphere, OPTICS | SKEW | {"tolerance": 3e-4}, backend=backend)
    sizes = [np.pi * (1 + 4 / 9 * (diffuse + reemit * (1 - specular - diffuse))) for specular, diffuse, reemit in BANDS]
    assert_within_errors(loads(table)[:, :3], loads(table, "_stderr")[:, :3], -np.outer(sizes, heading(**SKEW)))


@pytest.mark.parametrize("specular", [1, 0.4])
def test_two_mirrors_at_a_right_angle(backend, specular):
    mirrors = [sheet([0, 0, 0], [1, side, 0], [1, side, 1], [0, 0, 1]) for side in (1, -1)]
    table = tpmc.radiation(mirrors, {"specular": specular, "infrared": {"specular": 0}}, backend=backend)
    expected = [[-2 * (1 + specular**2), 0, 0], [-2, 0, 0]]
    assert_within_errors(loads(table)[:, :3], loads(table, "_stderr")[:, :3], expected)


def test_a_black_cavity_that_gives_back_all_its_heat_is_a_white_one():
    box = trimesh.load(OPEN_BOX)
    sweep = {"specular": 0, "diffuse": 0, "reemit": 1, "sideslip": 20, "tolerance": 5e-4}
    white, black = tpmc.radiation(box, sweep | {"diffuse": 1, "reemit": 0, "seed": 1}), tpmc.radiation(box, sweep)
    assert_within_errors(
        loads(black)[:, :6], loads(black, "_stderr")[:, :6], loads(white)[:, :6], loads(white, "_stderr")[:, :6]
    )
    assert np.abs(black["heat_coefficient"]).max() < 1e-6


def test_a_cavity_against_the_gas_s_mirror_wall():
    light = tpmc.radiation(OPEN_BOX, SKEW | {"specular": 1})
    gas = tpmc.run(OPEN_BOX, SKEW | {"model": "maxwell", "alpha_e": 0, "speed_ratio": 1000})
    found, expected = (
        [table[f"force_coefficient{end}"].reshape(-1, 3)[0] for end in ("", "_stderr")] for table in (light, gas)
    )
    assert_within_errors(*found, expected[0] / 2, expected[1] / 2)


@pytest.mark.parametrize("with_spots", [False, True])
def test_a_grey_cavity_against_photons_traced_one_by_one(monkeypatch, with_spots):
    if with_spots:
        force_spots(monkeypatch)
    box, random, count, towards = trimesh.load(OPEN_BOX), np.random.default_rng(0), 200_000, heading(10, 20)
    radius, across = np.linalg.norm(box.extents) / 2, np.linalg.svd(towards[None])[2][1:]
    origins = box.bounds.mean(axis=0) + radius * (towards + random.uniform(-1, 1, (count, 2)) @ across)
    directions, impulses = np.tile(-towards, (count, 1)), np.zeros((count, 3))
    alive, is_heat = np.arange(count), np.zeros(count, bool)
    while len(alive):
        distance, normal = np.full(len(alive), np.inf), np.zeros((len(alive), 3))
        for (a, b, c), own in zip(box.triangles, box.face_normals, strict=True):
            with np.errstate(all="ignore"):
                t = (a - origins[alive]) @ own / (directions[alive] @ own)
                u, v = ((origins[alive] + t[:, None] * directions[alive] - a) @ np.linalg.pinv([b - a, c - a])).T
                nearer = (u >= 0) & (v >= 0) & (u + v <= 1) & (t > 1e-9) & (t < distance)
            distance[nearer], normal[nearer] = t[nearer], own
        alive, distance, normal = (values[distance < np.inf] for values in (alive, distance, normal))
        arriving, (fate, glow) = directions[alive], random.random((2, len(alive)))
        normal *= -np.sign(np.sum(normal * arriving, axis=1))[:, None]
        specular, diffuse = np.where(is_heat[alive, None], BANDS[1][:2], BANDS[0][:2]).T
        scattered = normal + trimesh.unitize(random.normal(size=normal.shape))
        mirrored = arriving - 2 * np.sum(arriving * normal, axis=1)[:, None] * normal
        leaving = np.where((fate < specular)[:, None], mirrored, trimesh.unitize(scattered))
        absorbed = fate > specular + diffuse
        goes_on = ~absorbed | (glow < OPTICS["reemit"])
        impulses[alive] += arriving - goes_on[:, None] * leaving
        origins[alive] += distance[:, None] * arriving
        directions[alive], is_heat[alive] = leaving, is_heat[alive] | absorbed
        alive = alive[goes_on]
    table, impulses = tpmc.radiation(OPEN_BOX, OPTICS | {"attack": 10, "sideslip": 20}), 4 * radius**2 * impulses
    assert_within_errors(
        loads(table)[0, :3], loads(table, "_stderr")[0, :3], impulses.mean(axis=0), impulses.std(axis=0) / count**0.5
    )


def test_materials_and_hinges():
    """Mirrors side by side, whose light stays in planes of its own."""
    bus, wing = trimesh.creation.box((1, 1, 1)), sheet([0, 0.6, -1], [0, 2, -1], [0, 2, 1], [0, 0.6, 1])
    hinge = {"parts": "mesh2", "point": [0, 0, 0], "direction": [0, 1, 0], "angle": [0, 15, 30, 45, 60]}
    optics = {"specular": 0.2, "infrared": {"specular": 0.1}, "materials": {"mesh2": {"specular": 0.6}}}
    table = tpmc.radiation([bus, wing], optics | {"hinges": {"array": hinge}, "attack": 10})
    assert list(table.axes) == ["attack", "sideslip", "band", "array_angle"]

    def exact(angle, shares):
        turned = wing.copy().apply_transform(trimesh.transformations.rotation_matrix(np.radians(angle), [0, 1, 0]))
        return sum(on_faces(mesh, heading(10, 0), own, 0, 0) for mesh, own in zip((bus, turned), shares, strict=True))

    assert_loads(table, [[exact(angle, shares) for angle in hinge["angle"]] for shares in ((0.2, 0.6), (0.1, 0.1))])
    between = table.force(band="infrared", array_angle=22)
    assert_within_errors(between, table["force_coefficient_stderr"][0, 0, 1].max(), exact(22, (0.1, 0.1))[:3])


def test_error_bars_cover():
    sweep = OPTICS | SKEW | {"tolerance": 2e-3}
    truth = loads(tpmc.radiation(DART, sweep | {"tolerance": 4e-5, "seed": 999}))
    tables = [tpmc.radiation(DART, sweep | {"seed": seed}) for seed in range(60)]
    scores = np.array([(loads(table) - truth) / loads(table, "_stderr") for table in tables])
    assert 0.91 < np.mean(np.abs(scores) < 2) < 0.99


def test_a_wire_is_not_missed():
    table = tpmc.radiation(DATA / "faults" / "wire_ring.stl", SKEW, units="m")
    size, error = (np.linalg.norm(table[f"force_coefficient{end}"][0, 0, 0]) for end in ("", "_stderr"))
    assert_within_errors(size, error, table["projected_area"].item(), table["projected_area_stderr"].item())


@pytest.mark.slow
def test_emulated_cuda_agrees_with_the_cpu(emulated_gpus, by_rays):
    emulated_gpus()
    sweep = OPTICS | {"sideslip": [0, 30], "particles": 20_000}
    with by_rays():
        on_gpu, on_cpu = (tpmc.radiation(OPEN_BOX, sweep, backend=backend) for backend in ("cuda", "cpu"))
    assert on_gpu.attrs["backend"] == "cuda"
    assert np.all(np.abs(loads(on_gpu) - loads(on_cpu)) < 0.2 * loads(on_cpu, "_stderr"))


def test_a_stopped_run_goes_on_to_the_same_bits(tmp_path, monkeypatch):
    sweep, add = OPTICS | {"sideslip": [0, 30, 60], "tolerance": 3e-4}, Estimate.add

    def stopping(estimate, *arguments):
        add(estimate, *arguments)
        if estimate.job.is_silhouette:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Estimate, "add", stopping)
        tpmc.radiation(DART, sweep, output=tmp_path / "t.h5")
    assert list(tmp_path.glob("*.checkpoint/*.npz"))
    resumed = tpmc.radiation(DART, sweep, output=tmp_path / "t.h5")
    np.testing.assert_array_equal(loads(resumed), loads(tpmc.radiation(DART, sweep, threads=1)))
    with pytest.raises(tpmc.TpmcError, match="holds another run"):
        tpmc.radiation(DART, sweep | {"reemit": 0.6}, output=tmp_path / "t.h5")


def test_the_file_and_the_commands(cli, sweep_file):
    angles = {"attack": {"start": -90, "stop": 90, "step": 15}, "sideslip": {"start": -180, "stop": 180, "step": 15}}
    result = cli("radiation", BOX, "--sweep", sweep_file(OPTICS | angles | {"tolerance": 5e-3}))
    assert result.status == 0 and "650 cells" in result.out and "warning" not in result.err
    table = tpmc.load("box_light.h5")
    with h5py.File("box_light.h5") as file:
        assert (file.attrs["format"], file.attrs["specular"], file.attrs["infrared_diffuse"]) == (
            "tpmc-radiation",
            0.2,
            0.15,
        )
    with xarray.open_dataset("box_light.h5") as data:
        assert data.torque_coefficient_stderr.dims == ("attack", "sideslip", "band", "component")
        node = data.force_coefficient.sel(attack=30, sideslip=135, band="infrared").values
    np.testing.assert_allclose(table.force(direction=heading(30, 135), band="infrared"), node)
    assert "visible, infrared" in cli("info", "box_light.h5").out
    assert cli("plot", "box_light.h5", "-o", "light.png").status == 0
    assert cli("export", "box_light.h5", "--format", "csv", "--band", "infrared", "-o", "light.csv").status == 0
    rows = list(csv.DictReader(Path("light.csv").read_text().splitlines()))
    assert {row["band"] for row in rows} == {"infrared"} and len(rows) == 325
    assert "is a radiation table" in cli("export", "box_light.h5", "--format", "tudat", "-o", "tudat").err
    with pytest.raises(tpmc.TpmcError, match="aerodynamic"):
        tpmc.in_gas(table, tpmc.Gas(1000, {"O": 1e14}), speed=7000, alpha_e=1, wall_temperature=300)


@pytest.mark.parametrize(
    ("sweep", "message"),
    [
        ({"specular": 0.7, "diffuse": 0.4}, "visible light, specular 0.7 and diffuse 0.4 add up to over 1"),
        ({"diffuse": 0.4, "infrared": {"specular": 0.9}}, "infrared light"),
        ({"diffuse": 0.4, "materials": {"mesh1": {"specular": 0.9}}}, "materials: mesh1: for visible"),
        ({"infrared": 0.3}, "takes shares"),
        ({"infrared": {"reemit": 1}}, "unknown key 'reemit'"),
        ({"speed_ratio": 7, "alpha_e": 1}, "is for 'tpmc run'"),
        ({"reemit": 1, "materials": {"mesh*": {"reemit": 0}}}, "no part takes 'reemit'"),
        ({"materials": {"wing": {"reemit": 0}}}, "no part 'wing'"),
    ],
)
def test_faults(sweep, message):
    with pytest.raises(tpmc.TpmcError, match=message):
        tpmc.radiation([trimesh.creation.box(), trimesh.creation.icosahedron()], sweep)
