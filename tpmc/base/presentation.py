"""How results show themselves: in a few lines of text, and as xarray datasets."""

import json
import logging
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, TypeAlias

import numpy as np

from .assumptions import Assumptions, in_words
from .errors import missing_extra
from .frames import Array

if TYPE_CHECKING:
    import xarray

COMPONENTS = ("x", "y", "z")
_MOST_NUMBERS_SHOWN = 4

# Stands for None in the result of a function that gives None when it writes a file. A plain None would make a type
# checker ask every caller to test for it.
NoneWithOutput: TypeAlias = Any


def listing(title: str, rows: Mapping[str, object]) -> str:
    """A title, and under it a label and a value on each line."""
    width = max(map(len, rows), default=0)
    return "\n".join([title, *(f"  {label:<{width}}  {value}" for label, value in rows.items())])


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """Rows of cells as lines of text: labels on the left, and the other columns flush right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "   ".join([label.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]).rstrip() for label, *cells in rows
    )


def with_error(value: float, stderr: float) -> str:
    """With the digits that the error leaves."""
    digits = np.floor(np.log10(abs(value))) - np.floor(np.log10(stderr)) + 1 if value and stderr else 4
    return f"{value:.{int(np.clip(digits, 1, 6))}g} +/- {stderr:.1g}"


def one_line(name: str) -> str:
    """A user's name, with nothing in it that a terminal would act on."""
    return "".join(letter if letter.isprintable() else " " for letter in name)


def assumptions_text(assumptions: Assumptions) -> str:
    return listing("assuming:", in_words(assumptions))


def log_assumptions(assumptions: Assumptions) -> None:
    """For a command whose results go to a file, and whose words go to standard error."""
    logging.getLogger("tpmc").info("%s", assumptions_text(assumptions))


def brief(value: Any) -> str:
    """A number, a few numbers, or the shape and range of many."""
    values = np.asarray(value)
    if values.dtype.kind != "f":
        return str(value) if values.ndim == 0 else f"{values.size:,} values"
    if values.ndim == 0:
        return f"{values:.5g}"
    if values.ndim == 1 and values.size <= _MOST_NUMBERS_SHOWN:
        return f"[{', '.join(f'{number:.5g}' for number in values)}]"
    shape = " x ".join(f"{size:,}" for size in values.shape)
    known = values[~np.isnan(values)]
    return f"{shape} values from {known.min():.5g} to {known.max():.5g}" if known.size else f"{shape} values, all NaN"


def as_dataset(
    variables: Mapping[str, tuple[tuple[str, ...], Any, str]], attrs: Mapping[str, Any], **coordinates: Any
) -> "xarray.Dataset":
    """Each variable comes as its dimensions, its values and its unit."""
    try:
        import xarray
    except ImportError:
        raise missing_extra("to_xarray", "xarray") from None
    arrays = {
        name: (dimensions, _for_xarray(values), {"units": unit} if unit else {})
        for name, (dimensions, values, unit) in variables.items()
    }
    coordinates = {name: _for_xarray(values) for name, values in coordinates.items()}
    for dimensions, _, _ in variables.values():
        coordinates |= {name: list(COMPONENTS) for name in dimensions if name.endswith("component")}
    # netCDF takes only numbers and text as attributes.
    plain = {
        name: json.dumps(value) if isinstance(value, bool | dict | list) else value for name, value in attrs.items()
    }
    return xarray.Dataset(arrays, coordinates, plain)


def _for_xarray(values: Any) -> Any:
    """A copy. Its older releases want text as NumPy's own, and times in nanoseconds, which reach only to 2262."""
    copy = np.array(values)
    if copy.dtype.kind == "O":
        return copy.astype(str)
    if copy.dtype.kind == "M" and not np.any(copy >= np.datetime64("2262")):
        return copy.astype("datetime64[ns]")
    return copy


class Result:
    """A result whose attributes are numbers and arrays."""

    _UNITS: ClassVar[dict[str, str]]  # the attributes to show, each with its unit
    _LAST_AXES: ClassVar[dict[str, tuple[str, ...]]] = {}  # the names of some attributes' last axes

    def __repr__(self) -> str:
        assumed = self._assumptions()
        return listing(type(self).__name__, {**self._summary(), **(in_words(assumed) if assumed else {})})

    def _assumptions(self) -> Assumptions:
        return getattr(self, "assumptions", {})

    def _summary(self) -> dict[str, str]:
        return {name: f"{brief(value)} {self._UNITS[name]}".rstrip() for name, value in self._values().items()}

    def _values(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._UNITS if getattr(self, name) is not None}

    def to_xarray(self) -> "xarray.Dataset":
        """The result as a dataset, with its units, and with what it assumed as attributes. Needs the extra `xarray`."""
        values = self._values()
        leading_axes = {name: np.ndim(values[name]) - len(self._LAST_AXES.get(name, ())) for name in values}
        most = max(leading_axes.values(), default=0)
        variables = {}
        for name, count in leading_axes.items():
            leading = tuple(f"dim_{axis}" for axis in range(most - count, most))  # as NumPy would broadcast them
            variables[name] = (leading + self._LAST_AXES.get(name, ()), values[name], self._UNITS[name])
        return as_dataset(variables, self._assumptions())


class Series(dict[str, Array]):
    """Columns of equal length by name, as in the CSV file that the command writes. It is a dict of arrays.

    Attributes
    ----------
    kind : str
        What the rows are, such as "densities" or "a track".
    times : ndarray
        Of the rows, as datetime64, even where the first column keeps them as they were written.
    assumptions : dict
        What they rest on.
    units : dict
        The unit of each column that has one.

    Examples
    --------
    >>> densities = tpmc.density("cubesat.h5", "track.csv", mass=4, alpha_e=0.85, wall_temperature=300,
    ...                          space_weather="SW-All.csv")
    >>> densities["density"].shape
    (30,)
    >>> densities.to_xarray().density.units
    'kg/m^3'
    """

    def __init__(
        self,
        columns: Mapping[str, Array],
        kind: str,
        assumptions: Assumptions,
        units: Mapping[str, str],
        times: Array | None = None,
    ) -> None:
        super().__init__(columns)
        self.kind = kind
        self.times = next(iter(self.values())) if times is None else times
        self.assumptions = assumptions
        self.units = {name: units[name] for name in self if name in units}

    def __repr__(self) -> str:
        rows = {"columns": ", ".join(self)} | (in_words(self.assumptions) if self.assumptions else {})
        return listing(f"Series of {self.kind}, in {len(self.times):,} rows", rows)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """IPython would otherwise print it as any dict."""
        printer.text(repr(self))

    def to_xarray(self) -> "xarray.Dataset":
        """The columns as a dataset along the first, which has their times. Needs the extra `xarray`."""
        (time_name, _), *columns = self.items()
        variables = {name: ((time_name,), values, self.units.get(name, "")) for name, values in columns}
        return as_dataset(variables, self.assumptions, **{time_name: self.times})
