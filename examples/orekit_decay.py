"""A day's decay of a CubeSat that flies nose first, in Orekit: python examples/orekit_decay.py

It uses only what needs no orekit-data. With those files, take a real atmosphere and an Earth-fixed frame.
"""

from pathlib import Path

import orekit_jpype

import tpmc
import tpmc.orekit

orekit_jpype.initVM()

from org.hipparchus.ode.nonstiff import ClassicalRungeKuttaIntegrator  # noqa: E402
from org.orekit import attitudes, bodies, frames, orbits, propagation, time  # noqa: E402
from org.orekit.forces.drag import DragForce  # noqa: E402
from org.orekit.models.earth.atmosphere import SimpleExponentialAtmosphere  # noqa: E402
from org.orekit.propagation.numerical import NumericalPropagator  # noqa: E402

RADIUS, GM = 6378137.0, 3.986004418e14

sweep = {
    "attack": [-2, 0, 2],
    "sideslip": [-2, 0, 2],
    "speed_ratio": [7, 7.5, 8],
    "alpha_e": 0.85,
    "wall_temperature": 300,
}
air = tpmc.Aerodynamics(
    tpmc.run(Path(__file__).parents[1] / "meshes" / "cubesat.stl", sweep), alpha_e=0.85, wall_temperature=300
)

frame, start = frames.FramesFactory.getGCRF(), time.AbsoluteDate.J2000_EPOCH
atmosphere = SimpleExponentialAtmosphere(bodies.OneAxisEllipsoid(RADIUS, 0.0, frame), 3e-12, 400e3, 6e4)
orbit = orbits.KeplerianOrbit(RADIUS + 400e3, 1e-4, 0.9, 0.0, 0.0, 0.0, orbits.PositionAngleType.MEAN, frame, start, GM)
nose_first = attitudes.LofOffset(frame, frames.LOFType.VVLH)  # x forward, y right and z down

propagator = NumericalPropagator(ClassicalRungeKuttaIntegrator(60.0), nose_first)
propagator.setInitialState(propagation.SpacecraftState(orbit).withMass(4.0))
propagator.addForceModel(DragForce(atmosphere, tpmc.orekit.TableDrag(air, temperature=1000, mean_mass=16)))
end = propagator.propagate(start.shiftedBy(86400.0))
print(f"the orbit falls by {orbit.getA() - end.getOrbit().getA():.1f} m in a day")
