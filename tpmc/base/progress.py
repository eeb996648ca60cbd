"""A progress bar on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Progress = Callable[[float, float], None]  # work done, and work foreseen in all


@contextmanager
def progress_bar(shown: bool, label: str) -> Iterator[Progress]:
    if not shown:
        yield lambda done, total: None
        return
    from tqdm import tqdm

    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed} gone, {remaining} left"
    interval = 0.2 if sys.stderr.isatty() else 10.0  # a batch queue's log need not fill up
    with tqdm(desc=label, total=1.0, bar_format=layout, mininterval=interval, miniters=0, smoothing=0) as bar:

        def report(done: float, total: float) -> None:
            bar.total = total
            bar.update(min(done, total) - bar.n)

        yield report
