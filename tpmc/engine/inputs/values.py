"""The kinds of value in a sweep file. Each reader takes an entry, and returns a value or raises a Fault."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from tpmc.base import limits
from tpmc.base.errors import did_you_mean
from tpmc.base.frames import checked_axes
from tpmc.base.text import excerpt, plain_name

from .document import Entry
from .sweep import AxisValues

_NUMBER = re.compile(r"[-+]?(\d[\d_]*\.?\d*|\.\d+)([eEdD][-+]?\d{1,3})?", re.ASCII)
_NUMBERS_WITH_COMMAS = re.compile(r"[-+]?[\d.]+(, ?[-+]?[\d.]+)+")
_WHOLE_OR_DECIMAL_COMMA = re.compile(r"(?P<before>[-+]?\d+)(?:,(?P<after>\d+))?")
_LONGEST_NUMBER = 400  # characters
_COMMA_CURE = "write decimals with a point, and put a space after each comma between values"
_SPELLINGS = {"moment_center": "moment_centre"}


class Fault(Exception):
    """Something wrong with one entry. Faults are collected, so that the user sees them all at once."""

    def __init__(self, entry: Entry, message: str) -> None:
        super().__init__(message)
        self.entry = entry


class Pair(NamedTuple):
    """A key of a mapping and its value, as they were written."""

    key: Entry
    value: Entry


def keyed(entry: Entry, known: Iterable[str], faults: list[Fault]) -> dict[str, Pair]:
    """A mapping's pairs by plain name. Unknown and repeated keys are added to `faults`."""
    known = list(known)
    pairs: dict[str, Pair] = {}
    for key, value in entry.pairs or []:
        name = plain_name(key.text or "")
        name = _SPELLINGS.get(name, name)
        if name not in known:
            faults.append(Fault(key, f"unknown key {excerpt(key.text or '')}; {_cure_for_key(name, entry, known)}"))
        elif name in pairs:
            faults.append(repeated(key, pairs[name].key))
        else:
            pairs[name] = Pair(key, value)
    return pairs


def values_by_key(entry: Entry, known: Iterable[str]) -> dict[str, Entry]:
    """A small mapping's values. Raises its first fault."""
    faults: list[Fault] = []
    pairs = keyed(entry, known, faults)
    if faults:
        raise faults[0]
    return {name: pair.value for name, pair in pairs.items()}


def _cure_for_key(name: str, mapping: Entry, known: list[str]) -> str:
    if ":" in name:
        return "put a space after the colon"
    if name.isdigit() and mapping.source:  # YAML reads {step: 2,5} as having the key 5
        return _COMMA_CURE
    return did_you_mean(name, known)


def repeated(key: Entry, first: Entry) -> Fault:
    where = f", here and on line {first.line}" if first.line else ""
    return Fault(key, f"{excerpt(key.text)} is given twice{where}; keep one")


def word(entry: Entry, wanted: str) -> str:
    if entry.text is None:
        raise Fault(entry, f"takes {wanted}, not a {'mapping' if entry.items is None else 'list'}")
    if not entry.text.strip():
        raise Fault(entry, f"has no value; give {wanted}")
    return entry.text.strip()


def decimal(entry: Entry) -> Decimal:
    text = word(entry, "a number")
    if len(text) > _LONGEST_NUMBER or not _NUMBER.fullmatch(text):
        cure = ""
        if _NUMBERS_WITH_COMMAS.fullmatch(text):
            cure = "; a comma is no decimal point, and a list needs [brackets]"
        raise Fault(entry, f"{excerpt(text)} is not a finite number{cure}")
    value = Decimal(text.replace("_", "").lower().replace("d", "e"))  # Fortran writes 1d3
    if not math.isfinite(value):
        raise Fault(entry, f"{excerpt(text)} is too large")
    return value


def listed(entry: Entry) -> list[Entry]:
    """A list's items. Refuses [7,5], [0,05] and [2,5, 7,5] as decimal commas, but not [0,90] or [0,10,20]."""
    groups = re.split(r",\s+", entry.source.strip("[] "))
    matches = [_WHOLE_OR_DECIMAL_COMMA.fullmatch(group) for group in groups]
    if not all(matches):
        return entry.items or []
    for match in matches:
        if match is None or match["after"] is None:
            continue
        other_commas_have_spaces = len(groups) > 1
        descends = float(match["after"]) < float(match["before"])
        has_leading_zero = re.match(r"0\d", match["after"])
        if other_commas_have_spaces or descends or has_leading_zero:
            raise Fault(entry, f"{excerpt(match[0])} looks like a decimal comma; {_COMMA_CURE}")
    return entry.items or []


@dataclass(frozen=True)
class Number:
    """Reads a number from `low` to `high`. Its method `axis` reads one, a list or a range of them."""

    low: float = -math.inf
    high: float = math.inf

    def __call__(self, entry: Entry) -> float:
        return self.check(float(decimal(entry)), entry)

    def check(self, value: float, entry: Entry, cure: str = "") -> float:
        if not self.low <= value <= self.high:
            raise Fault(entry, f"{value:g} is out of range: it must be from {self.low:g} to {self.high:g}{cure}")
        return value + 0.0  # turns -0.0 into 0.0

    def axis(self, entry: Entry) -> AxisValues:
        if entry.text is not None:
            return (self(entry),)
        cure = f"; if that is a decimal comma, {_COMMA_CURE}" if re.search(r"\d,\d", entry.source) else ""
        if entry.pairs is not None:
            values = [self.check(value, entry) for value in _range(entry)]
        else:
            values = [self.check(float(decimal(item)), item, cure) for item in listed(entry)]
        if not values:
            raise Fault(entry, "the list is empty")
        values.sort()
        for low, high in pairwise(values):
            if low == high:
                raise Fault(entry, f"the value {low:g} is there twice{cure}")
        return tuple(values)


def _range(entry: Entry) -> list[float]:
    parts = values_by_key(entry, ("start", "stop", "step", "count"))
    if not {"start", "stop"} <= parts.keys() or ("step" in parts) == ("count" in parts):
        raise Fault(entry, "a range has 'start', 'stop', and one of 'step' and 'count'")
    # In decimal arithmetic, steps of 0.1 land on 0.3 and on the stop exactly.
    start = decimal(parts["start"])
    stop = decimal(parts["stop"])
    if "count" in parts:
        read_count = whole(1, 10**18)
        steps = Decimal(read_count(parts["count"]) - 1)
        if (steps == 0) != (start == stop):
            raise Fault(entry, "a count of 1 goes with equal 'start' and 'stop', and only with those")
    else:
        step = decimal(parts["step"])
        if step == 0 or (step < 0 and stop > start):
            raise Fault(entry, f"a step of {step} never gets from {start} to {stop}")
        steps = abs((stop - start) / step)
    if steps >= limits.AXIS_VALUES:
        raise Fault(entry, f"the range has {steps + 1:.2g} values, and the limit is {limits.AXIS_VALUES:,}")
    whole_steps = round(steps)
    if abs(steps - whole_steps) > 1e-6 or (whole_steps == 0 and start != stop):
        raise Fault(entry, f"steps of {step} from {start} do not land on {stop}; change one, or use 'count'")
    return [float(start + (stop - start) * i / max(whole_steps, 1)) for i in range(whole_steps + 1)]


def whole(low: int, high: int) -> Callable[[Entry], int]:
    def read(entry: Entry) -> int:
        value = decimal(entry)
        if value != value.to_integral_value() or not low <= value <= high:
            raise Fault(entry, f"{excerpt(entry.text)} must be a whole number from {low:,} to {high:,}")
        return int(value)

    return read


def choice(*choices: str) -> Callable[[Entry], str]:
    def read(entry: Entry) -> str:
        name = plain_name(word(entry, f"one of {', '.join(choices)}"))
        if name not in choices:
            raise Fault(entry, f"{excerpt(entry.text)} is not known; the choices are {', '.join(choices)}")
        return name

    return read


def switch(entry: Entry) -> bool:
    read = choice("true", "false", "yes", "no", "on", "off")
    return read(entry) in ("true", "yes", "on")


def point(entry: Entry) -> tuple[float, ...]:
    items = listed(entry)
    if len(items) != 3:
        raise Fault(entry, "takes three numbers, as in [0.1, 0, 0]")
    return tuple(map(Number(-1e9, 1e9), items))


def body_axes(entry: Entry) -> tuple[str, ...]:
    try:
        return checked_axes([word(item, "an axis such as -x") for item in entry.items or []])
    except ValueError as error:
        raise Fault(entry, str(error)) from None
