"""A sweep for light: the same mesh, attitudes and precision as for gas, with optics in place of walls."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from tpmc.table.schema import BANDS

from .sweep import WALL_CHOICES, WALL_NUMBERS, Sweep

OPTICAL_KEYS = ("specular", "diffuse", "reemit", "infrared_specular", "infrared_diffuse")
_OF_GAS = (*WALL_CHOICES, *WALL_NUMBERS, "speed_ratio", "gas_temperature", "method")


@dataclass(frozen=True)
class Optics:
    """As in kernels/walls_light.h."""

    specular: float
    diffuse: float
    glow: float
    infrared_specular: float
    infrared_diffuse: float


def shares_of(keys: Mapping[str, Any]) -> list[tuple[float, float]]:
    """The specular and the diffuse share in each band. Infrared ones that are not given are the visible ones."""
    visible = {name: keys.get(name) or 0.0 for name in ("specular", "diffuse")}
    infrared = [visible[name] if (own := keys.get(f"infrared_{name}")) is None else own for name in visible]
    return [(visible["specular"], visible["diffuse"]), (infrared[0], infrared[1])]


@dataclass(frozen=True)
class LightSweep(Sweep):
    specular: float = 0.0
    diffuse: float = 0.0
    reemit: float = 0.0
    infrared_specular: float | None = None
    infrared_diffuse: float | None = None

    @property
    def table_axes(self) -> dict[str, Any]:
        return {"attack": self.attack, "sideslip": self.sideslip, "band": BANDS} | self.hinge_axes

    def walls(self, materials: Sequence[dict[str, Any]]) -> Iterator[Any]:
        top = {key: getattr(self, key) for key in OPTICAL_KEYS}
        yield tuple(_optics(top | own) for own in materials)

    def settings(self) -> dict[str, Any]:
        return {name: value for name, value in super().settings().items() if name not in _OF_GAS and value is not None}


def _optics(keys: Mapping[str, Any]) -> Optics:
    visible, infrared = shares_of(keys)
    glow, infrared_glow = (keys["reemit"] * max(1 - sum(band), 0.0) for band in (visible, infrared))
    return Optics(*visible, glow, infrared[0], infrared[1] + infrared_glow)
