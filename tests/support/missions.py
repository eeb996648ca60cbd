"""One simulated orbit, and writers that put it into the missions' formats. They share no code with the readers."""

from dataclasses import dataclass

import erfa
import numpy as np
from cdflib import cdfepoch, cdfwrite
from scipy.spatial.transform import Rotation

GM = 3.986004418e14
AHEAD_OF_TAI = {"TAI": 0, "GPS": -19, "TT": 32.184}
SECOND = np.timedelta64(1, "s")


@dataclass(frozen=True)
class Flight:
    """A Kepler ellipse, with a slowly rocking attitude. Seconds are counted from `start`, in TAI."""

    start: str = "2024-05-11T00:00:37"  # midnight of UTC
    node: float = 1.0

    def julian(self, seconds, scale):
        tai = 2451544.5, ((np.datetime64(self.start) - np.datetime64("2000-01-01")) / SECOND + seconds) / 86400
        return erfa.taiutc(*tai) if scale == "UTC" else (tai[0], tai[1] + AHEAD_OF_TAI[scale] / 86400)

    def stamps(self, seconds, scale="UTC"):
        dates = zip(*erfa.d2dtf(scale, 3, *self.julian(seconds, scale)), strict=True)
        return [f"{y:04}-{m:02}-{d:02}T{h:02}:{i:02}:{s:02}.{f:03}" for y, m, d, (h, i, s, f) in dates]

    def grace_times(self, seconds):
        return (np.datetime64(self.start) - np.datetime64("2000-01-01T12:00")) / SECOND + seconds - 19

    def from_gcrf(self, seconds, frame):
        tt = self.julian(seconds, "TT")
        ut = erfa.taiut1(*self.julian(seconds, "TAI"), -float(self.start[-2:]))  # UT1 is UTC at the start
        fixed = erfa.c2t06a(*tt, *ut, 0, 0)
        return {
            "GCRF": np.eye(3) + 0 * fixed,
            "EME2000": erfa.bp06(*tt)[0],
            "TOD": erfa.pnm06a(*tt),
            "TEME": erfa.rz(-erfa.gmst82(*ut), fixed),
            "ITRF": fixed,
        }[frame]

    def state(self, seconds, frame="ITRF"):
        axis, eccentricity = 6.84e6, 0.002
        rate = np.sqrt(GM / axis**3)
        anomaly = rate * seconds
        for _ in range(8):
            anomaly = rate * seconds + eccentricity * np.sin(anomaly)
        plane, minor = Rotation.from_euler("ZXZ", [self.node, 1.52, 0.4]), np.sqrt(1 - eccentricity**2)
        cos, sin = np.cos(anomaly), np.sin(anomaly)
        position = plane.apply(axis * np.column_stack([cos - eccentricity, minor * sin, 0 * cos]))
        velocity = plane.apply(
            axis * rate * np.column_stack([-sin, minor * cos, 0 * cos]) / (1 - eccentricity * cos)[:, None]
        )
        position, velocity = (erfa.rxp(self.from_gcrf(seconds, frame), own) for own in (position, velocity))
        return np.hstack([position, velocity - np.cross([0, 0, 7.2921151467e-5 * (frame == "ITRF")], position)])

    def attitude(self, seconds, frame="GCRF", rocking=0.02):
        """Takes the satellite's vectors to the frame."""
        position, velocity = np.hsplit(self.state(seconds, "GCRF"), 2)
        down, right = erfa.pn(-position)[1], erfa.pn(np.cross(velocity, position))[1]
        level = self.from_gcrf(seconds, frame) @ np.stack([np.cross(right, down), right, down], axis=2)
        return Rotation.from_matrix(level) * Rotation.from_rotvec(
            rocking * np.sin(np.outer(seconds, [3e-3, 5e-3, 2e-3]))
        )

    def accelerations(self, seconds):
        return np.outer(1 + seconds / 1e4, [-1e-6, 2e-7, -1e-7])

    def place(self, seconds):
        longitude, latitude, height = erfa.gc2gd(2, self.state(seconds)[:, :3])
        return np.degrees(latitude), np.degrees(longitude), height


def rows_of(first, values, separator=" "):
    return [
        separator.join([str(own), *map(repr, row)]) for own, row in zip(first, np.asarray(values).tolist(), strict=True)
    ]


def _text(*parts):
    return "".join(line + "\n" for part in parts for line in part)


def scalar_first(rotation):
    return np.roll(rotation.as_quat(), 1, axis=1)


def as_csv(times, names, values, time="time"):
    return _text([f"{time},{names}"], rows_of(times, values, ","))


def sp3(flight, seconds, scale="GPS", velocities=True, satellite="L99"):
    lines = [
        f"#d{'V' if velocities else 'P'}2024  5 11  0  0  0.00000000 {len(seconds):7} U+u   IGS14 FIT TST ",
        "## 2313 518400.00000000    10.00000000 60441 0.0000000000000",
        f"+    1   {satellite}  0  0  0  0  0  0  0  0  0  0  0  0  0  0  0  0",
        f"%c M  cc {scale} ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc",
    ]
    for stamp, state in zip(flight.stamps(seconds, scale), flight.state(seconds), strict=True):
        lines.append("*  " + stamp.translate(str.maketrans("-T:", "   ")))
        for mark, own in (("P", state[:3] / 1000), ("V", state[3:] * 10))[: 1 + velocities]:
            lines.append(f"{mark}{satellite}" + "".join(f"{value:14.7f}" for value in own) + " 999999.999999")
    return _text(lines, ["EOF"])


def message(kind, stamps, keys, data):
    keys = {"OBJECT_NAME": "TEST", "OBJECT_ID": "TEST-1", "CENTER_NAME": "EARTH", **keys}
    metadata = [
        f"{key} = {value}" for key, value in (keys | {"START_TIME": stamps[0], "STOP_TIME": stamps[-1]}).items()
    ]
    return _text([f"CCSDS_{kind}_VERS = 1.0", "ORIGINATOR = TEST", "", "META_START", *metadata, "META_STOP"], data)


def oem(flight, seconds, frame="EME2000", scale="UTC", kick=0.0):
    stamps, states = (
        flight.stamps(seconds, scale),
        (flight.state(seconds, frame) + np.array([0, 0, 0, kick, 0, 0])) / 1000,
    )
    return message("OEM", stamps, {"REF_FRAME": frame, "TIME_SYSTEM": scale}, ["COMMENT km", *rows_of(stamps, states)])


def aem(flight, seconds, frame="EME2000", scale="UTC", direction="A2B", order="LAST", body_first=False, euler=None):
    stamps, turn = flight.stamps(seconds, scale), flight.attitude(seconds, frame)
    turn = turn.inv() if (direction == "B2A") != body_first else turn
    frames = dict(zip(("REF_FRAME_A", "REF_FRAME_B"), (frame, "SC_BODY_1")[:: -1 if body_first else 1], strict=True))
    keys, values = {"ATTITUDE_TYPE": "QUATERNION", "QUATERNION_TYPE": order}, turn.as_quat()
    if euler:
        keys, values = {"ATTITUDE_TYPE": "EULER_ANGLE", "EULER_ROT_SEQ": euler}, turn.as_euler("ZXY", degrees=True)
    data = ["DATA_START", *rows_of(stamps, scalar_first(turn) if order == "FIRST" else values), "DATA_STOP"]
    return message("AEM", stamps, frames | keys | {"ATTITUDE_DIR": direction, "TIME_SYSTEM": scale}, data)


def grace(flight, seconds, product, old=False, satellite="C", flags=None):
    zeros = np.zeros((len(seconds), 3))
    if product == "ACC":
        sign, more, values = "lin_accl_x", "", np.hstack([flight.accelerations(seconds), zeros, zeros])
    elif product == "SCA":
        quaternions = scalar_first(flight.attitude(seconds)) * (-1.0) ** (seconds[:, None] // 700)
        sign, more, values = "quatangle", " 23", np.hstack([quaternions, zeros[:, :1]])
    else:
        state = flight.state(seconds, "ITRF" if product == "GNV" else "GCRF")
        sign, more = "xpos_err", " E" if product == "GNV" else " I"
        values = np.hstack([state[:, :3], zeros, state[:, 3:], zeros])
    header = ["header:", "  dimensions:", f"    num_records: {len(seconds)}", f"    - {sign}:", "# End of YAML header"]
    if old:
        header = [
            "PRODUCER AGENCY : NASA",
            f"FILE TYPE ip{product}1BF : 8",
            f"NUMBER OF DATA RECORDS : {len(seconds)}",
            "END OF HEADER",
        ]
    rows = rows_of([f"{time:.0f} {satellite}{more}" for time in flight.grace_times(seconds)], values)
    return _text(header, [f"{row}  {(flags or {}).get(k, 0):08b}" for k, row in enumerate(rows)])


def thrusters(flight, firings, satellite="C", flag=0b1100):
    """THR1B, from the start and the length of each firing. Each takes another of the 14 thrusters."""
    header = ["header:", f"    num_records: {len(firings)}", "    - thrust_count_att_ctrl_1_1:", "# End of YAML header"]
    starts, rows = flight.grace_times(np.array(list(firings), float)), []
    for k, (start, length) in enumerate(zip(starts, firings.values(), strict=True)):
        fields = [75389] * 14 + [round(1000 * length) * (13 - k % 14 == own) for own in range(14)] + [37719903] * 14
        rows.append(f"{start // 1:.0f} {start % 1 * 1e6:.0f} G {satellite}   {' '.join(map(str, fields))}   {flag:08b}")
    return _text(header, rows)


def delft(flight, seconds, scale="UTC"):
    places = zip(flight.stamps(seconds, scale), *flight.place(seconds), strict=True)
    rows = [
        f"{t.replace('T', ' ')} {scale} {h:10.3f} {e:13.8f} {n:13.8f} 12.000 10.0 0.12E-11" for t, n, e, h in places
    ]
    return _text(
        ["# Column  4:  f10.3  Altitude (m)", "# Column  5: Geodetic longitude", "# Column  6: Geodetic latitude"], rows
    )


def write_cdf(path, stamps, title="SW_OPER_ACCACAL_2", **variables):
    epochs = np.array(cdfepoch.parse(stamps))
    with cdfwrite.CDF(path, delete=True) as file:
        file.write_globalattrs({"TITLE": {0: title}})
        for name, values in {"time": epochs, **variables}.items():
            kind = file.CDF_EPOCH if name == "time" else file.CDF_DOUBLE if values.dtype.kind == "f" else file.CDF_UINT2
            about = {
                "Variable": name,
                "Data_Type": kind,
                "Num_Elements": 1,
                "Rec_Vary": True,
                "Dim_Sizes": list(values.shape[1:]),
            }
            file.write_var(about, var_data=values)
    return path


def swarm_cdf(path, flight, seconds, along=None, invalid=(), thrust=()):
    values, flags = np.full((len(seconds), 3), 9999.0), np.zeros((2, len(seconds)), np.uint16)
    values[:, 0] = flight.accelerations(seconds)[:, 0] if along is None else along
    flags[0, list(invalid)], flags[:, list(thrust)] = 1, 1
    return write_cdf(path, flight.stamps(seconds), a_cal=values, flag_val=flags[0], flag_thr=flags[1])


def earth_explorer(flight, seconds):
    def record(stamp, state):
        fields = (
            f"<{name}>{value!r}</{name}>" for name, value in zip(("X", "Y", "Z", "VX", "VY", "VZ"), state, strict=True)
        )
        return f"<OSV><UTC>UTC={stamp}</UTC>{''.join(fields)}</OSV>"

    head = "<Earth_Explorer_File><Earth_Explorer_Header><Ref_Frame>EARTH_FIXED</Ref_Frame></Earth_Explorer_Header>"
    records = map(record, flight.stamps(seconds), flight.state(seconds).tolist())
    opening = f'<Data_Block><List_of_OSVs count="{len(seconds)}">'
    return _text([head, opening], records, ["</List_of_OSVs></Data_Block></Earth_Explorer_File>"])
