"""Loads on the surface, for one cell: on every tile of a map, and on every part."""
