"""Unfinished work on disk: a folder beside the table, with a lock and a file for each job."""

import errno
import json
import logging
import os
import sys
import time
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

import numpy as np

from tpmc.base import limits
from tpmc.base.errors import TpmcError, warn
from tpmc.base.files import atomically, reason
from tpmc.base.frames import Array

log = logging.getLogger("tpmc")

State = Callable[[], dict[str, Array]]  # fetched only to be saved, since it may be on a GPU


class Checkpoint:
    """Keeps nothing. For runs without an output file."""

    def load(self, job: int) -> dict[str, Array] | None:
        return None

    def forget_unsaved(self) -> None:
        """For when the device that held it has failed."""

    @contextmanager
    def changing(self, job: int, state: State) -> Iterator[None]:
        """Marks the time in which a job's state is half updated and must not be saved."""
        yield


class PoseCheckpoint(Checkpoint):
    """One pose's share of a checkpoint. Poses number their jobs alike, which keeps their noise alike."""

    def __init__(self, whole: Checkpoint, pose: int) -> None:
        self._whole = whole
        self._first = pose * limits.CELLS * 2  # no pose has more jobs than twice its cells

    def load(self, job: int) -> dict[str, Array] | None:
        return self._whole.load(self._first + job)

    def forget_unsaved(self) -> None:
        self._whole.forget_unsaved()

    @contextmanager
    def changing(self, job: int, state: State) -> Iterator[None]:
        with self._whole.changing(self._first + job, state):
            yield


class FolderCheckpoint(Checkpoint):
    """As a context manager, it holds the lock on an output, and saves what it can if the run is cut short."""

    def __init__(self, output: Path) -> None:
        target = output.resolve()
        self._output = output
        self.folder = target.with_name(target.name + ".checkpoint")
        self._unsaved: dict[int, State] = {}
        self._identity = ""
        self._interval = _seconds_between_saves()
        self._saved_at = time.monotonic()

    def __enter__(self) -> "FolderCheckpoint":
        try:
            self._lock = self._take_lock()
        except OSError as error:
            raise TpmcError(f"{self.folder}: cannot be written: {reason(error)}") from None
        for leftover in self.folder.glob(".*.part"):
            leftover.unlink()
        return self

    def __exit__(self, *exception: object) -> None:
        with suppress(Exception):  # a full disk or a failed GPU, which has been reported
            self._save()
        # Windows cannot remove an open lock, which also keeps the next holder's safe. Elsewhere it must go while held.
        if sys.platform == "win32":
            self._lock.close()
        if not self._job_files():
            with suppress(OSError):
                (self.folder / "lock").unlink()
                self.folder.rmdir()
        self._lock.close()

    def resume(self, identity: dict[str, str], force: bool) -> None:
        """Takes up the saved work if it belongs to this run. Other work is thrown away only by force."""
        self._identity = json.dumps(identity, sort_keys=True)
        owners = {self._owner_of(path) for path in self._job_files()}
        strangers = owners - {self._identity, ""}
        if strangers and not force:
            raise TpmcError(
                f"{self.folder}: holds an unfinished run {_difference(json.loads(strangers.pop()), identity)}; "
                "finish that one, choose another output, or discard it with --force"
            )
        if strangers:
            self.discard()
        elif owners:
            log.info("Going on from %s", self.folder.name)
        self._saved_at = time.monotonic()

    def forget_unsaved(self) -> None:
        self._unsaved.clear()

    def discard(self) -> None:
        self._unsaved.clear()
        for path in self._job_files():
            path.unlink()

    def load(self, job: int) -> dict[str, Array] | None:
        path = self._path(job)
        if not path.exists():
            return None
        state = self._read(path)
        if state.pop("identity", np.array("")).item() != self._identity:
            warn(f"{path}: is damaged, so that part of the run starts again")
            return None
        return state

    @contextmanager
    def changing(self, job: int, state: State) -> Iterator[None]:
        self._unsaved.pop(job, None)
        yield
        self._unsaved[job] = state
        if time.monotonic() - self._saved_at >= self._interval:
            self._save()

    def _save(self) -> None:
        for job, state in list(self._unsaved.items()):
            with atomically(self._path(job)) as temporary, temporary.open("wb") as file:
                np.savez(file, allow_pickle=False, identity=self._identity, **state())
            del self._unsaved[job]
        self._saved_at = time.monotonic()

    def _path(self, job: int) -> Path:
        return self.folder / f"job{job}.npz"

    def _owner_of(self, path: Path) -> str:
        """The identity of the run that saved it, or nothing if it is damaged."""
        state = self._read(path, only="identity")
        return state["identity"].item() if state else ""

    def _job_files(self) -> list[Path]:
        return list(self.folder.glob("job*.npz"))

    @staticmethod
    def _read(path: Path, only: str | None = None) -> dict[str, Array]:
        """Nothing if the file is damaged, which the archive's checksums reveal."""
        try:
            with path.open("rb") as file, np.load(file) as archive:
                return {name: archive[name] for name in ([only] if only else archive.files)}
        except (OSError, ValueError, KeyError, EOFError, NotImplementedError, zipfile.BadZipFile):
            return {}

    def _take_lock(self) -> IO[bytes]:
        """The system drops the lock when its holder dies, however it dies."""
        while True:
            self.folder.mkdir(exist_ok=True)
            path = self.folder / "lock"
            with suppress(FileNotFoundError):  # the last holder is just clearing up
                file = path.open("ab")
                if not _try_lock(file):
                    file.close()
                    raise TpmcError(
                        f"{self._output}: another run is writing it; wait for that, or choose another output"
                    )
                if path.exists() and os.path.samestat(os.fstat(file.fileno()), path.stat()):
                    return file
                file.close()


def _difference(other: dict[str, str], this: dict[str, str]) -> str:
    """How another run's identity differs from this one's."""
    if other["tpmc"] != this["tpmc"]:
        return f"of tpmc {other['tpmc']}, whose particles this one cannot continue"
    if other["kernels"] != this["kernels"]:
        return f"of another build of tpmc {other['tpmc']}, whose particles this one cannot continue"
    return "with other inputs"


def _seconds_between_saves() -> float:
    text = os.environ.get("TPMC_CHECKPOINT_SECONDS") or "5"
    with suppress(ValueError):
        if float(text) >= 0:
            return float(text)
    raise TpmcError(f"TPMC_CHECKPOINT_SECONDS is {text!r}; give a plain number of seconds, such as 5")


def _try_lock(file: IO[bytes]) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        # Some cluster file systems have no locks. Every write is atomic and names its run, so that is safe too.
        return error.errno not in (errno.EAGAIN, errno.EACCES, errno.EDEADLK)
    return True
