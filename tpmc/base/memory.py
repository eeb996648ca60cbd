"""How much memory this process may use."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_OWN_GROUPS, _GROUP_ROOT = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def memory_limit() -> tuple[float, str]:
    """The tightest limit in bytes, and who sets it."""
    return min([(float("inf"), "nothing"), *_limits()])


def _limits() -> Iterator[tuple[float, str]]:
    if sys.platform != "win32":
        import resource

        yield os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"), "this machine"
        for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA):
            if (soft := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                yield soft, "ulimit"
    with suppress(OSError):
        for line in _OWN_GROUPS.read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if controllers and "memory" not in controllers.split(","):
                continue
            # Slurm limits the job, which is some way above the task.
            for folder in (Path(group), *Path(group).parents):
                name = "memory.limit_in_bytes" if controllers else "memory.max"
                with suppress(OSError, ValueError):
                    limit = int((_GROUP_ROOT / controllers / folder.relative_to("/") / name).read_text())
                    yield limit, "the job's or container's control group"
