"""CCSDS orbit and attitude ephemeris messages (OEM and AEM), as keywords and values or as XML."""

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from scipy.spatial.transform import Rotation

from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array
from tpmc.base.text import text_lines

from ...earth.reference_frames import check_frame, frame_named
from ...earth.time_scales import check_scale, described
from ..samples import ATTITUDE, ORBIT, THRUSTER, Samples, Source
from .lines import BATCH, FIRST_BATCH, Numbered, content, cut_short, numbers, times, unreadable

_JUMP = 1e-3  # m/s between two segments' velocities at one epoch, above which it is a manoeuvre
_STATES = {"stateVector": ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT"), "attitudeState": ("Q1", "Q2", "Q3", "QC")}


def recognise(path: Path, start: str) -> Source | None:
    if not (kind := re.search(r"CCSDS_([A-Z]{3})_VERS", start[:4000])):
        return None
    if kind[1] not in ("OEM", "AEM"):
        raise TpmcError(f"{path}: is a CCSDS {kind[1]}, which is no ephemeris; give an OEM or an AEM")
    held = ORBIT if kind[1] == "OEM" else ATTITUDE
    return Source(path, f"a CCSDS {kind[1]}", {held: partial(_read, path, held, start.lstrip().startswith("<"))})


class _Segment:
    def __init__(self, path: Path, held: str, keys: dict[str, str]) -> None:
        self._path, self._held, self._keys = path, held, keys
        self._scale, self.last = check_scale(self._key("TIME_SYSTEM"), path), list[float]()
        if (centre := keys.get("CENTER_NAME", "EARTH")) != "EARTH":
            raise TpmcError(f"{path}: is about {centre}, and not the Earth")
        self._stop = self._time("STOP_TIME")
        self._span = [
            self._time(key) if key in keys else end
            for key, end in (("USEABLE_START_TIME", -np.inf), ("USEABLE_STOP_TIME", np.inf))
        ]

    def _key(self, key: str) -> str:
        if key not in self._keys:
            raise TpmcError(f"{self._path}: a segment's metadata lacks {key}")
        return self._keys[key]

    def _time(self, key: str) -> float:
        return float(times(self._path, [(0, f"{key} = {self._key(key)}\n")], [self._key(key)], self._scale)[0])

    def samples(self, batch: Numbered) -> Samples:
        if self._held == ORBIT:
            values, frame = (
                1000 * numbers(self._path, batch, range(1, 7)),
                check_frame(self._key("REF_FRAME"), self._path),
            )
        else:
            values, frame = self._attitude(batch)
        moments = times(self._path, batch, [line.split(None, 1)[0] for _, line in batch], self._scale)
        self.last = [*self.last, *moments[-2:]][-2:]
        usable = (moments >= self._span[0]) & (moments <= self._span[1])
        return Samples.unflagged(moments[usable], values[usable], frame)

    def _attitude(self, batch: Numbered) -> tuple[Array, str]:
        kind, frames = self._key("ATTITUDE_TYPE"), (self._key("REF_FRAME_A"), self._key("REF_FRAME_B"))
        if kind.startswith("QUATERNION"):
            values = numbers(
                self._path, batch, (1, 2, 3, 4) if self._keys.get("QUATERNION_TYPE") == "FIRST" else (4, 1, 2, 3)
            )
        elif kind.startswith("EULER_ANGLE") and re.fullmatch(
            r"(?!.*(.)\1)[XYZ]{3}", axes := self._key("EULER_ROT_SEQ").translate(str.maketrans("123", "XYZ"))
        ):
            angles = numbers(self._path, batch, (1, 2, 3))
            values = np.roll(Rotation.from_euler(axes, np.nan_to_num(angles), degrees=True).as_quat(), 1, axis=1)
            values[~np.isfinite(angles).all(axis=1)] = np.nan
        else:
            raise TpmcError(f"{self._path}: has attitudes as {kind}; give them as quaternions or Euler angles")
        is_body = [frame_named(name) is None and re.search(r"BODY|_\d$|^SC|^SAT", name) is not None for name in frames]
        outer = frames[1] if is_body == [True, False] else frames[0]
        # The quaternion that turns frame A onto frame B takes B's vectors to A.
        if (outer == frames[0]) == (self._keys.get("ATTITUDE_DIR", "A2B") == "B2A"):
            values = values * [1, -1, -1, -1]
        return values, check_frame(outer, self._path)

    def check_whole(self) -> None:
        if not self.last:
            raise cut_short(self._path, "a segment has no data")
        if min(self._stop, self._span[1]) - self.last[-1] > max(0.999 * (self.last[-1] - self.last[0]), 1e-3):
            raise cut_short(self._path, f"its data end at {described(self.last[-1])} UTC, before its STOP_TIME")


def _read(path: Path, held: str, is_xml: bool) -> Iterator[Samples]:
    before, objects = None, set()
    with text_lines(path) as file:
        for segment, batch, keys in _batches(path, held, _as_keywords(path, file) if is_xml else content(file)):
            objects.add(keys.get("OBJECT_ID"))
            if len(objects) > 1:
                raise TpmcError(f"{path}: has several objects ({', '.join(sorted(map(str, objects)))}); keep one")
            if not len((found := segment.samples(batch)).times):
                continue
            # No curve may be drawn through a manoeuvre, so the samples on both sides of one are flagged.
            if (
                before
                and held == ORBIT
                and before.frame == found.frame
                and abs(found.times[0] - before.times[-1]) < 1e-3
            ):
                before.flags[-1] = THRUSTER * (np.abs(found.values[0, 3:] - before.values[-1, 3:]).max() > _JUMP)
            if before:
                yield before
            before = found
    if before:
        yield before


def _batches(
    path: Path, held: str, lines: Iterator[tuple[int, str]]
) -> Iterator[tuple[_Segment, Numbered, dict[str, str]]]:
    segment, keys, block, batch, size = None, dict[str, str](), "", Numbered(), FIRST_BATCH
    for number, line in lines:
        word = line.strip()
        if word[0].isdigit() and block in ("", "DATA"):
            if segment is None:
                raise unreadable(path, number, line, "in a segment")
            if len(batch) == size:
                yield segment, batch, keys
                batch, size = [], BATCH
            batch.append((number, line))
        elif marker := re.fullmatch(r"(META|DATA|COVARIANCE)_(START|STOP)", word):
            block = marker[1] if marker[2] == "START" else ""
            if word == "META_START":
                yield from _finished(segment, batch, keys)
                segment, keys, batch = None, {}, []
            elif word == "META_STOP":
                segment = _Segment(path, held, keys)
        elif block == "META" and not word.startswith("COMMENT"):
            key, _, value = word.upper().partition("=")
            keys[key.strip()] = value.strip()
        elif segment and block != "COVARIANCE" and not word.startswith("COMMENT"):
            raise unreadable(path, number, line, "a record")
    if block or segment is None:
        raise cut_short(path, f"it has no {block or 'META'}_STOP line at its end")
    yield from _finished(segment, batch, keys)


def _finished(
    segment: _Segment | None, batch: Numbered, keys: dict[str, str]
) -> Iterator[tuple[_Segment, Numbered, dict[str, str]]]:
    if segment:
        if batch:
            yield segment, batch, keys
        segment.check_whole()


def _as_keywords(path: Path, file: Iterator[str]) -> Iterator[tuple[int, str]]:
    parser: Any = ElementTree.XMLPullParser(["start", "end"])
    parents = list[ElementTree.Element]()
    try:
        for number, line in enumerate(file, 1):
            parser.feed(line)
            for event, element in parser.read_events():
                if event == "start":
                    parents.append(element)
                    continue
                parents.pop()
                if (tag := element.tag.rpartition("}")[2]) in ("metadata", *_STATES) and parents:
                    yield from ((number, own) for own in _lines_of(path, tag, element))
                    parents[-1].remove(element)  # so that memory does not grow
        parser.close()
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise TpmcError(f"{path}: is truncated, or is not valid XML ({error})") from None


def _lines_of(path: Path, tag: str, element: ElementTree.Element) -> list[str]:
    leaves = {own.tag.rpartition("}")[2]: (own.text or "").strip() for own in element.iter() if not len(own)}
    if tag == "metadata":
        return [
            "META_START",
            *(f"{key} = {value}" for key, value in (leaves | {"QUATERNION_TYPE": "LAST"}).items()),
            "META_STOP",
        ]
    if missing := [name for name in ("EPOCH", *_STATES[tag]) if not leaves.get(name)]:
        raise TpmcError(f"{path}: a {tag} lacks {', '.join(missing)}")
    return [" ".join(leaves[name] for name in ("EPOCH", *_STATES[tag])) + "\n"]
