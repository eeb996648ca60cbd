from pathlib import Path

import gmatpy
import numpy as np
import pytest

import tpmc

from .conftest import from_light, from_table, speed_ratio

pytestmark = pytest.mark.filterwarnings("ignore:.*look-up.* may be")
MASS, POSITION, VELOCITY = 5.0, np.array([2000.0, -5900, -2500]), np.array([6.9, 3.0, -1.5])
EPOCH, MOMENT = "2000-01-01T12:00:00Z", 0.125
POTENTIAL = Path(gmatpy.__file__).parent / "data" / "gravity" / "earth" / "JGM3.cof"


def accelerations(tmp_path, lines, to_body, drag):
    """In m/s^2, for each attitude, from a moment's flight beside one under gravity alone; and a cannonball's."""
    script = ["Create ReportFile Out;", f"Out.Filename = '{tmp_path / 'out.txt'}';", "Out.WriteHeaders = false;"]
    for name in ("Forces", "Ball", "Gravity"):
        script += [f"Create ForceModel {name};", f"Create Propagator By{name};", f"By{name}.FM = {name};"]
        script += [f"{name}.PrimaryBodies = {{Earth}};", f"{name}.GravityField.Earth.PotentialFile = '{POTENTIAL}';"]
    script += [f"{name}.Drag.AtmosphereModel = JacchiaRoberts;" for name in ("Forces", "Ball")] * drag
    mission = ["BeginMissionSequence;"]
    for k, turn in enumerate([*to_body, *to_body[:2]]):
        settings = dict(zip(("X", "Y", "Z", "VX", "VY", "VZ"), [*POSITION, *VELOCITY], strict=True))
        settings |= {
            "DateFormat": "UTCGregorian",
            "Epoch": "'01 Jan 2000 12:00:00.000'",
            "DryMass": MASS,
            "Attitude": "Spinner",
            "Cd": 2,
            "DragArea": 1,
        }
        settings |= {f"DCM{i + 1}{j + 1}": value for (i, j), value in np.ndenumerate(turn.as_matrix())}
        script += [f"Create Spacecraft Sat{k};", *(f"Sat{k}.{key} = {value};" for key, value in settings.items())]
        script.append(lines.replace("Sat.", f"Sat{k}."))
        model = "Forces" if k < len(to_body) else ("Ball", "Gravity")[k - len(to_body)]
        mission.append(f"Propagate By{model}(Sat{k}) {{Sat{k}.ElapsedSecs = {MOMENT}}};")
        mission.append(f"Report Out Sat{k}.VX Sat{k}.VY Sat{k}.VZ;")
    (tmp_path / "test.script").write_text("\n".join([*script, *mission, ""]))
    gmatpy.run_script(tmp_path / "test.script", outputs={})
    rows = np.loadtxt(tmp_path / "out.txt")
    found = 1000 * (rows[:-1] - rows[-1]) / MOMENT
    return found[:-1], found[-1]


def assert_forces(name, found, expected, to_body):
    misses = np.linalg.norm(MASS * to_body.apply(found) - expected, axis=1) / np.linalg.norm(expected, axis=1)
    print(f"GMAT, {name}: the worst is {100 * misses.max():.2f} % off")
    assert misses.max() < 0.01


def test_drag_all_round(lopsided, tmp_path):
    through_air = 1000 * (VELOCITY - np.cross([0, 0, 7.292115e-5], POSITION))
    held = {"speed_ratio": speed_ratio(np.linalg.norm(through_air)), "alpha_e": 0.8}
    lines = tpmc.export(lopsided.table, format="spad", output=tmp_path / "drag.spo", **held)
    found, of_ball = accelerations(tmp_path, lines, lopsided.to_body, drag=True)
    density = MASS * np.linalg.norm(of_ball) / (through_air @ through_air)
    assert_forces(
        "drag",
        found,
        [from_table(lopsided.table, own, density)[0] for own in lopsided.to_body.apply(through_air)],
        lopsided.to_body,
    )


def test_light_all_round(lopsided, tmp_path):
    lines = tpmc.export(lopsided.light, format="spad", output=tmp_path / "light.spo")
    found, _ = accelerations(tmp_path, lines, lopsided.to_body, drag=False)
    towards = np.array(gmatpy.body_state("Sun", EPOCH)[:3]) - POSITION
    pressure = 1361 * 149597870.7**2 / (towards @ towards) / 299792458
    assert_forces(
        "light",
        found,
        [from_light(lopsided.light, own, pressure)[0] for own in lopsided.to_body.apply(towards)],
        lopsided.to_body,
    )
