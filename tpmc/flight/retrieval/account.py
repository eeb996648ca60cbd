"""What to tell the user once a track has been gone through."""

from collections import Counter

import numpy as np

from tpmc.base.errors import warn
from tpmc.base.frames import Array
from tpmc.base.text import excerpt

from ..atmosphere.old_exposure import Cautions
from ..atmosphere.solar_indices import SolarIndices
from ..atmosphere.space_weather import SpaceWeather
from ..earth.time_scales import seconds_of
from .budget import SOURCES
from .solver import FLAGS, Solution
from .track_reader import RADIATION, UNCALIBRATED, Rows, Track
from .units import median, remark_on_scale


class Account:
    def __init__(self, track: Track, weather: SpaceWeather | None, solar: SolarIndices | None = None) -> None:
        self._solar = solar
        self._track, self._weather = track, None if track.has_atmosphere else weather
        self.flags, self._cautions, self._ratios = Counter[str](), Cautions(), list[Array]()
        self._days, self._details = np.empty(0, "datetime64[D]"), dict[str, str]()
        self.solved, self._errors, self._brought = 0, list[Array](), Counter[str]()

    def add(self, chunk: Rows, solution: Solution) -> None:
        flags = solution.columns["flag"]
        self.flags.update(flags)
        self._brought.update(chunk.flags[chunk.flags != ""])
        flags = np.where(chunk.flags == "", flags, "")
        self.solved += int(np.isfinite(solution.columns["density"]).sum())
        self._ratios.append(solution.ratios[:: len(solution.ratios) // 1000 + 1])
        self._days = np.union1d(self._days, chunk.times[np.isfinite(solution.columns["model_density"])].astype("M8[D]"))
        for kind, caution in solution.exposure.cautions().items() if solution.exposure else ():
            self._cautions[kind] = max(caution, self._cautions.get(kind, caution))
        if self._weather and (flags == "no_space_weather").any():
            time = chunk.times[flags == "no_space_weather"][:1]
            of_solar = self._solar and np.isfinite(self._weather.at(time)).all()
            lack = (
                self._solar.lack_at(seconds_of(time)[0]) if self._solar and of_solar else self._weather.lack_at(time[0])
            )
            self._details.setdefault("no_space_weather", lack)
        if (flags == "gap").any():
            self._details.setdefault("gap", _first_fault(chunk[np.flatnonzero(flags == "gap")[:1]]))
        if solution.exposure and (flags == "outside_table").any() and "outside_table" not in self._details:
            self._details["outside_table"] = solution.exposure.why_outside(solution.direction)

    def add_errors(self, errors: dict[str, Array], solution: Solution) -> None:
        shares = np.array([errors[f"density_stderr_{source}"] for source in SOURCES]) / solution.columns["density"]
        self._errors.append(shares[:, :: shares.shape[1] // 1000 + 1].copy())

    @property
    def budget(self) -> str:
        shares = dict(zip(SOURCES, map(median, np.hstack(self._errors)), strict=True))
        known = sorted((name for name in shares if np.isfinite(shares[name])), key=lambda name: -shares[name])
        parts = ", ".join(f"{name} {100 * shares[name]:.2g} %" for name in known)
        lack = "; alpha_e's and the total need a table with a range of it" * ("alpha_e" not in known)
        return f"they move the density, in the median, by: {parts}{lack}" if known else "no row has an error"

    @property
    def ratio(self) -> float:
        """Of the density that the accelerations need to the model's, as a median."""
        return median(np.concatenate(self._ratios))

    @property
    def flag_counts(self) -> list[str]:
        own, total = self.flags - self._brought, self.flags.total()
        brought = ", ".join(f"{count:,} as {excerpt(name)}" for name, count in self._brought.most_common(5))
        return [f"{self._brought.total():,} of {total:,} rows came flagged ({brought})"] * bool(brought) + [
            f"{own[name]:,} of {total:,} rows are flagged '{name}': {meaning}"
            + f" ({self._details.get(name)})" * bool(self._details.get(name))
            for name, meaning in FLAGS.items()
            if own[name]
        ]

    def warn_of_inputs(self) -> None:
        self._track.report_unreadable()
        if self._track.is_uncalibrated:
            warn(f"{self._track.name}: {UNCALIBRATED}")
        for _, message in self._cautions.values():
            warn(message)
        for remark in self._weather.remarks(self._days) if self._weather else ():
            warn(remark)
        if on_scale := remark_on_scale(self.ratio):
            warn(f"{self._track.name}: {on_scale}")


def _first_fault(row: Rows) -> str:
    if np.isnat(row.times[0]):
        return "the first has no time"
    limits = {"latitude": 90, "longitude": 720, "altitude_km": 5000, "ax": 100, "vx": 1e5, "vy": 1e5, "vz": 1e5}
    for name, (value,) in row.numbers.items():
        if name == "mass" and value <= 0:
            return f"the first has mass = {value:g}"
        if name not in ("ay", "az", *RADIATION) and (
            abs(value) > limits.get(name, np.inf) or (value < 0 and name not in limits)
        ):
            return f"the first has {name} = {value:g}"
    lacking = [name for name, (value,) in row.numbers.items() if np.isnan(value)]
    return f"the first lacks {', '.join(lacking)}" if lacking else ""
