"""An NVIDIA GPU as a device, through CuPy."""

import ctypes
import importlib
import sys
from collections.abc import Sequence
from importlib.util import find_spec
from typing import Any

import numpy as np

from tpmc.base.errors import TpmcError, warn
from tpmc.base.frames import Array

from .cuda_source import BLOCK, OPTIONS, cuda_source
from .device import Buffer
from .layouts import KERNELS, shared_bytes
from .pace import Pace

_INSTALL = (
    'in tpmc\'s folder, run  pip install ".[cuda12]", which suits every card from Pascal on and any driver since 525. '
    '".[cuda13]" needs driver 580, and a Turing card or later: no V100, P100 or GTX 10'
)
# In a kernel's first launch: under a fifth of a second, even at a million rays a second on each.
_RAYS_PER_MULTIPROCESSOR = 1 << 17
_FIRST_LAUNCHES_IN_PIECE = 16
_MOST_QUEUED = 8  # launches' worth, so that progress, checkpoints and Ctrl-C keep up with the card


class NoGpu(TpmcError):
    """No GPU can be used. The message says what is missing and how to get it."""


class CudaDevice:
    backend = "cuda"
    lanes = 1

    def __init__(self, cupy: Any, number: int) -> None:
        self._cupy = cupy
        self.number = number
        self._queued = 0.0  # full launches, since the host last waited
        properties = cupy.cuda.runtime.getDeviceProperties(number)
        model = properties["name"]
        self.name = f"GPU {number}: {model.decode() if isinstance(model, bytes) else model}"
        self.capability: tuple[int, int] = properties["major"], properties["minor"]
        first_rays = properties["multiProcessorCount"] * _RAYS_PER_MULTIPROCESSOR
        self.rays_per_piece = _FIRST_LAUNCHES_IN_PIECE * first_rays
        self._pace = Pace(cupy, first_rays)
        self._use()
        module = cupy.RawModule(code=cuda_source(), options=OPTIONS)
        self._kernels = {kernel: module.get_function(kernel) for kernel in KERNELS}

    def _use(self) -> Any:
        """Never in a `with`: that would go back to GPU 0 afterwards, and open a context on a card that is not ours."""
        device = self._cupy.cuda.Device(self.number)
        device.use()
        return device

    def working_memory(self) -> float:
        self._use()
        return min(self._cupy.cuda.runtime.memGetInfo()[0] / 4, 2e9)

    def empty(self, size: int) -> Buffer:
        self._use()
        memory = self._cupy.empty(size, dtype=np.uint8)
        return Buffer(memory.data.ptr, memory)

    def upload(self, array: Array) -> Buffer:
        self._use()
        # CuPy stages a small array in pinned memory, and then has no need to wait for the card.
        data = np.ascontiguousarray(array).reshape(-1).view(np.uint8)
        memory = self._cupy.array(data, blocking=data.nbytes > 1 << 20)
        return Buffer(memory.data.ptr, memory)

    def download(self, buffer: Buffer) -> Array:
        self._use()
        self._queued = 0
        return self._cupy.asnumpy(buffer.owner)

    def rays_per_launch(self, kernel: str) -> float:
        self._use()
        return self._pace.rays_for(kernel)

    def launch(self, kernel: str, arguments: ctypes.Structure, items: range, rays: float) -> None:
        device = self._use()
        if self._queued > _MOST_QUEUED:
            device.synchronize()
            self._queued = 0
        # CuPy passes a NumPy array of one element by value.
        by_value = np.frombuffer(bytearray(arguments), dtype=np.dtype((np.void, ctypes.sizeof(arguments))))
        blocks = -(-len(items) * KERNELS[kernel][1] // BLOCK)
        values = by_value, np.int32(items.start), np.int32(items.stop)
        with self._pace.timing(kernel, rays):
            self._kernels[kernel]((blocks,), (BLOCK,), values, shared_mem=shared_bytes(arguments))
        self._queued += rays / self._pace.rays_for(kernel)


def open_gpus(numbers: Sequence[int] | None = None, most: int | None = None) -> list[CudaDevice]:
    """Every GPU that works, or of those asked for. Raises NoGpu if that leaves none."""
    cupy, count = _find_cupy()
    if stray := [number for number in numbers or () if not 0 <= number < count]:
        raise TpmcError(f"devices: there is no GPU {stray[0]}; the visible ones are numbered 0 to {count - 1}")
    devices, failures = [], []
    for number in dict.fromkeys(numbers or range(count)[:most]):
        try:
            devices.append(CudaDevice(cupy, number))
        except Exception as error:  # CuPy has no base class for its errors
            failures.append(f"GPU {number} cannot be used: {_diagnose(error)}")
    if not devices:
        raise NoGpu("; ".join(failures))
    for failure in failures:
        warn(failure)
    return devices


def _find_cupy() -> tuple[Any, int]:
    if "cupy" not in sys.modules:
        if not _driver_loads():  # far quicker than importing CuPy to ask
            raise NoGpu("no NVIDIA driver was found; a GPU needs one from nvidia.com/drivers")
        if find_spec("cupy") is None:
            raise NoGpu(f"CuPy is not installed; {_INSTALL}")
    try:
        cupy = importlib.import_module("cupy")
    except Exception as error:
        if _is_about_the_cache(error):
            raise NoGpu(_diagnose(error)) from None
        raise NoGpu(f"CuPy does not import ({first_line(error)}); {_INSTALL}") from None
    try:
        count = cupy.cuda.runtime.getDeviceCount()
    except Exception as error:
        raise NoGpu(
            f"CUDA finds no GPU ({first_line(error)}); check nvidia-smi, the driver's age and CUDA_VISIBLE_DEVICES"
        ) from None
    if count == 0:
        raise NoGpu("CUDA finds no GPU; check nvidia-smi and CUDA_VISIBLE_DEVICES")
    return cupy, count


def _driver_loads() -> bool:
    try:
        ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError:
        return False
    return True


def _is_about_the_cache(error: Exception) -> bool:
    """CuPy makes its cache's folder as it is imported. A library that does not load gives no error number."""
    return isinstance(error, OSError) and bool(error.errno)


def _diagnose(error: Exception) -> str:
    text = first_line(error)
    if _is_about_the_cache(error):
        return f"the kernel cache cannot be written ({text}); set CUPY_CACHE_DIR to a folder that can"
    if "gpu-architecture" in str(error) or "NO_BINARY_FOR_GPU" in text:
        return f"this release of CUDA does not know the card ({text}); uninstall CuPy, and then {_INSTALL}"
    if "nvrtc" in text.lower() and "NVRTC_ERROR" not in text:
        return f"the NVRTC compiler is missing ({text}); {_INSTALL}"
    return text


def first_line(error: BaseException) -> str:
    return next((line.strip() for line in str(error).splitlines() if any(map(str.isalpha, line))), type(error).__name__)
