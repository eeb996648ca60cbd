"""A table of the force and torque from light."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tpmc.base.frames import Array

from . import schema
from .cells import Cells, band_number
from .superseded.spacing import AxisError
from .table import Table

_NO_BLUR = 1000.0  # a speed ratio at which a gas's shadows are as sharp as light's


class RadiationTable(Cells):
    """The result of `tpmc.radiation`. The force is the coefficient times `reference_area` times the flux over c.

    Look-ups take where the light comes from: as `attack` and `sideslip`, or as a `direction` in body axes. They
    also take `outside` and the hinges' angles, as a `Table` does.
    """

    _kind = schema.LIGHT

    def force(self, *, band: str = "visible", direction: ArrayLike | None = None, **point: Any) -> Array:
        return band_of(self, band).force(velocity=direction, **point)

    def torque(self, *, band: str = "visible", direction: ArrayLike | None = None, **point: Any) -> Array:
        return band_of(self, band).torque(velocity=direction, **point)

    def _axis_errors(self, tolerance: float) -> dict[str, AxisError]:
        bands = [band.axis_errors(tolerance) for band in self._bands]
        return {name: max((own[name] for own in bands), key=lambda found: found.error) for name in bands[0]}

    @cached_property
    def _bands(self) -> list[Table]:
        """Each as a gas table of one speed and one wall, which knows how to go round the sphere and between poses."""
        axes = {name: self.axes[name] for name in ("attack", "sideslip")}
        axes |= {"speed_ratio": np.array([_NO_BLUR]), "alpha_e": np.ones(1)}
        axes |= {name: self.axes[name] for name in schema.hinge_axes(self.axes)}
        walls = {
            "model": "maxwell",
            "energy": "kinetic",
            "gas_temperature": 1.0,
            "wall_temperature": 1.0,
            "sigma_t": 1.0,
        }
        attrs = {name: value for name, value in self.attrs.items() if not name.startswith("format")} | walls

        def dataset(name: str, band: int) -> Array:
            if name.startswith("projected_area"):
                return self[name]
            return self[name.replace("drag", "heat")][:, :, band, None, None]  # look-ups never read the stored drag

        return [
            Table(axes, {name: dataset(name, k) for name in schema.DATASETS}, attrs) for k in range(len(schema.BANDS))
        ]


def band_of(table: RadiationTable, band: str) -> Table:
    return table._bands[band_number(band)]
