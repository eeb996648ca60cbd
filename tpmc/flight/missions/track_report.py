"""What to tell the user about a track that is being made, and why one could not be."""

import logging
from collections import Counter
from collections.abc import Iterator

import numpy as np

from tpmc.base.delimited.writer import Columns
from tpmc.base.errors import TpmcError, counted, warn

from ..retrieval.track_reader import ACCELERATION, UNCALIBRATED
from .rows import RowMaker
from .samples import ACCELERATIONS, ORBIT

log = logging.getLogger("tpmc")

_COLUMNS_NEEDED = {ACCELERATIONS: 1, ORBIT: 3}  # of the others, all
_MEANINGS = {
    "gap": "a file lacks samples there, or a hinge is off the radiation table",
    "bad_orbit": "no satellite could fly so: the velocities disagree with the positions, or the energy jumps",
    "bad_quality": "the files mark the samples there as unsound",
    "thruster": "a thruster fired",
}


class TrackReport:
    def __init__(self, maker: RowMaker) -> None:
        self._maker = maker
        self.flags = Counter[str]()  # of the rows so far, with "" for the sound ones

    def blocks(self) -> Iterator[Columns]:
        """The maker's, less the axes that are not measured. A track of gaps alone raises before it ends."""
        is_blank = np.all(np.isnan(self._maker.streams[ACCELERATIONS].first.values), axis=0)
        unmeasured = [name for name, blank in zip(ACCELERATION, is_blank, strict=True) if blank and not is_blank[0]]
        for block in self._maker.blocks():
            self.flags.update(block["flag"])
            yield {name: values for name, values in block.items() if name not in unmeasured}
        for stream in self._maker.streams.values():
            stream.finish()
        if self.flags.total() == self.flags["gap"]:
            spans = "; ".join(map(str, self._maker.streams.values()))
            raise TpmcError(f"{self._why_only_gaps()}. In UTC, they have {spans}")

    def _why_only_gaps(self) -> str:
        maker = self._maker
        streams = maker.streams.values()
        if not self.flags or max(stream.start for stream in streams) > min(stream.end for stream in streams):
            return "the files do not overlap in time"
        if maker.firings and maker.firings.flags_missing_days and (missing_days := maker.firings.missing_days()):
            return missing_days
        if maker.light and maker.light.why_outside:
            return f"for the light, {maker.light.why_outside}"
        for stream in streams:
            needed = stream.first.values[:, : _COLUMNS_NEEDED.get(stream.quantity)]
            if np.isnan(needed).all(axis=0).any():
                return f"a column of the {stream.quantity} in {stream.files[0].path} is empty, or holds no numbers"
        return "every step is a gap in one file or another"

    def tell(self) -> None:
        maker = self._maker
        for name, meaning in _MEANINGS.items():
            if self.flags[name]:
                log.info("  %s flagged '%s': %s", counted(self.flags[name], "row"), name, meaning)
        if self.flags["bad_orbit"]:
            warn(f"{counted(self.flags['bad_orbit'], 'row')} flagged 'bad_orbit', where the orbit cannot be a true one")
        if maker.light is None:
            log.info("  No radiation pressure is taken off; --radiation and --mass do that")
        else:
            maker.light.doubts.warn()
            if maker.light.why_outside:
                warn(f"for the light, {maker.light.why_outside}; such rows are flagged 'gap'")

        if maker.firings and (missing_days := maker.firings.missing_days()):
            if maker.firings.flags_missing_days:
                warn(f"{missing_days}, so those rows are flagged 'gap'")
            else:
                warn(f"{missing_days}, among the THR1B; only the firings of the CSV log are flagged then")
        if not maker.firings and any(file.hides_thrust for file in maker.streams[ACCELERATIONS].files):
            warn("Level-1B does not flag thruster firings, so they pass for drag and wind; give THR1B to --thrusters")
        if maker.calibration == "none":
            warn(UNCALIBRATED)
        elif maker.calibration == "unknown":
            log.info("  The accelerations are taken as they are, and may be uncalibrated")
