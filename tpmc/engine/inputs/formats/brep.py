"""STEP and IGES, which Open CASCADE cuts into facets in a process of its own."""

import json
import os
import re
import subprocess
import sys
from collections import defaultdict
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from tpmc.base.errors import TpmcError, missing_extra, warn
from tpmc.base.text import decode

from .gltf import read_gltf
from .instances import Node, Size, check_size
from .soup import Soup, area_normals, warn_of_hidden

_TEXT = r"(?:'(?:[^']|'')*+'|\$)"
_USAGE = re.compile(rf"NEXT_ASSEMBLY_USAGE_OCCURRENCE\s*\((?:\s*{_TEXT}\s*,){{3}}\s*(#\d+)\s*,\s*(#\d+)")
_LINK = re.compile(rf"=\s*(?:DOCUMENT_FILE|APPLIED_EXTERNAL_IDENTIFICATION_ASSIGNMENT)\s*\(\s*({_TEXT})")
_DOCUMENT = re.compile(r"(?i)'.*\.(pdf|docx?|xlsx?|pptx?|od[tsp]|txt|rtf|csv|html?|png|jpe?g|tiff?|bmp|svg|dxf|dwg)'")
_MADE_UP_NAME = re.compile(r"GLTF|=>\[[\d:]+\]|(COMPOUND|SOLID|SHELL|FACE)(_\d+)?|Open CASCADE \w+ translator.*")


def read_brep(data: bytes, name: str, kind: str, tolerance: float) -> Soup:
    if not find_spec("OCP"):
        raise missing_extra(f"{name}, which is {kind.upper()},", "cad")
    text = decode(data).lstrip("\n")
    if kind == "step":
        _check_step(text, name)
    elif not re.search(r"(?m)^.{72}T[ 0]{6}1", text):
        raise TpmcError(f"{name}: is cut short, or is not an IGES file: it has no terminate line")

    with TemporaryDirectory() as folder:
        source = Path(folder, f"model.{kind}")
        source.write_bytes(text.encode())
        report = _run_kernel(source, name, kind, tolerance)
        warn_of_hidden(name, report["hidden"])
        for doubt in report["doubts"]:
            warn(f"{name}: {doubt}")
        facets = source.with_suffix(".glb")
        if not facets.exists():
            raise TpmcError(f"{name}: shows no faces; export its solids or surfaces")
        soup = read_gltf(facets.read_bytes(), name, lambda _: b"")

    assert soup.parts is not None
    # The kernel leaves facets without area at poles, which are no fault of the file.
    has_area = area_normals(soup.corners).any(axis=1)
    return Soup(
        soup.corners[has_area],
        parts=soup.parts[has_area],
        part_names=["" if _MADE_UP_NAME.fullmatch(part) else part for part in soup.part_names],
        aliases=[tuple(alias for alias in names if not _MADE_UP_NAME.fullmatch(alias)) for names in soup.aliases or ()],
        metres_per_unit=1.0,
        converted_from=report["metres_per_unit"],
    )


def _check_step(text: str, name: str) -> None:
    if "END-ISO-10303-21" not in text:
        raise TpmcError(f"{name}: is cut short, or is not a STEP file: it does not end with END-ISO-10303-21")
    links = _LINK.findall(text) if "DOCUMENT_FILE" in text else []
    for link in links:
        if link not in ("''", "$") and not _DOCUMENT.fullmatch(link):
            raise TpmcError(f"{name}: keeps its parts in other files, such as {link[:80]}; export it as one file")
    products: dict[str, Node] = defaultdict(Node)
    sizes: dict[Node, Size] = {}
    for whole, part in _USAGE.findall(text):
        products[whole].children.append((np.eye(4), products[part]))
    for product in products.values():
        check_size(product, name, sizes)


def _run_kernel(source: Path, name: str, kind: str, tolerance: float) -> dict[str, Any]:
    """Returns its report. It leaves the facets beside the source."""
    command = [sys.executable, "-P", "-m", f"{__package__}.cascade", str(source), kind, str(tolerance)]
    same_packages = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    result = subprocess.run(command, env=same_packages, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    said = re.sub(r"\x1b\[[\d;]*m", "", result.stdout.decode(errors="replace")).splitlines()
    # The kernel goes on without what it cannot parse.
    faults = [line.strip(" *") for line in said if re.search(r"\bERR\b|(?i:\bfails?\b)", line)]
    report = {}
    if result.returncode and said and said[-1].startswith(("ImportError", "ModuleNotFoundError")):
        needs = "install the 'cad' extra again; on Linux it also needs libGL, as in 'apt install libgl1'"
        raise TpmcError(f"{name}: Open CASCADE 8 does not load ({said[-1][:200]}); {needs}")
    if result.returncode:
        faults.append(said[-1] if said else "it crashed")
    else:
        report = json.loads(source.with_suffix(".json").read_text())
        faults += [report["fault"]] if "fault" in report else []
    if faults:
        raise TpmcError(
            f"{name}: Open CASCADE cannot read all of it ({faults[0][:200]}); export it again, or as a mesh"
        )
    return report
