"""Text as people save it."""

import codecs
import io
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from .limits import FileLimit
from .unpacking import unpacked

LONGEST_LINE = 1 << 16
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_TYPESET = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-")
    | dict.fromkeys("\u00a0\u2007\u2009\u202f", " ")
    | dict.fromkeys("\u201c\u201d\u201e", '"')
    | dict.fromkeys("\u2018\u2019", "'")
    | dict.fromkeys("\u200b\ufeff", "")
)


def encoding_of(start: bytes) -> str:
    """The encoding that a file's first bytes suggest."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte.
    head = start[:200]
    for zeros, letters, encoding in ((head[1::2], head[::2], "utf-16-le"), (head[::2], head[1::2], "utf-16-be")):
        if 0 not in letters and zeros.count(0) > 0.8 * len(zeros) > 0:
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def decode(data: bytes) -> str:
    """The text of a file, with Unix line ends."""
    text = data.decode(encoding_of(data), errors="replace").rstrip("\0\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


class Lines(Iterator[str]):
    """A file's lines. A very long one comes in pieces, so that none can fill the memory."""

    def __init__(self, file: io.TextIOWrapper, position: Callable[[], int]) -> None:
        self._file = file
        self.position = position  # how far the reading has come, in bytes of the file as it is on disk

    def __next__(self) -> str:
        if line := self._file.readline(LONGEST_LINE):
            return line
        raise StopIteration


@contextmanager
def text_lines(path: Path, limit: FileLimit) -> Iterator[Lines]:
    """The lines of a file in any usual encoding, packed or not."""
    encoding = codecs.lookup(encoding_of(start_of(path, limit, 1 << 20))).name
    with unpacked(path, limit) as content, io.TextIOWrapper(content.stream, encoding, errors="replace") as file:  # type: ignore[type-var]
        yield Lines(file, content.raw.tell)


def start_of(path: Path, limit: FileLimit, size: int) -> bytes:
    """The first bytes of a file's content, by which to tell its format."""
    with unpacked(path, limit) as content:
        return content.stream.read(size)


def untypeset(text: str) -> str:
    """Undo what a word processor does to minus signs, spaces and quotes."""
    return text if text.isascii() else text.translate(_TYPESET)


def plain_name(name: str) -> str:
    """A key or column name without regard to letter case, hyphens and spaces."""
    return re.sub(r"[-\s]+", "_", untypeset(name).strip().lower())


def line_at(text: str, position: int) -> int:
    """The number of the line that holds this character."""
    return text.count("\n", 0, position) + 1


def excerpt(value: object) -> str:
    """A user's text, quoted and cut short for a message."""
    text = str(value)
    return repr(text if len(text) <= 40 else text[:37] + "...")
