"""Replacing a file that a reader has open, which Windows refuses. `.ci/wine` runs these on Windows's Python."""

import sys
import threading
from pathlib import Path

import h5py
import pytest

import tpmc

from ..support.checks import BOX, CELL, DATA


@pytest.fixture
def held_open(monkeypatch, tmp_path):
    def hold(attempts):
        replace, left = Path.replace, iter(range(attempts))

        def refusing(source, target):
            if next(left, None) is None:
                return replace(source, target)
            error = PermissionError(13, "Access is denied")
            error.winerror = 5
            raise error

        (tmp_path / "t.h5").write_text("old")
        monkeypatch.setattr(Path, "replace", refusing)
        monkeypatch.setattr("time.sleep", lambda seconds: None)
        return tmp_path / "t.h5"

    return hold


def test_a_reader_that_lets_go_is_waited_for(held_open):
    tpmc.load(DATA / "version_1.h5").save(path := held_open(3))
    assert tpmc.load(path).attrs["format_version"] == 1 and list(path.parent.iterdir()) == [path]


def test_one_that_does_not_keeps_its_file_and_the_new_one_is_not_lost(held_open):
    path = held_open(100)
    for spare in ("t.new.h5", "t.new1.h5"):
        with pytest.raises(tpmc.TpmcError, match=f"open in another program.*saved as {spare}"):
            tpmc.load(DATA / "version_1.h5").save(path)
        assert path.read_text() == "old" and tpmc.load(path.with_name(spare)).attrs["format_version"] == 1


def test_a_run_leaves_only_its_table(tmp_path):
    tpmc.run(BOX, CELL, output=tmp_path / "t.h5")
    assert [path.name for path in tmp_path.iterdir()] == ["t.h5"]


def test_a_run_over_a_table_that_is_really_open(tmp_path):
    path, sweep = tmp_path / "t.h5", CELL | {"alpha_e": 0.5}
    tpmc.run(BOX, CELL, output=path)
    with h5py.File(path) as old:
        if sys.platform == "win32":
            with pytest.raises(tpmc.TpmcError, match=r"saved as t\.new\.h5"):
                tpmc.run(BOX, sweep, output=path, force=True)
            assert tpmc.load(tmp_path / "t.new.h5")["alpha_e"] == 0.5
        else:
            tpmc.run(BOX, sweep, output=path, force=True)
        assert old["alpha_e"][0] == 0.85
    with path.open("rb") as reader:
        threading.Timer(0.5, reader.close).start()
        tpmc.run(BOX, sweep, output=path, force=True)
    assert tpmc.load(path)["alpha_e"] == 0.5 and not list(tmp_path.glob("*.checkpoint"))
