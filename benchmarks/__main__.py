"""Times tpmc on the CPU and on each NVIDIA GPU, beside the Embree yardstick, and checks the answers."""

import argparse
import platform
import tempfile
from datetime import date
from pathlib import Path

import tpmc
from tpmc.engine.backends import cpu, cuda
from tpmc.engine.inputs.mesh import read_mesh

from . import accuracy, beyond_smooth, cluster, counts, missions, reading, set_up, studies, tracing, whole_tables
from .bench import ROOT, Bench
from .report import write_report
from .yardstick import build_yardstick

ON_EVERY_DEVICE = {
    "start-up": set_up.start_up,
    "cell": tracing.one_cell,
    "cavities": tracing.cavities,
    "rays": tracing.particles_a_second,
    "tables": tracing.tables,
    "bodies": tracing.bodies,
    "studies": studies.studies,
    "beyond-smooth": beyond_smooth.costs,
    "triangles": set_up.triangles,
}
BENCHMARKS = ON_EVERY_DEVICE | {
    "kernels": set_up.gpu_kernels,
    "null-device": counts.null_device,
    "lanes": counts.lanes,
    "small-card": counts.small_card,
    "look-up": reading.look_up,
    "one-point": reading.one_point,
    "retrieval": reading.retrieval,
    "radiation": missions.radiation,
    "track": missions.track,
    "cluster": cluster.cluster,
    "coverage": accuracy.coverage,
    "table-coverage": whole_tables.coverage_of_tables,
    "bias": whole_tables.bias_of_tables,
    "sparta": beyond_smooth.against_sparta,
    "panels": accuracy.panels,
    "grid": accuracy.grid,
    "spacing": accuracy.spacing,
}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("--mesh", type=Path, default=ROOT / "meshes" / "swarm_like.stl", help="in metres")
    add("--sideslip", type=float, default=0, help="of the single cell; 180 for a mesh that flies towards -x")
    add("--only", nargs="+", choices=BENCHMARKS, default=list(BENCHMARKS))
    add("--threads", type=int, default=cpu.core_count())
    add("--repeats", type=int, default=3, help="each figure is the median of this many")
    add("--quick", action="store_true", help="tiny sizes, which show only that the suite runs")
    add("-o", "--output", type=Path, default=ROOT / "benchmarks" / "results", metavar="FOLDER")
    arguments = parser.parse_args()
    if min(arguments.threads, arguments.repeats) < 1:
        parser.error("--threads and --repeats must be at least 1")
    try:
        arguments.triangles = len(read_mesh(arguments.mesh).corners)
    except tpmc.TpmcError as error:
        parser.error(str(error))
    return arguments


def main() -> None:
    arguments = parse_arguments()
    try:
        gpus = {device.number: device.name for device in cuda.open_gpus()}
    except cuda.NoGpu:
        gpus = {}
    setting = {
        "mesh": f"{arguments.mesh.name}, {arguments.triangles:,} triangles, sideslip {arguments.sideslip:g}",
        "CPU": f"{cpu.processor_name()}, {arguments.threads} threads, {cpu.simd_variant()}",
        "GPUs": ", ".join(gpus.values()) or "none",
        "software": f"tpmc {tpmc.__version__}, Python {platform.python_version()}, {platform.system()}",
        "date": str(date.today()),
        "figures": "quick sizes, not for quoting" if arguments.quick else f"median and range of {arguments.repeats}",
    }
    with tempfile.TemporaryDirectory() as scratch:
        mesh, folder = arguments.mesh.resolve(), Path(scratch)
        options = arguments.sideslip, arguments.threads, arguments.repeats, arguments.quick
        bench = Bench(mesh, *options, folder, build_yardstick(mesh, folder))
        if not bench.yardstick:
            bench.skipped.append("the yardstick: it needs Embree (libembree-dev) and a compiler with OpenMP")
        for gpu in (None, *gpus):
            for name in arguments.only:
                if gpu is None or name in ON_EVERY_DEVICE:
                    bench.gpu, bench.group = gpu, str(BENCHMARKS[name].__doc__)
                    BENCHMARKS[name](bench)
    print(write_report(bench, setting, arguments.output))
    raise SystemExit(not all(check.passed for check in bench.checks))


if __name__ == "__main__":
    main()
