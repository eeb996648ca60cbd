"""What to tell the user once a track has been gone through."""

from collections import Counter

import numpy as np

from tpmc.base.errors import warn
from tpmc.base.frames import Array
from tpmc.base.text import excerpt
from tpmc.table.doubts import COARSE, WorstDoubts

from ..atmosphere.model import GIVE_OUTRIGHT, HIGHEST_KM, Atmosphere
from .budget import SOURCES
from .solver import FLAGS, Solution
from .track_air import FASTEST, LARGEST_ACCELERATION
from .track_reader import RADIATION, UNCALIBRATED, VELOCITY, Track, TrackRows
from .units import median, remark_on_scale

_SAMPLES_PER_CHUNK = 1000  # that are kept for medians
# The columns that may be negative, each with its greatest size.
_SIGNED = {
    "latitude": 90,
    "longitude": 720,
    "altitude_km": HIGHEST_KM,
    "ax": LARGEST_ACCELERATION,
    **dict.fromkeys(VELOCITY, FASTEST),
    **dict.fromkeys(("ay", "az", *RADIATION), np.inf),
}


class Account:
    def __init__(self, track: Track, atmosphere: Atmosphere) -> None:
        self.solved = 0
        self.flags = Counter[str]()  # of all rows, with "" for the sound ones
        self._track = track
        self._atmosphere = atmosphere
        self._flags_brought = Counter[str]()  # that the track came with
        self._first_causes: dict[str, str] = {}  # by flag
        self._doubts = WorstDoubts()
        self._days = np.empty(0, "datetime64[D]")  # whose indices were used
        self._ratios: list[Array] = []
        self._error_shares: list[Array] = []

    def add(self, rows: TrackRows, solution: Solution) -> None:
        columns = solution.columns
        self.solved += int(np.isfinite(columns["density"]).sum())
        self.flags.update(columns["flag"])
        self._flags_brought.update(rows.flags[rows.flags != ""])
        self._doubts.add(solution.doubts)
        self._days = np.union1d(self._days, rows.times[np.isfinite(columns["model_density"])].astype("datetime64[D]"))
        self._ratios.append(_sample(solution.ratios))
        self._note_first_causes(rows, np.where(rows.flags == "", columns["flag"], ""), solution)

    def add_errors(self, errors: dict[str, Array], solution: Solution) -> None:
        shares = np.column_stack(
            [errors[f"density_stderr_{source}"] / solution.columns["density"] for source in SOURCES]
        )
        self._error_shares.append(_sample(shares))

    def _note_first_causes(self, rows: TrackRows, flags: Array, solution: Solution) -> None:
        if (flags == "no_space_weather").any():
            time = rows.times[flags == "no_space_weather"][0]
            self._first_causes.setdefault("no_space_weather", self._atmosphere.why_no_indices(time, GIVE_OUTRIGHT))
        if (flags == "gap").any():
            self._first_causes.setdefault("gap", _why_a_gap(rows[np.flatnonzero(flags == "gap")[:1]]))
        if (flags == "outside_table").any() and solution.doubts.outside:
            self._first_causes.setdefault("outside_table", solution.doubts.outside.message)

    @property
    def ratio(self) -> float:
        """Of the density that the accelerations need to the model's, as a median."""
        return median(np.concatenate(self._ratios))

    def error_budget(self) -> str:
        medians = dict(zip(SOURCES, map(median, np.vstack(self._error_shares).T), strict=True))
        known = sorted((source for source in SOURCES if np.isfinite(medians[source])), key=lambda name: -medians[name])
        if not known:
            return "no row has an error"
        parts = ", ".join(f"{source} {100 * medians[source]:.2g} %" for source in known)
        lack = "" if "alpha_e" in known else "; alpha_e's and the total need a table with a range of it"
        return f"the errors move the density, in the median, by: {parts}{lack}"

    def flag_counts(self) -> list[str]:
        """A sentence for each kind of flag."""
        total = self.flags.total()
        sentences = []
        if self._flags_brought:
            kinds = ", ".join(f"{count:,} as {excerpt(name)}" for name, count in self._flags_brought.most_common(5))
            sentences.append(f"{self._flags_brought.total():,} of {total:,} rows came flagged ({kinds})")
        flags_given = self.flags - self._flags_brought
        for name, meaning in FLAGS.items():
            if flags_given[name]:
                cause = f" ({self._first_causes[name]})" if self._first_causes.get(name) else ""
                sentences.append(f"{flags_given[name]:,} of {total:,} rows are flagged '{name}': {meaning}{cause}")
        return sentences

    def warn_of_inputs(self) -> None:
        self._track.report_unreadable()
        if self._track.is_uncalibrated:
            warn(f"{self._track.name}: {UNCALIBRATED}")
        self._doubts.warn(but_for=COARSE)  # which is a flag
        if not self._track.has_atmosphere:
            for remark in self._atmosphere.remarks(self._days):
                warn(remark)
        if remark_on_units := remark_on_scale(self.ratio):
            warn(f"{self._track.name}: {remark_on_units}")


def _sample(values: Array) -> Array:
    return values[:: len(values) // _SAMPLES_PER_CHUNK + 1].copy()


def _why_a_gap(row: TrackRows) -> str:
    if np.isnat(row.times[0]):
        return "the first has no time"
    values = {name: value for name, (value,) in row.numbers.items()}
    for name, value in values.items():
        if _is_impossible(name, value):
            return f"the first has {name} = {value:g}"
    lacking = [name for name, value in values.items() if np.isnan(value)]
    return f"the first lacks {', '.join(lacking)}" if lacking else ""


def _is_impossible(name: str, value: float) -> bool:
    if name in _SIGNED:
        return abs(value) > _SIGNED[name]
    if name == "mass":
        return value <= 0
    return value < 0 and not name.endswith("_angle")
