"""Replacing a file that a reader has open, as Windows answers it. `.ci/wine` tries the real calls."""

from pathlib import Path

import pytest

import tpmc

from ..support.checks import DATA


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
