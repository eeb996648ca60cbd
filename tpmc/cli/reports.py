"""What the commands print."""

from pathlib import Path

import numpy as np

from ..errors import counted
from ..table.table import Table, describe_cell


def run_summary(table: Table, path: Path, seconds: float) -> str:
    attrs, drag = table.attrs, table["drag_coefficient"]
    lines = [
        f"{path}: {counted(drag.size, 'cell')} in {seconds:.1f} s, by the {attrs['method']} method on {attrs['device']}",
        f"  {worst_error(table)}",
    ]
    # The least and greatest drag over attitude, at the last value of every other axis.
    per_attitude = drag.size // table["projected_area"].size
    last = np.arange(per_attitude - 1, drag.size, per_attitude)
    for cell in dict.fromkeys((last[drag.flat[last].argmin()], last[drag.flat[last].argmax()])):
        error = table["drag_coefficient_stderr"].flat[cell]
        lines.append(f"  drag coefficient {drag.flat[cell]:.5g} +/- {error:.2g} at {describe_cell(table, cell)}")
    return "\n".join([*lines, f"  on a reference area of {attrs['reference_area']:g} m2"])


def worst_error(table: Table) -> str:
    errors = table.relative_error()
    return f"worst error {errors.max():.2e} of the force, at {describe_cell(table, int(errors.argmax()))}"
