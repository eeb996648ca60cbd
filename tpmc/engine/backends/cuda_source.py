"""The one source string, and the options, that NVRTC is given."""

import re
from functools import cache
from pathlib import Path

from ..native import kernel_folder

# Contraction would break the triangle test's antisymmetry. The kernels ask for fused operations by name.
OPTIONS = ("--std=c++17", "--fmad=false")
BLOCK = 128


@cache
def cuda_source() -> str:
    """The headers joined, since NVRTC has no include path and CuPy's cache is keyed on this string alone."""
    seen: set[Path] = set()

    def expand(path: Path) -> str:
        if path in seen or path.parent.name == "cpu":
            return ""
        seen.add(path)
        text = path.read_text("utf-8").replace("#pragma once\n", "")
        return re.sub(r'(?m)^#include "(.+)"$', lambda match: expand((path.parent / match[1]).resolve()), text)

    return expand((kernel_folder() / "source" / "cuda_entry.cu").resolve())
