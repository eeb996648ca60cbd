"""Assumptions in words, and in the file beside a CSV file."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tpmc import TpmcWarning
from tpmc.base.assumptions import companion_of, in_words, read_companion, write_companion

from ..support.damage import damaged

ASSUMED = {"model": "dria", "energy": "flux", "alpha_e": {"others": "sesam", "He": 0.4}, "wall_temperature": 300.0}
ASSUMED |= {"atmosphere": "JB2008", "anomalous_oxygen": True, "mass": 4.0, "tpmc_version": "9.9"}


def test_in_words():
    assert in_words(ASSUMED) == {
        "walls": "DRIA by the flux rule, alpha_e sesam for others and 0.4 for He, at 300 K",
        "air": "JB2008, with anomalous oxygen",
        "mass": "4 kg",
        "version": "tpmc 9.9",
    }


def test_a_companion_is_believed_only_while_its_file_is_unchanged(tmp_path):
    (path := tmp_path / "a.csv").write_text("time\n1\n")
    assert read_companion(path) == {}
    write_companion(path, ASSUMED)
    assert read_companion(path) == json.loads(companion_of(path).read_text())["assumptions"] == ASSUMED
    path.write_text("time\n2\n")
    with pytest.warns(TpmcWarning, match="a.csv has changed"):
        assert read_companion(path) == {}


@pytest.mark.filterwarnings("ignore:.*is ignored")
@given(data=st.data())
def test_a_damaged_companion_never_stops_the_reading(tmp_path, data):
    (path := tmp_path / "a.csv").write_text("time\n1\n")
    write_companion(path, ASSUMED)
    companion_of(path).write_bytes(data.draw(damaged(companion_of(path).read_bytes())))
    assert "version" in in_words(read_companion(path))
