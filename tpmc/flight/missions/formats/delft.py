"""The positions in TU Delft's density and wind files."""

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from tpmc.base.errors import TpmcError
from tpmc.base.text import text_lines

from ...earth.reference_frames import from_geodetic
from ...earth.time_scales import check_scale
from ..samples import ORBIT, Samples, Source
from .lines import batches, content, numbers, times

_RECORD = re.compile(r"(?m)^\s*\d{4}-\d\d-\d\d[ \t]+[\d:.]+[ \t]+(UTC|GPS|TAI)(?:[ \t]+[-+.\deE]+){5,}[ \t]*$")
_MISSIONS = {"S": "Swarm", "G": "GRACE"}


def recognise(path: Path, start: str) -> Source | None:
    if not (record := _RECORD.search(start)):
        return None
    stated = dict(re.findall(r"(?im)^#\s*Column\s+([456]):.*?(altitude|longitude|latitude)", start.lower()))
    if stated and stated != {"4": "altitude", "5": "longitude", "6": "latitude"}:
        raise TpmcError(f"{path}: its columns 4 to 6 are not altitude, longitude and latitude, as TU Delft's are")
    named = re.match(r"([SG])([A-D])_(DNS|WND)", path.name)  # nothing inside says whose it is
    reader = partial(_read, path, check_scale(record[1], path), len(record[0].split()))
    satellite = f"{_MISSIONS[named[1]]} {named[2]}" if named else None
    return Source(path, "a TU Delft density or wind file", {ORBIT: reader}, satellite)


def _read(path: Path, scale: str, fields: int) -> Iterator[Samples]:
    with text_lines(path) as file:
        for batch in batches(own for own in content(file) if not own[1].lstrip().startswith("#")):
            height, longitude, latitude, _ = numbers(path, batch, (3, 4, 5, fields - 1)).T
            words = ["T".join(line.split(None, 2)[:2]) for _, line in batch]
            yield Samples.unflagged(times(path, batch, words, scale), from_geodetic(latitude, longitude, height))
