"""Tells a track in the wrong units by what no satellite does."""

import numpy as np

from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array, heading

from .track_reader import PLACE, VELOCITY, Rows, Track

_EARTH_RADIUS = 6371.0  # km
_FRACTIONS_BELOW = 1e3  # in all; percentages are fractions too
_ODD_RATIO = 3.0  # to a model. Storms and the deepest solar minima stay within it over an orbit.
_ACCELERATION_UNITS = {1e-3: "km/s2", 1e2: "cm/s2", 1e3: "mm/s2", 1e6: "um/s2", 1e9: "nm/s2"}


def check_units(track: Track, chunk: Rows) -> None:
    speed = median(np.linalg.norm(np.clip(chunk.vectors(VELOCITY), -1e9, 1e9), axis=1))
    if 1 < speed < 20:
        raise TpmcError(
            f"{track.name}: vx, vy and vz give a speed of {speed:.4g}, so they seem to be in km/s; give them in m/s"
        )
    if track.has_atmosphere:
        return
    latitude, longitude, altitude = chunk.vectors(PLACE).T
    if (height := median(altitude)) > 5000:
        what = "is the distance from the Earth's centre" if 6400 < height < 9000 else "is in metres"
        raise TpmcError(
            f"{track.name}: altitude_km is about {height:.0f}, so it probably {what}; give the height in km"
        )
    known = np.flatnonzero((np.abs(latitude) <= 90) & (np.abs(longitude) <= 720) & ~np.isnat(chunk.times))
    if _in_radians(chunk.times[known], latitude[known], longitude[known], speed / 1000 / (_EARTH_RADIUS + abs(height))):
        raise TpmcError(
            f"{track.name}: latitude and longitude seem to be in radians, since the places move about 57 times too "
            "slowly for the speed; give them in degrees"
        )


def _in_radians(times: Array, latitude: Array, longitude: Array, rate: float) -> bool:
    """`rate` is the orbit's, in radians a second."""
    if len(times) < 2 or np.abs(latitude).max() > np.pi / 2 + 1e-3 or np.abs(longitude).max() > 2 * np.pi + 1e-3:
        return False
    order = np.argsort(times)
    seconds = np.diff(times[order]) / np.timedelta64(1, "s")
    places = heading(np.degrees(longitude[order]), np.degrees(latitude[order]))
    arcs = 2 * np.arcsin(np.minimum(np.linalg.norm(np.diff(places, axis=0), axis=1) / 2, 1))
    if (close := (seconds > 0) & (seconds * rate < 2)).any():
        return bool(0.5 < median(arcs[close] / seconds[close]) / rate < 2)
    # Too far apart in time to follow, but no satellite is always found over the same few degrees.
    return len(times) >= 5 and median(arcs) > 0.3


def check_number_densities(track: Track, number_density: Array, ratios: Array) -> None:
    """`ratios` are of the density that the accelerations need to the track's own."""
    if states_densities(number_density) and 1e5 < (ratio := median(ratios)) < 1e7:
        raise TpmcError(
            f"{track.name}: its own atmosphere is {ratio:.2g} times thinner than the accelerations need, so the "
            "number densities seem to be in cm^-3 (cm⁻³); give them in m^-3. Or the accelerations are in um/s2"
        )


def states_densities(number_density: Array) -> bool:
    return median(number_density) > _FRACTIONS_BELOW


def remark_on_scale(ratio: float) -> str | None:
    """`ratio` is the median of the density that the accelerations need over the model's."""
    if np.isnan(ratio) or 1 / _ODD_RATIO < ratio < _ODD_RATIO:
        return None
    causes = "a bias left in the accelerometer is the likeliest cause, and then the mass or the mesh's units"
    if ratio < 0:
        return f"the accelerations push against the drag, {-ratio:.3g} times as hard; {causes}, or their sign is wrong"
    for factor, name in _ACCELERATION_UNITS.items():
        if 1 / _ODD_RATIO < ratio / factor < _ODD_RATIO:
            causes = f"they may be in {name} and not m/s2; otherwise {causes}"
    return f"the accelerations need {ratio:.3g} times the model's density; {causes}"


def median(values: Array) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else np.nan
