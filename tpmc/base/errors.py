"""The errors and warnings that tpmc raises on purpose, and pieces of their wording."""

import difflib
import warnings
from collections.abc import Collection, Iterable, Sequence


class TpmcError(Exception):
    """Something that the user can put right. The message names the cause.

    The command line prints it, and exits with status 2.

    Examples
    --------
    >>> try:
    ...     tpmc.load("missing.h5")
    ... except tpmc.TpmcError as error:
    ...     print(error)
    missing.h5: cannot be read: no such file or directory
    """


class UnknownArgument(TpmcError, TypeError):
    """A function that takes hinges by name cannot leave it to Python to refuse a wrong keyword."""


class TpmcWarning(UserWarning):
    """The result stands, but there is something to know about it.

    Examples
    --------
    To stop at every doubt:

    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=tpmc.TpmcWarning):
    ...     gas = tpmc.nrlmsise("2015-05-11", 10, 120, 450, space_weather="SW-All.csv")
    """


def warn(message: str) -> None:
    warnings.warn(message, TpmcWarning, stacklevel=2)


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """The end of a sentence that offers the closest choice, or else all of them."""
    choices = list(choices)
    close = difflib.get_close_matches(word[:100], choices, n=1)
    return f"did you mean '{close[0]}'?" if close else f"the choices are {', '.join(choices)}"


def counted(count: int, noun: str) -> str:
    """As in "1 row" and "1,200 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def first_few(items: Sequence[object], most: int = 4) -> str:
    listed = ", ".join(map(str, items[:most]))
    return f"{listed}, ..." if len(items) > most else listed


def missing_extra(purpose: str, extra: str) -> TpmcError:
    return TpmcError(f"{purpose} needs the '{extra}' extra: in tpmc's folder, run  pip install \".[{extra}]\"")


def check_known(names: Iterable[str], known: Collection[str]) -> None:
    """Refuses keyword arguments that are not among the known ones."""
    for name in names:
        if name not in known:
            hint = f"; {did_you_mean(name, known)}" if known else ""
            raise UnknownArgument(f"unknown argument '{name}'{hint}")
