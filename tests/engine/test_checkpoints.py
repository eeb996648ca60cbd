"""A run that is stopped in any way goes on, and ends with the bits of an unbroken one."""

import contextlib
import itertools
import os
import signal
import subprocess
import sys

import pytest

import tpmc
from tpmc.engine.tallies.estimate import Estimate

from ..support.checks import DART, assert_same_bits

SWEEP = {"sideslip": [150, 165, 180], "speed_ratio": [0.5, 13], "alpha_e": [0.5, 1], "tolerance": 1e-3}

# The command line, in a process that sends itself a signal at its n-th step: adding tallies, or syncing a file.
SELF_STOPPING = """
import itertools, os, sys
from tpmc.cli.main import main
from tpmc.engine.backends import cpu
from tpmc.engine.tallies.estimate import Estimate

cpu._RAYS_PER_THREAD = 1 << 16
steps = itertools.count(1)
def stopping(function, counts=lambda first: True):
    def call(*arguments):
        function(*arguments)
        if counts(arguments[0]) and next(steps) == int(sys.argv[2]):
            os.kill(os.getpid(), int(sys.argv[1]))
    return call
Estimate.add, os.fsync = stopping(Estimate.add, lambda own: not own.job.trial), stopping(os.fsync)
sys.exit(main(sys.argv[3:]))
"""

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals and limits")


@pytest.fixture(autouse=True)
def save_at_every_step(monkeypatch):
    monkeypatch.setenv("TPMC_CHECKPOINT_SECONDS", "0")
    monkeypatch.setattr("tpmc.engine.backends.cpu._RAYS_PER_THREAD", 1 << 16)


@pytest.fixture
def interrupt(monkeypatch):
    """Begins a run, and stops it with Ctrl-C after some batches."""

    def begin(sweep, output, after=2):
        steps, add = itertools.count(), Estimate.add

        def add_or_stop(*arguments):
            add(*arguments)
            if not arguments[0].job.trial and next(steps) == after:
                raise KeyboardInterrupt

        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(Estimate, "add", add_or_stop)
            tpmc.run(DART, sweep, output=output)

    return begin


@pytest.mark.parametrize("method", ["direct", "shared"])
@pytest.mark.slow
def test_killed_again_and_again(tmp_path, sweep_file, method):
    sweep, output = sweep_file(SWEEP | {"method": method}), tmp_path / "dart.h5"
    signals = itertools.cycle([signal.SIGKILL, signal.SIGTERM, signal.SIGKILL, signal.SIGINT])
    # No process lives for more than ten steps, so the run ends only if each takes up the work of the last.
    for stops, (number, step) in enumerate(zip(signals, itertools.cycle([9, 6, 10]), strict=False)):
        arguments = [int(number), step, "run", DART, "--sweep", sweep, "-o", output, "--threads", 1 + stops % 3]
        process = subprocess.run([sys.executable, "-c", SELF_STOPPING, *map(str, arguments)], capture_output=True)
        if output.exists():
            break
        assert process.returncode == (-number if number == signal.SIGKILL else 128 + number), process.stderr
        assert b"Traceback" not in process.stderr and stops < 60
    assert stops >= 4
    assert_same_bits(tpmc.load(output), tpmc.run(DART, sweep))


@contextlib.contextmanager
def files_limited_to(size):
    import resource

    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize(("room", "failing"), [(500, "job0.npz"), (20_000, "dart.h5")])
def test_a_full_disk(tmp_path, room, failing):
    sweep, output = SWEEP | {"tolerance": 5e-3}, tmp_path / "dart.h5"
    with pytest.raises(tpmc.TpmcError, match=f"{failing}: cannot be written"), files_limited_to(room):
        tpmc.run(DART, sweep, output=output)
    assert not output.exists() and not list(tmp_path.rglob("*.part"))
    assert_same_bits(tpmc.run(DART, sweep, output=output), tpmc.run(DART, sweep))
    assert [path.name for path in tmp_path.iterdir()] == ["dart.h5"]


def test_a_checkpoint_from_other_inputs_is_never_mixed_in(tmp_path, interrupt):
    output, other = tmp_path / "dart.h5", SWEEP | {"wall_temperature": 300, "tolerance": 5e-3}
    interrupt(SWEEP, output)
    with pytest.raises(tpmc.TpmcError, match=r"unfinished run with other inputs.*--force"):
        tpmc.run(DART, other, output=output)
    assert_same_bits(tpmc.run(DART, other, output=output, force=True), tpmc.run(DART, other))


def test_a_damaged_checkpoint_costs_only_time(tmp_path, interrupt):
    sweep, output = SWEEP | {"tolerance": 5e-3}, tmp_path / "dart.h5"
    interrupt(sweep, output)
    saved = next(tmp_path.glob("*.checkpoint/*.npz"))
    data = saved.read_bytes()
    saved.write_bytes(data[: len(data) // 2] + b"\x55" * 200 + data[len(data) // 2 + 200 :])
    with pytest.warns(tpmc.TpmcWarning, match="is damaged"):
        assert_same_bits(tpmc.run(DART, sweep, output=output), tpmc.run(DART, sweep))


def test_a_second_run_at_one_output_is_refused(tmp_path, sweep_file):
    sweep, output = sweep_file(SWEEP | {"tolerance": 5e-3}), tmp_path / "dart.h5"
    arguments = [int(signal.SIGSTOP), 3, "run", DART, "--sweep", sweep, "-o", output, "--quiet"]
    with subprocess.Popen([sys.executable, "-c", SELF_STOPPING, *map(str, arguments)]) as first:
        os.waitpid(first.pid, os.WUNTRACED)
        try:
            with pytest.raises(tpmc.TpmcError, match="another run is writing it"):
                tpmc.run(DART, SWEEP, output=output, force=True)
        finally:
            first.send_signal(signal.SIGCONT)
    assert_same_bits(tpmc.load(output), tpmc.run(DART, sweep))
