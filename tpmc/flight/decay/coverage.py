"""Oxygen's coverage of a surface from fitted drag coefficients, after Macario-Rojas et al. (2018), section 2.1.

Each arc's coefficient lies between two *bounds*, those of a clean and of a covered surface. Where it lies is the
coverage, and Langmuir's isotherm is fitted to that against the pressure of oxygen.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from tpmc.base.frames import Array

ANCHOR_KM = 250.0  # below which the surface is taken as wholly covered
_FEWEST_ARCS = 4
_WIDEST_FACTOR = 10  # a constant that is less certain than this is not settled


@dataclass(frozen=True)
class Coverage:
    """What the arcs of a fit say of the oxygen on the surface.

    Attributes
    ----------
    shift : float or None
        Of both bounds, to meet the fitted coefficients below 250 km. It is None if the orbit is never so low.
    langmuir_constant : float
        Per pascal, or NaN if the arcs do not settle it.
    langmuir_factor : float
        Its standard error, as a factor.
    """

    shift: float | None
    langmuir_constant: float
    langmuir_factor: float


def coverage_of(arcs: Mapping[str, Array]) -> tuple[dict[str, Array], Coverage]:
    """More columns for the arcs, and what they say together."""
    fitted = arcs["drag_coefficient"]
    clean = arcs["drag_coefficient_clean"]
    covered = arcs["drag_coefficient_covered"]
    is_low = arcs["altitude_km"] < ANCHOR_KM
    shift = float(np.mean((fitted - covered)[is_low])) if is_low.any() else None
    coverage = (fitted - (shift or 0) - clean) / (covered - clean)
    stderr = arcs["drag_coefficient_stderr"] / np.abs(covered - clean)
    constant, factor = _fit_isotherm(arcs["oxygen_pressure"], coverage, stderr)
    columns = {"coverage": coverage, "coverage_stderr": stderr, "langmuir_constant": np.full(len(fitted), constant)}
    return columns, Coverage(shift=shift, langmuir_constant=constant, langmuir_factor=factor)


def _fit_isotherm(pressure: Array, coverage: Array, stderr: Array) -> tuple[float, float]:
    """The constant, and its error as a factor.

    The atmosphere's error is in the arcs. So they scatter by more than their own errors, and neighbours do so alike.
    """
    if len(coverage) < _FEWEST_ARCS:
        return np.nan, np.nan
    scatter = np.hypot(stderr, np.std(np.diff(coverage)) / np.sqrt(2))

    def residuals(log_constant: Array) -> Array:
        return (1 / (1 + np.exp(-log_constant) / pressure) - coverage) / scatter

    bounds = -np.log([1e3 * pressure.max(), 1e-3 * pressure.min()])  # beyond which every arc is bare, or covered
    fit = least_squares(residuals, bounds.mean(), bounds=bounds)
    correlation = np.clip(fit.fun[1:] @ fit.fun[:-1] / (fit.fun @ fit.fun), 0, 0.95)  # between neighbours
    variance = np.mean(fit.fun**2) * (1 + correlation) / (1 - correlation) / max(np.sum(fit.jac**2), 1e-30)
    if not np.sqrt(variance) < np.log(_WIDEST_FACTOR):
        return np.nan, np.nan
    return float(np.exp(fit.x[0])), float(np.exp(np.sqrt(variance)))
