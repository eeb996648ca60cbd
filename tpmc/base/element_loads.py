"""Free-molecular loads on a flat element and on a sphere, in closed form.

An *element* is one side of a flat plate. Throughout, s is the speed ratio, and x = s cos(incidence) is the speed at
which the gas drifts into the wall, in units of its most probable thermal speed.
"""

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
_ALLOWED = {
    "cosine": (-1 - 1e-9, 1 + 1e-9),
    "speed_ratio": (1e-6, np.inf),
    "temperature_ratio": (0, np.inf),
    "alpha_e": (0, 1),
    "alpha_n": (0, 1),
    "sigma_n": (0, 1),
    "sigma_t": (0, 2),
    "rebound": (0, np.inf),
    "nu": (1, np.inf),
    "half_width": (0, 90),
}
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(96)  # of Gauss's quadrature from -1 to 1
_TAIL = 6  # thermal speeds, beyond which a Maxwellian holds nothing


@dataclass(frozen=True)
class Element:
    """The loads on one side of a flat plate, per unit area and over the dynamic pressure.

    Attributes
    ----------
    pressure : ndarray
        The load into the wall.
    shear : ndarray
        The load along the gas's motion over the wall.
    cosine : ndarray
        Of the angle between the outward normal and the direction of flight.

    Examples
    --------
    >>> plate = tpmc.closed_forms.sentman(0.5, 7, 0.85, 0.3)
    >>> print(f"{plate.drag:.3f} {plate.lift:.3f}")
    1.154 0.267
    """

    pressure: Array
    shear: Array
    cosine: Array

    @property
    def drag(self) -> Array:
        """The load against the direction of flight."""
        return self.pressure * self.cosine + self.shear * _sine(self.cosine)

    @property
    def lift(self) -> Array:
        """The load across the direction of flight, away from the side that the normal leans to."""
        return self.pressure * _sine(self.cosine) - self.shear * self.cosine


def sentman(
    cosine: ArrayLike, speed_ratio: ArrayLike, alpha_e: ArrayLike, temperature_ratio: ArrayLike, energy: str = "kinetic"
) -> Element:
    """Sentman's element: diffuse reflection with incomplete accommodation (DRIA).

    Parameters
    ----------
    cosine : array_like
        Between the outward normal and the direction of flight: 1 facing the flow, and negative in the lee.
    speed_ratio : array_like
        The flow's speed over the gas's most probable thermal speed.
    alpha_e : array_like
        The energy accommodation coefficient, from 0 to 1.
    temperature_ratio : array_like
        The wall's temperature over the gas's.
    energy : {"kinetic", "flux"}
        The rule for the arriving molecules' temperature.

    Returns
    -------
    Element

    Examples
    --------
    >>> print(f"{tpmc.closed_forms.sentman(1, 7, 1, 0.3).drag:.3f}")
    2.159
    """
    cosine, s, alpha, wall = _checked(
        cosine=cosine, speed_ratio=speed_ratio, alpha_e=alpha_e, temperature_ratio=temperature_ratio
    )
    return _element(cosine, s, arriving=1, effusion=np.sqrt(_reemitted(s, alpha, wall, energy)), sigma_t=1)


def sentman_sphere(
    speed_ratio: ArrayLike, alpha_e: ArrayLike, temperature_ratio: ArrayLike, energy: str = "kinetic"
) -> Array:
    """The drag coefficient of a sphere under diffuse reflection with incomplete accommodation.

    Parameters
    ----------
    speed_ratio, alpha_e, temperature_ratio, energy
        As for `sentman`.

    Returns
    -------
    ndarray
        The coefficient on the sphere's cross-section.

    Examples
    --------
    >>> print(f"{tpmc.closed_forms.sentman_sphere(7, 1, 0.3):.3f}")
    2.133
    """
    s, alpha, wall = _checked(speed_ratio=speed_ratio, alpha_e=alpha_e, temperature_ratio=temperature_ratio)
    arriving = (2 * s**2 + 1) * np.exp(-(s**2)) / (np.sqrt(np.pi) * s**3)
    arriving += (4 * s**4 + 4 * s**2 - 1) * erf(s) / (2 * s**4)
    leaving = 2 * np.sqrt(np.pi * _reemitted(s, alpha, wall, energy)) / (3 * s)
    return arriving + leaving


def schaaf_chambre(
    cosine: ArrayLike, speed_ratio: ArrayLike, sigma_n: ArrayLike, sigma_t: ArrayLike, temperature_ratio: ArrayLike
) -> Element:
    """Schaaf and Chambré's element, with separate accommodation of normal and tangential momentum.

    Parameters
    ----------
    cosine, speed_ratio, temperature_ratio
        As for `sentman`.
    sigma_n : array_like
        The accommodation of normal momentum, from 0 to 1.
    sigma_t : array_like
        The accommodation of tangential momentum, from 0 to 2.

    Returns
    -------
    Element

    Examples
    --------
    >>> print(f"{tpmc.closed_forms.schaaf_chambre(0.5, 7, 0.9, 0.8, 0.3).shear:.3f}")
    0.693
    """
    cosine, s, normal, tangential, wall = _checked(
        cosine=cosine, speed_ratio=speed_ratio, sigma_n=sigma_n, sigma_t=sigma_t, temperature_ratio=temperature_ratio
    )
    return _element(cosine, s, arriving=2 - normal, effusion=normal * np.sqrt(wall), sigma_t=tangential)


def maxwell(cosine: ArrayLike, speed_ratio: ArrayLike, alpha_e: ArrayLike, temperature_ratio: ArrayLike) -> Element:
    """Maxwell's element: some molecules leave diffusely at the wall's temperature, and the rest are mirrored.

    Parameters
    ----------
    cosine, speed_ratio, temperature_ratio
        As for `sentman`.
    alpha_e : array_like
        The diffuse fraction, from 0 to 1.

    Returns
    -------
    Element

    Examples
    --------
    >>> print(f"{tpmc.closed_forms.maxwell(1, 7, 0, 0.3).drag:.3f}")
    4.041
    """
    return schaaf_chambre(cosine, speed_ratio, alpha_e, alpha_e, temperature_ratio)


def cll(
    cosine: ArrayLike, speed_ratio: ArrayLike, alpha_n: ArrayLike, sigma_t: ArrayLike, temperature_ratio: ArrayLike
) -> Element:
    """The Cercignani-Lampis-Lord element. It is exact but for one smooth quadrature over the normal speed.

    Parameters
    ----------
    cosine, speed_ratio, temperature_ratio
        As for `sentman`.
    alpha_n : array_like
        The accommodation of the energy of normal motion, from 0 to 1.
    sigma_t : array_like
        The accommodation of tangential momentum, from 0 to 2.

    Returns
    -------
    Element

    Examples
    --------
    >>> print(f"{tpmc.closed_forms.cll(1, 7, 1, 1, 0.3).drag:.3f}")
    2.159
    """
    cosine, s, alpha, sigma, wall = _checked(
        cosine=cosine, speed_ratio=speed_ratio, alpha_n=alpha_n, sigma_t=sigma_t, temperature_ratio=temperature_ratio
    )
    speeds, flux = normal_flux(s * cosine)
    recoil = 2 * np.sum(flux * cll_normal_speed(speeds, alpha[..., None], wall[..., None]), axis=-1)
    without_recoil = _element(cosine, s, arriving=1, effusion=0, sigma_t=sigma)
    return Element(pressure=without_recoil.pressure + recoil / s**2, shear=without_recoil.shear, cosine=cosine)


def walker(
    cosine: ArrayLike,
    speed_ratio: ArrayLike,
    alpha_n: ArrayLike,
    sigma_t: ArrayLike,
    temperature_ratio: ArrayLike,
    species: str = "O",
) -> Element:
    """Walker's flat-plate fit to CLL. At alpha_n = 1, beyond the fit, it is the exact form.

    Parameters
    ----------
    cosine, speed_ratio, alpha_n, sigma_t, temperature_ratio
        As for `cll`.
    species : {"O", "O2", "N2", "N", "He", "H"}
        Whose constants to take.

    Returns
    -------
    Element

    Examples
    --------
    >>> print(f"{tpmc.closed_forms.walker(1, 7, 1, 1, 0.3).drag:.3f}")
    2.159
    """
    cosine, s, alpha, sigma, wall = _checked(
        cosine=cosine, speed_ratio=speed_ratio, alpha_n=alpha_n, sigma_t=sigma_t, temperature_ratio=temperature_ratio
    )
    if species not in _WALKER:
        raise TpmcError(f"species: '{species}' has no fit; the choices are {', '.join(_WALKER)}")
    fits = np.array(_WALKER[species])
    row = np.minimum(np.searchsorted(fits[:, 0], alpha), len(fits) - 1)
    _, beta, gamma, delta, zeta = np.moveaxis(fits[row], -1, 0)
    fitted = np.where(alpha == 1, 1, zeta * np.exp(-beta * (1 - alpha) ** gamma) * wall**delta / s)
    # Macario-Rojas et al. print 2 - sqrt(1 - alpha), which would double the pressure at full accommodation.
    return _element(cosine, s, arriving=1 + np.sqrt(1 - alpha), effusion=fitted * np.sqrt(wall), sigma_t=sigma)


def schamberg(cosine: ArrayLike, rebound: ArrayLike, nu: ArrayLike, half_width: ArrayLike) -> Element:
    """Schamberg's element, for a gas with no thermal motion. The molecules leave in a cone.

    Parameters
    ----------
    cosine : array_like
        As for `sentman`.
    rebound : array_like
        The speed at which the molecules leave, over that at which they arrive.
    nu : array_like
        The cone's axis follows cos(leaving) = cos(arriving)^nu, with angles from the surface. So nu is 1 for a
        mirror, and infinite for a diffuse wall.
    half_width : array_like
        Of the cone, in degrees.

    Returns
    -------
    Element

    Examples
    --------
    >>> print(f"{tpmc.closed_forms.schamberg(1, 1, 1, 0).drag:.3f}")
    4.000
    """
    cosine, ratio, power, width = _checked(cosine=cosine, rebound=rebound, nu=nu, half_width=half_width)
    # The cone's mean cosine, as its integral: the printed form is 0/0 at 0, 45 and 90 degrees.
    off_axis = np.radians(width)[..., None] * (_NODES + 1) / 2
    rays = _WEIGHTS * np.cos(np.pi * (_NODES + 1) / 4) * np.sinc(off_axis / np.pi) * (_NODES + 1)
    along_axis = ratio * np.sum(rays * np.cos(off_axis), axis=-1) / np.sum(rays, axis=-1)
    flux = 2 * np.maximum(cosine, 0)
    axis_along_wall = _sine(cosine) ** power
    return Element(
        pressure=flux * (cosine + along_axis * _sine(axis_along_wall)),
        shear=flux * (_sine(cosine) - along_axis * axis_along_wall),
        cosine=cosine,
    )


def cook(
    cosine: ArrayLike, speed_ratio: ArrayLike, alpha_e: ArrayLike, temperature_ratio: ArrayLike, specular: bool = False
) -> Element:
    """Cook's element, for a gas with no thermal motion.

    Parameters
    ----------
    cosine, speed_ratio, alpha_e, temperature_ratio
        As for `sentman`.
    specular : bool
        Whether the accommodated molecules leave as from a mirror, and not diffusely.

    Returns
    -------
    Element

    Examples
    --------
    >>> print(f"{tpmc.closed_forms.cook(1, 7, 0, 0.3).drag:.3f}")
    3.333
    """
    s, alpha, wall = _checked(speed_ratio=speed_ratio, alpha_e=alpha_e, temperature_ratio=temperature_ratio)
    rebound = np.sqrt(1 + alpha * (1.5 * wall / s**2 - 1))
    if specular:
        return schamberg(cosine, rebound, nu=1, half_width=0)
    return schamberg(cosine, rebound, nu=np.inf, half_width=90)


def sphere(element: Callable[..., Element], *arguments: Any, **keywords: Any) -> Array:
    """The drag coefficient of a sphere, by integrating an element over its surface.

    Parameters
    ----------
    element : callable
        Such as `sentman` or `cll`.
    *arguments, **keywords
        Those of the element, less its cosine.

    Returns
    -------
    ndarray
        The coefficient on the sphere's cross-section.

    Examples
    --------
    >>> print(f"{tpmc.closed_forms.sphere(tpmc.closed_forms.sentman, 7, 1, 0.3):.3f}")
    2.133
    """
    # Each half on its own, with nodes crowded at the rim, where the thermal motion shows.
    root = (_NODES + 1) / 2
    cosines = np.concatenate([root**2, -(root**2)])
    weights = np.tile(root * _WEIGHTS, 2)
    dimensions = max(map(np.ndim, (0, *arguments, *keywords.values())))
    drags = element(cosines.reshape(-1, *[1] * dimensions), *arguments, **keywords).drag
    return 2 * np.tensordot(weights, drags, 1)


def gammas(x: Array) -> tuple[Array, Array]:
    """The pressure of arriving molecules, and twice their flux, on a wall into which they drift at x."""
    bell = np.exp(-(x**2)) / np.sqrt(np.pi)
    tail = erfc(-x)
    return x * bell + (0.5 + x**2) * tail, bell + x * tail


def normal_flux(x: Array) -> tuple[Array, Array]:
    """Quadrature nodes in the speed into that wall, along a new last axis, and the flux at each."""
    slowest = np.maximum(x - _TAIL, 0)[..., None]
    fastest = np.maximum(x, 0)[..., None] + _TAIL
    speeds = slowest + (fastest - slowest) * (_NODES + 1) / 2
    flux = (fastest - slowest) / 2 * _WEIGHTS * speeds * np.exp(-((speeds - x[..., None]) ** 2)) / np.sqrt(np.pi)
    return speeds, flux


def _element(
    cosine: Array, s: Array, arriving: Array | float, effusion: Array | float, sigma_t: Array | float
) -> Element:
    """The form that most models share.

    The pressure is `arriving` times that of the arriving molecules, plus the recoil of their flux as it effuses from
    a gas whose most probable speed is `effusion`.
    """
    pressure, flux = gammas(s * cosine)
    return Element(
        pressure=(arriving * pressure + np.sqrt(np.pi) / 2 * effusion * flux) / s**2,
        shear=sigma_t * flux * _sine(cosine) / s,
        cosine=cosine,
    )


def _reemitted(s: Array, alpha: Array, wall: Array, energy: str) -> Array:
    if energy not in ENERGY_SHARE:
        raise TpmcError(f"energy: '{energy}' has no closed form; the choices are {', '.join(ENERGY_SHARE)}")
    return dria_temperature(s, alpha, wall, energy)


def _sine(cosine: Array) -> Array:
    return np.sqrt(np.maximum(1 - cosine**2, 0))


def _checked(**values: ArrayLike) -> list[Array]:
    """The arguments as arrays, in the order given."""
    arrays = [np.asarray(value, dtype=float) for value in values.values()]
    for name, array in zip(values, arrays, strict=True):
        low, high = _ALLOWED[name]
        if np.any((array < low) | (array > high)):
            raise TpmcError(f"{name}: must be from {low:g} to {high:g}")
    return arrays
