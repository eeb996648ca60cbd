"""Tables inside Orekit. Needs the extra `orekit` and a Java runtime; call `orekit_jpype.initVM()` first.

The spacecraft's frame is the tables' body axes. Orekit's force models take no torque.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

from .base.errors import TpmcError, missing_extra
from .base.frames import Array
from .flight.earth.sun import LIGHT_SPEED
from .flight.loads import Aerodynamics, RadiationPressure

try:
    import jpype
    import orekit_jpype  # noqa: F401
except ImportError:
    raise missing_extra("tpmc.orekit", "orekit") from None

__all__ = ["TableDrag", "TableRadiation"]

Setting = float | Callable[[Any], float]  # a number, or a function of the SpacecraftState
_GEOMETRY = "org.hipparchus.geometry.euclidean.threed."


def _driver(name: str, value: float, low: float, high: float) -> Any:
    if not jpype.isJVMStarted():
        raise TpmcError("Java is not running; call orekit_jpype.initVM() first")
    return jpype.JClass("org.orekit.utils.ParameterDriver")(name, value, 0.125, low, high)


def _listed(*drivers: Any) -> Any:
    return jpype.JClass("java.util.ArrayList")(drivers)


def _vector(values: Array) -> Any:
    return jpype.JClass(_GEOMETRY + "Vector3D")(*values.tolist())


def _plain(state: Any) -> Any:
    """Orekit passes fields, which carry derivatives, when it determines an orbit."""
    return state.toSpacecraftState() if hasattr(state, "toSpacecraftState") else state


def _values(settings: Mapping[str, Setting], state: Any) -> dict[str, Any]:
    return {name: float(own(state) if callable(own) else own) for name, own in settings.items()}


def _acceleration(state: Any, force: Any, factor: Any) -> Any:
    turned = state.getAttitude().getRotation().applyInverseTo(force)
    mass = state.getMass()
    return turned.scalarMultiply(factor / mass if isinstance(mass, float) else factor.divide(mass))


@jpype.JImplements("org.orekit.forces.drag.DragSensitive", deferred=True)
class TableDrag:
    """For `DragForce(atmosphere, TableDrag(air))`.

    Orekit's atmospheres give only the density, so the temperature in K and the mean mass in u are given here, as
    are the hinges' angles in degrees. Each is a number, or a function of the SpacecraftState.
    Its drivers, which an orbit determination can estimate, are "global drag factor" and "alpha_e".
    """

    def __init__(
        self, air: Aerodynamics, *, temperature: Setting = 1000.0, mean_mass: Setting = 16.0, **angles: Setting
    ) -> None:
        self._air, self._settings = air, {"temperature": temperature, "mean_mass": mean_mass, **angles}
        self._drivers = _driver("global drag factor", 1.0, 0.0, float("inf")), _driver("alpha_e", air.alpha_e, 0.0, 1.0)

    @jpype.JOverride
    def getDragParametersDrivers(self) -> Any:
        return _listed(*self._drivers)

    @jpype.JOverride
    def dragAcceleration(self, state: Any, density: Any, of_air: Any, parameters: Any) -> Any:
        # Orekit's relative velocity is the air's, and ours is the satellite's.
        velocity, plain = state.getAttitude().getRotation().applyTo(of_air.negate()), _plain(state)
        settings, (factor, alpha) = _values(self._settings, plain), parameters
        if plain is state:
            force = self._air(list(velocity.toArray()), float(density), alpha_e=float(alpha), **settings)[0]
            return _acceleration(state, _vector(force), factor)

        here = [float(own.getReal()) for own in (*velocity.toArray(), alpha)]
        found = self._air.derivatives(here[:3], 1.0, alpha_e=here[3], **settings)
        slopes, changes = [*found.force_by_velocity.T, found.force_by_alpha_e], [*velocity.toArray(), alpha]
        force = jpype.JClass(_GEOMETRY + "FieldVector3D")(alpha.getField(), _vector(found.force))
        for k, (slope, change, value) in enumerate(zip(slopes, changes, here, strict=True)):
            if math.isfinite(slope[0]):
                force = force.add(change.subtract(value), _vector(slope))
            elif k < 3 or self._drivers[1].isSelected():
                raise TpmcError(
                    f"the table has one value of {'an angle' if k < 3 else 'alpha_e'}, and so no derivative by it"
                )
        return _acceleration(state, force, factor.multiply(density))


@jpype.JImplements("org.orekit.forces.radiation.RadiationSensitive", deferred=True)
class TableRadiation:
    """For `SolarRadiationPressure(sun, earth, TableRadiation(light))`. Its driver is "global radiation factor".

    Its derivatives leave out how the force in body axes changes with the direction of the light.
    """

    def __init__(self, light: RadiationPressure, *, band: str = "visible", **angles: Setting) -> None:
        self._light, self._band, self._angles = light, band, angles
        self._driver = _driver("global radiation factor", 1.0, 0.0, float("inf"))

    @jpype.JOverride
    def getRadiationParametersDrivers(self) -> Any:
        return _listed(self._driver)

    @jpype.JOverride
    def radiationPressureAcceleration(self, state: Any, flux: Any, parameters: Any) -> Any:
        # Orekit's flux is a pressure, and points the way that the light goes.
        plain = _plain(state)
        towards = plain.getAttitude().getRotation().applyTo((flux if plain is state else flux.toVector3D()).negate())
        watts, angles = LIGHT_SPEED * towards.getNorm(), _values(self._angles, plain)
        force = self._light(list(towards.toArray()), watts, band=self._band, **angles)[0]
        return _acceleration(state, _vector(force), parameters[0])
