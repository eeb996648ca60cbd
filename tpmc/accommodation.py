"""Models of the energy accommodation coefficient in the thermosphere."""

from .flight.atmosphere.accommodation import goodman, langmuir_coverage, sesam

__all__ = ["goodman", "langmuir_coverage", "sesam"]
