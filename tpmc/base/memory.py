"""How much memory this process may use."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

# Linux limits a batch job or a container through its control groups.
_OWN_GROUPS = Path("/proc/self/cgroup")
_GROUP_ROOT = Path("/sys/fs/cgroup")


class MemoryLimit(NamedTuple):
    size: float  # bytes
    set_by: str


def memory_limit() -> MemoryLimit:
    """The tightest of them."""
    return min([MemoryLimit(float("inf"), "nothing"), *_system_limits(), *_group_limits()])


def _system_limits() -> Iterator[MemoryLimit]:
    if sys.platform != "win32":
        import resource

        yield MemoryLimit(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"), "this machine")
        for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA):
            soft_limit = resource.getrlimit(kind)[0]
            if soft_limit != resource.RLIM_INFINITY:
                yield MemoryLimit(soft_limit, "ulimit")


def _group_limits() -> Iterator[MemoryLimit]:
    with suppress(OSError):
        for line in _OWN_GROUPS.read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if controllers and "memory" not in controllers.split(","):
                continue
            file_name = "memory.limit_in_bytes" if controllers else "memory.max"  # cgroups version 1, or version 2
            # Slurm limits the job, which is some way above the task.
            for folder in (Path(group), *Path(group).parents):
                with suppress(OSError, ValueError):
                    size = int((_GROUP_ROOT / controllers / folder.relative_to("/") / file_name).read_text())
                    yield MemoryLimit(size, "the job's or container's control group")
