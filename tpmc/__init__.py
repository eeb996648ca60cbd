"""Test-particle Monte Carlo for satellite aerodynamics.

    table = tpmc.run("sat.stl", "sweep.yaml")
    table.drag(attack=0, sideslip=2, speed_ratio=7.3, alpha_e=0.85)

The names in `__all__` are the public interface. Everything else may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

from .base.errors import TpmcError, TpmcWarning
from .base.version import __version__ as __version__

if TYPE_CHECKING:
    from . import accommodation, averages, closed_forms
    from .design.drag import drag
    from .design.report.review import report
    from .design.stability.trims import stability
    from .design.starter import init
    from .engine.run import radiation, run
    from .engine.self_check import check
    from .exchange.export import export
    from .flight.atmosphere.at_places import jb2008, nrlmsise
    from .flight.atmosphere.gas import Gas
    from .flight.atmosphere.mixtures import in_gas, oxygen_coverage
    from .flight.decay.drag_fit import fit_drag
    from .flight.decay.lifetime import lifetime
    from .flight.loads import Aerodynamics, RadiationPressure
    from .flight.missions.track_making import track
    from .flight.retrieval.alpha_fit import fit_alpha
    from .flight.retrieval.density import density
    from .plotting import plot
    from .reports.describe import info
    from .surface_maps import surface
    from .table.loading import load
    from .table.radiation_table import RadiationTable
    from .table.table import Table

__all__ = [
    "Aerodynamics",
    "Gas",
    "RadiationPressure",
    "RadiationTable",
    "Table",
    "TpmcError",
    "TpmcWarning",
    "accommodation",
    "averages",
    "check",
    "closed_forms",
    "density",
    "drag",
    "export",
    "fit_alpha",
    "fit_drag",
    "in_gas",
    "info",
    "init",
    "jb2008",
    "lifetime",
    "load",
    "nrlmsise",
    "oxygen_coverage",
    "plot",
    "radiation",
    "report",
    "run",
    "stability",
    "surface",
    "track",
]

# Imported on first use, so that --help is quick and reading a table never loads the engine.
_HOMES = {
    "Aerodynamics": "flight.loads",
    "Gas": "flight.atmosphere.gas",
    "RadiationPressure": "flight.loads",
    "RadiationTable": "table.radiation_table",
    "Table": "table.table",
    "check": "engine.self_check",
    "density": "flight.retrieval.density",
    "drag": "design.drag",
    "export": "exchange.export",
    "fit_alpha": "flight.retrieval.alpha_fit",
    "fit_drag": "flight.decay.drag_fit",
    "in_gas": "flight.atmosphere.mixtures",
    "info": "reports.describe",
    "init": "design.starter",
    "jb2008": "flight.atmosphere.at_places",
    "lifetime": "flight.decay.lifetime",
    "load": "table.loading",
    "nrlmsise": "flight.atmosphere.at_places",
    "oxygen_coverage": "flight.atmosphere.mixtures",
    "plot": "plotting",
    "radiation": "engine.run",
    "report": "design.report.review",
    "run": "engine.run",
    "stability": "design.stability.trims",
    "surface": "surface_maps",
    "track": "flight.missions.track_making",
}


def _import_on_first_use(name: str) -> Any:
    if name not in __all__ and name not in ("basilisk", "orekit"):  # which need their extras
        raise AttributeError(f"module 'tpmc' has no attribute '{name}'")
    module = importlib.import_module(f".{_HOMES.get(name, name)}", __name__)
    globals()[name] = getattr(module, name) if name in _HOMES else module
    return globals()[name]


# A type checker that saw this would take any misspelt name for a good one.
if not TYPE_CHECKING:
    __getattr__ = _import_on_first_use


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
