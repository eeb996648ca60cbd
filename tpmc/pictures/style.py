"""What all figures share."""

import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from matplotlib.dates import ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from tpmc.base.assumptions import Assumptions, in_words
from tpmc.base.errors import TpmcError
from tpmc.base.files import atomically, check_writable

FORMATS = (".png", ".svg", ".pdf")
# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness, as does viridis.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
COLOUR_MAP = "viridis"
_CHARACTERS_PER_INCH = 11  # of a title


def new_figure(width: float, height: float, title: str, assumptions: Assumptions | None = None) -> Figure:
    """In inches. What was assumed of the walls, the air and the mass goes under the title."""
    assumed = [text for label, text in in_words(assumptions or {}).items() if label in ("walls", "air", "mass")]
    if assumed:
        title += "\n" + textwrap.fill("; ".join(assumed), round(_CHARACTERS_PER_INCH * width))
    figure = Figure(figsize=(width, height), dpi=130, layout=ConstrainedLayoutEngine(wspace=0.06))
    figure.suptitle(title, parse_math=False)
    return figure


def as_text(name: str) -> str:
    """A user's name as a label, in which Matplotlib would take dollars for mathematics."""
    return name.replace("$", r"\$")


def label_dates(plot: Any) -> None:
    plot.xaxis.set_major_formatter(ConciseDateFormatter(plot.xaxis.get_major_locator()))


def legend_above(plot: Any) -> None:
    plot.legend(fontsize="small", ncols=7, loc="lower center", bbox_to_anchor=(0.5, 1), frameon=False)


def check_picture_path(path: Path, inputs: Iterable[object]) -> None:
    if path.suffix.lower() not in FORMATS:
        raise TpmcError(f"{path}: a picture's name must end in {', '.join(FORMATS)}")
    check_writable(path, inputs)


def save(figure: Figure, path: Path) -> None:
    with atomically(path) as temporary:
        figure.savefig(temporary, format=path.suffix.lower()[1:])
