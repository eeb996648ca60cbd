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
_NO_AIR = 1e-30  # kg/m^3, in place of a density of zero
_GEOMETRY = "org.hipparchus.geometry.euclidean.threed."


def _driver(name: str, value: float, low: float, high: float) -> Any:
    if not jpype.isJVMStarted():
        raise TpmcError("Java is not running; call orekit_jpype.initVM() first")
    scale = 0.125  # of its changes; Orekit asks for a power of two
    return jpype.JClass("org.orekit.utils.ParameterDriver")(name, value, scale, low, high)


def _listed(*drivers: Any) -> Any:
    return jpype.JClass("java.util.ArrayList")(drivers)


def _vector(values: Array) -> Any:
    return jpype.JClass(_GEOMETRY + "Vector3D")(*values.tolist())


def _plain(state: Any) -> Any:
    """Orekit passes fields, which carry derivatives, when it determines an orbit."""
    return state.toSpacecraftState() if hasattr(state, "toSpacecraftState") else state


def _values(settings: Mapping[str, Setting], state: Any) -> dict[str, Any]:
    return {name: float(setting(state) if callable(setting) else setting) for name, setting in settings.items()}


def _acceleration(state: Any, force: Any, factor: Any) -> Any:
    """The inertial acceleration by a force in body axes, times a factor. All are plain, or all are fields."""
    inertial_force = state.getAttitude().getRotation().applyInverseTo(force)
    mass = state.getMass()
    return inertial_force.scalarMultiply(factor / mass if isinstance(mass, float) else factor.divide(mass))


@jpype.JImplements("org.orekit.forces.drag.DragSensitive", deferred=True)
class TableDrag:
    """A spacecraft's shape for Orekit's `DragForce`.

    Its drivers, which an orbit determination can estimate, are "global drag factor" and "alpha_e". Orekit's
    atmospheres give only the density, so the rest of the gas is given here. Each of those settings is a number, or a
    function of the SpacecraftState.

    Parameters
    ----------
    air : Aerodynamics
    temperature : float or callable
        Of the gas, in K.
    mean_mass : float or callable
        Of the gas, in u.
    **angles : float or callable
        The hinges' angles in degrees.

    Examples
    --------
    >>> air = tpmc.Aerodynamics("cubesat.h5", alpha_e=0.85, wall_temperature=300)
    >>> propagator.addForceModel(DragForce(atmosphere, TableDrag(air, temperature=950)))  # doctest: +SKIP
    """

    def __init__(
        self, air: Aerodynamics, *, temperature: Setting = 1000.0, mean_mass: Setting = 16.0, **angles: Setting
    ) -> None:
        self._air = air
        self._settings = {"temperature": temperature, "mean_mass": mean_mass, **angles}
        self._factor_driver = _driver("global drag factor", 1.0, low=0.0, high=math.inf)
        self._alpha_driver = _driver("alpha_e", air.alpha_e, low=0.0, high=1.0)

    @jpype.JOverride
    def getDragParametersDrivers(self) -> Any:
        """For Orekit: the drivers of the factor and of alpha_e."""
        return _listed(self._factor_driver, self._alpha_driver)

    @jpype.JOverride
    def dragAcceleration(self, state: Any, density: Any, of_air: Any, parameters: Any) -> Any:
        """For Orekit: the inertial acceleration in m/s^2."""
        # Orekit's relative velocity is the air's, and ours is the satellite's.
        velocity = state.getAttitude().getRotation().applyTo(of_air.negate())
        factor, alpha = parameters
        plain_state = _plain(state)
        settings = _values(self._settings, plain_state)
        if plain_state is state:
            force, _ = self._air(list(velocity.toArray()), float(density), alpha_e=float(alpha), **settings)
            return _acceleration(state, _vector(force), factor)
        # A true density keeps the warning of dense gas true. Orekit's own carries the derivatives by it.
        plain_density = float(density.getReal()) or _NO_AIR
        force = self._field_force(velocity, plain_density, alpha, settings)
        return _acceleration(state, force, factor.multiply(density).divide(plain_density))

    def _field_force(self, velocity: Any, density: float, alpha: Any, settings: dict[str, Any]) -> Any:
        """The force to first order in the velocity and alpha_e, which carry Orekit's derivatives."""
        components = list(velocity.toArray())
        plain_velocity = [float(component.getReal()) for component in components]
        derivatives = self._air.derivatives(plain_velocity, density, alpha_e=float(alpha.getReal()), **settings)
        force = jpype.JClass(_GEOMETRY + "FieldVector3D")(alpha.getField(), _vector(derivatives.force))

        for component, slope in zip(components, derivatives.force_by_velocity.T, strict=True):
            if not math.isfinite(slope[0]):
                raise TpmcError("the table has one value of an angle, and so no derivative by it")
            force = force.add(_change_of(component), _vector(slope))
        if math.isfinite(derivatives.force_by_alpha_e[0]):
            force = force.add(_change_of(alpha), _vector(derivatives.force_by_alpha_e))
        elif self._alpha_driver.isSelected():
            raise TpmcError("the table has one value of alpha_e, and so no derivative by it")
        return force


def _change_of(field: Any) -> Any:
    """Zero, with the field's derivatives."""
    return field.subtract(float(field.getReal()))


@jpype.JImplements("org.orekit.forces.radiation.RadiationSensitive", deferred=True)
class TableRadiation:
    """A spacecraft's shape for Orekit's `SolarRadiationPressure`. Its driver is "global radiation factor".

    Its derivatives leave out how the force in body axes changes with the direction of the light.

    Parameters
    ----------
    light : RadiationPressure
    band : {"visible", "infrared"}
    **angles : float or callable
        The hinges' angles in degrees. Each is a number, or a function of the SpacecraftState.

    Examples
    --------
    >>> light = tpmc.RadiationPressure("light.h5")
    >>> propagator.addForceModel(SolarRadiationPressure(sun, earth, TableRadiation(light)))  # doctest: +SKIP
    """

    def __init__(self, light: RadiationPressure, *, band: str = "visible", **angles: Setting) -> None:
        self._light = light
        self._band = band
        self._angles = angles
        self._driver = _driver("global radiation factor", 1.0, low=0.0, high=math.inf)

    @jpype.JOverride
    def getRadiationParametersDrivers(self) -> Any:
        """For Orekit: the driver of the factor."""
        return _listed(self._driver)

    @jpype.JOverride
    def radiationPressureAcceleration(self, state: Any, flux: Any, parameters: Any) -> Any:
        """For Orekit: the inertial acceleration in m/s^2."""
        plain_state = _plain(state)
        # Orekit's flux is a pressure, and points the way that the light goes.
        pressure = flux if plain_state is state else flux.toVector3D()
        to_source = plain_state.getAttitude().getRotation().applyTo(pressure.negate())
        irradiance = LIGHT_SPEED * to_source.getNorm()
        angles = _values(self._angles, plain_state)
        force, _ = self._light(list(to_source.toArray()), irradiance, band=self._band, **angles)
        return _acceleration(state, _vector(force), parameters[0])
