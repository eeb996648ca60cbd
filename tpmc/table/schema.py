"""The table's datasets. docs/table.md describes the format."""

from collections.abc import Collection, Container, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from tpmc.base.errors import TpmcError

REQUIRED_AXES = ("attack", "sideslip", "speed_ratio", "alpha_e")
OPTIONAL_AXES = ("sigma_t", "wall_temperature", "roughness", "rarefaction")
COMPONENTS = ("x", "y", "z")
VECTORS = ("force_coefficient", "torque_coefficient")
COEFFICIENTS = (*VECTORS, "drag_coefficient", "heat_coefficient")
DATASETS = tuple(name + suffix for name in (*COEFFICIENTS, "projected_area") for suffix in ("", "_stderr"))
CAPTURE = ("capture_coefficient", "capture_coefficient_stderr")  # only where molecules stick
BANDS = ("visible", "infrared")


@dataclass(frozen=True)
class Kind:
    """A kind of table, as it is stored."""

    format: str
    newest_version: int
    version_with_hinges: int
    axes: tuple[str, ...]
    optional_axes: tuple[str, ...]
    datasets: tuple[str, ...]
    optional_datasets: tuple[str, ...]
    attributes: tuple[str, ...]  # that a look-up needs

    def version_for(self, axes: Collection[str], attrs: Mapping[str, Any]) -> int:
        """The oldest whose readers get such a table right, so that they open what they can."""
        if "roughness" in axes or "rarefaction" in axes or attrs.get("rarefaction"):
            return 3
        return self.version_with_hinges if hinge_axes(axes) else 1

    def datasets_among(self, names: Container[str]) -> tuple[str, ...]:
        """All that a table must have, and the optional ones if it has any of those."""
        has_optional = any(name in names for name in self.optional_datasets)
        return self.datasets + self.optional_datasets if has_optional else self.datasets


_REFERENCES = ("reference_area", "reference_length")
GAS = Kind(
    format="tpmc-table",
    newest_version=3,
    version_with_hinges=2,
    axes=REQUIRED_AXES,
    optional_axes=OPTIONAL_AXES,
    datasets=DATASETS,
    optional_datasets=CAPTURE,
    attributes=("model", "energy", "gas_temperature", *_REFERENCES, "sigma_t", "wall_temperature"),
)
LIGHT = Kind(
    format="tpmc-radiation",
    newest_version=1,
    version_with_hinges=1,
    axes=("attack", "sideslip", "band"),
    optional_axes=(),
    datasets=tuple(name for name in DATASETS if "drag" not in name),
    optional_datasets=(),
    attributes=_REFERENCES,
)
KINDS = {kind.format: kind for kind in (GAS, LIGHT)}

_DESCRIPTIONS = {
    "attack": ("angle of attack", "degree"),
    "sideslip": ("angle of sideslip", "degree"),
    "speed_ratio": ("speed ratio", "1"),
    "alpha_e": ("accommodation coefficient", "1"),
    "sigma_t": ("tangential momentum accommodation", "1"),
    "wall_temperature": ("wall temperature", "K"),
    "roughness": ("rms slope of the walls along one axis", "1"),
    "rarefaction": ("body length over the mean free path at the speed of flight", "1"),
    "band": ("band of the arriving light", "1"),
    "component": ("body axis", "1"),
    "force_coefficient": ("force coefficient in body axes", "1"),
    "torque_coefficient": ("torque coefficient in body axes", "1"),
    "drag_coefficient": ("drag coefficient", "1"),
    "heat_coefficient": ("heat coefficient", "1"),
    "capture_coefficient": ("capture coefficient", "1"),
    "projected_area": ("area projected along the flow", "m2"),
}


def hinge_axes(axes: Iterable[str]) -> tuple[str, ...]:
    """Those of these names that are of hinges."""
    return tuple(name for name in axes if name.endswith("_angle"))


def band_number(band: str) -> int:
    if band not in BANDS:
        raise TpmcError(f"band: {band!r} is not known; the choices are {', '.join(BANDS)}")
    return BANDS.index(band)


def description(name: str) -> dict[str, str]:
    """The attributes of a dataset or an axis."""
    if hinge_axes([name]):
        return {"long_name": f"angle of the hinge {name.removesuffix('_angle')}", "units": "degree"}
    long_name, units = _DESCRIPTIONS[name.removesuffix("_stderr")]
    return {
        "long_name": f"standard error of the {long_name}" if name.endswith("_stderr") else long_name,
        "units": units,
    }


def dimensions(name: str, axes: tuple[str, ...]) -> tuple[str, ...]:
    """Those of a dataset, in a table with these axes."""
    name = name.removesuffix("_stderr")
    if name == "projected_area":
        return (*axes[:2], *hinge_axes(axes))
    return (*axes, "component") if name in VECTORS else axes
