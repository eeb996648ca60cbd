"""Opens a file in NASA's Common Data Format with cdflib.

cdflib trusts the counts in a file, and would loop for hours on a damaged one. So the file's own records are walked
first, as the CDF Internal Format Description lays them out, and every count is held to a limit.
"""

import math
import shutil
import struct
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import cdflib

from tpmc.base import limits
from tpmc.base.errors import TpmcError
from tpmc.base.unpacking import unpacked

from .lines import cut_short

_VERSION_3 = b"\xcd\xf3\x00\x01"
_VERSION_2 = b"\xcd\xf2\x60\x02"
MAGIC = (_VERSION_3, _VERSION_2)
_UNCOMPRESSED = b"\x00\x00\xff\xff"

_MOST_RECORDS = 10_000  # of each kind below
_MOST_VALUES = 2**27
_MOST_DIMENSIONS = 10

# The kinds of record, and for `struct` the fields that are read from each.
_GLOBAL = 2
_ATTRIBUTE = 4
_INDEX = 6
_VARIABLE = 8
_FIELDS = {_GLOBAL: "8x3q2i4x2i", _ATTRIBUTE: "q16xi16xi", _INDEX: "q2i", _VARIABLE: "q4xiq28xi272xi"}


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    """cdflib wants a file on disk, so it gets an unpacked copy."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        copy = Path(folder) / "copy.cdf"
        _unpack(path, copy)
        try:
            with copy.open("rb") as file:
                _check(file, copy.stat().st_size, path)
            yield cdflib.CDF(copy, validate=True)
        except TpmcError:
            raise
        except Exception as error:  # cdflib has no error of its own, and meets damage in many ways
            raise TpmcError(f"{path}: is a damaged or truncated CDF ({error!r:.100}); download it again") from None


def _unpack(path: Path, copy: Path) -> None:
    with unpacked(path, limits.CDF) as content, copy.open("wb") as file:
        shutil.copyfileobj(content.stream, file)


def _check(file: IO[bytes], size: int, path: Path) -> None:
    start = file.read(28)
    if start.startswith(_VERSION_2):
        raise TpmcError(f"{path}: is a CDF of version 2, and so of another product; Swarm's are of version 3")
    if start[4:8] != _UNCOMPRESSED:  # a file that is compressed as a whole has gzip's checksum instead
        return

    first_length, global_at = struct.unpack(">q4xq", start[8:])
    variable_at, attribute_at, end, old_variables, attributes, dimensions, variables = _record(file, global_at, _GLOBAL)
    if size < end:
        raise cut_short(path, f"it has {size:,} of its {end:,} bytes")
    if global_at != 8 + first_length:  # which is where cdflib looks
        raise ValueError("its first record has the wrong length")
    _bounded(old_variables)
    _bounded(dimensions, _MOST_DIMENSIONS)
    for _ in range(_bounded(attributes)):
        attribute_at, global_entries, variable_entries = _record(file, attribute_at, _ATTRIBUTE)
        _bounded(global_entries)
        _bounded(variable_entries)
    for _ in range(_bounded(variables)):
        variable_at = _check_variable(file, variable_at)


def _check_variable(file: IO[bytes], at: int) -> int:
    """Returns where the next one is."""
    dimensions = _bounded(_record(file, at, _VARIABLE)[-1], _MOST_DIMENSIONS)
    next_at, last_record, index_at, elements, _, *shape = _record(file, at, _VARIABLE, more_fields=f"{dimensions}i")
    sizes = [_bounded(size, _MOST_VALUES) or 1 for size in (last_record + 1, elements, *shape)]
    _bounded(math.prod(sizes), _MOST_VALUES)
    for _ in range(_MOST_RECORDS):
        if index_at <= 0:
            break
        index_at, entries, used = _record(file, index_at, _INDEX)
        _bounded(used, _bounded(entries))
    return next_at


def _record(file: IO[bytes], at: int, kind: int, more_fields: str = "") -> tuple[int, ...]:
    layout = f">i{_FIELDS[kind]}{more_fields}"
    file.seek(at + 8)  # past its length
    stated_kind, *values = struct.unpack(layout, file.read(struct.calcsize(layout)))
    if stated_kind != kind:
        raise ValueError(f"a record is missing at byte {at}")
    return tuple(values)


def _bounded(count: int, most: int = _MOST_RECORDS) -> int:
    if not 0 <= count <= most:
        raise ValueError(f"a count of {count:,}, against a limit of {most:,}")
    return count
