"""Figures, drawn without a display. They need the extra `plot`."""

import importlib.util

from tpmc.base.errors import missing_extra

if importlib.util.find_spec("matplotlib") is None:
    raise missing_extra("drawing", "plot")
