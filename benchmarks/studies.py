"""What further materials and walls add to the cost of a design study."""

import numpy as np

from tpmc.engine.inputs.mesh import read_mesh

from .bench import Bench, Sweep, force_at
from .tracing import CLL
from .yardstick import write_stl

_FIVE = [0.6, 0.7, 0.8, 0.9, 1.0]


def studies(bench: Bench) -> None:
    """A study of 45 attitudes and 6 speed ratios, to 1e-3, without start-up"""
    step = 20 if bench.quick else 5
    study = {
        "attack": {"start": -10, "stop": 10, "step": step},
        "sideslip": {"start": bench.sideslip - 20, "stop": bench.sideslip + 20, "step": step},
        "speed_ratio": [2, 4, 6, 8, 10, 14],
        "tolerance": 1e-2 if bench.quick else 1e-3,
    }
    dria = study | {"alpha_e": _FIVE}
    _compare(bench, {"one DRIA material": dria, "two": dria | {"materials": {"odd": {"alpha_e": 0.5}}}})
    _compare(bench, {"one CLL wall": study | CLL, "25": study | CLL | {"alpha_e": _FIVE, "sigma_t": _FIVE}})


def _compare(bench: Bench, sweeps: dict[str, Sweep]) -> None:
    corners = read_mesh(bench.mesh).corners
    halves = [write_stl(corners[k::2], bench.folder / f"{name}.stl") for k, name in enumerate(("even", "odd"))]
    seconds = np.empty((len(sweeps), bench.repeats))
    for repeat in range(bench.repeats):
        for i, sweep in enumerate(sweeps.values()):
            usage, table = bench.run(sweep, *halves)
            seconds[i, repeat] = usage.seconds
    plain, rich = sweeps
    bench.record(plain, "s", list(seconds[0]))
    bench.record(rich, "s", list(seconds[1]))
    bench.record(rich, "× as long as one", list(seconds[1] / seconds[0]))

    worst = table.relative_error().max()
    bench.check(f"the study with {rich} meets its tolerance", worst <= sweep["tolerance"], f"{worst:.2e}")
    cell = {name: nodes[1] for name, nodes in table.axes.items()}
    alone = bench.run(sweep | cell | {"method": "direct", "seed": 1}, *halves)[1]
    bench.check_forces(f"the study with {rich} against a direct cell", force_at(table, cell), force_at(alone, cell))
