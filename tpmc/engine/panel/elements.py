"""The closed forms of every wall, arranged to be evaluated for many faces and many cells."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.interpolate import CubicSpline

from tpmc.base.element_loads import gammas, normal_flux
from tpmc.base.frames import Array
from tpmc.base.gas_laws import cll_normal_speed, dria_temperature, molecule_rule_speed

from ..inputs.sweep import Wall


class Incidence:
    """What arrives on faces at these cosines, whatever their walls."""

    def __init__(self, cosines: Array, speed_ratio: float) -> None:
        self._s, self._x = speed_ratio, speed_ratio * cosines
        self._pressure, twice_flux = gammas(self._x)
        self._flux = twice_flux / 2
        self._energy = self._flux * (speed_ratio**2 + 2.5) - np.exp(-(self._x**2)) / (4 * np.sqrt(np.pi))

    def loads(self, wall: Wall) -> tuple[Array, Array, Array]:
        """Per unit area: the pressure, the shear over the sine of the incidence, and the heat."""
        s, flux, alpha = self._s, self._flux, wall.alpha_e
        sigma, absorbed = 1.0, alpha * (self._energy - 2 * wall.temperature * flux)
        if wall.follows_speed_ratio:
            temperature = dria_temperature(np.array(s), np.array(alpha), np.array(wall.temperature), wall.energy)
            recoil, absorbed = np.sqrt(np.pi * temperature) * flux, self._energy - 2 * temperature * flux
        elif wall.model == "maxwell":
            recoil, sigma = (1 - alpha) * self._pressure + alpha * np.sqrt(np.pi * wall.temperature) * flux, alpha
        else:
            recoil = _recoil_curve(wall, s)(self._x)
            if wall.model == "cll":
                sigma, sliding = wall.sigma_t, flux * (s**2 - self._x**2 + 1 - wall.temperature)
                absorbed += (sigma * (2 - sigma) - alpha) * sliding
        return (self._pressure + recoil) / s**2, 2 * sigma * flux / s, absorbed / s**3


@lru_cache(maxsize=4096)
def _recoil_curve(wall: Wall, s: float) -> Callable[[Array], Array]:
    """The pressure of leaving molecules against the drift into the wall, where it takes a quadrature."""
    x = np.sinh(np.linspace(-np.arcsinh(min(s, 6.0)), np.arcsinh(s), 400 if wall.model == "cll" else 120))
    speeds, flux = normal_flux(x)
    alpha, temperature = np.array(wall.alpha_e), np.array(wall.temperature)
    if wall.model == "cll":
        leaving = cll_normal_speed(speeds, alpha, temperature)
    else:
        from scipy.special import i0e

        # The speed along the wall has Rice's distribution about the drift's part along it.
        drift = np.sqrt(np.maximum(s**2 - x**2, 0))[:, None]
        nodes, weights = np.polynomial.legendre.leggauss(32)
        low, high = np.maximum(drift - 5, 0), drift + 5
        along = low + (high - low) * (nodes + 1) / 2
        shares = (high - low) * weights * along * np.exp(-((along - drift) ** 2)) * i0e(2 * along * drift)
        whole = molecule_rule_speed(np.hypot(speeds[:, :, None], along[:, None]), alpha, temperature)
        leaving = 2 / 3 * np.einsum("xvt,xt->xv", whole, shares)
    spline = CubicSpline(x, 2 * np.sum(flux * leaving, axis=-1))
    return lambda drifts: spline(np.maximum(drifts, x[0]))
