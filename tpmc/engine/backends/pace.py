"""How large a GPU's launches may be, from the times that its earlier ones took.

A launch should be long enough for many waves of warps, and yet end well before a desktop's watchdog strikes. Cards and
bodies differ a hundredfold in speed, so each kernel starts small. The size of a launch never changes a result.
"""

import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

_SECONDS = 0.2  # that a launch aims at
_MOST_GROWTH = 16  # of a launch, over the first; and as much the other way


class _Timing(NamedTuple):
    kernel: str
    rays: float
    start: Any  # CUDA events
    end: Any


class Pace:
    def __init__(self, cupy: Any, first_rays: int) -> None:
        self._cupy = cupy
        self._first_rays = first_rays
        self._rays: dict[str, float] = {}  # by kernel
        self._unread: deque[_Timing] = deque()
        self._lock = threading.Lock()  # a Dask worker's threads share its card

    def rays_for(self, kernel: str) -> float:
        with self._lock:
            while self._unread and self._unread[0].end.done:
                self._learn(self._unread.popleft())
            return self._rays.get(kernel, self._first_rays)

    @contextmanager
    def timing(self, kernel: str, rays: float) -> Iterator[None]:
        """About a launch. The host waits only for a kernel's first, so that all the rest are sized by it."""
        if rays < min(self.rays_for(kernel), self._first_rays) / 2:  # too small to fill the card, and so to tell
            yield
            return
        timing = _Timing(kernel, rays, start=self._cupy.cuda.Event(), end=self._cupy.cuda.Event())
        timing.start.record()
        yield
        timing.end.record()
        if kernel not in self._rays:
            timing.end.synchronize()
            self._learn(timing)
        else:
            self._unread.append(timing)

    def _learn(self, timing: _Timing) -> None:
        seconds = self._cupy.cuda.get_elapsed_time(timing.start, timing.end) / 1000
        fitting = timing.rays * _SECONDS / max(seconds, 1e-9)
        self._rays[timing.kernel] = min(max(fitting, self._first_rays / _MOST_GROWTH), self._first_rays * _MOST_GROWTH)
