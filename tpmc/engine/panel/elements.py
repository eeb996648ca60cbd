"""The closed forms of every wall, arranged to be evaluated for many faces and many cells."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import i0e

from tpmc.base.element_loads import gammas, normal_flux
from tpmc.base.frames import Array
from tpmc.base.gas_laws import cll_normal_speed, dria_temperature, molecule_rule_speed

from ..inputs.sweep import Wall


class Incidence:
    """What arrives on faces at these cosines, whatever their walls."""

    def __init__(self, cosines: Array, speed_ratio: float) -> None:
        # Speeds are in units of the most probable thermal speed.
        self._speed_ratio = speed_ratio
        self._drift = speed_ratio * cosines  # into the wall
        self._pressure, twice_flux = gammas(self._drift)
        self._flux = twice_flux / 2
        self._energy = self._flux * (speed_ratio**2 + 2.5) - np.exp(-(self._drift**2)) / (4 * np.sqrt(np.pi))

    def loads(self, wall: Wall) -> tuple[Array, Array, Array]:
        """Per unit area: the pressure, the shear over the sine of the incidence, and the heat."""
        s = self._speed_ratio
        flux = self._flux
        alpha = wall.alpha_e
        sigma = 1.0  # the share of the momentum along the wall that it keeps
        absorbed = alpha * (self._energy - 2 * wall.temperature * flux)
        if wall.follows_speed_ratio:
            temperature = dria_temperature(np.array(s), np.array(alpha), np.array(wall.temperature), wall.energy)
            recoil = np.sqrt(np.pi * temperature) * flux
            absorbed = self._energy - 2 * temperature * flux
        elif wall.model == "maxwell":
            recoil = (1 - alpha) * self._pressure + alpha * np.sqrt(np.pi * wall.temperature) * flux
            sigma = alpha
        else:
            recoil = _recoil_curve(wall, s)(self._drift)
            if wall.model == "cll":
                sigma = wall.sigma_t
                spare_energy_along_wall = flux * (s**2 - self._drift**2 + 1 - wall.temperature)
                absorbed += (sigma * (2 - sigma) - alpha) * spare_energy_along_wall
        return (self._pressure + recoil) / s**2, 2 * sigma * flux / s, absorbed / s**3


@lru_cache(maxsize=4096)
def _recoil_curve(wall: Wall, s: float) -> Callable[[Array], Array]:
    """The pressure of leaving molecules against the drift into the wall, where it takes a quadrature."""
    node_count = 400 if wall.model == "cll" else 120
    drifts = np.sinh(np.linspace(-np.arcsinh(min(s, 6.0)), np.arcsinh(s), node_count))  # dense near grazing
    normal_speeds, flux = normal_flux(drifts)
    if wall.model == "cll":
        leaving = cll_normal_speed(normal_speeds, np.array(wall.alpha_e), np.array(wall.temperature))
    else:
        drifts_along = np.sqrt(np.maximum(s**2 - drifts**2, 0))
        leaving = _leaving_by_molecule_rule(wall, normal_speeds, drifts_along[:, None])
    spline = CubicSpline(drifts, 2 * np.sum(flux * leaving, axis=-1))
    return lambda drift: spline(np.maximum(drift, drifts[0]))


def _leaving_by_molecule_rule(wall: Wall, normal_speeds: Array, drift_along: Array) -> Array:
    """The mean normal speed of leaving. The arriving speed along the wall has Rice's distribution."""
    nodes, weights = np.polynomial.legendre.leggauss(32)
    low = np.maximum(drift_along - 5, 0)
    high = drift_along + 5
    along = low + (high - low) * (nodes + 1) / 2
    shares = (high - low) * weights * along * np.exp(-((along - drift_along) ** 2)) * i0e(2 * along * drift_along)
    arriving = np.hypot(normal_speeds[:, :, None], along[:, None])
    leaving = molecule_rule_speed(arriving, np.array(wall.alpha_e), np.array(wall.temperature))
    return 2 / 3 * np.einsum("xvt,xt->xv", leaving, shares)  # 2/3 is the mean cosine of diffuse emission
