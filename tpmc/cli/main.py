"""Runs a command, and turns what goes wrong into a message and an exit status."""

import gc
import logging
import os
import signal
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from tpmc.base.errors import TpmcError, TpmcWarning

from .parser import COMMANDS, make_parser, respelled

BAD_INPUT = 2


class _Terminated(KeyboardInterrupt):
    """SIGTERM, as a batch queue sends it, treated like Ctrl-C."""


def program() -> int:
    """As a process of its own. Looking for garbage among the libraries would take a tenth of a small run."""
    gc.set_threshold(200_000)
    try:
        return main()
    finally:
        gc.freeze()


def main(argv: Sequence[str] | None = None) -> int:
    arguments = make_parser().parse_args(respelled(sys.argv[1:] if argv is None else argv))
    # NumPy's idle threads spin for a while after loading, on cores that the tracing needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        with _messages_on_stderr(is_quiet=getattr(arguments, "quiet", False)), _termination_as_interrupt():
            status = COMMANDS[arguments.command].execute(arguments)
            sys.stdout.flush()
    except TpmcError as error:
        print(f"error: {error}", file=sys.stderr)
        return BAD_INPUT
    except MemoryError as error:
        print(f"error: out of memory {error}".strip(), file=sys.stderr)
        return BAD_INPUT
    except BrokenPipeError:  # as from `| head`; without this, Python would complain again as it exits
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except KeyboardInterrupt as stop:
        hint = "; the same command goes on from here" if arguments.command in ("run", "radiation") else ""
        print(f"stopped{hint}", file=sys.stderr)
        return 128 + (signal.SIGTERM if isinstance(stop, _Terminated) else signal.SIGINT)
    return status or 0


@contextmanager
def _messages_on_stderr(is_quiet: bool) -> Iterator[None]:
    """Logs and warnings, as plain lines that no character of a user's name can break."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    log = logging.getLogger("tpmc")
    log.setLevel(logging.WARNING if is_quiet else logging.INFO)
    handler = logging.StreamHandler()
    log.addHandler(handler)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", TpmcWarning)
            warnings.showwarning = lambda message, *_, **__: print(f"warning: {message}", file=sys.stderr)
            yield
    finally:
        log.removeHandler(handler)


@contextmanager
def _termination_as_interrupt() -> Iterator[None]:
    def terminate(*_: object) -> None:
        raise _Terminated

    previous_handler = signal.signal(signal.SIGTERM, terminate)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous_handler)
