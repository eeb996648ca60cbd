"""CCSDS orbit and attitude ephemeris messages (OEM and AEM), as keywords and values or as XML.

A message is a list of *segments*, each with its own metadata and then its records.
"""

import itertools
import re
from collections.abc import Generator, Iterator
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from tpmc.base import limits
from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array
from tpmc.base.text import text_lines

from ...earth.reference_frames import applied
from ...earth.time_scales import check_scale, described
from ..identity import Identity
from ..samples import ATTITUDE, ORBIT, MissionFile, Samples
from .ccsds_frames import body_among, is_the_body, reference_of_attitude, reference_of_orbit
from .ccsds_xml import as_keywords
from .lines import BATCH, FIRST_BATCH, Batch, NumberedLine, cut_short, numbered, numbers, times, unreadable

_MOST_KEYS = 1000
_SAME_EPOCH = 1e-3  # seconds
_BLOCK_MARKER = re.compile(r"(?P<block>META|DATA|COVARIANCE)_(?P<end>START|STOP)")


def recognise(path: Path, start: str) -> MissionFile | None:
    version_line = re.search(r"CCSDS_([A-Z]{3})_VERS", start[:4000])
    if not version_line:
        return None
    kind = version_line[1]
    if kind not in ("OEM", "AEM"):
        raise TpmcError(f"{path}: is a CCSDS {kind}, which is no ephemeris; give an OEM or an AEM")
    quantity = ORBIT if kind == "OEM" else ATTITUDE
    is_xml = start.lstrip().startswith("<")
    with closing(_records(path, quantity, is_xml)) as records:
        first, _ = next(records)
    instrument = None if first.body is None or is_the_body(first.body) else first.body
    readers = {quantity: partial(_read, path, quantity, is_xml)}
    return MissionFile(
        path, f"a CCSDS {kind}", readers, first.identity, instrument=instrument, has_no_gaps=kind == "OEM"
    )


class _Segment:
    def __init__(self, path: Path, quantity: str, metadata: dict[str, str], number: int) -> None:
        self._metadata = metadata
        self._number = number
        self._path = path
        self._quantity = quantity
        self._scale = check_scale(self._required("TIME_SYSTEM"), path)
        centre = metadata.get("CENTER_NAME", "EARTH")
        if centre != "EARTH":
            raise TpmcError(f"{path}: is about {centre}, and not the Earth")
        self._stop = self._time("STOP_TIME")
        self._usable_start = self._time("USEABLE_START_TIME") if "USEABLE_START_TIME" in metadata else -np.inf
        self._usable_stop = self._time("USEABLE_STOP_TIME") if "USEABLE_STOP_TIME" in metadata else np.inf
        if self._usable_stop < self._usable_start:
            raise TpmcError(f"{path}: a segment's USEABLE_STOP_TIME is before its USEABLE_START_TIME")
        self._last_two_times: list[float] = []
        self.identity = Identity.of_ccsds(metadata.get("OBJECT_ID", ""), metadata.get("OBJECT_NAME", ""))

        epoch = self._time("REF_FRAME_EPOCH") if "REF_FRAME_EPOCH" in metadata else None
        self.body = None  # the name of the frame whose attitude it gives
        if quantity == ORBIT:
            self._reference = reference_of_orbit(self._required("REF_FRAME"), epoch, path)
        else:
            frame_a = self._required("REF_FRAME_A")
            frame_b = self._required("REF_FRAME_B")
            self.body = body_among(frame_a, frame_b, path)
            self._reference = reference_of_attitude(frame_b if self.body == frame_a else frame_a, epoch, path)

    def samples(self, batch: Batch) -> Samples:
        if self._quantity == ORBIT:
            vectors = 1000 * numbers(self._path, batch, range(1, 7)).reshape(-1, 2, 3)  # from km and km/s
            values = applied(self._reference.turn, vectors).reshape(-1, 6)
        else:
            values = self._attitudes(batch)
        moments = times(self._path, batch, [line.split(None, 1)[0] for _, line in batch], self._scale)
        self._last_two_times = [*self._last_two_times, *moments[-2:]][-2:]
        usable = (self._usable_start, self._usable_stop)
        return Samples(moments, values, np.zeros(len(moments), int), self._reference.frame, self._number, usable=usable)

    def check_whole(self) -> None:
        """Once all its records are read, they must reach to within a step of its end."""
        if not self._last_two_times:
            raise cut_short(self._path, "a segment has no data")
        last_time = self._last_two_times[-1]
        step = last_time - self._last_two_times[0]
        if min(self._stop, self._usable_stop) - last_time > max(0.999 * step, _SAME_EPOCH):
            raise cut_short(self._path, f"its data end at {described(last_time)} UTC, before its STOP_TIME")

    def _required(self, key: str) -> str:
        if key not in self._metadata:
            raise TpmcError(f"{self._path}: a segment's metadata lacks {key}")
        return self._metadata[key]

    def _time(self, key: str) -> float:
        word = self._required(key)
        return float(times(self._path, [(0, f"{key} = {word}\n")], [word], self._scale)[0])

    def _attitudes(self, batch: Batch) -> Array:
        """As ATTITUDE has them."""
        quaternions = np.clip(self._quaternions(batch), -9, 9)  # a wild one is flagged later
        body_is_a = self.body == self._metadata["REF_FRAME_A"]
        # The quaternion that turns frame A onto frame B takes B's vectors to A.
        takes_a_to_b = self._metadata.get("ATTITUDE_DIR", "A2B") == "B2A"
        if takes_a_to_b != body_is_a:
            quaternions = quaternions * [1, -1, -1, -1]
        return self._reference.turned(quaternions)

    def _quaternions(self, batch: Batch) -> Array:
        """With the scalar first."""
        kind = self._required("ATTITUDE_TYPE")
        if kind.startswith("QUATERNION"):
            scalar_is_first = self._metadata.get("QUATERNION_TYPE") == "FIRST"
            return numbers(self._path, batch, (1, 2, 3, 4) if scalar_is_first else (4, 1, 2, 3))
        if kind.startswith("EULER_ANGLE"):
            axes = self._required("EULER_ROT_SEQ").translate(str.maketrans("123", "XYZ"))
            if re.fullmatch(r"[XYZ]{3}", axes) and axes[0] != axes[1] != axes[2]:
                angles = numbers(self._path, batch, (1, 2, 3))
                scalar_last = Rotation.from_euler(axes, np.nan_to_num(angles), degrees=True).as_quat()
                return np.where(np.isfinite(angles).all(axis=1, keepdims=True), np.roll(scalar_last, 1, axis=1), np.nan)
        raise TpmcError(f"{self._path}: has attitudes as {kind}; give them as quaternions or Euler angles")


def _read(path: Path, quantity: str, is_xml: bool) -> Iterator[Samples]:
    first = None
    for segment, batch in _records(path, quantity, is_xml):
        first = first or segment
        if segment.identity.differs_from(first.identity):
            raise TpmcError(
                f"{path}: has several objects, {first.identity.label} and {segment.identity.label}; keep one"
            )
        if segment.body != first.body:
            raise TpmcError(f"{path}: has the attitudes of both {first.body} and {segment.body}; keep one")
        yield segment.samples(batch)


def _records(path: Path, quantity: str, is_xml: bool) -> Generator[tuple[_Segment, Batch]]:
    with text_lines(path, limits.STREAMED) as file:
        yield from _batches(path, quantity, as_keywords(path, file) if is_xml else numbered(file))


def _batches(path: Path, quantity: str, lines: Iterator[NumberedLine]) -> Iterator[tuple[_Segment, Batch]]:
    segment = None
    metadata: dict[str, str] = {}
    open_block = ""
    batch: Batch = []
    batch_size = FIRST_BATCH
    numbers_of_segments = itertools.count()
    for number, line in lines:
        text = line.strip()
        if text[0].isdigit() and open_block in ("", "DATA"):
            if segment is None:
                raise unreadable(path, number, line, "in a segment")
            if len(batch) == batch_size:
                yield segment, batch
                batch = []
                batch_size = BATCH
            batch.append((number, line))
        elif marker := _BLOCK_MARKER.fullmatch(text):
            open_block = marker["block"] if marker["end"] == "START" else ""
            if text == "META_START":
                yield from _end_of(segment, batch)
                segment = None
                metadata = {}
                batch = []
            elif text == "META_STOP":
                segment = _Segment(path, quantity, metadata, next(numbers_of_segments))
        elif text.startswith("COMMENT") or open_block == "COVARIANCE":
            continue
        elif open_block == "META":
            key, _, value = text.upper().partition("=")
            metadata[key.strip()] = value.strip()
            if len(metadata) > _MOST_KEYS:
                raise TpmcError(f"{path}, line {number}: a segment's metadata is past the limit of {_MOST_KEYS} keys")
        elif segment:
            raise unreadable(path, number, line, "a record")
    if open_block or segment is None:
        raise cut_short(path, f"it has no {open_block or 'META'}_STOP line at its end")
    yield from _end_of(segment, batch)


def _end_of(segment: _Segment | None, last_batch: Batch) -> Iterator[tuple[_Segment, Batch]]:
    if segment:
        if last_batch:
            yield segment, last_batch
        segment.check_whole()
