"""Tells the files that tpmc writes from meshes, and describes those that are neither tables nor CSV."""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from tpmc.base import limits
from tpmc.base.assumptions import COMPANION_SUFFIX, in_words, read_companion
from tpmc.base.errors import TpmcError, counted
from tpmc.base.files import check_readable
from tpmc.base.presentation import brief, listing
from tpmc.base.unpacking import check_whole
from tpmc.exchange import spad, tudat
from tpmc.table.loading import load
from tpmc.table.storage import is_hdf5

from .of_tables import nodes_text, table_report

_START = 1 << 16  # bytes that are looked at
_FIRST_TUDAT_FILE = "force_x.txt"
_SPAD_HEADER_LINES = 24


def describer_of(path: Path) -> Callable[[Path], str] | None:
    """None for what may be a mesh."""
    if path.is_dir():
        if (path / _FIRST_TUDAT_FILE).is_file():
            return lambda folder: _tudat_file(folder / _FIRST_TUDAT_FILE)
        return _checkpoint if path.suffix == ".checkpoint" else None
    suffixes = [suffix.lower() for suffix in path.suffixes[-2:]]
    if suffixes[-1:] in ([".h5"], [".hdf5"]) or is_hdf5(path):
        return lambda path: table_report(load(path), path)
    if path.name.endswith(COMPANION_SUFFIX):
        return _companion
    if suffixes[-1:] in ([".yaml"], [".yml"]):
        return _sweep
    if suffixes[-1:] in ([".png"], [".svg"], [".pdf"]):
        return lambda path: f"{path}: a picture, of {path.stat().st_size:,} bytes"
    start = _start_of(path)
    if ".csv" in suffixes or re.match(r"(time|start|attack),\w+,", start):
        return _csv
    if spad.SIGNATURE in start[:100]:
        return _spad_file
    if start.startswith(tudat.SIGNATURE):
        return _tudat_file
    return _vtu_file if '<VTKFile type="UnstructuredGrid"' in start[:200] else None


def _start_of(path: Path) -> str:
    check_readable(path)
    with path.open("rb") as file:
        return file.read(_START).decode("latin-1")


def _with_assumptions(report: str, path: Path) -> str:
    assumed = read_companion(path)
    return f"{report}\n{listing('assuming:', in_words(assumed))}" if assumed else report


def _csv(path: Path) -> str:
    from tpmc.flight.result_files import read_result

    from .of_results import result_report

    return result_report(read_result(path))


def _companion(path: Path) -> str:
    check_readable(path)
    described = path.with_name(path.name.removesuffix(COMPANION_SUFFIX))
    check_readable(described)
    return _with_assumptions(f"{path}: the assumptions behind {described.name}", described)


def _checkpoint(folder: Path) -> str:
    jobs = counted(len(list(folder.glob("job*.npz"))), "job")
    return f"{folder}: an unfinished run, with the work of {jobs}; the same command goes on from it"


def _sweep(path: Path) -> str:
    from tpmc.engine.inputs.optics_reader import read_any_sweep

    sweep = read_any_sweep(path)
    axes = {name: nodes_text(np.array(nodes)) for name, nodes in sweep.table_axes.items()}
    return listing(f"{path}: a sweep of {counted(sweep.cell_count, 'cell')}", axes | sweep.settings())


def _spad_file(path: Path) -> str:
    check_whole(path, limits.EXPORTED)
    try:
        records = np.loadtxt(path, skiprows=_SPAD_HEADER_LINES, ndmin=2, usecols=range(5))
        step = np.diff(np.unique(records[:, 0])).min()
    except ValueError as error:
        raise TpmcError(f"{path}: is a damaged SPAD file ({error}); export it again") from None
    rows = {"step": f"{step:g} degrees", "force over pressure": f"{brief(np.linalg.norm(records[:, 2:], axis=1))} m^2"}
    return _with_assumptions(
        listing(f"{path}: a SPAD file for GMAT, of {counted(len(records), 'direction')}", rows), path
    )


def _tudat_file(path: Path) -> str:
    check_whole(path, limits.EXPORTED)
    try:
        comment, _, attacks, sideslips, *values = path.read_text("ascii").splitlines()
        rows = {
            "holds": comment.removeprefix(tudat.SIGNATURE),
            "attack": f"{nodes_text(np.degrees(np.array(attacks.split(), float)))} degrees",
            "sideslip": f"{nodes_text(np.degrees(np.array(sideslips.split(), float)))} degrees",
            "coefficient": brief(np.loadtxt(values, ndmin=2)),
        }
    except ValueError as error:
        raise TpmcError(f"{path}: is a damaged file for Tudat ({error}); export it again") from None
    return listing(f"{path}: one of six files for Tudat", rows)


def _vtu_file(path: Path) -> str:
    from xml.etree import ElementTree

    try:
        root = ElementTree.parse(path).getroot()
        count = int(root.findall(".//Piece")[0].attrib["NumberOfCells"])
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise TpmcError(f"{path}: is a damaged or truncated VTU file ({error})") from None
    rows = {
        label: ", ".join(array.get("Name", "") for array in root.iterfind(f".//{section}/DataArray"))
        for label, section in (("parts", "FieldData"), ("fields", "CellData"))
    }
    return _with_assumptions(listing(f"{path}: values on {counted(count, 'triangle')}, for ParaView", rows), path)
