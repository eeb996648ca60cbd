"""A stand-in for the few parts of CuPy that tpmc uses, which runs the real CUDA source under cuda_shim.h."""

import ctypes
import re
import threading
from collections import Counter
from functools import partial
from types import SimpleNamespace

import numpy as np

from tpmc.engine.native import aligned_bytes

from .compiler import compiled

_FLAGS = "-D_XOPEN_SOURCE=700", "-fno-stack-protector"


def take_room(card, size):
    if card.used + size > card.memory:
        raise MemoryError(f"Out of memory allocating {size:,} bytes")
    card.used += size
    card.peak = max(card.peak, card.used)


class DeviceArray:
    """Not a NumPy array, so that the host cannot touch it. It is spoilt when freed, as is new memory."""

    def __init__(self, size, card):
        self._bytes = None
        take_room(card, size)
        self._bytes, self.card = aligned_bytes(size), card
        self._bytes[:] = 0xFF
        self.data = SimpleNamespace(ptr=self._bytes.ctypes.data)

    def __del__(self):
        if self._bytes is not None:
            self._bytes[:] = 0xFF
            self.card.used -= self._bytes.size


class Event:
    """It is done only once the host has waited for the card."""

    def __init__(self, cupy):
        self._cupy = cupy
        self.card = cupy._card

    def record(self):
        assert self.card is self._cupy._card
        self.time = self.card.clock
        self._waits = self.card.waits

    def synchronize(self):
        self._cupy._wait()

    @property
    def done(self):
        return self.card.waits > self._waits


def elapsed_milliseconds(start, end):
    assert start.done and end.done
    return 1000 * (end.time - start.time)


class FakeCupy:
    """`counts` has the launches, the waits for a card that has work, and the bytes downloaded."""

    def __init__(self, gpus=1, memory=8e9, multiprocessors=128):
        self.calls, self.launches, self.counts, self.contexts = [], [0] * gpus, Counter(), set()
        self.launched, self.seconds = [], []
        self.cards = [
            SimpleNamespace(number=n, memory=memory, used=0, peak=0, busy=False, clock=0.0, waits=0)
            for n in range(gpus)
        ]
        self.before_launch = self.before_compile = lambda gpu: None
        self.reported_free = None  # in place of the truth, as when another process takes the memory
        self._local = threading.local()
        properties = {"name": b"Emulated", "major": 8, "minor": 9, "multiProcessorCount": multiprocessors}
        runtime = SimpleNamespace(
            getDeviceCount=self._logged("cuda.runtime.getDeviceCount", lambda: gpus),
            getDeviceProperties=self._logged("cuda.runtime.getDeviceProperties", lambda n: properties),
            memGetInfo=self._logged("cuda.runtime.memGetInfo", self._memory),
        )
        self.cuda = SimpleNamespace(Device=self._logged("cuda.Device", self._device), runtime=runtime)
        self.cuda.Event = self._logged("cuda.Event", lambda: Event(self))
        self.cuda.get_elapsed_time = self._logged("cuda.get_elapsed_time", elapsed_milliseconds)
        for name in ("empty", "array", "asnumpy", "RawModule"):
            setattr(self, name, self._logged(name, getattr(self, f"_{name.lower()}")))

    def _logged(self, name, function):
        def call(*arguments, **keywords):
            self.calls.append((name, len(arguments), tuple(keywords)))
            return function(*arguments, **keywords)

        return call

    @property
    def _card(self):
        """As in CUDA, a thread that has chosen none gets the first."""
        self.contexts.add(number := getattr(self._local, "gpu", 0))
        return self.cards[number]

    def _device(self, number):
        return SimpleNamespace(use=lambda: setattr(self._local, "gpu", number), synchronize=self._wait)

    def _wait(self):
        self.counts["waits"] += self._card.busy
        self._card.busy = False
        self._card.waits += 1

    def _memory(self):
        return self.reported_free or self._card.memory - self._card.used, self._card.memory

    def _empty(self, size, dtype):
        return DeviceArray(size * np.dtype(dtype).itemsize, self._card)

    def _array(self, host, blocking):
        assert host.dtype == np.uint8 and host.ndim == 1
        if blocking:
            self._wait()
        array = DeviceArray(host.size, self._card)
        array._bytes[:] = host
        return array

    def _asnumpy(self, array):
        assert array.card is self._card
        self._wait()
        self.counts["downloaded"] += array._bytes.size
        return array._bytes.copy()

    def lanes_in_traversal(self):
        """The share of a warp's threads that took each step, since the last call."""
        self._library.take_share_of_lanes.restype = ctypes.c_double
        return self._library.take_share_of_lanes()

    def _rawmodule(self, code, options):
        card = self._card
        self.before_compile(card.number)
        launchers = "".join(
            f'extern "C" int launch_{name}(int b, int t, int m, void** p, int* s) '
            f"{{ return shim::launch({name}, b, t, m, p, s); }}\n"
            for name in re.findall(r"(?m)^TPMC_KERNEL\((\w+)", code)
        )
        self._library = library = compiled(f'#include "cuda_shim.h"\n{code}\n{launchers}', *_FLAGS)
        self.lanes_in_traversal()  # to forget those of other runs, which share the library

        def launch(name, grid, block, arguments, shared_mem):
            assert card is self._card and grid[0] > 0 and block == (128,) and shared_mem <= 48 * 1024
            self.before_launch(card.number)
            self.launches[card.number] += 1
            self.counts["launches"] += 1
            self.launched.append(SimpleNamespace(kernel=name, blocks=grid[0], shared_bytes=shared_mem))
            card.busy = True
            # CuPy passes a NumPy scalar, or an array of one element, by value.
            values = [np.asarray(argument) for argument in arguments if isinstance(argument, np.ndarray | np.generic)]
            assert [value.size for value in values] == [1, 1, 1]
            pointers = (ctypes.c_void_p * 3)(*(value.ctypes.data for value in values))
            sizes = (ctypes.c_int * 3)(*(value.nbytes for value in values))
            assert getattr(library, f"launch_{name}")(grid[0], block[0], shared_mem, pointers, sizes) == 0

        return SimpleNamespace(get_function=lambda name: partial(launch, name))


class NullArray:
    """Takes room on the card, and none here."""

    def __init__(self, size, card):
        self.size, self.card, self.data = 0, card, SimpleNamespace(ptr=1 << 40)
        take_room(card, size)
        self.size = size

    def __del__(self):
        self.card.used -= self.size


class NullCupy(FakeCupy):
    """Its kernels do nothing, and `reply` gives the bytes of each download from their number."""

    def __init__(self, reply, memory=24e9, multiprocessors=128):
        super().__init__(memory=memory, multiprocessors=multiprocessors)
        self._reply = reply

    def _empty(self, size, dtype):
        return NullArray(size, self._card)

    def _array(self, host, blocking):
        if blocking:
            self._wait()
        return self._empty(host.copy().size, host.dtype)

    def _asnumpy(self, array):
        self._wait()
        self.counts["downloaded"] += array.size
        return self._reply(array.size)

    def _rawmodule(self, code, options):
        def launch(name, grid, block, arguments, shared_mem):
            self.before_launch(self._card.number)
            self.launched.append(SimpleNamespace(kernel=name, blocks=grid[0], shared_bytes=shared_mem))
            self.counts["launches"] += 1
            self._card.busy = True

        return SimpleNamespace(get_function=lambda name: partial(launch, name))


def at_speed(cupy, launch, rays_a_second):
    """CudaDevice.launch, on a card whose clock runs as if it traced so many rays a second."""

    def timed(device, kernel, arguments, items, rays):
        def take_time(gpu):
            cupy.cards[gpu].clock += rays / rays_a_second
            cupy.seconds.append((kernel, rays / rays_a_second))

        cupy.before_launch = take_time
        launch(device, kernel, arguments, items, rays)

    return timed
