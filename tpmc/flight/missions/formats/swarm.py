"""ESA's Swarm products in CDF: calibrated accelerations, and the positions in its density products."""

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array

from ...earth.reference_frames import from_geodetic
from ...earth.time_scales import atomic
from ..identity import Identity
from ..samples import ACCELERATIONS, BAD_QUALITY, ORBIT, THRUSTER, MissionFile, Samples
from .cdf import opened

_EPOCH_ORIGIN = 63113904000000.0  # the start of 2000, in CDF's milliseconds
_FILL = 9999.0  # and above, for a value that is missing
_MOST_RECORDS = 5_000_000
_PLACE = ("latitude", "longitude", "altitude")
_FLAG_VARIABLES = {"flag_val": BAD_QUALITY, "flag_thr": THRUSTER}


def recognise(path: Path) -> MissionFile:
    with opened(path) as file:
        variables = file.cdf_info().zVariables
        title = str(file.globalattsget().get("TITLE", [""])[0])
    letter = re.search(r"SW_\w{4}_(?:ACC|DNS)([ABC])", f"{title} {path.name}")
    satellite = Identity.of_mission(f"Swarm {letter[1]}") if letter else None
    if {"time", "a_cal"} <= set(variables):
        readers = {ACCELERATIONS: partial(_accelerations, path)}
        return MissionFile(path, "Swarm's calibrated accelerations", readers, satellite, calibration="publisher")
    if {"time", *_PLACE} <= set(variables):
        return MissionFile(path, "a density product in CDF", {ORBIT: partial(_orbit, path)}, satellite)
    raise TpmcError(
        f"{path}: is a CDF of another product ({title or 'untitled'}, with {', '.join(variables[:8])}); give Swarm's "
        "ACCxCAL_2 for accelerations, or DNSxPOD_2 or DNSxACC_2 for positions"
    )


def _accelerations(path: Path) -> Iterator[Samples]:
    with opened(path) as file:
        times = _times(file, path)
        values = np.array(file.varget("a_cal"), float).reshape(len(times), 3)
        flags = np.zeros(len(times), int)
        for name, flag in _FLAG_VARIABLES.items():
            if name in file.cdf_info().zVariables:
                flags[np.ravel(file.varget(name)) != 0] = flag
    yield Samples(times, np.where(np.abs(values) < _FILL, values, np.nan), flags)


def _orbit(path: Path) -> Iterator[Samples]:
    with opened(path) as file:
        times = _times(file, path)
        latitude, longitude, height = (np.array(file.varget(name), float).reshape(len(times)) for name in _PLACE)
    yield Samples.unflagged(times, from_geodetic(latitude, longitude, height))


def _times(file: Any, path: Path) -> Array:
    variable = file.varinq("time")
    if not 0 <= variable.Last_Rec < _MOST_RECORDS or variable.Data_Type_Description != "CDF_EPOCH":
        raise TpmcError(f"{path}: its 'time' must be of type CDF_EPOCH, with 1 to {_MOST_RECORDS:,} records")
    return atomic((np.ravel(file.varget("time")) - _EPOCH_ORIGIN) / 1000)
