"""The drag of a mesh at an altitude, for low, mean and high solar activity."""

from argparse import Namespace
from typing import TYPE_CHECKING

from tpmc.base import defaults

from . import options

if TYPE_CHECKING:
    from tpmc.design.drag_result import Drag

_NUMBERS = {
    "inclination": ("DEG", "average along this circular orbit, in air that turns with the Earth"),
    "specific_impulse": ("SECONDS", "of the thruster, for the propellant that holds the orbit"),
    "attack": ("DEG", "default: 0"),
    "sideslip": ("DEG", "default: 0"),
    "mass": ("KG", "for the ballistic coefficient and the delta-v"),
    "speed": ("M/S", "default: a circular orbit's, in still air"),
    "wall_temperature": ("K", f"default: {defaults.DRAG.wall_temperature:g}"),
    "sigma_t": ("VALUE", f"for CLL (default: {defaults.SWEEP.sigma_t:g})"),
    "roughness": ("M", "the walls' rms slope along one axis (default: 0)"),
    "f107": ("F", "in place of the three activities: the day before's F10.7"),
    "f107a": ("F", "its 81-day mean (default: the same)"),
    "ap": ("A", f"the daily Ap (default: {defaults.SOLAR_ACTIVITIES['mean'][1]:g})"),
    "latitude": ("DEG", "with --longitude and --time, in place of the mean over the globe and the year"),
    "longitude": ("DEG", "east"),
    "tolerance": ("SHARE", "of the force (default: 1e-3)"),
}


def declare(add: options.Add) -> None:
    options.meshes(add)
    meaning = "the geodetic height; or with --inclination, the mean semi-major axis less 6378.137"
    add("--altitude", required=True, type=float, metavar="KM", help=meaning)
    options.numbers_by_name(add, _NUMBERS)
    add("--ltan", metavar="HH:MM", help="with --inclination: the local time at the ascending node (default: all)")
    add("--time", metavar="UTC", help="such as 2024-05-11T12:00; with --inclination, the mean is over that day")
    options.anomalous_oxygen(add, defaults.DRAG.anomalous_oxygen)
    meaning = f"a number, sesam or goodman (default: {defaults.DRAG.alpha_e:g})"
    add("--alpha-e", type=options.alpha_rule, metavar="VALUE", help=meaning)
    add("--model", type=str.lower, choices=("dria", "cll", "maxwell"), help=f"default: {defaults.DRAG.model}")
    rules = ("kinetic", "flux", "molecule")
    add("--energy", type=str.lower, choices=rules, help=f"DRIA's rule (default: {defaults.DRAG.energy})")
    add("--moment-centre", type=options.numbers, metavar="X,Y,Z", help="metres, in body axes (default: the origin)")
    meaning = "keep the flow free-molecular, even where molecules collide"
    add("--no-collisions", dest="collisions", action="store_false", help=meaning)
    add("--parts", action="store_true", help="give the load and the atomic oxygen on each part too")
    options.placement(add)
    options.backend(add)


def execute(arguments: Namespace) -> None:
    from tpmc.base.presentation import assumptions_text
    from tpmc.design.drag import drag

    result = drag(arguments.meshes, **options.given(arguments, but_for=["meshes"]), progress=not arguments.quiet)
    tables = [_table_of_cases(result), *_tables_of_parts(result)]
    print(assumptions_text(result.assumptions), *tables, _last_line(result), sep="\n\n")


def _table_of_cases(result: "Drag") -> str:
    from tpmc.design.drag_result import case_in_words

    columns = [case_in_words(name, case) for name, case in sorted(result.cases.items(), key=lambda item: item[1].f107)]
    width = 3 + max(len(cell) for column in columns for cell in column.values())
    return "\n".join(f"{row:<24}" + "".join(f"{column[row]:>{width}}" for column in columns) for row in columns[0])


def _tables_of_parts(result: "Drag") -> list[str]:
    from tpmc.base.presentation import aligned, one_line, with_error

    if not result.parts:
        return []
    title = f"part, at F10.7 {result.main_case.f107:g}"
    total = sum(part.drag for part in result.parts.values())
    scalars = [[title, "drag (N)", "share", "heat (W)", "mean O flux (1/m^2/s)", "peak O flux (1/m^2/s)"]]
    forces = [[title, *(f"force {axis} (N)" for axis in "xyz")]]
    torques = [[title, *(f"torque {axis} (N m)" for axis in "xyz")]]
    for name, part in result.parts.items():
        label = one_line(name)
        drag = [with_error(part.drag, part.drag_stderr), f"{100 * part.drag / total:.1f} %"]
        oxygen = [with_error(part.oxygen_flux, part.oxygen_flux_stderr), f"{part.oxygen_peak_flux:.2g}"]
        scalars.append([label, *drag, with_error(part.heat, part.heat_stderr), *oxygen])
        forces.append([label, *map(with_error, part.force, part.force_stderr)])
        torques.append([label, *map(with_error, part.torque, part.torque_stderr)])
    return [aligned(rows) for rows in (scalars, forces, torques)]


def _last_line(result: "Drag") -> str:
    case = result.main_case
    return (
        f"drag = {case.drag:.2e} N, drag_coefficient = {case.drag_coefficient:#.3g} on {result.projected_area:#.3g} m^2"
    )
