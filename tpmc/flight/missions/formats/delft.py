"""The positions in TU Delft's density and wind files."""

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from tpmc.base import limits
from tpmc.base.errors import TpmcError
from tpmc.base.text import text_lines

from ...earth.reference_frames import from_geodetic
from ...earth.time_scales import check_scale
from ..identity import Identity
from ..samples import ORBIT, MissionFile, Samples
from .lines import batches, numbered, numbers, times

# A date, a time, its scale, and five numbers or more.
_RECORD = re.compile(r"(?m)^\s*\d{4}-\d\d-\d\d[ \t]+[\d:.]+[ \t]+(?P<scale>UTC|GPS|TAI)(?:[ \t]+[-+.\deE]+){5,}[ \t]*$")
_COLUMNS = {"4": "altitude", "5": "longitude", "6": "latitude"}  # counted from 1, as its header does
_MISSIONS = {"S": "Swarm", "G": "GRACE"}


def recognise(path: Path, start: str) -> MissionFile | None:
    record = _RECORD.search(start)
    if not record:
        return None
    stated_columns = dict(re.findall(r"(?im)^#\s*Column\s+([456]):.*?(altitude|longitude|latitude)", start.lower()))
    if stated_columns and stated_columns != _COLUMNS:
        raise TpmcError(f"{path}: its columns 4 to 6 are not altitude, longitude and latitude, as TU Delft's are")
    name = re.match(r"(?P<mission>[SG])(?P<letter>[A-D])_(DNS|WND)", path.name)  # nothing inside says whose it is
    return MissionFile(
        path=path,
        product="a TU Delft density or wind file",
        readers={ORBIT: partial(_read, path, check_scale(record["scale"], path), len(record[0].split()))},
        satellite=Identity.of_mission(f"{_MISSIONS[name['mission']]} {name['letter']}") if name else None,
    )


def _read(path: Path, scale: str, field_count: int) -> Iterator[Samples]:
    with text_lines(path, limits.STREAMED) as file:
        records = ((number, line) for number, line in numbered(file) if not line.lstrip().startswith("#"))
        for batch in batches(records):
            # The last field is read only to see that each line is whole.
            height, longitude, latitude, _ = numbers(path, batch, (3, 4, 5, field_count - 1)).T
            stamps = ["T".join(line.split(None, 2)[:2]) for _, line in batch]
            yield Samples.unflagged(times(path, batch, stamps, scale), from_geodetic(latitude, longitude, height))
