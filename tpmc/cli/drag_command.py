"""The drag of a mesh at an altitude, for low, mean and high solar activity."""

from argparse import Namespace
from typing import TYPE_CHECKING, Any

from . import options

if TYPE_CHECKING:
    from tpmc.drag_at_altitude import Drag

_NUMBERS = {
    "attack": ("DEG", "default: 0"),
    "sideslip": ("DEG", "default: 0"),
    "mass": ("KG", "for the ballistic coefficient"),
    "speed": ("M/S", "default: a circular orbit's, in still air"),
    "wall_temperature": ("K", "default: 300"),
    "sigma_t": ("VALUE", "for CLL (default: 1)"),
    "f107": ("F", "in place of the three activities: the day before's F10.7"),
    "f107a": ("F", "its 81-day mean (default: the same)"),
    "ap": ("A", "the daily Ap (default: 15)"),
    "latitude": ("DEG", "with --longitude and --time, in place of the mean over the globe and the year"),
    "longitude": ("DEG", "east"),
    "tolerance": ("SHARE", "of the force (default: 1e-3)"),
}


def declare(add: Any) -> None:
    options.meshes(add)
    add("--altitude", required=True, type=float, metavar="KM")
    for name, (unit, meaning) in _NUMBERS.items():
        add(f"--{name.replace('_', '-')}", type=float, metavar=unit, help=meaning)
    add("--time", metavar="UTC", help="such as 2024-05-11T12:00")
    add("--alpha-e", type=options.alpha_rule, metavar="VALUE", help="a number, sesam or goodman (default: 0.85)")
    add("--model", type=str.lower, choices=("dria", "cll", "maxwell"), help="default: dria")
    add("--energy", type=str.lower, choices=("kinetic", "flux", "molecule"), help="DRIA's rule (default: flux)")
    add(
        "--moment-centre",
        type=options.numbers,
        metavar="X,Y,Z",
        help="metres, in body axes (default: the mesh's origin)",
    )
    options.placement(add)
    options.backend(add)


def execute(arguments: Namespace) -> None:
    from tpmc.drag_at_altitude import drag

    names = (*_NUMBERS, "altitude", "time", "alpha_e", "model", "energy", "moment_centre")
    given = {name: value for name in names if (value := getattr(arguments, name)) is not None}
    found = drag(arguments.meshes, **given, **options.tracing_given(arguments))
    print("\n".join([*_assumptions(found, arguments), "", *_results(found)]))


def _assumptions(found: "Drag", arguments: Namespace) -> list[str]:
    attrs, axes = found.table.attrs, found.table.axes
    detail = {"dria": f" by the {attrs['energy']} rule", "cll": f" with sigma_t {attrs['sigma_t']:g}"}
    place = f"at {arguments.time}" if arguments.time else "averaged over the globe and the year"
    walls = attrs["model"].upper() + detail.get(attrs["model"], "")
    return [
        f"{attrs['mesh_name']} at {arguments.altitude:g} km, assuming:",
        f"  flight  {found.speed:.0f} m/s, attack {axes['attack'][0]:g}, sideslip {axes['sideslip'][0]:g}; "
        f"forward, right and down are the mesh's {attrs['axes']}",
        f"  air     NRLMSISE-00, {place}",
        f"  walls   {walls}, at {arguments.wall_temperature or 300:g} K",
        f"  torque  about {attrs['moment_centre'].tolist()} m",
    ]


def _results(found: "Drag") -> list[str]:
    cases = dict(sorted(found.cases.items(), key=lambda item: item[1].f107))
    columns = [
        {
            "solar activity": name,
            "F10.7, Ap": f"{own.f107:g}, {own.ap:g}",
            "density (kg/m^3)": f"{own.gas.density:.3g}",
            "temperature (K)": f"{own.gas.temperature:.0f}",
            "alpha_e": f"{own.alpha_e:.3g}",
            "Knudsen number": f"{own.knudsen:.3g}" + " (outside the model)" * (own.knudsen < 10),
            "drag (N)": f"{own.drag:.3g}",
            "drag coefficient": f"{own.drag_coefficient:#.3g}",
            **{f"torque {axis} (N m)": f"{value:.2g}" for axis, value in zip("xyz", own.torque, strict=True)},
            **({"mass / (C_D A) (kg/m^2)": f"{own.ballistic_coefficient:.3g}"} if own.ballistic_coefficient else {}),
        }
        for name, own in cases.items()
    ]
    width, last = 3 + max(len(text) for own in columns for text in own.values()), list(found.cases.values())[-1]
    return [
        *(f"{row:<24}" + "".join(f"{own[row]:>{width}}" for own in columns) for row in columns[0]),
        "",
        f"drag = {last.drag:.2e} N, drag_coefficient = {last.drag_coefficient:#.3g} on {found.projected_area:#.3g} m^2",
    ]
