"""ESA's Earth Explorer orbit files (.EOF), such as the Sentinels'. Each orbit state vector, or OSV, is in m and m/s."""

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from tpmc.base import limits
from tpmc.base.errors import TpmcError
from tpmc.base.text import text_lines
from tpmc.base.xml_elements import XmlElement, xml_elements

from ...earth.reference_frames import check_frame
from ..identity import Identity
from ..samples import BAD_QUALITY, ORBIT, SOUND, THRUSTER, MissionFile, Samples
from .lines import batches, cut_short, numbers, times

_FIELDS = ("UTC", "X", "Y", "Z", "VX", "VY", "VZ")
_FRAMES = {"GM2000": "EME2000", "MEAN_DATE": "MOD", "TRUE_DATE": "TOD"}  # ESA's own names


def recognise(path: Path, start: str) -> MissionFile | None:
    if not re.search(r"<Earth_(Explorer|Observation)_", start[:2000]):
        return None
    if "<Data_Block" not in start:
        raise TpmcError(f"{path}: is only the header of an ESA product; give the data file beside it")
    count = re.search(r'<List_of_OSVs(?:\s+count="\+?(\d{1,12})")?', start)
    frame = _text_of("Ref_Frame", start)
    if not count or not frame:
        kind = _text_of("File_Type", start) or "unnamed"
        raise TpmcError(
            f"{path}: is an Earth Explorer file ({kind}) with no orbit in a named frame; only those are read"
        )
    if odd_unit := re.search(r'<V?[XYZ] unit="(?!m"|m/s")([^"]*)', start):
        raise TpmcError(f"{path}: has its orbit in {odd_unit[1]:.20}, and not in m and m/s as the format asks")
    mission = _text_of("Mission", start)
    reader = partial(_read, path, check_frame(_FRAMES.get(frame, frame), path), int(count[1] or 0))
    return MissionFile(
        path, "an Earth Explorer orbit", {ORBIT: reader}, Identity.of_mission(mission) if mission else None
    )


def _text_of(name: str, start: str) -> str:
    element = re.search(rf"<{name}>([^<]*)<", start)
    return element[1].strip() if element else ""


def _read(path: Path, frame: str, promised: int) -> Iterator[Samples]:
    count = 0
    with text_lines(path, limits.STREAMED) as file:
        for records in batches(xml_elements(path, file, ["OSV"])):
            count += len(records)
            batch = [(record.line, _as_line(path, record)) for record in records]
            stamps = [record.values["UTC"].removeprefix("UTC=") for record in records]
            flags = np.array([_flag_of(record.values.get("Quality", "NOMINAL")) for record in records])
            yield Samples(times(path, batch, stamps, "UTC"), numbers(path, batch, range(1, 7)), flags, frame)
    if count < promised:
        raise cut_short(path, f"it has {count:,} of the {promised:,} records that it counts")


def _as_line(path: Path, record: XmlElement) -> str:
    if missing := [field for field in _FIELDS if len(record.values.get(field, "").split()) != 1]:
        raise TpmcError(f"{path}, line {record.line}: an OSV lacks {', '.join(missing)}")
    return " ".join(record.values[field] for field in _FIELDS) + "\n"


def _flag_of(quality: str) -> int:
    """Older files have a row of zeros for a sound record."""
    if quality == "NOMINAL" or not quality.strip("0"):
        return SOUND
    return THRUSTER if "MANOEUVRE" in quality else BAD_QUALITY
