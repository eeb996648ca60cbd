"""A dart that turns into the flow, in Basilisk: python examples/weathervane.py

It is let go 30 degrees off the flow at 300 km. Nothing damps it, so it swings about the flow.
"""

import numpy as np
import trimesh
from Basilisk.simulation import exponentialAtmosphere, spacecraft
from Basilisk.utilities import RigidBodyKinematics, SimulationBaseClass, macros, simIncludeGravBody

import tpmc
import tpmc.basilisk

fins = [trimesh.creation.box(size).apply_translation([-0.25, 0, 0]) for size in ((0.2, 0.4, 0.002), (0.2, 0.002, 0.4))]
angles = {"start": -45, "stop": 45, "step": 3}
sweep = {"attack": angles, "sideslip": angles, "speed_ratio": [7, 7.5, 8], "alpha_e": 0.85, "wall_temperature": 300}
table = tpmc.run([trimesh.creation.box((0.3, 0.1, 0.1)), *fins], sweep | {"tolerance": 3e-3})

dart = spacecraft.Spacecraft()
dart.hub.mHub, dart.hub.IHubPntBc_B = 4.0, np.diag([0.01, 0.04, 0.04])
dart.hub.r_CN_NInit, dart.hub.v_CN_NInit = [0, 0, -6678e3], [7726, 0, 0]
dart.hub.sigma_BNInit = RigidBodyKinematics.euler3212MRP(np.radians([30, 0, 0]))
gravity = simIncludeGravBody.gravBodyFactory()
gravity.createEarth().isCentralBody = True
gravity.addBodiesTo(dart)

atmosphere = exponentialAtmosphere.ExponentialAtmosphere()
atmosphere.planetRadius, atmosphere.baseDensity, atmosphere.scaleHeight, atmosphere.localTemp = 6378e3, 8e-9, 5e4, 1000
atmosphere.addSpacecraftToModel(dart.scStateOutMsg)

air = tpmc.Aerodynamics(table, alpha_e=0.85, wall_temperature=300)
loads = tpmc.basilisk.TableLoads(dart, air=air, atmosphere=atmosphere.envOutMsgs[0])

simulation, states = SimulationBaseClass.SimBaseClass(), dart.scStateOutMsg.recorder(macros.sec2nano(20))
simulation.CreateNewProcess("flight").addTask(simulation.CreateNewTask("step", macros.sec2nano(0.1)))
for model in (dart, atmosphere, loads, states):
    simulation.AddModelToTask("step", model)
simulation.InitializeSimulation()
simulation.ConfigureStopTime(macros.sec2nano(600))
simulation.ExecuteSimulation()

for time, attitude, velocity in zip(states.times(), states.sigma_BN, states.v_BN_N, strict=True):
    right = RigidBodyKinematics.MRP2C(attitude)[1] @ velocity / np.linalg.norm(velocity)
    print(f"{time * macros.NANO2SEC:4.0f} s: sideslip {np.degrees(np.arcsin(right)):5.1f} degrees")
