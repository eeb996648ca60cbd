"""The errors and warnings that tpmc raises on purpose."""

import difflib
import warnings
from collections.abc import Iterable, Sequence


class TpmcError(Exception):
    """Something that the user can put right. The message names the cause."""


class TpmcWarning(UserWarning):
    """The result stands, but there is something to know about it."""


def warn(message: str) -> None:
    warnings.warn(message, TpmcWarning, stacklevel=2)


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """The end of a sentence that offers the closest choice, or else all of them."""
    choices = list(choices)
    close = difflib.get_close_matches(word[:100], choices, n=1)
    return f"did you mean '{close[0]}'?" if close else f"the choices are {', '.join(choices)}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def first_few(items: Sequence[object], most: int = 4) -> str:
    return ", ".join(map(str, items[:most])) + ", ..." * (len(items) > most)


def missing_extra(purpose: str, extra: str) -> TpmcError:
    return TpmcError(f"{purpose} needs the '{extra}' extra: in tpmc's folder, run  pip install \".[{extra}]\"")
