"""Turn a mission's orbit, attitude and accelerometer files into a track for 'tpmc density'."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from . import options

EPILOG = """files are told by their content, and may be gzipped or zipped:
  Swarm CDF (ACCxCAL)                 accelerations
  GRACE and GRACE-FO Level-1B text    accelerations (ACC1B, ACT1B), attitude (SCA1B), orbit (GNV1B, GNI1B),
                                      thrusters (THR1B)
  SP3, CCSDS OEM, TU Delft's density  orbit
  CCSDS AEM                           attitude
  CSV, with time or gps_time and:
    x, y, z [, vx, vy, vz]            orbit, in m or km; or latitude, longitude, altitude_km
    q0, q1, q2, q3                    attitude, scalar first, taking the satellite's vectors to the frame
    ax [, ay, az] [, flag]            accelerations, in m/s^2
    wind_east, wind_north, wind_up    wind, in m/s
    duration                          thrusters: a row for each firing, in seconds from its time"""


def declare(add: options.Add) -> None:
    files: dict[str, Any] = {"nargs": "+", "type": Path, "metavar": "FILE"}
    add("--orbit", required=True, **files)
    add("--attitude", required=True, **files, help="or the word nominal: z down, and x along the orbit")
    add("--accelerations", required=True, **files)
    add("--radiation", type=Path, metavar="LIGHT.h5", help="take off the Sun's and the Earth's light")
    add("--mass", type=float, metavar="KG", help="for that")
    add(
        "--step", type=float, metavar="SECONDS", help="accelerations are averaged over it (default: their own interval)"
    )
    add("--wind", **files, help="your own wind")
    add("--angles", **files, help="CSV of time and NAME_angle, for hinges")
    add("--thrusters", **files, help="a log of firings, which are flagged")
    add("--thruster-margin", type=float, metavar="SECONDS", help="flag this long before and after each (default: 15)")
    add("--bias", type=options.numbers, metavar="X,Y,Z", help="in m/s^2; calibrated = scale * measured + bias")
    add("--scale", type=options.numbers, metavar="X,Y,Z")
    add("--backwards", action="store_true", help="the nominal attitude has x against the orbit")
    add(
        "--body-axes",
        metavar="-x,-y,+z",
        help="the axes of the files, and of the nominal attitude, that are the tables' x, y and z",
    )
    add("--earth-orientation", type=Path, metavar="FILE", help="IERS's finals2000A, or CelesTrak's EOP-All.csv")
    add("--time-scale", metavar="SCALE", help="of CSV files: utc (default), gps, tai or tt")
    add("--orbit-frame", metavar="FRAME", help="of CSV files: itrf (default), gcrf, eme2000, teme, tod or mod")
    add("--attitude-frame", metavar="FRAME", help="likewise (default: gcrf)")
    options.date_order(add)
    add("-o", "--output", required=True, type=Path, metavar="TRACK.csv")
    options.quiet(add)


def execute(arguments: Namespace) -> None:
    from tpmc.flight.missions.track_making import track

    track(**options.given(arguments))
