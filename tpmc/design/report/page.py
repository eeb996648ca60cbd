"""Fills the report's template. Jinja escapes every value, so that a user's names stay text."""

import base64
import io
import warnings
from importlib import resources
from typing import Any

import jinja2
import numpy as np
import yaml
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from tpmc.base import defaults
from tpmc.base.assumptions import in_words
from tpmc.base.presentation import one_line
from tpmc.flight.decay.lifetime_result import Lifetime, median_life_text, reentry_dates
from tpmc.flight.earth.time_scales import YEAR
from tpmc.flight.result_files import rows_of
from tpmc.pictures.decay_charts import plot_lifetime
from tpmc.pictures.drag_chart import plot_drags
from tpmc.pictures.load_maps import draw_loads
from tpmc.pictures.renderings import part_colours

from ..drag_result import Drag, case_in_words
from ..stability.chart import draw_stability
from ..stability.stability_result import trim_in_words
from .body_view import body_figure
from .report_result import Report, headlines
from .studies import ATTITUDES, YEARS

_KAPTON_YIELD = 3.0e-30  # m^3 that an atom of oxygen erodes
_MOST_PARTS, _MOST_TRIMS = 200, 8


def page_of(report: Report) -> str:
    drag = report.drag
    assert drag._map is not None
    species, loads = drag._map
    by_flux = sorted(drag.cases.items(), key=lambda item: item[1].f107)
    studies = {"Drag": drag, "Stability": report.stability}
    studies |= {f"Lifetime, {ATTITUDES[name]}": life for name, life in report.lifetimes.items()}  # type: ignore[misc]
    options = {
        "displaylogo": False,
        "modeBarButtons": [["resetCameraLastSave3d"]],
        "responsive": True,
        "scrollZoom": True,
    }

    template = resources.files(__package__).joinpath("template.html").read_text("utf-8")
    return (
        jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
        .from_string(template)
        .render(
            made=np.datetime64("today"),
            about=in_words(report.assumptions),
            headlines=headlines(report),
            warnings=report.warnings,
            body=body_figure(loads).to_html(full_html=False, include_plotlyjs=True, div_id="body", config=options),
            species=species,
            loads_picture=_inline(draw_loads(loads), "png"),
            cases=[case_in_words(name, case) for name, case in by_flux],
            drag_picture=_inline(
                plot_drags({name: (case.f107, case.drag) for name, case in by_flux}, drag.assumptions)
            ),
            parts=_rows_of_parts(drag, list(loads.parts)),
            part_count=len(drag.parts),
            trims=[trim_in_words(trim) for trim in report.stability.trims[:_MOST_TRIMS]],
            trim_count=len(report.stability.trims),
            pressure=float(drag.main_case.gas.density) * drag.speed**2 / 2,
            stability_picture=_inline(draw_stability(report.stability)),
            lives=[_life_in_words(ATTITUDES[name], life) for name, life in report.lifetimes.items()],
            life_pictures={
                ATTITUDES[name]: _inline(plot_lifetime(rows_of(life.decay))) for name, life in report.lifetimes.items()
            },
            years=YEARS,
            assumptions={title: in_words(study.assumptions) for title, study in studies.items()},  # type: ignore[attr-defined]
            commands=report.commands,
            sweeps={
                name: yaml.safe_dump(sweep, default_flow_style=None, sort_keys=False)
                for name, sweep in report.sweeps.items()
            },
        )
    )


def _inline(figure: Figure, kind: str = "svg") -> str:
    """As the address of an image. Its title is left to the page."""
    figure.suptitle("")
    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the table of parts has each name in full
        figure.savefig(content, format=kind, dpi=100)
    media = "svg+xml" if kind == "svg" else kind
    return f"data:image/{media};base64,{base64.b64encode(content.getvalue()).decode()}"


def _rows_of_parts(drag: Drag, by_size: list[str]) -> list[dict[str, Any]]:
    colours = dict(zip(by_size, map(to_hex, part_colours(len(by_size))), strict=True))
    total = sum(part.drag for part in drag.parts.values())
    return [
        {
            "name": one_line(name),
            "colour": colours[name],
            "area": part.area,
            "drag": f"{part.drag:.3g} ± {part.drag_stderr:.0e}",
            "share": 100 * part.drag / total,
            "heat": part.heat,
            "fluence": part.oxygen_flux * YEAR,
            "peak_fluence": part.oxygen_peak_flux * YEAR,
            "erosion": 1e6 * _KAPTON_YIELD * part.oxygen_peak_flux * YEAR,
        }
        for name, part in list(drag.parts.items())[:_MOST_PARTS]
    ]


def _life_in_words(attitude: str, life: Lifetime) -> dict[str, str]:
    median, earliest, latest = reentry_dates(life)
    words = {
        "attitude": attitude,
        "median lifetime": median_life_text(life),
        "median re-entry": median,
        "90 % of the cases re-enter from": f"{earliest} to {latest}",
        "drag coefficient": f"{life.drag_coefficient:.2f} on {life.area:.4g} m^2",
    }
    shares = {years: life.chance_within(years) for years in defaults.YEARS_OF_RULES}
    return words | {f"cases down within {years} years": f"{100 * share:.0f} %" for years, share in shares.items()}
