"""The attitudes that the air trims a body to, and whether each is stable."""

from argparse import Namespace
from pathlib import Path

from . import options

_MOST_TRIMS_SHOWN = 12


def declare(add: options.Add) -> None:
    options.table_file(add)
    add("--centre-of-mass", required=True, type=options.numbers, metavar="X,Y,Z", help="metres, in body axes")
    options.gas_axis_values(add)
    options.hinges(add)
    add("-o", "--output", type=Path, metavar="PICTURE.png", help="PNG, SVG or PDF")


def execute(arguments: Namespace) -> None:
    from tpmc.base.presentation import aligned, assumptions_text, listing
    from tpmc.design.stability.stability_result import main_trim_text, trim_in_words
    from tpmc.design.stability.trims import stability

    result = stability(arguments.table, **options.given(arguments, but_for=["table"]))
    paragraphs = [assumptions_text(result.assumptions)]
    in_words = [trim_in_words(trim) for trim in result.trims]
    if in_words:
        paragraphs.append(listing("the trim nearest to forward flight, where q is the dynamic pressure:", in_words[0]))
    if others := in_words[1:]:
        columns = list(others[0])[:5]
        rows = [[words[label] for label in columns] for words in others[:_MOST_TRIMS_SHOWN]]
        title = "other trims:" if len(others) == len(rows) else f"the next {len(rows)} of {len(others)} other trims:"
        paragraphs.append(f"{title}\n{aligned([columns, *rows])}")
    print(*paragraphs, f"trim = {main_trim_text(result)}", sep="\n\n")
