"""Compute a table of coefficients."""

import time
from argparse import Namespace
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

from . import options


def declare(add: Any) -> None:
    options.tracing(add)
    add("-o", "--output", type=Path, metavar="TABLE.h5", help="default: the first mesh's name, in this folder")
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler's address, or its scheduler file")
    add("--force", action="store_true", help="replace a table or checkpoint that holds another run")


def execute(arguments: Namespace) -> None:
    from tpmc.engine import run as engine

    from .reports import run_summary

    output = arguments.output or Path(arguments.meshes[0].stem + ".h5")
    started = time.monotonic()
    cluster: AbstractContextManager[Any] = nullcontext()
    if arguments.scheduler:
        from tpmc.engine.backends.cluster import connect

        cluster = connect(arguments.scheduler)
    with cluster as client:
        given = options.tracing_given(arguments)
        table = engine.run(
            arguments.meshes, arguments.sweep, output=output, force=arguments.force, client=client, **given
        )
    if not arguments.quiet:
        print(run_summary(table, output, time.monotonic() - started))
