"""Opens a CDF with cdflib, which trusts a file's counts and would loop for hours on a damaged one."""

import math
import struct
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any

import cdflib

from tpmc.base.errors import TpmcError
from tpmc.base.unpacking import unpacked

from .lines import cut_short

MAGIC = _VERSION_3, _VERSION_2 = b"\xcd\xf3\x00\x01", b"\xcd\xf2\x60\x02"
_UNCOMPRESSED = b"\x00\x00\xff\xff"
_LARGEST, _MOST_RECORDS, _MOST_VALUES, _MOST_DIMENSIONS = 2**30, 10_000, 2**27, 10
_GLOBAL, _ATTRIBUTE, _INDEX, _Z_VARIABLE = 2, 4, 6, 8  # kinds of record


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    """cdflib wants a file on disk, so it gets an unpacked copy."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        with unpacked(path) as content, (copy := Path(folder) / "copy.cdf").open("wb") as plain:
            for block in iter(partial(content.stream.read, 1 << 20), b""):
                if plain.write(block) + plain.tell() > _LARGEST:
                    raise TpmcError(f"{path}: unpacks to over the limit of {_LARGEST:,} bytes")
        try:
            with copy.open("rb") as file:
                _check(file, copy.stat().st_size, path)
            yield cdflib.CDF(copy, validate=True)
        except TpmcError:
            raise
        except Exception as error:  # cdflib has no error of its own, and meets damage in many ways
            raise TpmcError(f"{path}: is a damaged or truncated CDF ({error!r:.100}); download it again") from None


def _check(file: IO[bytes], size: int, path: Path) -> None:
    """A file that is compressed as a whole has gzip's checksum instead."""
    start = file.read(28)
    if start.startswith(_VERSION_2):
        raise TpmcError(f"{path}: is a CDF of version 2, and so of another product; Swarm's are of version 3")
    if start[4:8] != _UNCOMPRESSED:
        return

    def fields(at: int, kind: int, layout: str) -> tuple[int, ...]:
        file.seek(at + 8)
        found, *values = struct.unpack(layout := f">i{layout}", file.read(struct.calcsize(layout)))
        if found != kind:
            raise ValueError(f"a record is missing at byte {at}")
        return tuple(values)

    first_length, at = struct.unpack(">q4xq", start[8:])
    variable, attribute, end, r_variables, attributes, dimensions, variables = fields(at, _GLOBAL, "8x3q2i4x2i")
    if size < end:
        raise cut_short(path, f"it has {size:,} of its {end:,} bytes")
    if at != 8 + first_length:  # which is where cdflib looks
        raise ValueError("its first record has the wrong length")
    _bounded(r_variables), _bounded(dimensions, _MOST_DIMENSIONS)
    for _ in range(_bounded(attributes)):
        attribute, global_entries, z_entries = fields(attribute, _ATTRIBUTE, "q16xi16xi")
        _bounded(global_entries), _bounded(z_entries)
    for _ in range(_bounded(variables)):
        layout = "q4xiq28xi272xi"
        dimensions = _bounded(fields(variable, _Z_VARIABLE, layout)[-1], _MOST_DIMENSIONS)
        variable, last, index, elements, _, *shape = fields(variable, _Z_VARIABLE, f"{layout}{dimensions}i")
        _bounded(math.prod(_bounded(own, _MOST_VALUES) or 1 for own in (last + 1, elements, *shape)), _MOST_VALUES)
        for _ in range(_MOST_RECORDS):
            if index <= 0:
                break
            index, entries, used = fields(index, _INDEX, "q2i")
            _bounded(used, _bounded(entries))


def _bounded(count: int, most: int = _MOST_RECORDS) -> int:
    if not 0 <= count <= most:
        raise ValueError(f"a count of {count:,}, against a limit of {most:,}")
    return count
