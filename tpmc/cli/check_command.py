"""Check this installation on the CPU and on each GPU, and print a report."""

import logging
from argparse import Namespace

from . import options


def declare(add: options.Add) -> None:
    options.processors(add)


def execute(arguments: Namespace) -> int:
    from tpmc.engine.self_check import check
    from tpmc.reports.of_machine import machine_report

    logging.getLogger("tpmc").setLevel(logging.WARNING)  # its many runs would each describe their mesh
    print(machine_report(), flush=True)
    report = check(devices=arguments.devices, threads=arguments.threads)
    print(report)
    return 0 if report.passed else 1
