"""STEP and IGES, tessellated by Open CASCADE until the surface's area has settled."""

import math
import re
import subprocess
import sys
from collections import defaultdict
from importlib.util import find_spec

import numpy as np

from tpmc.base.errors import TpmcError, missing_extra, warn
from tpmc.base.text import decode

from .gltf import read_gltf
from .instances import Node, Size, check_size
from .soup import Soup, area_normals

_COARSEST_ANGLE = 0.5  # radians between facets
_MOST_TRIANGLES = 3_000_000  # where refining stops
_LEAST_REFINEMENT = 1.5
_MOST_REFINEMENT = 8.0
_AIM = 0.5  # of the tolerance
# In a process of its own, because the kernel prints what it likes and can crash on a damaged file.
_KERNEL = """
import os, sys
sys.modules["trimesh"] = None  # which cascadio would import for nothing
import cascadio
result = os.fdopen(os.dup(1), "wb")
os.dup2(2, 1)
angle = float(sys.argv[2])
result.write(cascadio.load(sys.stdin.buffer.read(), sys.argv[1], angle**2 / 8, angle, tol_relative=True))
result.close()
"""
_TEXT = r"(?:'(?:[^']|'')*+'|\$)"
_USAGE = re.compile(rf"NEXT_ASSEMBLY_USAGE_OCCURRENCE\s*\((?:\s*{_TEXT}\s*,){{3}}\s*(#\d+)\s*,\s*(#\d+)")
_MADE_UP_NAME = re.compile(r"GLTF|=>\[[\d:]+\]|COMPOUND|SOLID|SHELL|FACE|Open CASCADE \w+ translator.*")


def read_brep(data: bytes, name: str, kind: str, tolerance: float) -> Soup:
    if not find_spec("cascadio"):
        raise missing_extra(f"{name}, which is {kind.upper()},", "cad")
    text = decode(data).lstrip("\n")
    if kind == "step":
        _check_step(text, name)
    elif not re.search(r"(?m)^.{72}T[ 0]{6}1", text):
        raise TpmcError(f"{name}: is cut short, or is not an IGES file: it has no terminate line")

    soup = _refined(text.encode(), name, kind, tolerance)
    assert soup.parts is not None
    # The kernel leaves facets without area at poles, which are no fault of the file.
    has_area = area_normals(soup.corners).any(axis=1)
    # cascadio converts STEP to metres, and leaves IGES in the kernel's millimetres.
    metres = 1e-3 if kind == "iges" else 1.0
    return Soup(
        soup.corners[has_area] * metres,
        parts=soup.parts[has_area],
        part_names=["" if _MADE_UP_NAME.fullmatch(part) else part for part in soup.part_names],
        aliases=[tuple(alias for alias in names if not _MADE_UP_NAME.fullmatch(alias)) for names in soup.aliases or ()],
        metres_per_unit=1.0,
    )


def _refined(data: bytes, name: str, kind: str, tolerance: float) -> Soup:
    """Facets fall short of a curved surface's area, and of its mean silhouette, by the square of their angle."""
    angle = _COARSEST_ANGLE
    soup = _tessellate(data, name, kind, angle)
    area = _area(soup)
    refinement = 2.0
    while area > 0:
        angle /= refinement
        soup = _tessellate(data, name, kind, angle)
        coarser_area = area
        area = _area(soup)
        missing = abs(area - coarser_area) / area / (refinement**2 - 1)
        if missing <= _AIM * tolerance:
            break
        needed = math.sqrt(1.3 * missing / (_AIM * tolerance))
        affordable = math.sqrt(_MOST_TRIANGLES / len(soup.corners))
        refinement = min(max(needed, _LEAST_REFINEMENT), _MOST_REFINEMENT, affordable)
        if refinement < _LEAST_REFINEMENT:
            warn(f"{name}: its {len(soup.corners):,} facets still lack {missing:.1e} of its area, and so of the force")
            break
    return soup


def _area(soup: Soup) -> float:
    return float(np.linalg.norm(area_normals(soup.corners), axis=1).sum())


def _check_step(text: str, name: str) -> None:
    if "END-ISO-10303-21" not in text:
        raise TpmcError(f"{name}: is cut short, or is not a STEP file: it does not end with END-ISO-10303-21")
    if re.search(r"=\s*DOCUMENT_FILE\s*\(", text):
        raise TpmcError(f"{name}: keeps its parts in other files; export the assembly as one file")
    products: dict[str, Node] = defaultdict(Node)
    sizes: dict[Node, Size] = {}
    for whole, part in _USAGE.findall(text):
        products[whole].children.append((np.eye(4), products[part]))
    for product in products.values():
        check_size(product, name, sizes)


def _tessellate(data: bytes, name: str, kind: str, angle: float) -> Soup:
    result = subprocess.run([sys.executable, "-P", "-c", _KERNEL, kind, str(angle)], input=data, capture_output=True)
    said = re.sub(r"\x1b\[[\d;]*m", "", result.stderr.decode(errors="replace"))
    # The kernel goes on without what it cannot parse or mesh.
    faults = [line.strip(" *") for line in said.splitlines() if re.search(r"(?i)err|fail|skipped|without triang", line)]
    if result.returncode or faults or not result.stdout:
        cause = (faults or ["it gives no faces"])[0][:200]
        raise TpmcError(f"{name}: Open CASCADE cannot read all of it ({cause}); export it again, or as a mesh")
    return read_gltf(result.stdout, name, lambda _: b"")
