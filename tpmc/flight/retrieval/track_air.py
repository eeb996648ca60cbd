"""The gas along a track, and which of its rows have all that a retrieval needs."""

from dataclasses import dataclass

import numpy as np

from tpmc.base.assumptions import Assumptions
from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array

from ..atmosphere.gas import Gas
from ..atmosphere.model import Atmosphere
from .track_reader import SPECIES, VELOCITY, Track, TrackRows
from .units import check_units

# Beyond these a value is no measurement, but some program's mark for a missing one.
FASTEST = 1e5  # m/s
LARGEST_ACCELERATION = 100.0  # m/s^2
_DENSEST = 1e28  # m^-3
_HOTTEST = 1e5  # K


@dataclass(frozen=True)
class TrackAir:
    flags: Array  # for every row; blank where it is usable
    usable: Array  # the numbers of those rows
    gas: Gas | None  # at those rows; None if there are none
    indices: Array | None  # for every row, where the gas is a model's


def check_atmosphere(track: Track, atmosphere: Atmosphere) -> None:
    """Refuses a track without any atmosphere, and options that its own would leave without effect."""
    if not track.has_atmosphere:
        if atmosphere.weather is None:
            raise TpmcError(
                f"{track.name}: has no atmosphere of its own, so give --space-weather, or --f107, --f107a and --ap"
            )
    elif atmosphere.anomalous_oxygen:
        raise TpmcError(f"{track.name}: has an atmosphere of its own, so give anomalous oxygen as its column n_AO")
    elif atmosphere.three_hourly_ap:
        raise TpmcError(f"{track.name}: has an atmosphere of its own, so three_hourly_ap would have no effect")
    elif atmosphere.solar:
        raise TpmcError(f"{track.name}: has an atmosphere of its own, so JB2008 would have no effect")


def assumptions_of_air(track: Track, atmosphere: Atmosphere) -> Assumptions:
    return {"atmosphere": "the track's own"} if track.has_atmosphere else atmosphere.assumptions()


def air_along(track: Track, rows: TrackRows, atmosphere: Atmosphere) -> TrackAir:
    check_units(track, rows)
    flags = np.full(len(rows), "", dtype=object)
    is_sound = _have_sound_motion(track, rows)
    if track.has_atmosphere:
        is_sound &= _have_sound_gas(rows)
    else:
        indices = atmosphere.indices_at(rows.times)
        flags[~indices.are_known] = "no_space_weather"
        is_sound &= atmosphere.reaches(rows.places)
    flags[~is_sound] = "gap"
    flags = np.where(rows.flags == "", flags, rows.flags)

    usable = np.flatnonzero(flags == "")
    if track.has_atmosphere:
        return TrackAir(flags, usable, gas=_own_gas(rows[usable]) if len(usable) else None, indices=None)
    gas = atmosphere.gas(rows.times[usable], rows[usable].places, indices.rows(usable)) if len(usable) else None
    return TrackAir(flags, usable, gas, indices.daily)


def _have_sound_motion(track: Track, rows: TrackRows) -> Array:
    speed = np.linalg.norm(np.clip(rows.vectors(VELOCITY), -10 * FASTEST, 10 * FASTEST), axis=1)
    is_sound = (speed > 0) & (speed < FASTEST) & (np.abs(rows.numbers["ax"]) < LARGEST_ACCELERATION)
    is_sound &= ~np.isnat(rows.times) & (rows.numbers.get("mass", 1) > 0)
    for name in track.hinges:
        is_sound &= np.isfinite(rows.numbers[name])
    return is_sound


def _number_densities(rows: TrackRows) -> dict[str, Array]:
    return {SPECIES[name]: values for name, values in rows.numbers.items() if name in SPECIES}


def _have_sound_gas(rows: TrackRows) -> Array:
    densities = np.array(list(_number_densities(rows).values()))
    temperature = rows.numbers["temperature"]
    are_possible = ((densities >= 0) & (densities < _DENSEST)).all(axis=0)
    return are_possible & densities.any(axis=0) & (temperature > 0) & (temperature < _HOTTEST)


def _own_gas(rows: TrackRows) -> Gas:
    return Gas(rows.numbers["temperature"], _number_densities(rows))
