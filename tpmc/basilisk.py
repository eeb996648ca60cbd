"""Tables inside Basilisk. Needs the extra `basilisk`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .base.errors import TpmcError, missing_extra
from .base.frames import Array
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

    Args:
        spacecraft: Basilisk's Spacecraft.
        air: The aerodynamics, with
        atmosphere: an AtmoPropsMsg, for the density and the temperature.
        mean_mass: Of the gas, in u, which Basilisk's message lacks.
        wind: A WindMsg. Without one the air does not turn with the planet, as for Basilisk's own drag.
        light: The radiation pressure, with
        sun: a SpicePlanetStateMsg.
        eclipse: An EclipseMsg. Without one there is no shadow.
        hinges: A HingedRigidBodyMsg for each of the tables' hinge axes, by name.

    `force` and `torque` are the latest, in N and N m and in B, with the torque about B's origin.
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
        self.ModelTag, self._air, self._light, self._mean_mass = "tpmc", air, light, mean_mass
        self._state, self._atmosphere = _reader("SCStates", spacecraft.scStateOutMsg), _reader("AtmoProps", atmosphere)
        self._wind, self._sun, self._eclipse = (
            _reader("Wind", wind),
            _reader("SpicePlanetState", sun),
            _reader("Eclipse", eclipse),
        )
        self._hinges = {name: _reader("HingedRigidBody", message) for name, message in (hinges or {}).items()}
        self.force, self.torque = np.zeros(3), np.zeros(3)
        self._effector = extForceTorque.ExtForceTorque()
        spacecraft.addDynamicEffector(self._effector)

    def Reset(self, nanoseconds: int) -> None:
        self._effector.Reset(nanoseconds)

    def UpdateState(self, nanoseconds: int) -> None:
        state = self._state()
        to_body = RigidBodyKinematics.MRP2C(state.sigma_BN)
        angles = {name: np.degrees(reader().theta) for name, reader in self._hinges.items()}
        loads: list[tuple[Array, Array, Array]] = []
        if self._air:
            gas, wind = self._atmosphere(), self._wind().v_air_N if self._wind else 0
            state_of_gas = gas.neutralDensity, gas.localTemp, self._mean_mass
            loads.append(
                (
                    self._air.moment_centre,
                    *self._air(to_body @ np.subtract(state.v_BN_N, wind), *state_of_gas, **angles),
                )
            )
        if self._light:
            towards = np.subtract(self._sun().PositionVector, state.r_BN_N)
            flux = float(solar_flux(towards)) * (self._eclipse().illuminationFactor if self._eclipse else 1)
            loads.append((self._light.moment_centre, *self._light(to_body @ towards, flux, **angles)))
        self.force = np.sum([force for _, force, _ in loads], axis=0)
        self.torque = np.sum([torque + np.cross(centre, force) for centre, force, torque in loads], axis=0)
        # Both are held for a step, in which the force follows the flow more nearly than it follows the body.
        self._effector.extForce_N, self._effector.extTorquePntB_B = to_body.T @ self.force, self.torque


def _reader(kind: str, message: Any) -> Any:
    if message is None:
        return None
    reader = getattr(messaging, f"{kind}MsgReader")()
    reader.subscribeTo(message)
    return reader
