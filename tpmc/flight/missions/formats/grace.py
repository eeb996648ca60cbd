"""GRACE and GRACE-FO Level-1B, as text. A record starts with its time, and ends with eight bits of flags."""

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tpmc.base import limits
from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array
from tpmc.base.text import text_lines

from ...earth.reference_frames import FIXED
from ...earth.time_scales import atomic_of_grace
from ..identity import Identity
from ..samples import ACCELERATIONS, ATTITUDE, BAD_QUALITY, ORBIT, THRUSTERS, MissionFile, Samples
from .lines import Batch, batches, cut_short, numbered, numbers, unreadable

_END_OF_HEADER = re.compile(r"(?im)^[ \t]*(?:# End of YAML header|END OF HEADER)[ \t]*\n?")
_RECORD_COUNT = re.compile(r"(?im)^\s*(?:num_records|NUMBER OF DATA RECORDS)\s*:\s*(\d{1,12})")


class _Product(NamedTuple):
    sign: str  # a pattern that its header matches
    field_count: int
    value_fields: tuple[int, ...]
    spoiling_bits: range  # of the flags, counted from the right
    satellite_field: int = 1


_PRODUCTS = {
    ACCELERATIONS: _Product(r"lin_accl_x|ip(ACC|ACT|ACH)1B", 12, value_fields=(2, 3, 4), spoiling_bits=range(8)),
    # An attitude from one star camera is sound.
    ATTITUDE: _Product(r"quatangle|ipSCA1B", 9, value_fields=(3, 4, 5, 6), spoiling_bits=range(2)),
    # An orbit's flags speak only of overlaps and formal errors.
    ORBIT: _Product(r"xpos_err|ipGN[VI]1B", 16, value_fields=(3, 4, 5, 9, 10, 11), spoiling_bits=range(0)),
    # The microseconds of the time, and then each thruster's milliseconds.
    THRUSTERS: _Product(
        r"thrust_count|ipTHR1B", 47, value_fields=(1, *range(18, 32)), spoiling_bits=range(2), satellite_field=3
    ),
}


def recognise(path: Path, start: str) -> MissionFile | None:
    if not re.match(r"\s*(header:|PRODUCER AGENCY)", start):
        return None
    end = _END_OF_HEADER.search(start)
    if not end:
        raise cut_short(path, "its header has no end")
    header = start[: end.start()]
    quantity = _quantity_of(path, header)
    first_fields = start[end.end() :].split()[:4]
    if len(first_fields) < 4:
        raise cut_short(path, "it has a header and no records")

    count = _RECORD_COUNT.search(header)
    letter = first_fields[_PRODUCTS[quantity].satellite_field]
    is_a_sound_line = len(letter) == 1 and first_fields[0][0].isdigit()
    return MissionFile(
        path=path,
        product=f"GRACE Level-1B {quantity}",
        readers={quantity: partial(_read, path, quantity, int(count[1]) if count else 0)},
        satellite=Identity.of_mission(f"GRACE {letter}") if is_a_sound_line else None,
        calibration="none",
        hides_thrust=True,
    )


def _quantity_of(path: Path, header: str) -> str:
    if re.search(r"1=ASCII\s*:\s*0", header):
        raise TpmcError(f"{path}: is binary Level-1B; convert it to text with JPL's Bin2AsciiLevel1")
    is_level_1a = re.search(r"(?i)(processing_level|PROCESS LEVEL.*)\s*:\s*1A", header)
    for quantity, product in _PRODUCTS.items():
        if re.search(product.sign, header) and not is_level_1a:
            return quantity
    title = re.search(r"(?m)^\s*(?:title|FILENAME)\s*:\s*(.*\S)", header)
    remark = (
        "; it holds the gas in the tanks, and not the satellite's mass" if re.search("mass_tnk|MAS1B", header) else ""
    )
    raise TpmcError(
        f"{path}: is another GRACE product ({title[1] if title else 'unnamed'}){remark}. "
        "Give ACC1B or ACT1B, SCA1B, GNV1B or GNI1B, and THR1B"
    )


def _read(path: Path, quantity: str, promised: int) -> Iterator[Samples]:
    product = _PRODUCTS[quantity]
    count = 0
    with text_lines(path, limits.STREAMED) as file:
        lines = numbered(file)
        for _, line in lines:
            if _END_OF_HEADER.match(line):
                break
        for batch in batches(lines):
            count += len(batch)
            rows = numbers(path, batch, (0, *product.value_fields, product.field_count - 1))
            seconds, values = _firings(path, batch, rows) if quantity == THRUSTERS else (rows[:, 0], rows[:, 1:-1])
            is_earth_fixed = quantity == ORBIT and batch[0][1].split()[2].upper() == "E"
            yield Samples(
                times=atomic_of_grace(seconds),
                values=values,
                flags=BAD_QUALITY * _has_any_bit(rows[:, -1], product.spoiling_bits),
                frame=FIXED if is_earth_fixed else "GCRF",
            )
    if count < promised:
        raise cut_short(path, f"it has {count:,} of the {promised:,} records that its header counts")


def _has_any_bit(flags: Array, bits: range) -> Array:
    """The flags were read as a decimal number, so each bit is one of its digits."""
    digits = np.nan_to_num(flags, posinf=1, neginf=1)[:, None] // 10.0 ** np.array(bits) % 10
    return digits.any(axis=1)


def _firings(path: Path, batch: Batch, rows: Array) -> tuple[Array, Array]:
    """Their times, and for how many seconds the longest thruster was on."""
    is_sound = ((rows >= 0) & (rows < 2**32)).all(axis=1)
    if not is_sound.all():
        raise unreadable(path, *batch[int(is_sound.argmin())], "a firing")
    return rows[:, 0] + rows[:, 1] / 1e6, rows[:, 2:-1].max(axis=1, keepdims=True) / 1000
