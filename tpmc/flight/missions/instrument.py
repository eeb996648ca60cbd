"""An accelerometer's calibration, and its axes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from tpmc.base.arguments import as_numbers
from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array, axes_matrix, checked_axes

from ..retrieval.units import median
from .samples import BAD_QUALITY, Samples, Source

_LARGEST = 0.1  # m/s^2; no satellite's drag comes near it


@dataclass(frozen=True)
class Instrument:
    bias: Array | None
    scale: Array
    to_body: Array  # from the files' axes

    @classmethod
    def of(cls, bias: ArrayLike | None, scale: ArrayLike | None, axes: str | Sequence[str] | None) -> "Instrument":
        try:
            words = axes.replace(",", " ").split() if isinstance(axes, str) else axes
            to_body = np.eye(3) if words is None else axes_matrix(checked_axes(words))
        except ValueError as error:
            raise TpmcError(f"body_axes: {error}") from None
        factors = np.ones(3) if scale is None else _for_each_axis(scale, "scale")
        if not factors.all():
            raise TpmcError("scale: cannot be zero")
        return cls(None if bias is None else _for_each_axis(bias, "bias"), factors, to_body)

    def calibrated(self, samples: Samples, source: Source) -> Samples:
        measured = np.isfinite(samples.values).any(axis=0)
        for name, given in (("bias", self.bias), ("scale", self.scale)):
            if given is not None and np.isnan(given[measured]).any():
                raise TpmcError(f"{name}: {source.path} has more axes than x, so give three numbers")
        values = self.scale * np.clip(samples.values, -1e30, 1e30) + (0 if self.bias is None else self.bias)
        if (usual := median(np.abs(values))) > _LARGEST:
            raise TpmcError(
                f"{source.path}: its accelerations are about {usual:.3g}, so they are not in m/s2; give --scale"
            )
        flags = np.maximum(samples.flags, BAD_QUALITY * (np.abs(values) > _LARGEST).any(axis=1))
        # By picking and not by a product, so that an axis that is not measured spoils no other.
        return replace(
            samples, values=values[:, np.abs(self.to_body).argmax(axis=1)] * self.to_body.sum(axis=1), flags=flags
        )

    def calibration_of(self, sources: Sequence[Source]) -> str:
        own = {source.calibration for source in sources}
        return (
            "user" if self.bias is not None else next(name for name in ("none", "unknown", "publisher") if name in own)
        )


def _for_each_axis(given: ArrayLike, name: str) -> Array:
    values = as_numbers(given, name).ravel()
    if len(values) not in (1, 3) or not np.isfinite(values).all():
        raise TpmcError(f"{name}: takes three numbers, for x, y and z; or one where only x is measured")
    return np.append(values, [np.nan] * (3 - len(values)))
