"""A sweep: the checked settings of one run."""

import itertools
import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field, fields
from typing import Any

import numpy as np

from tpmc.base import defaults
from tpmc.base.frames import Array, axes_matrix

METRES_PER_UNIT = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}
WALL_CHOICES = ("model", "energy", "repeat_hits")
WALL_NUMBERS = ("alpha_e", "sigma_t", "wall_temperature", "roughness")  # which may be axes
WALL_KEYS = (*WALL_CHOICES, *WALL_NUMBERS, "sticking")
# A table or a digest names these only where they are used, so that any other sweep keeps those of earlier releases.
_NAMED_IF_USED = ("roughness", "sticking", "rarefaction", "viscosity_exponent")

AxisValues = tuple[float, ...]


@dataclass(frozen=True)
class Wall:
    """One surface in one cell. What its model does not use has the default value, so equal walls compare equal."""

    model: str
    alpha_e: float
    temperature: float  # over the gas's
    energy: str = "kinetic"
    repeat_hits: str = "progressive"
    sigma_t: float = 1.0
    # A run's digest holds the repr, and has these through its sweep.
    roughness: float = field(default=0.0, repr=False)
    sticking: float = field(default=0.0, repr=False)

    @property
    def follows_speed_ratio(self) -> bool:
        """Whether what it does to a molecule depends on the free stream, and not only on that molecule."""
        return self.model == "dria" and self.energy != "molecule"


def keys_used(model: str, energy: str) -> tuple[str, ...]:
    """The wall keys that make a difference to a model."""
    common = ("model", "alpha_e", "wall_temperature", "roughness", "sticking")
    if model == "dria" and energy == "molecule":
        return (*common, "energy")
    if model == "dria":
        return (*common, "energy", "repeat_hits")
    if model == "cll":
        return (*common, "sigma_t")
    return common


@dataclass(frozen=True)
class Hinge:
    """A line about which some parts turn, by the right-hand rule."""

    parts: tuple[str, ...]
    point: tuple[float, ...]  # metres, in body axes
    direction: tuple[float, ...]
    angle: AxisValues  # degrees
    is_axis: bool  # whether the table has an axis of its angles


@dataclass(frozen=True)
class Sweep:
    """The fields are the keys of a sweep file, which docs/sweep.md describes."""

    speed_ratio: AxisValues
    alpha_e: AxisValues
    attack: AxisValues = (0.0,)
    sideslip: AxisValues = (0.0,)
    sigma_t: AxisValues = (defaults.SWEEP.sigma_t,)
    wall_temperature: AxisValues = (defaults.SWEEP.wall_temperature,)
    roughness: AxisValues = (0.0,)
    sticking: float = 0.0
    rarefaction: AxisValues = (0.0,)
    viscosity_exponent: float = defaults.VISCOSITY_EXPONENT
    model: str = defaults.SWEEP.model
    energy: str = defaults.SWEEP.energy
    repeat_hits: str = "progressive"
    gas_temperature: float = defaults.SWEEP.gas_temperature
    tolerance: float = 1e-3
    particles: int | None = None
    method: str = "auto"
    shadowing: bool = True
    max_hits: int = 1000
    seed: int = 0
    units: str | None = None
    scale: float = 1.0
    axes: tuple[str, ...] = ("+x", "+y", "+z")
    moment_centre: tuple[float, ...] = (0.0, 0.0, 0.0)
    reference_area: float = 1.0
    reference_length: float = 1.0
    materials: dict[str, dict[str, Any]] = field(default_factory=dict)
    hinges: dict[str, Hinge] = field(default_factory=dict)
    optional_axes: tuple[str, ...] = ()  # those of schema.OPTIONAL_AXES that were given as a list or a range
    # Where each key was written, for messages. The name of a part under `materials` is at (part, None).
    places: dict[Any, str] = field(default_factory=dict, compare=False, repr=False)

    @property
    def table_axes(self) -> dict[str, AxisValues]:
        names = ("attack", "sideslip", "speed_ratio", "alpha_e", *self.optional_axes)
        return {name: getattr(self, name) for name in names} | self.hinge_axes

    @property
    def hinge_axes(self) -> dict[str, AxisValues]:
        return {f"{name}_angle": hinge.angle for name, hinge in self.hinges.items() if hinge.is_axis}

    @property
    def cell_count(self) -> int:
        return math.prod(map(len, self.table_axes.values()))

    @property
    def precision(self) -> float:
        """About the relative error that is asked for."""
        return self.particles**-0.5 if self.particles else self.tolerance

    @property
    def rotation(self) -> Array:
        """Takes the mesh's coordinates to body axes."""
        return axes_matrix(self.axes)

    def walls(self, materials: Sequence[dict[str, Any]]) -> Iterator[tuple[Wall, ...]]:
        """Each material's wall, for every point on the wall axes in the table's order."""
        choices = {key: getattr(self, key) for key in (*WALL_CHOICES, "sticking")}
        for numbers in itertools.product(*(getattr(self, key) for key in WALL_NUMBERS)):
            top = choices | dict(zip(WALL_NUMBERS, numbers, strict=True))
            yield tuple(self._wall(top | material) for material in materials)

    def _wall(self, keys: dict[str, Any]) -> Wall:
        used = {key: keys[key] for key in keys_used(keys["model"], keys["energy"])}
        kelvin = used.pop("wall_temperature")
        return Wall(temperature=kelvin / self.gas_temperature, **used)

    @property
    def _unused_keys(self) -> list[str]:
        at_default = [name for name in _NAMED_IF_USED if getattr(self, name) == getattr(Sweep, name)]
        return [name for name in at_default if name != "viscosity_exponent" or not any(self.rarefaction)]

    def settings(self) -> dict[str, Any]:
        """Every setting that is not an axis, as plain numbers and strings."""
        left_out = {*self.table_axes, *self._unused_keys, "optional_axes", "places", "hinges"}
        left_out.add("tolerance" if self.particles else "particles")
        left_out.add("max_hits" if self.method == "panel" else "shadowing")
        if self.scale == 1:
            left_out.add("scale")

        values = {key.name: getattr(self, key.name) for key in fields(self) if key.name not in left_out}
        for key, value in values.items():
            if key in (*WALL_NUMBERS, "rarefaction"):
                values[key] = value[0]
            elif isinstance(value, bool):
                values[key] = int(value)
        if self.hinges:
            values["hinges"] = json.dumps({name: asdict(hinge) for name, hinge in self.hinges.items()})
        return values | {
            "axes": " ".join(self.axes),
            "moment_centre": np.array(self.moment_centre),
            "materials": json.dumps(self.materials, sort_keys=True),
        }

    def canonical(self) -> str:
        """Equal for sweeps that ask for the same table. Units and scale count through the geometry."""
        left_out = {"scale", "hinges", *self._unused_keys}
        settings = {name: value for name, value in asdict(self).items() if name not in left_out}
        if self.hinges:
            settings["hinges"] = list(asdict(self)["hinges"].items())
        return json.dumps(settings | {"places": None, "units": None}, sort_keys=True)


# For reading a mesh where there is no sweep, and the gas makes no difference.
ANY_SWEEP = Sweep(speed_ratio=(7.0,), alpha_e=(1.0,))
