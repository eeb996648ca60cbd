"""A sweep's `hinges`."""

import re
from typing import Any

from tpmc.base import limits
from tpmc.base.text import excerpt, plain_name

from .document import Entry
from .sweep import Hinge
from .values import Fault, Number, keyed, point, word

_KEYS = ("parts", "point", "direction", "angle")


def hinges(entry: Entry) -> dict[str, Hinge]:
    if not entry.pairs or len(entry.pairs) > limits.HINGES:
        raise Fault(entry, f"takes 1 to {limits.HINGES} names, each with {', '.join(_KEYS)}")
    found: dict[str, Hinge] = {}
    for written, keys in entry.pairs:
        if not re.fullmatch(r"[a-z][a-z0-9_]{0,40}", name := plain_name(written.text or "")):
            raise Fault(written, f"{excerpt(written.text or '')} names an axis, so use a letter and then a-z, 0-9 or _")
        if name in found:
            raise Fault(written, f"'{name}' is given twice; keep one")
        found[name] = _hinge(written, keys)
    return found


def _hinge(name: Entry, keys: Entry) -> Hinge:
    faults: list[Fault] = []
    entries = {key: value for key, (_, value) in keyed(keys, _KEYS, faults).items()}
    if faults:
        raise faults[0]
    if missing := [key for key in _KEYS if key not in entries]:
        raise Fault(name, f"{excerpt(name.text)} lacks {', '.join(missing)}")
    readers: dict[str, Any] = {"parts": _parts, "point": point, "direction": point, "angle": Number(-360, 360).axis}
    values = {}
    for key, read in readers.items():
        try:
            values[key] = read(entries[key])
        except Fault as fault:
            raise Fault(fault.entry, f"{key}: {fault}") from None
    if max(map(abs, values["direction"])) < 1e-9:
        raise Fault(entries["direction"], "direction: must not be zero")
    return Hinge(**values, is_axis=entries["angle"].text is None)


def _parts(entry: Entry) -> tuple[str, ...]:
    if entry.items == []:
        raise Fault(entry, "the list is empty")
    return tuple(word(item, "a part's name") for item in entry.items or [entry])
