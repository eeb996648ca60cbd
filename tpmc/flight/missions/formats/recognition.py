"""Tells a mission's file by its content."""

import re
from pathlib import Path

from tpmc.base import limits
from tpmc.base.errors import TpmcError
from tpmc.base.text import decode, start_of, untypeset

from ..samples import MissionFile
from . import ccsds, cdf, delft, earth_explorer, grace, plain, sp3, swarm

_START = 1 << 17  # bytes, which hold any header
_TERMINAL_ESCAPE = "\x1b["


def open_file(path: Path, quantity: str, conventions: plain.Conventions) -> MissionFile:
    """Refuses one that does not hold this quantity."""
    file = _recognise(path, conventions)
    if quantity in file.readers:
        return file
    if file.is_csv:
        raise TpmcError(f"{path}: has no {quantity}: it lacks the columns {plain.WANTED[quantity]}")
    raise TpmcError(f"{path}: is {file.product}, which has no {quantity}; give it to --{next(iter(file.readers))}")


def _recognise(path: Path, conventions: plain.Conventions) -> MissionFile:
    start = start_of(path, limits.STREAMED, _START)
    if start.startswith(cdf.MAGIC):
        return swarm.recognise(path)
    if start[257:262] == b"ustar":
        raise TpmcError(f"{path}: is a tar archive; unpack it, and give the files inside")

    text = untypeset(decode(start))
    is_text = "\0" not in text
    if not text.strip():
        raise TpmcError(f"{path}: is empty")
    if re.match(r"\s*created:.*\n\s*ephemeris_start:", text):
        raise TpmcError(f"{path}: is a Starlink ephemeris, which is not read; save its states as CSV, in EME2000")
    if is_text and _TERMINAL_ESCAPE in text:
        raise TpmcError(f"{path}: has a terminal's colour codes in it; give the file itself, not a copy of the screen")
    for reader in (grace, sp3, earth_explorer, ccsds, delft):
        if file := reader.recognise(path, text):
            return file
    if is_text and (file := plain.recognise(path, conventions)):
        return file
    raise TpmcError(
        f"{path}: is of no known kind. These are read: Swarm's CDF, GRACE Level-1B text, SP3, CCSDS OEM and AEM, "
        "Earth Explorer orbits, TU Delft's density files, and CSV with a 'time' or 'gps_time' column"
    )
