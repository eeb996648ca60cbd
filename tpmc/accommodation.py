"""Models of the energy accommodation coefficient in the thermosphere."""

from .flight.atmosphere.accommodation_models import goodman, langmuir_coverage, sesam

__all__ = ["goodman", "langmuir_coverage", "sesam"]
