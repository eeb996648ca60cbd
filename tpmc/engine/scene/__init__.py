"""The body as the kernels need it."""

from .scene import Scene, make_scene

__all__ = ["Scene", "make_scene"]
