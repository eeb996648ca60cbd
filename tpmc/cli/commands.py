"""One function for each command. Each imports what it needs, to keep the others' libraries off its start-up."""

import time
from argparse import Namespace
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

from . import reports


def _tracing_options(arguments: Namespace) -> dict[str, Any]:
    options = {name: getattr(arguments, name) for name in ("units", "backend", "threads", "devices")}
    return options | {"progress": not arguments.quiet}


def run(arguments: Namespace) -> None:
    from .. import engine

    output = arguments.output or Path(arguments.meshes[0].stem + ".h5")
    started = time.monotonic()
    cluster: AbstractContextManager[Any] = nullcontext()
    if arguments.scheduler:
        from ..backends.cluster import connect

        cluster = connect(arguments.scheduler)
    with cluster as client:
        options = _tracing_options(arguments) | {"output": output, "force": arguments.force, "client": client}
        table = engine.run(arguments.meshes, arguments.sweep, **options)
    if not arguments.quiet:
        print(reports.run_summary(table, output, time.monotonic() - started))
