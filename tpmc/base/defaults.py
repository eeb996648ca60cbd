"""What is assumed of the walls and the air when the user does not say.

The commands differ, and each keeps what it was released with. So each prints what it assumed.
"""

from typing import NamedTuple

ATMOSPHERE = "nrlmsise00"
VISCOSITY_EXPONENT = 0.72  # air's, which says how the cross-section of a collision falls with its speed
SURFACE_MASS = 65.0  # u, of a clean surface's atoms, in the models of accommodation
LANGMUIR_CONSTANT = 1e6  # per pascal; Macario-Rojas et al. (2018) find 6.6e5 to 1.3e6
CLEAN_BOUND_SURFACE_MASS = 27.0  # u: aluminium, for the bound that fit-drag measures the coverage from


class SweepDefaults(NamedTuple):
    model: str = "dria"
    energy: str = "kinetic"
    sigma_t: float = 1.0
    wall_temperature: float = 400.0  # K
    gas_temperature: float = 1000.0  # K


class DragDefaults(NamedTuple):
    model: str = "dria"
    energy: str = "flux"  # the rule to which the published alpha_e of 0.85 belongs
    alpha_e: float = 0.85
    wall_temperature: float = 300.0  # K
    anomalous_oxygen: bool = False


class RetrievalDefaults(NamedTuple):
    """Of density and fit-alpha, which take the model from their table and must be told the rest of the walls."""

    anomalous_oxygen: bool = False
    # Standard deviations, for the error bars.
    alpha_e_error: float = 0.1
    mass_error: float = 0.01  # a share of it
    radiation_error: float = 0.1  # a share of what was taken off
    bias_error: float = 1e-8  # m/s^2 on each axis
    wind_error: float = 50.0  # m/s in each direction


class DecayDefaults(NamedTuple):
    """Of fit-drag and lifetime."""

    alpha_e: str = "sesam"  # or the table's, if it has only one
    wall_temperature: float = 300.0  # K
    anomalous_oxygen: bool = True
    shortest_arc: float = 3.0  # days
    drag_error: float = 0.1  # a standard deviation, as a share
    reflectivity: float = 1.3  # the force of sunlight, over that on a black body of the drag's area
    years: float = 100.0  # for which an orbit is followed at most


YEARS_OF_RULES = (5, 25)  # within which regulators want a satellite down

SWEEP = SweepDefaults()
DRAG = DragDefaults()
RETRIEVAL = RetrievalDefaults()
DECAY = DecayDefaults()

# F10.7 and Ap at the bottom, the top and the middle of a solar cycle.
SOLAR_ACTIVITIES = {"low": (65.0, 0.0), "high": (250.0, 45.0), "mean": (140.0, 15.0)}
