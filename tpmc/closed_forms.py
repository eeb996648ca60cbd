"""Free-molecular loads on a flat element and on a sphere, in closed form.

An element is one side of a plate. `cosine` is between its outward normal and the direction of flight: 1 when
it faces the flow, and negative in the lee. `temperature_ratio` is the wall's temperature over the gas's.
Arrays broadcast.
"""

from .base.element_loads import (
    Element,
    cll,
    cook,
    maxwell,
    schaaf_chambre,
    schamberg,
    sentman,
    sentman_sphere,
    sphere,
    walker,
)

__all__ = [
    "Element",
    "cll",
    "cook",
    "maxwell",
    "schaaf_chambre",
    "schamberg",
    "sentman",
    "sentman_sphere",
    "sphere",
    "walker",
]
