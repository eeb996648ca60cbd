"""Reads a sweep's `hinges`: the parts that turn, the line that they turn about, and the angles."""

import re
from collections.abc import Callable
from typing import Any

from tpmc.base import limits
from tpmc.base.text import excerpt, plain_name

from .document import Entry
from .sweep import Hinge
from .values import Fault, Number, point, values_by_key, word

_KEYS = ("parts", "point", "direction", "angle")
_NAME = re.compile(r"[a-z][a-z0-9_]{0,40}")


def hinges(entry: Entry) -> dict[str, Hinge]:
    if not entry.pairs or len(entry.pairs) > limits.HINGES:
        raise Fault(entry, f"takes 1 to {limits.HINGES} names, each with {', '.join(_KEYS)}")
    by_name: dict[str, Hinge] = {}
    for written, keys in entry.pairs:
        name = plain_name(written.text or "")
        if not _NAME.fullmatch(name):
            raise Fault(written, f"{excerpt(written.text or '')} names an axis, so use a letter and then a-z, 0-9 or _")
        if name in by_name:
            raise Fault(written, f"'{name}' is given twice; keep one")
        by_name[name] = _hinge(written, keys)
    return by_name


def _hinge(name: Entry, keys: Entry) -> Hinge:
    entries = values_by_key(keys, _KEYS)
    missing = [key for key in _KEYS if key not in entries]
    if missing:
        raise Fault(name, f"{excerpt(name.text)} lacks {', '.join(missing)}")
    readers: dict[str, Callable[[Entry], Any]] = {
        "parts": _parts,
        "point": point,
        "direction": point,
        "angle": Number(-360, 360).axis,
    }
    values = {}
    for key, read in readers.items():
        try:
            values[key] = read(entries[key])
        except Fault as fault:
            raise Fault(fault.entry, f"{key}: {fault}") from None
    if max(map(abs, values["direction"])) < 1e-9:
        raise Fault(entries["direction"], "direction: must not be zero")
    is_list_or_range = entries["angle"].text is None
    return Hinge(**values, is_axis=is_list_or_range)


def _parts(entry: Entry) -> tuple[str, ...]:
    if entry.items == []:
        raise Fault(entry, "the list is empty")
    return tuple(word(item, "a part's name") for item in entry.items or [entry])
