import re
import subprocess
import sys

import numpy as np
import pytest
import trimesh
from Basilisk.architecture import messaging
from Basilisk.simulation import dragDynamicEffector, exponentialAtmosphere, spacecraft
from Basilisk.utilities import SimulationBaseClass, macros, simIncludeGravBody

import tpmc
from tpmc.base.frames import heading

from ..support.checks import DATA, EXAMPLES
from .conftest import assert_close, from_light, from_table, speed_ratio

pytestmark = pytest.mark.filterwarnings("ignore:.*look-up.* may be")
MASS, INERTIA, CENTRE = 3.0, np.diag([2.0, 3.0, 4.0]), np.array([0.05, 0.1, -0.07])


def message(kind, **fields):
    return getattr(messaging, f"{kind}Msg")().write(getattr(messaging, f"{kind}MsgPayload")(**fields))


def fly(models, step, seconds):
    simulation = SimulationBaseClass.SimBaseClass()
    simulation.CreateNewProcess("flight").addTask(simulation.CreateNewTask("step", macros.sec2nano(step)))
    for model in models:
        simulation.AddModelToTask("step", model)
    simulation.InitializeSimulation()
    simulation.ConfigureStopTime(macros.sec2nano(seconds))
    simulation.ExecuteSimulation()
    return models[0].scStateOutMsg.read()


def felt(to_body, velocity, **given):
    """Force, and torque about the origin, from how Basilisk moves a free body whose mass is off centre."""
    body, step = spacecraft.Spacecraft(), 1e-3
    body.hub.mHub, body.hub.IHubPntBc_B, body.hub.r_BcB_B = MASS, INERTIA, CENTRE
    body.hub.v_CN_NInit, body.hub.sigma_BNInit = velocity, to_body.inv().as_mrp()
    state = fly([body, tpmc.basilisk.TableLoads(body, **given)], step, step)
    force = MASS * to_body.apply(np.subtract(state.v_CN_N, velocity)) / step
    return force, INERTIA @ state.omega_BN_B / step + np.cross(CENTRE, force)


@pytest.mark.filterwarnings("ignore:the Knudsen number")  # dense air moves the body measurably in one step
def test_drag_all_round(lopsided):
    air, velocity, wind = (
        tpmc.Aerodynamics(lopsided.table, alpha_e=0.8, wall_temperature=300),
        np.array([3000, -7000, 900.0]),
        [400, 100, -50],
    )
    gas, blowing = message("AtmoProps", neutralDensity=1e-8, localTemp=1000), message("Wind", v_air_N=wind)
    for to_body in lopsided.to_body:
        found = felt(to_body, velocity, air=air, atmosphere=gas, wind=blowing)
        for own, expected in zip(found, from_table(lopsided.table, to_body.apply(velocity - wind), 1e-8), strict=True):
            assert_close(own, expected, 1e-5)


def test_light_all_round(lopsided):
    position, light = np.array([1e11, -0.9e11, 0.5e11]), tpmc.RadiationPressure(lopsided.light)
    sun, eclipse = message("SpicePlanetState", PositionVector=position), message("Eclipse", illuminationFactor=0.6)
    pressure = 0.6 * 1361 * 149597870700**2 / (position @ position) / 299792458
    for to_body in lopsided.to_body:
        found = felt(to_body, np.zeros(3), light=light, sun=sun, eclipse=eclipse)
        for own, expected in zip(found, from_light(lopsided.light, to_body.apply(position), pressure), strict=True):
            assert_close(own, expected, 1e-5)


def test_a_hinge_follows_its_message(lopsided):
    hinges = {"array": {"parts": "mesh1", "point": [0, 0, 0], "direction": [0, 1, 0], "angle": [0, 30, 60]}}
    table = tpmc.radiation(
        [trimesh.creation.box((0.1, 1, 1)), trimesh.creation.box((0.1,) * 3)], {"specular": 0.5, "hinges": hinges}
    )
    sun, hinge = (
        message("SpicePlanetState", PositionVector=[149597870700, 0, 0]),
        message("HingedRigidBody", theta=np.pi / 6),
    )
    level = lopsided.to_body[0].identity()
    force, _ = felt(level, np.zeros(3), light=tpmc.RadiationPressure(table), sun=sun, hinges={"array_angle": hinge})
    assert_close(force, table["force_coefficient"][0, 0, 0, 1] * 1361 / 299792458, 1e-5)


def test_a_day_s_decay_against_its_cannonball(ball):
    def fall(with_table):
        body, atmosphere, gravity = (
            spacecraft.Spacecraft(),
            exponentialAtmosphere.ExponentialAtmosphere(),
            simIncludeGravBody.gravBodyFactory(),
        )
        (earth := gravity.createEarth()).isCentralBody = True
        gravity.addBodiesTo(body)
        radius = earth.mu / 7680**2
        body.hub.mHub, body.hub.r_CN_NInit, body.hub.v_CN_NInit = 50, [radius, 0, 0], [0, 0.6 * 7680, 0.8 * 7680]
        atmosphere.planetRadius, atmosphere.baseDensity, atmosphere.scaleHeight, atmosphere.localTemp = (
            radius - 3e5,
            4e-12 * np.exp(5),
            6e4,
            1000,
        )
        atmosphere.addSpacecraftToModel(body.scStateOutMsg)
        body.hub.IHubPntBc_B = 5 * np.eye(3)
        if with_table:
            air = tpmc.Aerodynamics(ball.table, alpha_e=0.8, wall_temperature=300)
            drag = tpmc.basilisk.TableLoads(body, air=air, atmosphere=atmosphere.envOutMsgs[0])
        else:
            drag = dragDynamicEffector.DragDynamicEffector()
            drag.coreParams.projectedArea, drag.coreParams.dragCoeff = np.pi / 4, ball.drag_area / (np.pi / 4)
            drag.atmoDensInMsg.subscribeTo(atmosphere.envOutMsgs[0])
            body.addDynamicEffector(drag)
        state = fly([body, atmosphere, drag], 10, 86400)
        return radius - 1 / (2 / np.linalg.norm(state.r_CN_N) - np.sum(np.square(state.v_CN_N)) / earth.mu)

    ours, theirs = fall(True), fall(False)
    print(f"Basilisk: {ours:.2f} m against {theirs:.2f} m")
    assert theirs > 500 and ours == pytest.approx(theirs, rel=5e-3)


def test_the_dart_weathervanes():
    printed = subprocess.run(
        [sys.executable, EXAMPLES / "weathervane.py"], capture_output=True, text=True, check=True
    ).stdout
    sideslip = np.array(re.findall(r"sideslip +(\S+)", printed), float)
    assert sideslip[0] == -30 and np.count_nonzero(np.diff(np.sign(sideslip))) >= 3 and np.abs(sideslip).max() < 33


def test_a_small_swing_has_the_period_of_the_stiffness():
    centre, inertia, speed, density = [0.03, 0.012, -0.02], 0.11, 7680, 3e-10
    near_forward = {"attack": np.arange(-12, 13, 2), "sideslip": np.arange(-12, 13, 2), "tolerance": 3e-4}
    walls = {"speed_ratio": [7, 7.5, 8], "alpha_e": 0.85, "wall_temperature": 300}
    table = tpmc.run(DATA / "shapes" / "finned_6u.stl", near_forward | walls)
    trim = tpmc.stability(table, centre_of_mass=centre, speed_ratio=speed_ratio(speed)).trims[0]
    period = 2 * np.pi * np.sqrt(inertia / (density * speed**2 / 2 * trim.pitch_stiffness))

    body = spacecraft.Spacecraft()
    body.hub.mHub, body.hub.r_BcB_B, body.hub.IHubPntBc_B = 1e3, centre, np.diag([10, inertia, 10])
    body.hub.v_CN_NInit = speed * heading(trim.attack + 0.5, trim.sideslip)
    air, gas = (
        tpmc.Aerodynamics(table, alpha_e=0.85, wall_temperature=300),
        message("AtmoProps", neutralDensity=density, localTemp=1000),
    )
    record = body.scStateOutMsg.recorder()
    fly([body, tpmc.basilisk.TableLoads(body, air=air, atmosphere=gas), record], 0.05, 3.2 * period)

    rate, seconds = record.omega_BN_B[1:, 1], 1e-9 * record.times()[1:]
    turning_points = seconds[np.flatnonzero(np.diff(np.sign(rate)))]
    swing = 2 * np.mean(np.diff(turning_points))
    print(f"Basilisk: a swing of {swing:.2f} s against {period:.2f} s")
    assert len(turning_points) == 6 and swing == pytest.approx(period, rel=0.02)
