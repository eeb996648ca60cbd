"""Oxygen's coverage of a surface from fitted drag coefficients, after Macario-Rojas et al. (2018), section 2.1."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from tpmc.base.frames import Array

ANCHOR_KM = 250.0  # below which the surface is taken as wholly covered
_FEWEST_ARCS = 4


@dataclass(frozen=True)
class Coverage:
    shift: float | None  # of the bounds, to meet the fits below ANCHOR_KM; None where the orbit is never so low
    langmuir_constant: float  # per pascal; NaN where the arcs do not settle it
    langmuir_factor: float  # its standard error, as a factor


def coverage_of(arcs: dict[str, Array]) -> tuple[dict[str, Array], Coverage]:
    fitted, error, clean, covered = (arcs[f"drag_coefficient{end}"] for end in ("", "_stderr", "_clean", "_covered"))
    low = arcs["altitude_km"] < ANCHOR_KM
    shift = float(np.mean((fitted - covered)[low])) if low.any() else None
    share, error = (fitted - (shift or 0) - clean) / (covered - clean), error / np.abs(covered - clean)
    constant, factor = _langmuir(arcs["oxygen_pressure"], share, error)
    columns = {"coverage": share, "coverage_stderr": error, "langmuir_constant": np.full(len(share), constant)}
    return columns, Coverage(shift, constant, factor)


def _langmuir(pressure: Array, share: Array, error: Array) -> tuple[float, float]:
    """The arcs scatter by more than their errors, and neighbours alike, since the atmosphere's error is in them."""
    if len(share) < _FEWEST_ARCS:
        return np.nan, np.nan
    sizes = np.hypot(error, np.std(np.diff(share)) / np.sqrt(2))
    ends = -np.log([1e3 * pressure.max(), 1e-3 * pressure.min()])  # beyond which every arc is bare, or covered
    fit = least_squares(lambda log: (1 / (1 + np.exp(-log) / pressure) - share) / sizes, ends.mean(), bounds=ends)
    alike = np.clip(fit.fun[1:] @ fit.fun[:-1] / (fit.fun @ fit.fun), 0, 0.95)
    spread = np.sqrt(np.mean(fit.fun**2) * (1 + alike) / (1 - alike) / max(np.sum(fit.jac**2), 1e-30))
    return (float(np.exp(fit.x[0])), float(np.exp(spread))) if spread < np.log(10) else (np.nan, np.nan)
