"""What the commands print."""

import math
import platform
import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from tpmc.base.errors import TpmcError, counted
from tpmc.base.version import __version__
from tpmc.table.cells import Cells
from tpmc.table.schema import dimensions
from tpmc.table.stored_values import describe_cell, in_every_cell, label_of, shape_of

if TYPE_CHECKING:
    from tpmc.engine.self_check import CheckReport
    from tpmc.engine.survey import Survey
    from tpmc.flight.result_files import ResultRows
    from tpmc.flight.retrieval.alpha_fit import AlphaFit


def run_summary(table: Cells, path: Path, seconds: float) -> str:
    cells, attrs = counted(math.prod(shape_of(table)), "cell"), table.attrs
    title = f"{path}: {cells} in {seconds:.1f} s, by the {attrs['method']} method on {attrs['device']}"
    return "\n  ".join([title, *accuracy(table), *_extremes(table)])


def _extremes(table: Cells) -> list[str]:
    """The least and the greatest over attitude and pose: drag at the end of every other axis, or visible light."""
    is_light, lines = "band" in table.axes, []
    turning = dimensions("projected_area", tuple(table.axes))
    indices = [
        range(len(own)) if name in turning else [0 if is_light else len(own) - 1] for name, own in table.axes.items()
    ]
    cells = np.ravel_multi_index(np.ix_(*indices), shape_of(table)).ravel()
    values, errors = (
        np.linalg.norm(table[f"force_coefficient{suffix}"], axis=-1) if is_light else table[f"drag_coefficient{suffix}"]
        for suffix in ("", "_stderr")
    )
    for cell in dict.fromkeys((cells[values.flat[cells].argmin()], cells[values.flat[cells].argmax()])):
        value = f"{'force' if is_light else 'drag'} coefficient {values.flat[cell]:.5g} +/- {errors.flat[cell]:.2g}"
        lines.append(f"{value} at {describe_cell(table, cell)}")
        if (area := in_every_cell(table, "projected_area").flat[cell]) > 0 and table.attrs["reference_area"] == 1:
            lines.append(f"  which is {values.flat[cell] / area:.4g} on the projected area of {area:.4g} m2")
    return [*lines, f"on a reference area of {table.attrs['reference_area']:g} m2"]


def accuracy(table: Cells) -> list[str]:
    errors = table.relative_error()
    lines = [f"worst error {errors.max():.2e} of the force, at {describe_cell(table, int(errors.argmax()))}"]
    for name, found in table.axis_errors().items():
        size = f"up to about {found.error:.1e} of the force" if found.error >= 1e-6 else "no error shows"
        line = f"between nodes of {name}, {size}"
        if found.step:
            low, high = found.between
            line += f", from {low:g} to {high:g}; a step of {found.step:g} would meet the tolerance"
        lines.append(line + "".join(f"; no look-ups in the gap from {low:g} to {high:g}" for low, high in found.gaps))
    return lines


def _listing(title: str, rows: Mapping[str, object]) -> str:
    width = max(map(len, rows))
    return "\n".join([title, *(f"  {name:<{width}}  {value}" for name, value in rows.items())])


def table_report(table: Cells, path: Path) -> str:
    def described(nodes: Any) -> str:
        few = len(nodes) <= 8
        return ", ".join(map(label_of, nodes)) if few else f"{len(nodes)} values from {nodes[0]:g} to {nodes[-1]:g}"

    axes = _listing(
        f"{path}: {counted(math.prod(shape_of(table)), 'cell')}", {n: described(v) for n, v in table.axes.items()}
    )
    return "\n".join([axes, *accuracy(table), *_extremes(table), _listing("settings and provenance", table.attrs)])


def result_report(result: "ResultRows") -> str:
    rows: dict[str, object] = {"time": " to ".join(str(end.astype("datetime64[s]")) for end in result.span)}
    for name, values in result.columns.items():
        if values.dtype.kind == "f" and len(known := values[np.isfinite(values)]):
            rows[name] = f"{np.median(known):.5g} in the median, from {known.min():.5g} to {known.max():.5g}"
    if "calibration" in result.columns:
        rows["calibration"] = ", ".join(sorted(set(result.columns["calibration"])))
    rows["flags"] = ", ".join(f"{count:,} {name}" for name, count in result.flags.most_common(10)) or "none"
    shown = len(next(iter(result.columns.values())))
    sample = f", with figures from {shown:,} of them" * (shown < result.count)
    return _listing(f"{result.name}: {result.kind} in {counted(result.count, 'row')}{sample}", rows)


def mesh_report(found: "Survey") -> str:
    mesh, (low, high) = found.mesh, found.mesh.bounds
    rows = {
        "units": mesh.units,
        "size": " x ".join(f"{length:.5g}" for length in high - low) + " m, in body axes",
        "extent": ", ".join(f"{axis} {a:.5g} to {b:.5g}" for axis, a, b in zip("xyz", low, high, strict=True)),
        "triangles": len(mesh.corners),
        "open edges": f"{found.open_edges}" + " (these need no repair)" * bool(found.open_edges),
        "surface area": f"{np.linalg.norm(mesh.area_normals, axis=1).sum():.5g} m2",
        "frontal areas": ", ".join(
            f"{area:.4g} m2 along {axis}" for axis, area in zip("xyz", found.frontal_areas, strict=True)
        ),
        "parts": ", ".join(
            f"{repr(name) if name else 'unnamed'} ({counted(int(count), 'triangle')})"
            for name, count in zip(mesh.part_names, np.bincount(mesh.parts), strict=True)
        ),
    }
    if others := sorted(
        {name for own in mesh.piece_names for name in own if type(name) is str} - {"", *mesh.part_names}
    ):
        rows["other names"] = ", ".join(map(repr, others[:100])) + f" and {len(others) - 100} more" * (
            len(others) > 100
        )
    if found.needs_turning:
        rows["axes"] = (
            "this file has y up, so you probably want  axes: [+z, -x, -y], or [+x, +z, -y] if it flies along x"
        )
    return _listing(mesh.name, rows)


def machine_report() -> str:
    from importlib.metadata import distributions

    from tpmc.engine.backends import cpu, cuda

    shown = re.compile(r"numpy|scipy|h5py|numba|trimesh|pymsis|matplotlib|xarray|distributed|cupy.*|nvidia-cuda.*")
    rows = {"python": platform.python_version(), "system": platform.platform()}
    rows |= sorted(
        (package.name, package.version) for package in distributions() if shown.fullmatch(str(package.name).lower())
    )
    try:
        rows |= {"CPU": f"{cpu.processor_name()}, {counted(cpu.core_count(), 'thread')}", "SIMD": cpu.simd_variant()}
        rows["GPU"] = ", ".join("{} (compute {}.{})".format(gpu.name, *gpu.capability) for gpu in cuda.open_gpus())
    except TpmcError as error:
        rows["GPU" if "SIMD" in rows else "kernels"] = f"none: {error}"
    return _listing(f"tpmc {__version__}", rows)


def fit_report(fit: "AlphaFit") -> str:
    digits = 3 if fit.stderr >= 0.00095 else 4
    return (
        f"{counted(fit.pairs, 'pair')} of rows; 0.01 of alpha_e moves the ratio of their densities "
        f"by {abs(fit.sensitivity):.3f} %\n"
        f"standard error from the tracks {fit.stderr_from_tracks:.4f}, from the table {fit.stderr_from_table:.4f}\n"
        f"alpha_e = {fit.alpha_e:.{digits}f} +/- {fit.stderr:.{digits}f}"
    )


def check_report(report: "CheckReport") -> str:
    lines = []
    for device in dict.fromkeys(finding.device for finding in report.findings):
        own = (finding for finding in report.findings if finding.device == device)
        lines += [device, *(f"  {'ok  ' if f.passed else 'FAIL'}  {f.name}: {f.detail}" for f in own)]
    if report.no_gpu:
        lines.append(f"No GPU was checked: {report.no_gpu}")
    failed = sum(not finding.passed for finding in report.findings)
    verdict = f"{failed} of {len(report.findings)} checks failed; please report this whole text"
    return "\n".join([*lines, verdict if failed else f"All {len(report.findings)} checks passed"])
