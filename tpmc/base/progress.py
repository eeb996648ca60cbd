"""Progress on standard error: a bar for someone who watches, and a plain line now and then for a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Progress = Callable[[float, float], None]  # work done, and work foreseen in all

_SECONDS_BETWEEN_LINES = 60.0


@contextmanager
def progress_bar(shown: bool, label: str) -> Iterator[Progress]:
    if not shown:
        yield lambda done, total: None
        return
    is_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    if not (sys.stderr.isatty() or is_notebook):
        yield _plain_lines(label)
        return
    from tqdm import tqdm

    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed} gone, {remaining} left"
    with tqdm(desc=label, total=1.0, bar_format=layout, mininterval=0.2, miniters=0, smoothing=0) as bar:

        def report(done: float, total: float) -> None:
            bar.total = total
            bar.update(min(done, total) - bar.n)

        yield report


def _plain_lines(label: str) -> Progress:
    last_line = time.monotonic()

    def report(done: float, total: float) -> None:
        nonlocal last_line
        if total and time.monotonic() - last_line >= _SECONDS_BETWEEN_LINES:
            last_line = time.monotonic()
            print(f"{label}: {100 * min(done / total, 1):.0f} % done", file=sys.stderr, flush=True)

    return report
