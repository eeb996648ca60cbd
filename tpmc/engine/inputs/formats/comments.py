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
    comment_by_unit = {}
    for comment in _comments(data[:4096], is_stl):
        for unit, word in _WORDS.items():
            if any(re.search(phrase.format(word=word, short=unit), comment, re.IGNORECASE) for phrase in _PHRASES):
                comment_by_unit[unit] = comment.strip()
    if len(comment_by_unit) != 1:
        return None
    unit, comment = comment_by_unit.popitem()
    return METRES_PER_UNIT[unit], comment


def _comments(top: bytes, is_stl: bool) -> list[str]:
    if not is_stl:
        return re.findall(r"(?m)^[ \t]*(?:#|comment )(.*)", decode(top))
    is_text = b"facet" in top
    header = decode(top).partition("\n")[0] if is_text else top[:80].decode("latin-1")
    return re.findall(r"[ -~]+", header)  # runs of printable characters
