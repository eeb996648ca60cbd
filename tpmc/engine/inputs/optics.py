"""A sweep for light: the same mesh, attitudes and precision as for gas, with optics in place of walls."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from tpmc.table.schema import BANDS

from .sweep import WALL_KEYS, Sweep

OPTICAL_KEYS = ("specular", "diffuse", "reemit", "infrared_specular", "infrared_diffuse")
_OF_GAS = (*WALL_KEYS, "speed_ratio", "gas_temperature", "method")


@dataclass(frozen=True)
class Optics:
    """The shares of light that a surface sends out again, as in kernels/walls/light.h."""

    specular: float
    diffuse: float
    glow: float  # visible light that is absorbed and leaves at once as infrared
    infrared_specular: float
    infrared_diffuse: float  # with the infrared that is absorbed and leaves at once


class Shares(NamedTuple):
    """What a surface reflects of one band."""

    specular: float
    diffuse: float

    @property
    def absorbed(self) -> float:
        return max(1 - (self.specular + self.diffuse), 0.0)


def shares_of(keys: Mapping[str, Any]) -> tuple[Shares, Shares]:
    """The shares of visible and of infrared light. Infrared ones that are not given are the visible ones."""
    visible = Shares(specular=keys.get("specular") or 0.0, diffuse=keys.get("diffuse") or 0.0)
    infrared = {name: keys.get(f"infrared_{name}") for name in Shares._fields}
    given = {name: share for name, share in infrared.items() if share is not None}
    return visible, visible._replace(**given)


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
        yield tuple(_optics(top | material) for material in materials)

    def settings(self) -> dict[str, Any]:
        return {name: value for name, value in super().settings().items() if name not in _OF_GAS and value is not None}


def _optics(keys: Mapping[str, Any]) -> Optics:
    visible, infrared = shares_of(keys)
    return Optics(
        specular=visible.specular,
        diffuse=visible.diffuse,
        glow=keys["reemit"] * visible.absorbed,
        infrared_specular=infrared.specular,
        infrared_diffuse=infrared.diffuse + keys["reemit"] * infrared.absorbed,
    )
