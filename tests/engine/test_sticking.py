"""Walls that keep molecules, and what intakes capture."""

import numpy as np
import pytest
import trimesh
from scipy.special import erfc

import tpmc

from ..support import exact
from ..support.checks import BOX, CELL, EXAMPLES, MESHES, assert_within_errors, coefficients
from ..support.tables import box


def flux_onto(x, s):
    """Molecules on a wall over n V, where x is the drift into it."""
    return (np.exp(-x * x) / np.sqrt(np.pi) + x * erfc(-x)) / (2 * s)


def captured(table):
    return table["capture_coefficient"].ravel(), table["capture_coefficient_stderr"].ravel()


def revolved(outline, sides=256):
    """About x, from points of radius and x. Older releases of trimesh mistreat an open outline."""
    turns = 2 * np.pi * np.arange(sides) / sides
    rings = np.array([np.column_stack([x + 0 * turns, r * np.cos(turns), r * np.sin(turns)]) for r, x in outline])
    onward = np.roll(rings, -1, axis=1)
    halves = [(rings[:-1], onward[:-1], rings[1:]), (onward[:-1], onward[1:], rings[1:])]
    corners = np.concatenate([np.stack(half, axis=2).reshape(-1, 3, 3) for half in halves])
    corners = corners[trimesh.triangles.area(corners) > 0]
    return trimesh.Trimesh(**trimesh.triangles.to_kwargs(corners))


def tube(length):
    """Of radius 1, and open in front. A cap hides the back of its outlet."""
    return revolved([(0, -0.1), (1, -0.1), (1, 0), (1, length)]), revolved([(1, 0), (0, 0)])


@pytest.mark.parametrize("method", ["direct", "shared"])
@pytest.mark.parametrize(
    ("length", "s", "attack", "share", "its_error"),
    [
        (2, 0.05, 90, 0.5142, 5e-5),  # Clausing's, for gas at rest. A slow drift across the mouth changes nothing.
        (10, 0.05, 90, 0.1909, 5e-5),
        (2, 8, 0, 0.9298, 1e-4),
        (10, 8, 0, 0.6721, 2e-4),
        (10, 8, 10, 0.4804, 3e-4),
    ],
)
def test_the_share_that_passes_a_round_tube(run, method, length, s, attack, share, its_error):
    wall, outlet = tube(length)
    sweep = {"speed_ratio": s, "attack": attack, "alpha_e": 1, "materials": {"mesh2": {"sticking": 1}}}
    table = run([wall, outlet], sweep | {"method": method, "tolerance": 1e-3 if s > 1 else 2e-2})
    entering = outlet.area * flux_onto(s * np.cos(np.radians(attack)), s)
    capture, error = captured(table)
    assert_within_errors(capture / entering, error / entering, share, its_error)
    assert 2 * error <= table.attrs["tolerance"] * np.linalg.norm(table.force())


@pytest.mark.parametrize("method", ["direct", "shared"])
@pytest.mark.parametrize(("sticking", "wall"), [(1, {}), (1, {"roughness": 0.5}), (0.3, {"model": "maxwell"})], ids=str)
def test_a_convex_body_takes_the_momentum_and_the_flux_that_arrive(run, method, sticking, wall):
    speeds, alphas = (1.5, 7), (0.4, 0.85)
    sweep = CELL | wall | {"speed_ratio": speeds, "alpha_e": alphas, "sticking": sticking, "method": method}
    table = run(BOX, sweep | {"reference_area": 0.37, "tolerance": 2e-3})
    for i, s in enumerate(speeds):
        x = s * box().face_normals @ exact.direction(20, -35)
        arriving = exact.convex(box(), 20, -35, s, alpha_e=1, w=0)  # a wall at absolute zero gives nothing back
        hits = box().area_faces @ flux_onto(x, s)
        energy = box().area_faces @ (flux_onto(x, s) * s * (s**2 + 2.5) - np.exp(-x * x) / (4 * np.sqrt(np.pi))) / s**3
        for j, alpha in enumerate(alphas):
            value, error = (0.37 * coefficients(table, suffix)[0, 0, i, j] for suffix in ("", "_stderr"))
            returning = exact.convex(box(), 20, -35, s, model="maxwell", alpha_e=alpha)
            assert_within_errors(value[:6], error[:6], (sticking * arriving + (1 - sticking) * returning).ravel())
            capture, its_error = (0.37 * values.reshape(2, 2)[i, j] for values in captured(table))
            assert_within_errors(capture, its_error, sticking * hits)
            if sticking == 1:
                assert_within_errors(value[7], error[7], energy)


def test_an_intake_s_capture_is_stored_listed_drawn_and_exported(cli, sweep_file):
    sweep = (EXAMPLES / "intake.yaml").read_text().replace("2e-3", "2e-2").replace("step: 2.5", "step: 10")
    result = cli("run", MESHES / "intake.stl", "--sweep", sweep_file(sweep), "-o", "intake.h5")
    assert result.status == 0 and "capture coefficient 0." in result.out
    capture = tpmc.load("intake.h5").to_xarray().capture_coefficient.sel(speed_ratio=8, sideslip=0)
    polished, dull = capture.transpose("alpha_e", "attack").values
    assert np.all(np.diff(polished) < 0) and 1 > polished[0] > dull[0] > 0.16  # the outlet's share of the mouth
    assert cli("plot", "intake.h5", "--quantity", "capture", "--against", "attack", "-o", "capture.png").status == 0
    assert cli("export", "intake.h5", "--format", "csv", "-o", "intake.csv").status == 0
    rows = np.genfromtxt("intake.csv", delimiter=",", names=True)
    np.testing.assert_array_equal(rows["capture_coefficient"], captured(tpmc.load("intake.h5"))[0])


def test_no_capture_seen_is_not_stated_as_exact():
    sweep = CELL | {"attack": 0, "sideslip": 180, "materials": {"outlet": {"sticking": 1}}, "tolerance": 0.02}
    capture, error = captured(tpmc.run(MESHES / "intake.stl", sweep))
    assert capture == 0 and error > 0


def test_a_table_where_nothing_sticks_has_no_capture(tmp_path):
    table = tpmc.run(BOX, CELL | {"sticking": 0, "tolerance": 0.05})
    assert "capture_coefficient" not in table.to_xarray() and "sticking" not in table.attrs
    with pytest.raises(tpmc.TpmcError, match="nothing sticks"):
        tpmc.plot(table, quantity="capture")
