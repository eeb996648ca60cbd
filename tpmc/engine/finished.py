"""Whether an output already holds the run that is asked for."""

import logging
from pathlib import Path

import numpy as np

from tpmc.base.errors import TpmcError, warn
from tpmc.base.version import __version__
from tpmc.table.cells import Cells
from tpmc.table.loading import load

from .problem import Problem

log = logging.getLogger("tpmc")

_CURE = "replace it with --force (force=True in Python), or choose another output"


def finished_table(output: Path, problem: Problem, force: bool) -> Cells | None:
    """None if there is work to do."""
    if force or not output.exists():
        return None
    try:
        table = load(output)
    except TpmcError as error:
        raise TpmcError(f"{output}: is in the way; {_CURE}. ({error})") from None
    same = table.attrs.get("run_sha256") == problem.digest
    release = table.attrs.get("tpmc_version")
    if not same and (release == __version__ or not _has_the_inputs_of(table, problem)):
        raise TpmcError(f"{output}: holds another run; {_CURE}")
    log.info("%s already holds this run, and is left as it is", output)
    if not same:
        warn(f"{output}: is from tpmc {release}, which read this body differently, so it may be wrong; {_CURE}")
    elif release == "0.1.0" and problem.sweep.method != "panel" and _is_very_sparse(table, problem):
        warn(f"{output}: is from tpmc {release}, which could miss so sparse a body and understate its errors; {_CURE}")
    return table


def _has_the_inputs_of(table: Cells, problem: Problem) -> bool:
    """Whether the file and the sweep are the same, though another release may have read them differently."""
    asked = problem.sweep.settings() | {"mesh_sha256": problem.mesh.sha256}
    if asked["method"] == "auto" and table.attrs.get("method") != "panel":
        del asked["method"]
    if asked["units"] is None:
        del asked["units"]
    axes = {name: tuple(nodes) for name, nodes in table.axes.items()}
    same_settings = all(np.array_equal(table.attrs.get(key, ""), value) for key, value in asked.items())
    return same_settings and axes == problem.sweep.table_axes


def _is_very_sparse(table: Cells, problem: Problem) -> bool:
    return problem.scene.skin is not None and table["projected_area"].max() < 0.03 * problem.scene.radius**2
