"""Tables inside Basilisk. Needs the extra `basilisk`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .base.errors import TpmcError, missing_extra
from .flight.earth.sun import solar_flux
from .flight.loads import Aerodynamics, RadiationPressure

try:
    from Basilisk.architecture import messaging, sysModel
    from Basilisk.simulation import extForceTorque
    from Basilisk.utilities import RigidBodyKinematics
except ImportError:
    raise missing_extra("tpmc.basilisk", "basilisk") from None

__all__ = ["TableLoads"]


class TableLoads(sysModel.SysModel):
    """A module that puts tables' force and torque on a spacecraft, through an ExtForceTorque of its own.

    The hub's frame B is the tables' body axes, with its origin at theirs. Add it to the task after the spacecraft
    and the modules whose messages it reads.

    Parameters
    ----------
    spacecraft : Basilisk.simulation.spacecraft.Spacecraft
    air : Aerodynamics, optional
        It needs `atmosphere`.
    atmosphere : AtmoPropsMsg, optional
        For the density and the temperature.
    mean_mass : float
        Of the gas, in u, which Basilisk's message lacks.
    wind : WindMsg, optional
        Without one the air does not turn with the planet, as for Basilisk's own drag.
    light : RadiationPressure, optional
        It needs `sun`.
    sun : SpicePlanetStateMsg, optional
    eclipse : EclipseMsg, optional
        Without one there is no shadow.
    hinges : dict, optional
        A HingedRigidBodyMsg for each of the tables' hinge axes, by name.

    Attributes
    ----------
    force, torque : ndarray
        The latest, in N and N m and in B, with the torque about B's origin.

    Examples
    --------
    >>> air = tpmc.Aerodynamics("cubesat.h5", alpha_e=0.85, wall_temperature=300)
    >>> loads = TableLoads(spacecraft, air=air, atmosphere=atmosphere.envOutMsgs[0])  # doctest: +SKIP
    >>> simulation.AddModelToTask("dynamics", loads)  # doctest: +SKIP
    """

    def __init__(
        self,
        spacecraft: Any,
        *,
        air: Aerodynamics | None = None,
        atmosphere: Any = None,
        mean_mass: float = 16.0,
        wind: Any = None,
        light: RadiationPressure | None = None,
        sun: Any = None,
        eclipse: Any = None,
        hinges: Mapping[str, Any] | None = None,
    ) -> None:
        super().__init__()
        if (air is None) != (atmosphere is None) or (light is None) != (sun is None) or not (air or light):
            raise TpmcError("give 'air' with 'atmosphere', or 'light' with 'sun', or both")
        if (wind is not None and not air) or (eclipse is not None and not light):
            raise TpmcError("'wind' is only for 'air', and 'eclipse' only for 'light'")
        self.ModelTag = "tpmc"
        self._air = air
        self._light = light
        self._mean_mass = mean_mass
        self._state = _reader("SCStates", spacecraft.scStateOutMsg)
        self._atmosphere = _reader("AtmoProps", atmosphere)
        self._wind = _reader("Wind", wind)
        self._sun = _reader("SpicePlanetState", sun)
        self._eclipse = _reader("Eclipse", eclipse)
        self._hinges = {name: _reader("HingedRigidBody", message) for name, message in (hinges or {}).items()}
        self.force = np.zeros(3)
        self.torque = np.zeros(3)
        self._effector = extForceTorque.ExtForceTorque()
        spacecraft.addDynamicEffector(self._effector)

    def Reset(self, nanoseconds: int) -> None:
        """Basilisk calls this as a simulation starts."""
        self._effector.Reset(nanoseconds)

    def UpdateState(self, nanoseconds: int) -> None:
        """Basilisk calls this at every step."""
        state = self._state()
        to_body = RigidBodyKinematics.MRP2C(state.sigma_BN)
        angles = {name: np.degrees(reader().theta) for name, reader in self._hinges.items()}
        self.force = np.zeros(3)
        self.torque = np.zeros(3)
        if self._air:
            gas = self._atmosphere()
            wind = self._wind().v_air_N if self._wind else 0
            velocity = to_body @ np.subtract(state.v_BN_N, wind)
            force, torque = self._air(velocity, gas.neutralDensity, gas.localTemp, self._mean_mass, **angles)
            self.force += force
            self.torque += torque + np.cross(self._air.moment_centre, force)
        if self._light:
            to_sun = np.subtract(self._sun().PositionVector, state.r_BN_N)
            lit_share = self._eclipse().illuminationFactor if self._eclipse else 1
            force, torque = self._light(to_body @ to_sun, lit_share * float(solar_flux(to_sun)), **angles)
            self.force += force
            self.torque += torque + np.cross(self._light.moment_centre, force)
        # Both are held for a step, in which the force follows the flow more nearly than it follows the body.
        self._effector.extForce_N = to_body.T @ self.force
        self._effector.extTorquePntB_B = self.torque


def _reader(kind: str, message: Any) -> Any:
    if message is None:
        return None
    reader = getattr(messaging, f"{kind}MsgReader")()
    reader.subscribeTo(message)
    return reader
