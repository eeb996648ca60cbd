"""An accelerometer's calibration, and its axes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from tpmc.base.arguments import as_numbers
from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array, axes_matrix, checked_axes

from ..retrieval.units import median
from .samples import BAD_QUALITY, MissionFile, Samples

_LARGEST = 0.1  # m/s^2; no satellite's drag comes near it


class Instrument:
    """From the options of `tpmc.track`. The bias and the scale are in the files' axes."""

    def __init__(self, bias: ArrayLike | None, scale: ArrayLike | None, body_axes: str | Sequence[str] | None) -> None:
        self.to_body = _to_body(body_axes)  # the matrix from the files' axes to the tables'
        self._scale = np.ones(3) if scale is None else _for_each_axis(scale, "scale")
        if not self._scale.all():
            raise TpmcError("scale: cannot be zero")
        self._bias = np.zeros(3) if bias is None else _for_each_axis(bias, "bias")
        self._has_bias = bias is not None

    def calibrated(self, samples: Samples, file: MissionFile) -> Samples:
        """In m/s^2 and the tables' axes."""
        is_measured = np.isfinite(samples.values).any(axis=0)
        for name, constants in (("bias", self._bias), ("scale", self._scale)):
            if np.isnan(constants[is_measured]).any():
                raise TpmcError(f"{name}: {file.path} has more axes than x, so give three numbers")
        values = self._scale * np.clip(samples.values, -1e30, 1e30) + self._bias
        usual = median(np.abs(values))
        if usual > _LARGEST:
            raise TpmcError(
                f"{file.path}: its accelerations are about {usual:.3g}, so they are not in m/s2; give --scale"
            )
        flags = np.maximum(samples.flags, BAD_QUALITY * (np.abs(values) > _LARGEST).any(axis=1))
        # By picking and not by a product, so that an axis that is not measured spoils no other.
        axes = np.abs(self.to_body).argmax(axis=1)
        signs = self.to_body.sum(axis=1)
        return replace(samples, values=values[:, axes] * signs, flags=flags)

    def calibration_of(self, files: Sequence[MissionFile]) -> str:
        """Who calibrated these files, going by the least calibrated of them."""
        if self._has_bias:
            return "user"
        return min((file.calibration for file in files), key=("none", "unknown", "publisher").index)


def _to_body(body_axes: str | Sequence[str] | None) -> Array:
    if body_axes is None:
        return np.eye(3)
    words = body_axes.replace(",", " ").split() if isinstance(body_axes, str) else body_axes
    try:
        return axes_matrix(checked_axes(words))
    except ValueError as error:
        raise TpmcError(f"body_axes: {error}") from None


def _for_each_axis(given: ArrayLike, name: str) -> Array:
    """With NaN for y and z, if there is only one number."""
    values = as_numbers(given, name).ravel()
    if len(values) not in (1, 3) or not np.isfinite(values).all():
        raise TpmcError(f"{name}: takes three numbers, for x, y and z; or one where only x is measured")
    return np.append(values, [np.nan] * (3 - len(values)))
