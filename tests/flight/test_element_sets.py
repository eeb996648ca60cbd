"""Histories as people download them. The sgp4 package writes the sets."""

import contextlib
import csv
import gzip
import io
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sgp4.api import Satrec

import tpmc
from tpmc.flight.decay.history import read_history

from ..support import orbits as o
from ..support.checks import DATA
from ..support.damage import damaged

MODELS = [o.satellite(0.3 + 0.7 * k, 500 - 0.02 * k, 0.0004, 7.5, 3 * k, 5 * k) for k in range(12)]
TEXT, RECORDS = o.two_lines(MODELS), o.omm_records(MODELS)
LINES = TEXT.splitlines()


def as_csv(records, **dialect):
    writer = csv.DictWriter(text := io.StringIO(), list(records[0]), **dialect)
    writer.writeheader(), writer.writerows(records)
    return text.getvalue()


SPACE_TRACK = [
    own | {"TLE_LINE1": a, "TLE_LINE2": b} for own, a, b in zip(RECORDS, LINES[::2], LINES[1::2], strict=True)
]
FORMS = {
    "two lines": TEXT,
    "three lines, CRLF": TEXT.replace("1 99001U", "0 1 WEB SAT\n1 99001U").replace("\n", "\r\n"),
    "tabs": "#\t#\n" + "\n".join("\t".join(line.split()) for line in LINES),
    "single blanks": "\n".join(" ".join(line.split()) for line in LINES),
    "no checksums": "\n".join(line[:68] for line in LINES),
    "in disorder, and twice": o.two_lines(MODELS[::-1] + MODELS[3:5]),
    "OMM as CSV": as_csv(RECORDS),
    "with semicolons": as_csv(RECORDS, delimiter=";"),
    "OMM as JSON": json.dumps(RECORDS, indent=1),
    "JSON under a comment, in a fence": f"// saved today\n```json\n{json.dumps(RECORDS)}\n```\n",
    "JSON of strings": json.dumps([{key: str(value) for key, value in own.items()} for own in RECORDS]),
    "Space-Track's CSV": as_csv(SPACE_TRACK, quoting=csv.QUOTE_ALL),
    "Space-Track's JSON": json.dumps(SPACE_TRACK),
}


@pytest.fixture
def read(tmp_path):
    def call(content, satellite=None):
        (tmp_path / "sets").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_history(tmp_path / "sets", satellite)

    return call


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_what_sgp4_reads(read, form):
    models = [Satrec.twoline2rv(*pair) for pair in zip(LINES[::2], LINES[1::2], strict=True)]
    for content in (FORMS[form], gzip.compress(FORMS[form].encode("utf-16"))):
        sets = read(content).sets
        np.testing.assert_allclose(sets.axis, [1000 * own.a * own.radiusearthkm for own in models], atol=0.01, rtol=0)
        np.testing.assert_allclose(
            sets.time / 86400, [own.jdsatepoch - 2451544.5 + own.jdsatepochF for own in models], atol=1e-7, rtol=0
        )
        np.testing.assert_allclose(sets.eccentricity, [own.ecco * np.exp(1j * own.argpo) for own in models], atol=1e-9)
        np.testing.assert_allclose(
            [sets.inclination, sets.node], np.transpose([(own.inclo, own.nodeo) for own in models])
        )


def test_what_is_dropped_is_named(read):
    lines = [*LINES[:3], LINES[3].replace("7.5000", "7.6000"), *LINES[4:6], *LINES[7:-1], LINES[-1][:45]]
    with pytest.warns(tpmc.TpmcWarning) as caught:
        history = read("\n".join(lines))
    faults = ["with a bad checksum, at line 3", "with one line missing, at line 7", "unreadable, at line 22"]
    assert [str(own.message).partition("1 set, ")[2] for own in caught] == faults and len(history.sets) == 9


def test_several_objects_need_one_to_be_named(read):
    both = TEXT + o.two_lines([o.satellite(1, 700, number=120001)])
    with pytest.raises(tpmc.TpmcError, match="has 2 objects; give --object, with one of 99001, 120001"):
        read(both)
    assert read(both, 120001).sets.altitude_km == pytest.approx([700], abs=1e-4)
    for content, satellite, message in (
        (both, 5, "no object 5"),
        ("No GP data found", None, "no sound"),
        ('[{"EP', None, "truncated"),
        (as_csv([RECORDS[0] | {"EPOCH": "01/03/2015"}]), None, "ambiguous.*Write dates as 2024-05-11$"),
    ):
        with pytest.raises(tpmc.TpmcError, match=message):
            read(content, satellite)


@pytest.mark.filterwarnings("ignore::tpmc.TpmcWarning")
@pytest.mark.parametrize("form", ["two lines", "tabs", "OMM as CSV", "OMM as JSON"])
@given(data=st.data())
def test_a_damaged_file_gives_sound_sets_or_our_error(read, form, data):
    try:
        sets = read(data.draw(damaged(FORMS[form].encode()))).sets
    except tpmc.TpmcError:
        return
    assert (np.diff(sets.time) > 0).all() and (sets.altitude_km < 5000).all() and np.isfinite(sets.eccentricity).all()


def first_set(name, satellite=None):
    return read_history(DATA / "flight" / name, satellite).sets[0]


def test_a_set_of_type_4_states_brouwer_s_mean_motion():
    assert first_set("type4.tle").altitude_km == pytest.approx(505.84, abs=0.005)


@pytest.mark.parametrize(
    ("name", "satellite"),
    [
        ("omm.kvn", None),
        ("omm.xml", 90002),
        ("alpha5.tle", "A0123"),
        ("alpha5.tle", 100123),
        ("two_objects.csv", "2024-900a"),
    ],
)
def test_one_orbit_in_each_form(name, satellite):
    found = first_set(name, satellite)
    assert (round(found.perigee_km), round(found.apogee_km)) == (440, 446)


def test_objects_without_catalogue_numbers_are_kept_apart():
    with pytest.raises(tpmc.TpmcError, match="has 2 objects; give --object, with one of 2024-900A, 2024-900B"):
        first_set("two_objects.csv")


def test_keywords_with_units_and_several_messages(tmp_path):
    text = (DATA / "flight" / "omm.kvn").read_text().replace("97.4", "97.4 [deg]")
    later = text.replace("03-10T00", "03-11T00").replace("= SGP4", "= SGP4-XP")
    (tmp_path / "a.kvn").write_text(text + "COMMENT a = b\n" + later + later.replace("SGP4-XP", "DSST"))
    with pytest.warns(tpmc.TpmcWarning, match="dropped 1 set, of another theory"):
        sets = read_history(tmp_path / "a.kvn", None).sets
    assert sets.axis[1] == pytest.approx((o.GM * (86400 / 15.4 / 2 / np.pi) ** 2) ** (1 / 3), rel=1e-9) != sets.axis[0]


@pytest.mark.filterwarnings("ignore::tpmc.TpmcWarning")
@pytest.mark.parametrize("name", ["omm.kvn", "omm.xml"])
@given(data=st.data())
def test_a_damaged_omm_is_read_or_refused(tmp_path, name, data):
    (tmp_path / name).write_bytes(data.draw(damaged((DATA / "flight" / name).read_bytes())))
    with contextlib.suppress(tpmc.TpmcError):
        assert np.isfinite(read_history(tmp_path / name, None).sets.axis).all()
