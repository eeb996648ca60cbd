"""Tells a mission's file by its content."""

from pathlib import Path

from tpmc.base.errors import TpmcError
from tpmc.base.text import decode, untypeset
from tpmc.base.unpacking import unpacked

from ..samples import Source
from . import ccsds, cdf, delft, grace, plain, sp3, swarm

_START = 1 << 17  # bytes, which hold any header


def open_source(path: Path, held: str, conventions: plain.Conventions) -> Source:
    source = _recognise(path, conventions)
    if held not in source.readers:
        if source.product == "CSV":
            raise TpmcError(f"{path}: has no {held}: it lacks the columns {plain.WANTED[held]}")
        raise TpmcError(f"{path}: is {source.product}, which has no {held}; give it to --{next(iter(source.readers))}")
    return source


def _recognise(path: Path, conventions: plain.Conventions) -> Source:
    with unpacked(path) as content:
        start = content.stream.read(_START)
    if start.startswith(cdf.MAGIC):
        return swarm.recognise(path)
    if start[257:262] == b"ustar":
        raise TpmcError(f"{path}: is a tar archive; unpack it, and give the files inside")
    if not (text := untypeset(decode(start))).strip():
        raise TpmcError(f"{path}: is empty")
    if "<Earth_Explorer_" in text[:2000]:
        raise TpmcError(f"{path}: is only the header of an ESA product; give the data file beside it")
    if "\x1b[" in text and "\0" not in text:
        raise TpmcError(f"{path}: has a terminal's colour codes in it; give the file itself, not a copy of the screen")
    for reader in (grace, sp3, ccsds, delft):
        if source := reader.recognise(path, text):
            return source
    if "\0" not in text and (source := plain.recognise(path, conventions)):
        return source
    raise TpmcError(
        f"{path}: is of no known kind. These are read: Swarm's CDF, GRACE Level-1B text, SP3, CCSDS OEM and AEM, "
        "TU Delft's density files, and CSV with a 'time' or 'gps_time' column"
    )
