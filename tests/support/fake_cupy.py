"""A stand-in for the few parts of CuPy that tpmc uses, which runs the real CUDA source under cuda_shim.h."""

import ctypes
import re
import threading
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np

from tpmc.engine.native import aligned_bytes

from .compiler import compiled


class DeviceArray:
    """Not a NumPy array, so that the host cannot touch it. It is spoilt when freed, as is new memory."""

    def __init__(self, size, device):
        self._bytes, self.device = aligned_bytes(size), device
        self._bytes[:] = 0xFF
        self.data = SimpleNamespace(ptr=self._bytes.ctypes.data)

    def __del__(self):
        self._bytes[:] = 0xFF


class FakeCupy:
    def __init__(self, gpus=1):
        self.calls, self.launches = [], [0] * gpus
        self.before_launch = self.before_compile = lambda gpu: None
        self._local = threading.local()
        runtime = SimpleNamespace(
            getDeviceCount=self._logged("cuda.runtime.getDeviceCount", lambda: gpus),
            getDeviceProperties=self._logged("cuda.runtime.getDeviceProperties", lambda n: {"name": b"Emulated"}),
        )
        self.cuda = SimpleNamespace(Device=self._logged("cuda.Device", self._device), runtime=runtime)
        for name in ("empty", "array", "asnumpy", "RawModule"):
            setattr(self, name, self._logged(name, getattr(self, f"_{name.lower()}")))

    def _logged(self, name, function):
        def call(*arguments, **keywords):
            self.calls.append((name, len(arguments), tuple(keywords)))
            return function(*arguments, **keywords)

        return call

    @contextmanager
    def _device(self, number):
        self._local.gpu = number
        try:
            yield
        finally:
            del self._local.gpu  # so that a call outside a `with` fails

    def _empty(self, size, dtype):
        return DeviceArray(size * np.dtype(dtype).itemsize, self._local.gpu)

    def _array(self, host, blocking):
        assert host.dtype == np.uint8 and host.ndim == 1
        array = DeviceArray(host.size, self._local.gpu)
        array._bytes[:] = host
        return array

    def _asnumpy(self, array):
        assert array.device == self._local.gpu
        return array._bytes.copy()

    def _rawmodule(self, code, options):
        gpu = self._local.gpu
        self.before_compile(gpu)
        launchers = "".join(
            f'extern "C" int launch_{name}(int b, int t, void** p, int* s) '
            f"{{ return shim::launch({name}, b, t, p, s); }}\n"
            for name in re.findall(r"(?m)^TPMC_KERNEL (\w+)", code)
        )
        library = compiled(f'#include "cuda_shim.h"\n{code}\n{launchers}', "-D_XOPEN_SOURCE=700")

        def launch(name, grid, block, arguments):
            assert gpu == self._local.gpu and grid[0] > 0 and block == (128,)
            self.before_launch(gpu)
            self.launches[gpu] += 1
            # CuPy passes a NumPy scalar, or an array of one element, by value.
            values = [np.asarray(argument) for argument in arguments if isinstance(argument, np.ndarray | np.generic)]
            assert [value.size for value in values] == [1, 1]
            pointers = (ctypes.c_void_p * 2)(*(value.ctypes.data for value in values))
            sizes = (ctypes.c_int * 2)(*(value.nbytes for value in values))
            assert getattr(library, f"launch_{name}")(grid[0], block[0], pointers, sizes) == 0

        return SimpleNamespace(get_function=lambda name: lambda *arguments: launch(name, *arguments))
