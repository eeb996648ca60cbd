"""Free-molecular loads on a flat element and on a sphere. `tpmc.closed_forms` gives the conventions."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erf, erfc

from .errors import TpmcError
from .frames import Array
from .gas_laws import ENERGY_SHARE, cll_normal_speed, dria_temperature

# Walker et al.'s flat-plate fit as printed by Macario-Rojas et al. (2018), Table 1:
# the highest alpha_n of a range, then beta, gamma, delta and zeta.
_WALKER = {
    "O2": [(1.0, 6.3, 0.26, 0.42, 20.5)],
    "N2": [(1.0, 6.6, 0.22, 0.48, 35.0)],
    "O": [(1.0, 5.85, 0.2, 0.48, 31.0)],
    "N": [(1.0, 4.9, 0.32, 0.42, 8.0)],
    "He": [
        (0.5, 0.08, 0.52, 4.2, 1.1),
        (0.9, 3.45, 0.52, 2.4, 0.93),
        (0.95, 3.8, 0.52, 3.4, 1.12),
        (1.0, 6.2, 0.38, 3.3, 0.74),
    ],
    "H": [
        (0.5, 0.095, 0.465, 2.9, 0.92),
        (0.9, 3.45, 0.52, 2.4, 0.93),
        (0.95, 3.5, 0.42, 2.0, 0.72),
        (1.0, 3.9, 0.195, 1.4, 0.3),
    ],
}
_RANGES = {
    "cosine": (-1 - 1e-9, 1 + 1e-9),
    "speed_ratio": (1e-6, np.inf),
    "temperature_ratio": (0, np.inf),
    "sigma_t": (0, 2),
    "nu": (1, np.inf),
    "half_width": (0, 90),
}
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(96)


@dataclass(frozen=True)
class Element:
    """Loads per unit area, over the dynamic pressure."""

    pressure: Array  # into the wall
    shear: Array  # along the gas's motion over it
    cosine: Array

    @property
    def drag(self) -> Array:
        return self.pressure * self.cosine + self.shear * _sine(self.cosine)

    @property
    def lift(self) -> Array:
        return self.pressure * _sine(self.cosine) - self.shear * self.cosine


def sentman(
    cosine: ArrayLike, speed_ratio: ArrayLike, alpha_e: ArrayLike, temperature_ratio: ArrayLike, energy: str = "kinetic"
) -> Element:
    """Diffuse reflection with incomplete accommodation, by the "kinetic" or the "flux" rule."""
    c, s, alpha, wall = _checked(
        cosine=cosine, speed_ratio=speed_ratio, alpha_e=alpha_e, temperature_ratio=temperature_ratio
    )
    return _element(c, s, 1, np.sqrt(_reemitted(s, alpha, wall, energy)), 1)


def sentman_sphere(
    speed_ratio: ArrayLike, alpha_e: ArrayLike, temperature_ratio: ArrayLike, energy: str = "kinetic"
) -> Array:
    """The drag coefficient of a sphere under `sentman`, on its cross-section."""
    s, alpha, wall = _checked(speed_ratio=speed_ratio, alpha_e=alpha_e, temperature_ratio=temperature_ratio)
    arriving = (2 * s**2 + 1) * np.exp(-(s**2)) / (np.sqrt(np.pi) * s**3) + (4 * s**4 + 4 * s**2 - 1) * erf(s) / (
        2 * s**4
    )
    return arriving + 2 * np.sqrt(np.pi * _reemitted(s, alpha, wall, energy)) / (3 * s)


def schaaf_chambre(
    cosine: ArrayLike, speed_ratio: ArrayLike, sigma_n: ArrayLike, sigma_t: ArrayLike, temperature_ratio: ArrayLike
) -> Element:
    """With normal and tangential momentum accommodation."""
    c, s, normal, tangential, wall = _checked(
        cosine=cosine, speed_ratio=speed_ratio, sigma_n=sigma_n, sigma_t=sigma_t, temperature_ratio=temperature_ratio
    )
    return _element(c, s, 2 - normal, normal * np.sqrt(wall), tangential)


def maxwell(cosine: ArrayLike, speed_ratio: ArrayLike, alpha_e: ArrayLike, temperature_ratio: ArrayLike) -> Element:
    """A diffuse fraction `alpha_e` at the wall's temperature, and a mirror for the rest."""
    return schaaf_chambre(cosine, speed_ratio, alpha_e, alpha_e, temperature_ratio)


def cll(
    cosine: ArrayLike, speed_ratio: ArrayLike, alpha_n: ArrayLike, sigma_t: ArrayLike, temperature_ratio: ArrayLike
) -> Element:
    """Cercignani-Lampis-Lord, exact but for one smooth quadrature over the normal speed."""
    c, s, alpha, sigma, wall = _checked(
        cosine=cosine, speed_ratio=speed_ratio, alpha_n=alpha_n, sigma_t=sigma_t, temperature_ratio=temperature_ratio
    )
    speeds, flux = normal_flux(s * c)
    recoil = 2 * np.sum(flux * cll_normal_speed(speeds, alpha[..., None], wall[..., None]), axis=-1)
    arriving = _element(c, s, 1, 0, sigma)
    return Element(arriving.pressure + recoil / s**2, arriving.shear, c)


def walker(
    cosine: ArrayLike,
    speed_ratio: ArrayLike,
    alpha_n: ArrayLike,
    sigma_t: ArrayLike,
    temperature_ratio: ArrayLike,
    species: str = "O",
) -> Element:
    """Walker's flat-plate fit to CLL. At alpha_n = 1, beyond the fit, it is the exact form."""
    c, s, alpha, sigma, wall = _checked(
        cosine=cosine, speed_ratio=speed_ratio, alpha_n=alpha_n, sigma_t=sigma_t, temperature_ratio=temperature_ratio
    )
    if species not in _WALKER:
        raise TpmcError(f"species: '{species}' has no fit; the choices are {', '.join(_WALKER)}")
    fits = np.array(_WALKER[species])
    _, beta, gamma, delta, zeta = np.moveaxis(
        fits[np.minimum(np.searchsorted(fits[:, 0], alpha), len(fits) - 1)], -1, 0
    )
    effused = np.where(alpha == 1, 1, zeta * np.exp(-beta * (1 - alpha) ** gamma) * wall**delta / s)
    # Macario-Rojas et al. print 2 - sqrt(1 - alpha), which would double the pressure at full accommodation.
    return _element(c, s, 1 + np.sqrt(1 - alpha), effused * np.sqrt(wall), sigma)


def schamberg(cosine: ArrayLike, rebound: ArrayLike, nu: ArrayLike, half_width: ArrayLike) -> Element:
    """Hyperthermal. Molecules leave at `rebound` times their speed, in a cone of `half_width` degrees.

    The cone's axis follows cos(leaving) = cos(arriving)^nu, with angles from the surface: nu is 1 for a
    mirror and infinite for a diffuse wall.
    """
    c, ratio, power, width = _checked(cosine=cosine, rebound=rebound, nu=nu, half_width=half_width)
    # The cone's mean cosine, as its integral: the printed form is 0/0 at 0, 45 and 90 degrees.
    off_axis = np.radians(width)[..., None] * (_NODES + 1) / 2
    rays = _WEIGHTS * np.cos(np.pi * (_NODES + 1) / 4) * np.sinc(off_axis / np.pi) * (_NODES + 1)
    kept = ratio * np.sum(rays * np.cos(off_axis), axis=-1) / np.sum(rays, axis=-1)
    flux, sliding = 2 * np.maximum(c, 0), _sine(c) ** power
    return Element(flux * (c + kept * _sine(sliding)), flux * (_sine(c) - kept * sliding), c)


def cook(
    cosine: ArrayLike, speed_ratio: ArrayLike, alpha_e: ArrayLike, temperature_ratio: ArrayLike, specular: bool = False
) -> Element:
    """Hyperthermal, with diffuse or with accommodated specular re-emission."""
    s, alpha, wall = _checked(speed_ratio=speed_ratio, alpha_e=alpha_e, temperature_ratio=temperature_ratio)
    rebound = np.sqrt(1 + alpha * (1.5 * wall / s**2 - 1))
    return schamberg(cosine, rebound, *((1, 0) if specular else (np.inf, 90)))


def sphere(element: Callable[..., Element], *arguments: Any, **keywords: Any) -> Array:
    """The drag coefficient of a sphere on its cross-section, as in `sphere(cll, 7, 0.9, 0.8, 0.3)`.

    The arguments are those of the element, less its cosine.
    """
    depth = max(map(np.ndim, (0, *arguments, *keywords.values())))
    # Each half on its own, with nodes crowded at the rim, where the thermal motion shows.
    root = (_NODES + 1) / 2
    cosines, weights = np.concatenate([root**2, -(root**2)]), np.tile(root * _WEIGHTS, 2)
    return 2 * np.tensordot(weights, element(cosines.reshape(-1, *[1] * depth), *arguments, **keywords).drag, 1)


def gammas(x: Array) -> tuple[Array, Array]:
    """The pressure of arriving molecules, and twice their flux, on a wall into which they drift at x."""
    bell, tail = np.exp(-(x**2)) / np.sqrt(np.pi), erfc(-x)
    return x * bell + (0.5 + x**2) * tail, bell + x * tail


def normal_flux(x: Array) -> tuple[Array, Array]:
    """Quadrature nodes in the speed into that wall, along a new last axis, and the flux at each."""
    low, high = np.maximum(x - 6, 0)[..., None], np.maximum(x, 0)[..., None] + 6
    speeds = low + (high - low) * (_NODES + 1) / 2
    return speeds, (high - low) / 2 * _WEIGHTS * speeds * np.exp(-((speeds - x[..., None]) ** 2)) / np.sqrt(np.pi)


def _element(cosine: Array, s: Array, kept: Array | float, effused: Array | float, sigma_t: Array | float) -> Element:
    pressure, flux = gammas(s * cosine)
    return Element(
        (kept * pressure + np.sqrt(np.pi) / 2 * effused * flux) / s**2, sigma_t * flux * _sine(cosine) / s, cosine
    )


def _reemitted(s: Array, alpha: Array, wall: Array, energy: str) -> Array:
    if energy not in ENERGY_SHARE:
        raise TpmcError(f"energy: '{energy}' has no closed form; the choices are {', '.join(ENERGY_SHARE)}")
    return dria_temperature(s, alpha, wall, energy)


def _sine(cosine: Array) -> Array:
    return np.sqrt(np.maximum(1 - cosine**2, 0))


def _checked(**values: ArrayLike) -> list[Array]:
    arrays = [np.asarray(value, dtype=float) for value in values.values()]
    for name, array in zip(values, arrays, strict=True):
        low, high = _RANGES.get(name, (0, np.inf if name == "rebound" else 1))
        if np.any((array < low) | (array > high)):
            raise TpmcError(f"{name}: must be from {low:g} to {high:g}")
    return arrays
