"""Trims and their stiffness, against closed forms and direct runs."""

import numpy as np
import pytest
import trimesh
from scipy.optimize import brentq

import tpmc
from tpmc.base.frames import heading

from ..support.checks import DATA, assert_within_errors
from ..support.tables import ALL_ROUND, REFERENCES, box_coefficients, panel_table

FINNED = DATA / "shapes" / "finned_6u.stl"
WALLS = {"speed_ratio": 7.5, "alpha_e": 0.85, "wall_temperature": 300}
CENTRE = [0.03, 0.012, -0.02]
BOOM, PLATE_AREA = 1.7, 0.24


@pytest.fixture(scope="module")
def finned():
    return tpmc.run(FINNED, ALL_ROUND | WALLS | REFERENCES | {"tolerance": 5e-4})


@pytest.fixture(scope="module")
def plate():
    corners = [(-BOOM, y, z) for y, z in [(-0.3, -0.2), (0.3, -0.2), (0.3, 0.2), (-0.3, 0.2)]]
    return trimesh.Trimesh(corners, [(0, 1, 2), (0, 2, 3)])


def plate_s_torque(attack, height):
    """In pitch, about a centre of mass that lies so far along z from the boom."""
    load = tpmc.closed_forms.sentman(np.cos(np.radians(attack)), 7.5, 0.85, 0.3)
    return PLATE_AREA * (height * load.pressure - BOOM * np.sign(attack) * load.shear)


def test_a_plate_on_a_boom(plate):
    table = panel_table(plate, **ALL_ROUND, **WALLS)
    trim, *others = tpmc.stability(table, centre_of_mass=[0, 0, 0.25]).trims
    attack = brentq(plate_s_torque, 1, 45, args=(0.25,))
    stiffness = (plate_s_torque(attack - 0.01, 0.25) - plate_s_torque(attack + 0.01, 0.25)) / np.radians(0.02)
    np.testing.assert_allclose([trim.attack, trim.sideslip], [attack, 0], atol=2e-3)
    assert trim.verdict == "stable" and trim.pitch_stiffness == pytest.approx(stiffness, rel=1e-3)
    assert [other.verdict for other in others if abs(other.sideslip) > 170] == ["unstable"]

    on_the_boom = tpmc.stability(table, centre_of_mass=[0.4, 0, 0]).trims[0]
    assert on_the_boom.yaw_stiffness == pytest.approx(2 * PLATE_AREA * (BOOM + 0.4), rel=1e-3)
    assert on_the_boom.static_margin == pytest.approx(BOOM + 0.4, rel=1e-4)
    assert on_the_boom.room_to_move_back == pytest.approx(BOOM + 0.4, rel=2e-3)
    np.testing.assert_allclose(on_the_boom.centre_of_pressure, [-BOOM, 0, 0], atol=1e-3)


@pytest.mark.parametrize(("angle", "centre"), [("attack", [0, 0, 0.25]), ("sideslip", [0, 0.25, 0])])
def test_a_table_of_one_angle_tells_of_that_plane(plate, angle, centre):
    table = panel_table(plate, **{angle: np.arange(-30, 31, 3)}, **WALLS)
    with pytest.warns(tpmc.TpmcWarning, match="alone"):
        (trim,) = tpmc.stability(table, centre_of_mass=centre).trims
    assert getattr(trim, angle) == pytest.approx(brentq(plate_s_torque, 1, 45, args=(0.25,)), abs=2e-3)
    assert trim.verdict == "stable" and np.isnan([trim.pitch_stiffness, trim.yaw_stiffness]).sum() == 1


def test_a_direct_run_at_the_trim_has_no_torque_and_that_stiffness(finned):
    trim = tpmc.stability(finned, centre_of_mass=CENTRE).trims[0]
    assert trim.verdict == "stable" and min(abs(trim.attack), abs(trim.sideslip)) > 1
    around = {"attack": trim.attack + np.array([-1, 0, 1]), "sideslip": trim.sideslip}
    direct = tpmc.run(FINNED, around | WALLS | {"moment_centre": CENTRE, "method": "direct", "tolerance": 2e-4})
    torque, stderr = (direct[f"torque_coefficient{end}"][:, 0, 0, 0] for end in ("", "_stderr"))
    of_the_trim = np.radians([0, trim.attack_stderr * trim.pitch_stiffness, trim.sideslip_stderr * trim.yaw_stiffness])
    of_the_trim[0] = trim.roll_torque_stderr
    print(trim, torque[1], stderr[1], of_the_trim)
    assert_within_errors(torque[1], stderr[1], trim.roll_torque * heading(trim.attack, trim.sideslip), of_the_trim)
    slope, slope_stderr = np.array([torque[0, 1] - torque[2, 1], np.hypot(*stderr[::2, 1])]) / np.radians(2)
    assert_within_errors(slope, slope_stderr, trim.pitch_stiffness, trim.pitch_stiffness_stderr)


def test_the_centre_of_mass_may_move_back_as_far_as_is_said_and_no_farther(finned):
    """The arrays are off the axis, so the nose lifts, and the trim is lost ahead of the centre of pressure."""
    trim = tpmc.stability(finned, centre_of_mass=[0.03, 0, 0]).trims[0]
    room = trim.room_to_move_back
    ahead, behind = (tpmc.stability(finned, centre_of_mass=[0.03 - k * room, 0, 0]).trims[0] for k in (0.95, 1.05))
    assert (ahead.verdict, behind.verdict) == ("stable", "unstable") and room < 0.8 * trim.static_margin


def test_a_coarse_table_s_stiffness_is_within_its_error():
    centre = np.array([0.45, 0.02, 0.1])
    coarse = {"attack": np.arange(-32, 33, 8), "sideslip": np.arange(-32, 33, 8)}
    trim = tpmc.stability(panel_table(**coarse, speed_ratio=5, alpha_e=0.85), centre_of_mass=centre).trims[0]

    def pitch_torque(attack):
        force, torque = 0.37 * box_coefficients(attack, trim.sideslip, 5, alpha_e=0.85, w=0.4)
        return (2.9 * torque + np.cross(REFERENCES["moment_centre"] - centre, force)) @ heading(
            attack, trim.sideslip + 90
        )

    turn = 0.01 / np.cos(np.radians(trim.sideslip))
    exact = (pitch_torque(trim.attack - turn) - pitch_torque(trim.attack + turn)) / np.radians(0.02)
    print(trim, exact, pitch_torque(trim.attack) / exact)
    assert_within_errors(trim.pitch_stiffness, trim.pitch_stiffness_stderr, exact)
    assert_within_errors(np.degrees(pitch_torque(trim.attack) / exact), trim.attack_stderr, 0)


def test_a_ball_is_neutral_about_its_centre_and_has_two_trims_about_any_other_point():
    coarse = {name: angles[::3] for name, angles in ALL_ROUND.items()}
    table = tpmc.run(trimesh.creation.icosphere(3, 0.4), coarse | WALLS | {"tolerance": 3e-3})
    centred = tpmc.stability(table, centre_of_mass=[0, 0, 0]).trims
    assert [(trim.attack, trim.sideslip, trim.verdict) for trim in centred] == [(0, 0, "neutral")]
    front, back = tpmc.stability(table, centre_of_mass=[0, 0.2, 0]).trims  # at the poles of the angles
    assert {(round(trim.sideslip), trim.verdict) for trim in (front, back)} == {(90, "stable"), (-90, "unstable")}


def test_the_command(cli, finned):
    finned.save("finned.h5")
    result = cli("stability", "finned.h5", "--centre-of-mass", "-0.01,0,0.01", "-o", "trim.png")
    trim = tpmc.stability(finned, centre_of_mass=[-0.01, 0, 0.01]).trims[0]
    assert result.out.endswith(f"trim = attack {trim.attack:.2f}, sideslip {trim.sideslip:z.2f}: stable\n")
    assert "centre of pressure (m)" in result.out and "unstable" in result.out


def test_a_table_that_holds_no_trim_says_so(plate):
    table = panel_table(plate, attack=[20, 25, 30], sideslip=[-5, 0, 5], **WALLS)
    found = tpmc.stability(table, centre_of_mass=[0, 0, 0])
    assert not found.trims and "none within" in repr(found) and tpmc.plot(found).axes


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"alpha_e": None}, "give a value for 'alpha_e'"),
        ({"alpha_e": 0.1}, "outside the table"),
        ({"attack": 3}, "every attitude is searched"),
        ({"centre_of_mass": [1, 2]}, "x, y and z"),
        ({"centre_of_mass": [900, 0, 0]}, "in metres"),
        ({"alpha": 1}, "did you mean 'alpha_e'"),
    ],
)
def test_refusals(options, message):
    table = panel_table(attack=[-5, 0, 5], sideslip=[-5, 0, 5], speed_ratio=7, alpha_e=[0.8, 1])
    with pytest.raises(tpmc.TpmcError, match=message):
        tpmc.stability(table, **{"centre_of_mass": [0, 0, 0], "alpha_e": 0.9} | options)
