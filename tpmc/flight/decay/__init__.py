"""Orbit decay: drag coefficients from element sets, and lifetimes. Times are UTC seconds since 2000."""
