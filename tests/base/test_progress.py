"""Progress, on a terminal and in a log."""

import sys

from tpmc.base import progress


def work():
    with progress.progress_bar(True, "tracing") as report:
        report(1, 4)


def test_a_terminal_gets_a_bar(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    work()
    assert "%|" in capsys.readouterr().err


def test_a_log_gets_nothing_from_a_short_run_and_plain_lines_from_a_long_one(capsys, monkeypatch):
    work()
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LINES", 0)
    work()
    assert capsys.readouterr().err == "tracing: 25 % done\n"
