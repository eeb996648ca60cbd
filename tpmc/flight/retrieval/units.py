"""Tells a track in the wrong units by what no satellite does."""

import numpy as np

from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array, heading

from ..atmosphere.gas import FRACTIONS_BELOW
from ..atmosphere.model import HIGHEST_KM
from ..earth.reference_frames import MEAN_RADIUS
from .track_reader import VELOCITY, Track, TrackRows

_ODD_RATIO = 3.0  # to a model's density. Storms and the deepest solar minima stay within it over an orbit.
_ACCELERATION_UNITS = {"km/s2": 1e-3, "cm/s2": 1e2, "mm/s2": 1e3, "um/s2": 1e6, "nm/s2": 1e9}  # how many in 1 m/s^2


def check_units(track: Track, rows: TrackRows) -> None:
    """Refuses a track whose velocities, heights or places cannot be in the units that their names say."""
    velocities = np.clip(rows.vectors(VELOCITY), -1e9, 1e9)  # so that the square of a wild value cannot overflow
    speed = median(np.linalg.norm(velocities, axis=1))
    if 1 < speed < 20:  # an orbit's is 7 to 11 km/s
        raise TpmcError(
            f"{track.name}: vx, vy and vz give a speed of {speed:.4g}, so they seem to be in km/s; give them in m/s"
        )
    if track.has_atmosphere:
        return
    latitude, longitude, altitude_km = rows.places
    height = median(altitude_km)
    if height > HIGHEST_KM:
        is_like_a_radius = 6400 < height < 9000
        what = "is the distance from the Earth's centre" if is_like_a_radius else "is in metres"
        raise TpmcError(
            f"{track.name}: altitude_km is about {height:.0f}, so it probably {what}; give the height in km"
        )
    is_sound = (np.abs(latitude) <= 90) & (np.abs(longitude) <= 720) & ~np.isnat(rows.times)
    orbit_rate = speed / (MEAN_RADIUS + 1000 * abs(height))
    if _are_radians(rows.times[is_sound], latitude[is_sound], longitude[is_sound], orbit_rate):
        raise TpmcError(
            f"{track.name}: latitude and longitude seem to be in radians, since the places move about 57 times too "
            "slowly for the speed; give them in degrees"
        )


def _are_radians(times: Array, latitude: Array, longitude: Array, orbit_rate: float) -> bool:
    """Whether the places, read as radians, move as the orbit should. Its rate is in radians a second."""
    if len(times) < 2 or np.abs(latitude).max() > np.pi / 2 + 1e-3 or np.abs(longitude).max() > 2 * np.pi + 1e-3:
        return False
    order = np.argsort(times)
    seconds = np.diff(times[order]) / np.timedelta64(1, "s")
    directions = heading(np.degrees(longitude[order]), np.degrees(latitude[order]))
    chords = np.linalg.norm(np.diff(directions, axis=0), axis=1)
    arcs = 2 * np.arcsin(np.minimum(chords / 2, 1))
    are_close = (seconds > 0) & (seconds * orbit_rate < 2)  # within a third of an orbit
    if are_close.any():
        return bool(0.5 < median(arcs[are_close] / seconds[are_close]) / orbit_rate < 2)
    # Too far apart in time to follow, but no satellite is always found over the same few degrees.
    return len(times) >= 5 and median(arcs) > 0.3


def check_number_densities(track: Track, number_density: Array, ratios: Array) -> None:
    """`ratios` are of the density that the accelerations need to the track's own."""
    ratio = median(ratios)
    is_about_a_million = 1e5 < ratio < 1e7
    if are_densities(number_density) and is_about_a_million:
        raise TpmcError(
            f"{track.name}: its own atmosphere is {ratio:.2g} times thinner than the accelerations need, so the "
            "number densities seem to be in cm^-3 (cm⁻³); give them in m^-3. Or the accelerations are in um/s2"
        )


def are_densities(number_density: Array) -> bool:
    """Whether these are numbers in a cubic metre, and not mere fractions, which give only the composition."""
    return median(number_density) > FRACTIONS_BELOW


def remark_on_scale(ratio: float) -> str | None:
    """`ratio` is the median of the density that the accelerations need over the model's."""
    if np.isnan(ratio) or _is_near_one(ratio):
        return None
    causes = "a bias left in the accelerometer is the likeliest cause, and then the mass or the mesh's units"
    if ratio < 0:
        return f"the accelerations push against the drag, {-ratio:.3g} times as hard; {causes}, or their sign is wrong"
    for unit, factor in _ACCELERATION_UNITS.items():
        if _is_near_one(ratio / factor):
            causes = f"they may be in {unit} and not m/s2; otherwise {causes}"
    return f"the accelerations need {ratio:.3g} times the model's density; {causes}"


def _is_near_one(ratio: float) -> bool:
    return 1 / _ODD_RATIO < ratio < _ODD_RATIO


def median(values: Array) -> float:
    """Of those that are finite, or NaN if none is."""
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else np.nan
