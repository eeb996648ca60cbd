"""A sweep: the checked settings of one run."""

import itertools
import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field, fields
from typing import Any

import numpy as np

from tpmc.base.frames import Array, axes_matrix

METRES_PER_UNIT = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}
WALL_CHOICES = ("model", "energy", "repeat_hits")
WALL_NUMBERS = ("alpha_e", "sigma_t", "wall_temperature")

Axis = tuple[float, ...]


@dataclass(frozen=True)
class Wall:
    """One surface in one cell. What its model does not use has the default value, so equal walls compare equal."""

    model: str
    alpha_e: float
    temperature: float  # over the gas's
    energy: str = "kinetic"
    repeat_hits: str = "progressive"
    sigma_t: float = 1.0

    @property
    def follows_speed_ratio(self) -> bool:
        """Whether what it does to a molecule depends on the free stream, and not only on that molecule."""
        return self.model == "dria" and self.energy != "molecule"


def keys_used(model: str, energy: str) -> tuple[str, ...]:
    """The wall keys that make a difference to a model."""
    if model == "dria":
        own = ("energy",) if energy == "molecule" else ("energy", "repeat_hits")
    else:
        own = ("sigma_t",) if model == "cll" else ()  # type: ignore[assignment]
    return ("model", "alpha_e", "wall_temperature", *own)


@dataclass(frozen=True)
class Hinge:
    parts: tuple[str, ...]
    point: tuple[float, ...]  # metres, in body axes
    direction: tuple[float, ...]
    angle: Axis
    is_axis: bool


@dataclass(frozen=True)
class Sweep:
    speed_ratio: Axis
    alpha_e: Axis
    attack: Axis = (0.0,)
    sideslip: Axis = (0.0,)
    sigma_t: Axis = (1.0,)
    wall_temperature: Axis = (400.0,)
    model: str = "dria"
    energy: str = "kinetic"
    repeat_hits: str = "progressive"
    gas_temperature: float = 1000.0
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
    optional_axes: tuple[str, ...] = ()
    # Where each key was written, for messages. A material's keys are (part, key).
    places: dict[Any, str] = field(default_factory=dict, compare=False, repr=False)

    @property
    def table_axes(self) -> dict[str, Axis]:
        names = ("attack", "sideslip", "speed_ratio", "alpha_e", *self.optional_axes)
        return {name: getattr(self, name) for name in names} | self.hinge_axes

    @property
    def hinge_axes(self) -> dict[str, Axis]:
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
        choices = {key: getattr(self, key) for key in WALL_CHOICES}
        for numbers in itertools.product(*(getattr(self, key) for key in WALL_NUMBERS)):
            top = choices | dict(zip(WALL_NUMBERS, numbers, strict=True))
            yield tuple(self._wall(top | own) for own in materials)

    def _wall(self, keys: dict[str, Any]) -> Wall:
        used = {key: keys[key] for key in keys_used(keys["model"], keys["energy"])}
        return Wall(temperature=used.pop("wall_temperature") / self.gas_temperature, **used)

    def settings(self) -> dict[str, Any]:
        """Every setting that is not an axis, as plain numbers and strings."""
        hidden = {*self.table_axes, "optional_axes", "places", "hinges", "tolerance" if self.particles else "particles"}
        hidden.add("max_hits" if self.method == "panel" else "shadowing")
        hidden |= {"scale"} if self.scale == 1 else set()
        values = {f.name: getattr(self, f.name) for f in fields(self) if f.name not in hidden}
        values |= {key: values[key][0] for key in WALL_NUMBERS if key in values}
        values |= {key: int(value) for key, value in values.items() if isinstance(value, bool)}
        if self.hinges:
            values["hinges"] = json.dumps({name: asdict(hinge) for name, hinge in self.hinges.items()})
        return values | {
            "axes": " ".join(self.axes),
            "moment_centre": np.array(self.moment_centre),
            "materials": json.dumps(self.materials, sort_keys=True),
        }

    def canonical(self) -> str:
        """Equal for sweeps that ask for the same table. Units and scale count through the geometry."""
        settings = {name: value for name, value in asdict(self).items() if name not in ("scale", "hinges")}
        if self.hinges:
            settings["hinges"] = list(asdict(self)["hinges"].items())
        return json.dumps(settings | {"places": None, "units": None}, sort_keys=True)


# For reading a mesh where there is no sweep, and the gas makes no difference.
ANY_SWEEP = Sweep(speed_ratio=(7.0,), alpha_e=(1.0,))
