"""Every reader refuses a file that is past its limit, by name and before it fills the memory."""

import gzip
import zipfile

import h5py
import numpy as np
import pytest

import tpmc
from tpmc import TpmcError
from tpmc.base import limits, unpacking
from tpmc.base.memory import MemoryLimit

from ..support.checks import BOX, CELL, DATA

FLIGHT = DATA / "flight"
FILES = {"orbit": FLIGHT / "orbit.oem", "attitude": "nominal", "accelerations": FLIGHT / "acc.csv"}
BODY = {"mass": 4, "area": 0.03, "drag_coefficient": 2.2}
PLACE = ("2024-03-10", 0, 0, 400)
READERS = {
    "mesh": lambda path: tpmc.run(path, CELL),
    "element sets": lambda path: tpmc.lifetime(path, **BODY, space_weather=FLIGHT / "no_flare.csv"),
    "indices": lambda path: tpmc.nrlmsise(*PLACE, space_weather=path),
    "JB2008's indices": lambda path: tpmc.jb2008(*PLACE, solfsmy=path, dtcfile=path),
    "track": lambda path: tpmc.density(DATA / "version_1.h5", path, mass=4, alpha_e=0.85, wall_temperature=300),
    "result": lambda path: tpmc.plot(path),
    **{
        option: lambda path, option=option: tpmc.track(**FILES | {option: path})
        for option in ("orbit", "attitude", "accelerations", "wind", "angles", "thrusters", "earth_orientation")
    },
}


@pytest.fixture(scope="module")
def bombs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bombs")
    (folder / "gzip.csv").write_bytes(gzip.compress(b"\n" * 2**20) * 200)
    with zipfile.ZipFile(folder / "zip.csv", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.stl", b"# a comment\n" * 2**23)
    return folder


@pytest.mark.parametrize("packing", ["gzip", "zip"])
@pytest.mark.parametrize("reader", READERS)
def test_a_small_archive_that_unpacks_without_end(bombs, reader, packing):
    with pytest.raises(TpmcError, match=rf"{packing}\.csv: .*limit"):
        READERS[reader](bombs / f"{packing}.csv")


@pytest.mark.parametrize("reader", ["indices", "JB2008's indices", "earth_orientation"])
def test_more_days_than_there_are(tmp_path, reader):
    (tmp_path / "a.csv").write_text("DATE,MJD,X,Y,UT1-UTC\n" + "2024-03-10,60379,0,0,0\n" * 200_001)
    with pytest.raises(TpmcError, match="over 200,000 lines, which is the limit for a file of daily values"):
        READERS[reader](tmp_path / "a.csv")


def test_a_mission_s_file_of_blank_lines(tmp_path):
    (tmp_path / "a.oem").write_text((FLIGHT / "orbit.oem").read_text() + "\n" * 3_000_000)
    with pytest.raises(TpmcError, match="lines with next to nothing on them"):
        READERS["orbit"](tmp_path / "a.oem")


def test_a_file_of_just_its_limit_is_read(tmp_path):
    limit = limits.FileLimit("a test", size=20, lines=2)
    for text, message in ((b"123456789\n123456789\n", None), (b"1" * 21, "over 20 bytes"), (b"1\r2\r3\r", "2 lines")):
        (tmp_path / "a").write_bytes(text)
        if message:
            with pytest.raises(TpmcError, match=message):
                unpacking.read_whole(tmp_path / "a", limit)
        else:
            assert unpacking.read_whole(tmp_path / "a", limit) == (text, "a")


def test_a_mesh_that_the_memory_cannot_hold(monkeypatch):
    monkeypatch.setattr(unpacking, "memory_limit", lambda: MemoryLimit(1000, "ulimit"))
    with pytest.raises(TpmcError, match=r"box\.stl: holds over a third of .* that ulimit allows"):
        tpmc.run(BOX, CELL)


def test_a_table_of_unwritten_cells(tmp_path):
    tpmc.load(DATA / "version_1.h5").save(tmp_path / "t.h5")
    with h5py.File(tmp_path / "t.h5", "r+") as file:
        del file["attack"]
        file.create_dataset("attack", (10**13,), float, chunks=True)
    with pytest.raises(TpmcError, match=r"t\.h5: takes 8e\+04 GB"):
        tpmc.load(tmp_path / "t.h5")


def test_walls_are_counted_before_they_are_built():
    axis = {"start": 0, "stop": 1, "count": 1001}
    sweep = {"speed_ratio": 7, "model": "cll", "alpha_e": axis, "sigma_t": axis, "wall_temperature": [200, 300]}
    with pytest.raises(TpmcError, match="2,004,002 settings, and the limit"):
        tpmc.run(BOX, sweep)


def test_a_file_with_no_line_end(tmp_path):
    (tmp_path / "a.csv").write_bytes(b"time" + bytes(2**20))
    with pytest.raises(TpmcError, match="header has over 65,536 characters"):
        READERS["track"](tmp_path / "a.csv")


def test_a_title_of_many_blanks_is_passed_over(tmp_path):
    (tmp_path / "acc.csv").write_text(f"My{' ' * 60_000}track (1)\n" + (FLIGHT / "acc.csv").read_text())
    np.testing.assert_equal(READERS["accelerations"](tmp_path / "acc.csv"), tpmc.track(**FILES))


@pytest.mark.parametrize(
    "body",
    ["<a>" * 200, '<!DOCTYPE a [<!ENTITY b "c">]>', "".join(f"<a{k}>1</a{k}>" for k in range(10_001))],
    ids=["deep", "entity", "wide"],
)
def test_xml_that_would_grow_without_bound(tmp_path, body):
    (tmp_path / "a.xml").write_text(f"<omm>\n{body}")
    with pytest.raises(TpmcError, match=r"a\.xml, line \d: (is past the limit|defines an XML entity)"):
        READERS["element sets"](tmp_path / "a.xml")
