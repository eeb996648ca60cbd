"""Runs tpmc's command line in this fresh process, then prints its own times and peak memory as JSON."""

import importlib
import json
import re
import sys
import time
from pathlib import Path


def peak_bytes() -> int:
    if sys.platform == "linux":  # where getrusage would count the parent's peak too
        return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])
    if sys.platform == "win32":
        return importlib.import_module("psutil").Process().memory_info().peak_wset
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def main() -> None:
    importlib.import_module("tpmc.engine.run")
    command = importlib.import_module("tpmc.cli.main")
    started = time.perf_counter()
    status = command.main(sys.argv[1:])
    print(json.dumps({"seconds": time.perf_counter() - started, "peak_bytes": peak_bytes()}))
    raise SystemExit(status)


if __name__ == "__main__":
    main()
