"""A unit that a file states only in a comment at its top."""

import re

from tpmc.base.text import decode

from ..sweep import METRES_PER_UNIT

_WORDS = {
    "mm": "millimet(?:er|re)s?",
    "cm": "centimet(?:er|re)s?",
    "m": "met(?:er|re)s?",
    "in": "inch(?:es)?",
    "ft": "f(?:oo|ee)t",
}
_PHRASES = (
    r"(?<!\d )\bunits?\s*(?:[:=]|is|are)?\s*(?:in\s+)?(?:{word})\b",
    r"(?<!\d )\bunits?\s*(?:[:=]|is|are)?\s*(?:in\s+)?{short}\s*(?:$|[;,.)])",
    r"\b(?:{word}) as units\b",
    r"\b(?:coordinates|dimensions|lengths|vertices)\s+(?:are\s+)?in\s+(?:{word}|{short}\s*$)",
)


def stated_unit(data: bytes, is_stl: bool) -> tuple[float, str] | None:
    """In metres, with the comment. None unless the comments name exactly one."""
    if is_stl:
        lines = re.findall(
            r"[ -~]+",
            decode(data[:4096]).partition("\n")[0] if b"facet" in data[:4096] else data[:80].decode("latin-1"),
        )
    else:
        lines = re.findall(r"(?m)^[ \t]*(?:#|comment )(.*)", decode(data[:4096]))
    found = {
        short: line.strip()
        for line in lines
        for short, word in _WORDS.items()
        if any(re.search(phrase.format(word=word, short=short), line, re.IGNORECASE) for phrase in _PHRASES)
    }
    return next((METRES_PER_UNIT[short], line) for short, line in found.items()) if len(found) == 1 else None
