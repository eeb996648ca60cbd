"""Drag and cross-section averaged over attitude.

`conditions` are those of `Table.drag`, such as `speed_ratio` and `alpha_e`; or, with `gas` and `speed`, those
of `tpmc.in_gas`.
"""

from .flight.attitude_means import Average, history, spin, tumble

__all__ = ["Average", "history", "spin", "tumble"]
