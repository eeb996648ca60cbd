"""The results as a Markdown table, JSON and a plot."""

import json
from dataclasses import asdict
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path

import numpy as np

from .bench import Bench, Figure


def write_report(bench: Bench, setting: dict[str, str], folder: Path) -> str:
    folder.mkdir(parents=True, exist_ok=True)
    if find_spec("matplotlib"):
        _plot(bench.figures, f"{setting['mesh']} on {setting['CPU']}", folder / "results.png")
    else:
        bench.skipped.append('the plot: Matplotlib is missing; pip install ".[plot]"')
    records = {"figures": list(map(asdict, bench.figures)), "checks": list(map(asdict, bench.checks))}
    (folder / "results.json").write_text(
        json.dumps({"setting": setting, **records, "skipped": bench.skipped}, indent=1)
    )
    text = _markdown(bench, setting)
    (folder / "results.md").write_text(text, encoding="utf-8")
    return text


def _markdown(bench: Bench, setting: dict[str, str]) -> str:
    lines = ["# Benchmarks", "", *(f"- {name}: {value}" for name, value in setting.items())]
    for (device, group), members in groupby(bench.figures, lambda figure: (figure.device, figure.group)):
        cells = {(figure.name, figure.unit): _cell(figure) for figure in members}
        names, units = (list(dict.fromkeys(part)) for part in zip(*cells, strict=True))
        rows = [["", *units], ["---"] * (len(units) + 1)]
        rows += [[name, *(cells.get((name, unit), "") for unit in units)] for name in names]
        lines += ["", f"## {group} ({device})", "", *(f"| {' | '.join(row)} |" for row in rows)]
    lines += ["", "## Checks", ""]
    lines += [f"- {'passed' if c.passed else 'FAILED'}: {c.name} ({c.device}): {c.detail}" for c in bench.checks]
    return "\n".join([*lines, *(f"- skipped {reason}" for reason in bench.skipped), ""])


def _cell(figure: Figure) -> str:
    low, value, high = (f"{float(f'{v:.3g}'):g}" for v in (min(figure.samples), figure.value, max(figure.samples)))
    return value if low == high else f"{value} ({low}–{high})"


def _plot(figures: list[Figure], title: str, path: Path) -> None:
    """A panel for each benchmark, in its ratio to the yardstick if it has one."""
    from matplotlib.figure import Figure as Canvas

    panels = {}
    for group in dict.fromkeys(figure.group for figure in figures):
        members = [figure for figure in figures if figure.group == group]
        unit = next((f.unit for f in members if "yardstick" in f.unit or "workers" in f.unit), members[0].unit)
        panels[group] = [figure for figure in members if figure.unit == unit]
    if not panels:
        return
    heights = [len(members) + 1 for members in panels.values()]
    canvas = Canvas((9, 0.25 * sum(heights) + 0.7 * len(panels) + 0.5), layout="constrained")
    canvas.suptitle(title)
    grid = canvas.subplots(len(panels), height_ratios=heights, squeeze=False)
    for axes, (group, members) in zip(grid[:, 0], panels.items(), strict=True):
        spread = np.array([(f.value - min(f.samples), max(f.samples) - f.value) for f in members]).T
        bars = axes.barh([f"{f.name} ({f.device})" for f in members], [f.value for f in members], xerr=spread)
        axes.bar_label(bars, fmt="%.3g", padding=3)
        axes.set(title=group, xlabel=members[0].unit, xmargin=0.12)
        axes.invert_yaxis()
    canvas.savefig(path, dpi=110)
