"""One function for each command. Each imports what it needs, to keep the others' libraries off its start-up."""

import time
from argparse import Namespace
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any

from tpmc.base.errors import TpmcError
from tpmc.base.files import check_writable

from . import reports
from .parser import AXES


def _tracing_options(arguments: Namespace) -> dict[str, Any]:
    options = {name: getattr(arguments, name) for name in ("units", "backend", "threads", "devices")}
    return options | {"progress": not arguments.quiet}


def run(arguments: Namespace) -> None:
    from tpmc.engine import run as engine

    output = arguments.output or Path(arguments.meshes[0].stem + ".h5")
    started = time.monotonic()
    cluster: AbstractContextManager[Any] = nullcontext()
    if arguments.scheduler:
        from tpmc.engine.backends.cluster import connect

        cluster = connect(arguments.scheduler)
    with cluster as client:
        options = _tracing_options(arguments)
        table = engine.run(
            arguments.meshes, arguments.sweep, output=output, force=arguments.force, client=client, **options
        )
    if not arguments.quiet:
        print(reports.run_summary(table, output, time.monotonic() - started))


def info(arguments: Namespace) -> None:
    from tpmc.table.storage import is_hdf5
    from tpmc.table.table import load

    paths = arguments.paths
    if paths and not (paths[0].suffix.lower() in (".h5", ".hdf5") or is_hdf5(paths[0])):
        _mesh_info(arguments)
    elif len(paths) > 1 or arguments.output or arguments.sweep or arguments.units:
        raise TpmcError("several files, --sweep, --units and -o are for a mesh; 'tpmc plot' draws a table")
    else:
        print(reports.table_report(load(paths[0]), paths[0]) if paths else reports.machine_report())


def _mesh_info(arguments: Namespace) -> None:
    from tpmc.base.frames import heading
    from tpmc.engine.inputs.sweep_reader import read_sweep
    from tpmc.engine.survey import survey

    if arguments.output:
        from tpmc.pictures import body, style

        style.check_picture_path(arguments.output, arguments.paths)
    sweep = read_sweep(arguments.sweep) if arguments.sweep else None
    found = survey(arguments.paths, sweep, arguments.units)
    print(reports.mesh_report(found))
    if arguments.output:
        attack, sideslip = (nodes[len(nodes) // 2] for nodes in (sweep.attack, sweep.sideslip)) if sweep else (0, 0)
        caption = f"flow at attack {attack:g}°, sideslip {sideslip:g}°"
        style.save(body.draw_mesh(found.mesh, heading(attack, sideslip), caption), arguments.output)


def _chosen(arguments: Namespace) -> dict[str, float]:
    return {name: getattr(arguments, name) for name in AXES if getattr(arguments, name) is not None}


def plot(arguments: Namespace) -> None:
    from tpmc.pictures import charts, style
    from tpmc.table.table import load

    style.check_picture_path(arguments.output, [arguments.table])
    figure = charts.plot_table(
        load(arguments.table), arguments.kind, arguments.quantity, arguments.against, _chosen(arguments)
    )
    style.save(figure, arguments.output)


def surface(arguments: Namespace) -> None:
    from tpmc.engine.surface import surface_loads
    from tpmc.exchange.vtu import write_vtu

    output, is_vtu = arguments.output, arguments.output.suffix.lower() == ".vtu"
    if output.suffix.lower() not in (".vtu", ".png", ".svg", ".pdf"):
        raise TpmcError(f"{output}: must end in .vtu, or for a picture in .png, .svg or .pdf")
    if not is_vtu:
        from tpmc.pictures import body, style
    check_writable(output, arguments.meshes)
    loads = surface_loads(arguments.meshes, arguments.sweep, **_tracing_options(arguments))
    if is_vtu:
        write_vtu(output, loads.mesh.corners, loads.fields | {"part": loads.mesh.parts})
    else:
        style.save(body.draw_loads(loads), output)
    if not arguments.quiet:
        parts = (f"{value:.5g} +/- {error:.2g}" for value, error in zip(loads.force, loads.force_stderr, strict=True))
        print(f"{output}: the loads add up to a force coefficient of ({', '.join(parts)})")


def export(arguments: Namespace) -> None:
    from tpmc.exchange.csv import write_csv
    from tpmc.exchange.tudat import write_tudat
    from tpmc.table.table import load

    table = load(arguments.table)
    if arguments.format == "csv":
        check_writable(arguments.output, [arguments.table])
        write_csv(table, arguments.output, _chosen(arguments))
    else:
        print(write_tudat(table, arguments.output, _chosen(arguments)))


def _retrieval_options(arguments: Namespace) -> dict[str, Any]:
    names = ("mass", "wall_temperature", "space_weather", "f107", "f107a", "ap", "sigma_t", "date_order")
    return {name: getattr(arguments, name) for name in names}


def density(arguments: Namespace) -> None:
    from tpmc.flight.retrieval import density as retrieval

    options = {
        "alpha_e": arguments.alpha_e,
        "wind": arguments.wind,
        "output": arguments.output,
        "progress": not arguments.quiet,
    }
    retrieval.density(arguments.table, arguments.track, **options, **_retrieval_options(arguments))


def fit_alpha(arguments: Namespace) -> None:
    from tpmc.flight.retrieval import fit

    print(reports.fit_report(fit.fit_alpha(arguments.table, *arguments.tracks, **_retrieval_options(arguments))))
