"""STL, binary and ASCII."""

import re
from collections.abc import Callable, Iterator

import numpy as np

from tpmc.base.errors import TpmcError, counted, warn
from tpmc.base.frames import Array
from tpmc.base.text import decode, line_at

from .soup import Soup, check_triangle_count, coordinates, triangulate

_RECORD = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
_HEADER = 84
# A solid's name runs to the end of its line, or in a file without line ends to the next facet or solid.
_SOLID = re.compile(
    r"(?i)solid\b[ \t]*([^\n]{0,1000}?)(?=\n|\Z|(?<=[ \t])(?:solid\b[^\n]{0,1000}?[ \t])??"
    r"facet\s+(?:normal(?:\s+\S+){3}\s+)?outer\b)"
)
_KEYWORDS = {"facet", "normal", "outer", "loop", "endloop", "endfacet", "vertex"}
_FACET_IN_NAME = re.compile(r"(?i)\b(vertex(\s+\S*\d\S*){3}|endfacet)\b")
_END_OF_FACET = re.compile(r"(?i)endfacet")
_PADDING = b"\0\r\n \x1a"
_CHUNK = 1 << 22

# The usual facet has 21 words. These are the places of its keywords and of its nine coordinates.
_FACET_WORDS = 21
_KEYWORD_AT = {0: "facet", 7: "vertex", 11: "vertex", 15: "vertex", 20: "endfacet"}
_COORDINATES_AT = (8, 9, 10, 12, 13, 14, 16, 17, 18)


def read_stl(data: bytes, name: str) -> Soup:
    # The word "solid" proves nothing, since binary headers begin with it too. Control characters do.
    declared = int.from_bytes(data[80:_HEADER], "little")
    start = decode(data[:4096])
    if len(data) == _HEADER + declared * _RECORD.itemsize or re.search(r"[\x00-\x08]", start):
        return _read_binary(data, declared, name)
    if not re.search(r"(?i)\A\s*solid\b|\bfacet\b", start):
        raise TpmcError(f"{name}: is not an STL file: it is not binary, and has no 'solid' or 'facet'")
    return _read_ascii(decode(data), name)


def _read_binary(data: bytes, declared: int, name: str) -> Soup:
    if len(data) < _HEADER:
        raise TpmcError(f"{name}: has only {len(data)} bytes, too few for an STL file; it may be cut short")
    present = (len(data) - _HEADER) // _RECORD.itemsize
    if declared > present:
        raise TpmcError(
            f"{name}: its header says {declared} faces, but it holds {present}; "
            "it is cut short or is not an STL file, so export or copy it again"
        )
    rest = data[_HEADER + declared * _RECORD.itemsize :]
    count = declared
    if rest.strip(_PADDING):
        if declared == 0:
            count = present
            if data[_HEADER + count * _RECORD.itemsize :].strip(_PADDING):
                raise TpmcError(f"{name}: its header gives no face count, and it ends in the middle of a face")
            warn(f"{name}: its header says 0 faces; read the {count} that it holds")
        elif len(rest) >= _RECORD.itemsize:
            raise TpmcError(f"{name}: its header says {declared} faces, but it has room for {present}; export it again")
        else:
            warn(f"{name}: ignored {counted(len(rest), 'byte')} after the last face")
    check_triangle_count(name, count)
    with np.errstate(invalid="ignore"):
        return Soup(np.frombuffer(data, _RECORD, count, _HEADER)["corners"].astype(np.float64))


def _read_ascii(text: str, name: str) -> Soup:
    blocks: list[Array] = []
    parts: list[Array] = []
    part_numbers: dict[str, int] = {}
    solid = ""
    solid_is_open = False
    position = 0
    count = 0
    # Each mark is a 'solid' or an 'endsolid', and facets lie between them.
    for mark in [*_SOLID.finditer(text), None]:
        end = mark.start() if mark else len(text)
        closing = re.search(r"(?i)end[ \t]?\Z", text[max(end - 4, position) : end]) if mark else None
        if closing:
            end -= len(closing[0])
        for start, stop in _spans(text, position, end):
            corners = _read_facets(text, start, stop, name)
            if len(corners):
                part = part_numbers.setdefault(solid, len(part_numbers))
                blocks.append(corners)
                parts.append(np.full(len(corners), part, np.int32))
                count += len(corners)
                check_triangle_count(name, count)
        if mark:
            if _FACET_IN_NAME.search(mark[1]):
                raise TpmcError(f"{name}, line {line_at(text, mark.start())}: a facet has run into a solid's name")
            solid_is_open = not closing
            solid = mark[1].strip().strip('"') if solid_is_open else ""
            position = mark.end()
    if not blocks:
        return Soup(np.empty((0, 3, 3)))
    if solid_is_open:
        warn(f"{name}: has no 'endsolid' line, so it may be cut short; read {counted(count, 'face')}")
    return Soup(np.concatenate(blocks), parts=np.concatenate(parts), part_names=list(part_numbers))


def _spans(text: str, start: int, end: int) -> Iterator[tuple[int, int]]:
    """Cuts after facets, so that the words of a large file are never all in memory."""
    while start < end:
        cut = _END_OF_FACET.search(text, min(start + _CHUNK, end), end)
        stop = cut.end() if cut else end
        yield start, stop
        start = stop


def _read_facets(text: str, start: int, stop: int, name: str) -> Array:
    words = text[start:stop].lower().split()

    def place(word: int) -> str:
        word_starts = [match.start() for match in re.compile(r"\S+").finditer(text, start, stop)]
        return f"{name}, line {line_at(text, word_starts[min(word, len(word_starts) - 1)])}"

    def column(at: int) -> Array:
        return coordinates(words[at::_FACET_WORDS], lambda facet: place(at + _FACET_WORDS * facet))

    count, words_over = divmod(len(words), _FACET_WORDS)
    if words_over or any(words[at::_FACET_WORDS].count(keyword) != count for at, keyword in _KEYWORD_AT.items()):
        return _read_unusual_facets(words, place, name)
    return np.stack([column(at) for at in _COORDINATES_AT], axis=1).reshape(-1, 3, 3)


def _read_unusual_facets(words: list[str], place: Callable[[int], str], name: str) -> Array:
    """Word by word, for facets without normals, polygons, comments, and faults."""
    numbers: list[int] = []  # the places of the coordinates among the words
    sizes: list[int] = []
    size = None  # vertices so far in this facet, or None between facets
    for at, word in enumerate(words):
        if word == "facet" and words[at - 1] != "end":
            if size is not None:
                raise TpmcError(f"{place(at)}: a facet begins before the last one has ended")
            size = 0
        elif word == "vertex":
            if size is None or at + 3 >= len(words) or _KEYWORDS & set(words[at + 1 : at + 4]):
                raise TpmcError(f"{place(at)}: a vertex needs three numbers, inside a facet; the file may be cut short")
            if at + 4 < len(words) and words[at + 4] not in _KEYWORDS | {"end"}:
                raise TpmcError(f"{place(at)}: a vertex has more than three numbers after it")
            numbers += range(at + 1, at + 4)
            size += 1
        elif word in ("endfacet", "facet"):
            if size is None or size < 3:
                raise TpmcError(f"{place(at)}: a facet ends with fewer than three vertices")
            sizes.append(size)
            size = None
    if size is not None:
        raise TpmcError(f"{place(len(words))}: ends in the middle of a facet; the file is cut short")
    vertices = coordinates([words[at] for at in numbers], lambda i: place(numbers[i])).reshape(-1, 3)
    corners, _ = triangulate(name, vertices, np.arange(len(vertices)), np.array(sizes, int))
    return corners
