"""The one source string, and the options, that NVRTC is given."""

import re
from functools import cache
from pathlib import Path

from ..native import kernel_folder
from .layouts import WARP, WARPS_IN_BLOCK

# Contraction would break the triangle test's antisymmetry. The kernels ask for fused operations by name.
OPTIONS = ("--std=c++17", "--fmad=false")
BLOCK = WARP * WARPS_IN_BLOCK


@cache
def cuda_source() -> str:
    """The headers joined, since NVRTC has no include path and CuPy's cache is keyed on this string alone."""
    root = kernel_folder() / "source"
    seen: set[Path] = set()

    def expand(path: Path) -> str:
        if path in seen:
            return ""
        seen.add(path)
        text = path.read_text("utf-8").replace("#pragma once\n", "")
        return re.sub(r'(?m)^#include "(.+)"$', lambda match: expand(root / match[1]), text)

    return expand(root / "gpu" / "entry.cu")
