"""What several test files share."""

import subprocess
import sys
from pathlib import Path

import numpy as np

from tpmc.table.schema import COEFFICIENTS, DATASETS
from tpmc.table.table import Table

ROOT = Path(__file__).parents[2]
DATA, MESHES, EXAMPLES = ROOT / "tests" / "data", ROOT / "meshes", ROOT / "examples"
BOX, OPEN_BOX, DART = (DATA / "shapes" / f"{name}.stl" for name in ("box", "open_box", "dart"))
PLATE = MESHES / "plate.stl"
CELL = {"attack": 20, "sideslip": -35, "speed_ratio": 7, "alpha_e": 0.85}


def limit_for(count):
    """Four standard errors for one value, and for many the limit that they all pass as often as eight pass that.

    The errors come from 32 batches or more, so Student's distribution sets the scale.
    """
    from scipy.stats import t

    return 4.0 if count <= 8 else t.isf(t.sf(4, 31) * 8 / count, 31)


def assert_within_errors(value, stderr, expected, expected_stderr=0.0):
    scores = np.abs(np.asarray(value) - expected) / np.hypot(stderr, expected_stderr)
    assert np.all(scores < limit_for(scores.size)), (
        f"{scores.max():.1f} standard errors off:\n{value}\nagainst\n{expected}"
    )


def coefficients(table, suffix=""):
    """Force, torque, drag and heat along a last axis of eight. Light has no drag."""
    cells = table["heat_coefficient"].shape
    names = [name for name in COEFFICIENTS if isinstance(table, Table) or name != "drag_coefficient"]
    return np.concatenate([table[name + suffix].reshape(*cells, -1) for name in names], axis=-1)


def assert_tables_agree(a, b):
    assert_within_errors(coefficients(a), coefficients(a, "_stderr"), coefficients(b), coefficients(b, "_stderr"))


def assert_two_errors_cover(tables, truth):
    """From 94 to 97 % of forces and torques, to two errors of that share. `truth` has those six along a last axis."""
    values, errors = (np.array([coefficients(table, s)[..., :6].ravel() for table in tables]) for s in ("", "_stderr"))
    by_seed = (np.abs(values - np.ravel(truth)) < 2 * errors).mean(axis=1)
    margin = 2 * by_seed.std() / np.sqrt(len(by_seed))
    assert 0.94 - margin < by_seed.mean() < 0.97 + margin, by_seed.mean()


def assert_same_bits(a, b):
    for name in DATASETS:
        np.testing.assert_array_equal(a[name], b[name], err_msg=name)
    assert a.attrs["particles_launched"] == b.attrs["particles_launched"]


def command(*arguments):
    return [sys.executable, "-m", "tpmc", *map(str, arguments)]


def run_python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
