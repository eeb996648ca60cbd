"""Describes this machine, for a report of a fault."""

import platform
import re

from tpmc.base.errors import TpmcError, counted
from tpmc.base.presentation import listing
from tpmc.base.version import __version__

_PACKAGES = re.compile(r"numpy|scipy|h5py|numba|trimesh|pymsis|matplotlib|xarray|distributed|cupy.*|nvidia-cuda.*")


def machine_report() -> str:
    from importlib.metadata import distributions

    from tpmc.engine.backends import cpu, cuda

    rows = {"python": platform.python_version(), "system": platform.platform()}
    packages = [package for package in distributions() if _PACKAGES.fullmatch(str(package.name).lower())]
    rows |= sorted((package.name, package.version) for package in packages)
    try:
        rows["SIMD"] = cpu.simd_variant()
        rows["CPU"] = f"{cpu.processor_name()}, {counted(cpu.core_count(), 'thread')}"
        rows["GPU"] = ", ".join("{} (compute {}.{})".format(gpu.name, *gpu.capability) for gpu in cuda.open_gpus())
    except TpmcError as error:
        rows["GPU" if "SIMD" in rows else "kernels"] = f"none: {error}"
    return listing(f"tpmc {__version__}", rows)
