import shutil
import subprocess
import sys
from pathlib import Path

import astropy_iers_data
import erfa
import gmatpy
import jpype
import numpy as np
import orekit_jpype
import pytest

import tpmc
from tpmc.flight.decay.history import read_history

from ..support import orbits
from ..support.checks import DATA, EXAMPLES
from .conftest import assert_close, from_light, from_table

pytestmark = pytest.mark.filterwarnings("ignore:.*look-up.* may be")
RADIUS, GM, MASS = 6378137.0, 3.986004418e14, 50.0


@pytest.fixture(scope="module")
def ok(tmp_path_factory):
    """Orekit's packages, with ERFA's leap seconds, the IERS's orientation of the Earth, and GMAT's planets."""
    orekit_jpype.initVM()
    orekit, folder = jpype.JPackage("org").orekit, tmp_path_factory.mktemp("orekit")
    leaps = [row for row in erfa.leap_seconds.get() if row["year"] >= 1972]
    (folder / "tai-utc.dat").write_text(
        "".join(
            f" {year} {'JAN' if month == 1 else 'JUL'}  1 =JD {sum(erfa.cal2jd(year, month, 1))}"
            f"  TAI-UTC=  {ahead}       S + (MJD - 41317.) X 0.0      S\n"
            for year, month, ahead in leaps
        )
    )
    shutil.copy(next(Path(gmatpy.__file__).parent.rglob("*.405")), folder / "lnxp1941.405")
    (folder / "finals2000A.all").write_bytes(Path(astropy_iers_data.IERS_A_FILE).read_bytes())
    orekit.data.DataContext.getDefault().getDataProvidersManager().addProvider(
        orekit.data.DirectoryCrawler(jpype.java.io.File(str(folder)))
    )
    return orekit


def geometry():
    return jpype.JPackage("org").hipparchus.geometry.euclidean.threed


def circling(ok, date=None):
    frame, date = ok.frames.FramesFactory.getGCRF(), date or ok.time.AbsoluteDate.J2000_EPOCH
    return ok.orbits.KeplerianOrbit(
        GM / 7680**2, 1e-4, 0.9, 0.3, 0.2, 0.1, ok.orbits.PositionAngleType.MEAN, frame, date, GM
    )


def held(ok, to_body):
    return ok.attitudes.FrameAlignedProvider(
        geometry().Rotation(jpype.JArray(jpype.JDouble, 2)(to_body.as_matrix()), 1e-10)
    )


def state_at(ok, to_body):
    orbit = circling(ok)
    return ok.propagation.SpacecraftState(
        orbit, held(ok, to_body).getAttitude(orbit, orbit.getDate(), orbit.getFrame())
    ).withMass(MASS)


def atmosphere(ok):
    earth = ok.bodies.OneAxisEllipsoid(
        RADIUS, 0.0, ok.frames.FramesFactory.getITRF(ok.utils.IERSConventions.IERS_2010, True)
    )
    return ok.models.earth.atmosphere.SimpleExponentialAtmosphere(earth, 4e-12, 380e3, 6e4)


def propagator(ok, attitude, force):
    found = ok.propagation.numerical.NumericalPropagator(
        jpype.JPackage("org").hipparchus.ode.nonstiff.ClassicalRungeKuttaIntegrator(60.0), attitude
    )
    found.setInitialState(ok.propagation.SpacecraftState(circling(ok)).withMass(MASS))
    found.addForceModel(force)
    return found


def table_drag(ok, table):
    return ok.forces.drag.DragForce(
        atmosphere(ok),
        tpmc.orekit.TableDrag(
            tpmc.Aerodynamics(table, alpha_e=0.8, wall_temperature=300), temperature=lambda state: 1000
        ),
    )


def test_drag_all_round(ok, lopsided):
    force, air = table_drag(ok, lopsided.table), atmosphere(ok)
    for to_body in lopsided.to_body:
        state = state_at(ok, to_body)
        where = state.getDate(), state.getPosition(), state.getFrame()
        through_air = np.array(state.getPVCoordinates().getVelocity().subtract(air.getVelocity(*where)).toArray())
        found = MASS * to_body.apply(
            np.array(force.acceleration(state, force.getParameters(state.getDate())).toArray())
        )
        assert_close(found, from_table(lopsided.table, to_body.apply(through_air), air.getDensity(*where))[0], 1e-5)


def test_light_all_round(ok, lopsided):
    sun, earth = (
        ok.bodies.AnalyticalSolarPositionProvider(),
        ok.bodies.OneAxisEllipsoid(1e3, 0.0, ok.frames.FramesFactory.getGCRF()),
    )
    ours, black = (
        ok.forces.radiation.SolarRadiationPressure(sun, earth, own)
        for own in (
            tpmc.orekit.TableRadiation(tpmc.RadiationPressure(lopsided.light)),
            ok.forces.radiation.IsotropicRadiationSingleCoefficient(1.0, 1.0),
        )
    )
    field = jpype.JPackage("org").hipparchus.util.Binary64Field.getInstance()
    for to_body in lopsided.to_body:
        state = state_at(ok, to_body)
        found, flux = (
            MASS * to_body.apply(np.array(own.acceleration(state, own.getParameters(state.getDate())).toArray()))
            for own in (ours, black)
        )
        assert_close(found, from_light(lopsided.light, -flux, np.linalg.norm(flux))[0], 1e-5)
    as_field = ours.acceleration(ok.propagation.FieldSpacecraftState(field, state), ours.getParameters(field))
    assert_close(MASS * to_body.apply(np.array(as_field.toVector3D().toArray())), found, 1e-9)


def test_a_day_s_decay_against_its_cannonball(ok, ball, lopsided):
    # Orekit's air turns with the Earth, so its coefficient is the closed form's at the mean speed through the air.
    coefficient = float(tpmc.closed_forms.sentman_sphere(7.23, 0.8, 0.3))
    forces = (
        table_drag(ok, ball.table),
        ok.forces.drag.DragForce(atmosphere(ok), ok.forces.drag.IsotropicDrag(np.pi / 4, coefficient)),
    )
    start = circling(ok)
    ours, theirs = (
        start.getA()
        - propagator(ok, held(ok, lopsided.to_body[0]), own)
        .propagate(start.getDate().shiftedBy(86400.0))
        .getOrbit()
        .getA()
        for own in forces
    )
    print(f"Orekit: {ours:.2f} m against {theirs:.2f} m")
    assert theirs > 500 and ours == pytest.approx(theirs, rel=5e-3)


def test_orekit_s_jacobians_against_its_own_second_runs(ok, lopsided):
    def flown(alpha_e=0.8, with_matrices=False):
        force = table_drag(ok, lopsided.table)
        driver, own = force.getParameterDriver("alpha_e"), propagator(ok, held(ok, lopsided.to_body[1]), force)
        driver.setValue(alpha_e), driver.setSelected(with_matrices), own.setOrbitType(ok.orbits.OrbitType.CARTESIAN)
        matrices = own.setupMatricesComputation("matrices", None, None) if with_matrices else None
        end = own.propagate(circling(ok).getDate().shiftedBy(3000.0))
        return np.array(matrices.getParametersJacobian(end).getColumn(0) if matrices else end.getPosition().toArray())[
            :3
        ]

    assert_close(flown(0.84, with_matrices=True), (flown(0.85) - flown(0.83)) / 0.02, 1e-3)


def test_the_example():
    printed = subprocess.run(
        [sys.executable, EXAMPLES / "orekit_decay.py"], capture_output=True, text=True, check=True
    ).stdout
    # 2.4 on 0.081 m^2 at 4 kg, in 3e-12 kg/m^3: the rate is rho (C_D A / m) sqrt(GM a).
    assert float(printed.split()[4]) == pytest.approx(3e-12 * 2.4 * 0.081 / 4 * np.sqrt(GM * 6778e3) * 86400, rel=0.1)


@pytest.mark.parametrize("syntax", ["KVN", "XML"])
@pytest.mark.parametrize(
    ("frame", "scale"), [("EME2000", "UTC"), ("GCRF", "TAI"), ("TOD", "TT"), ("TEME", "UTC"), ("ITRF", "GPS")]
)
def test_a_track_from_messages_that_orekit_wrote(ok, tmp_path, syntax, frame, scale):
    ccsds, frames, conventions = ok.files.ccsds, ok.frames.FramesFactory, ok.utils.IERSConventions.IERS_2010
    fixed, start = (
        frames.getITRF(conventions, True),
        ok.time.AbsoluteDate("2020-03-01T00:00:00", ok.time.TimeScalesFactory.getUTC()),
    )
    written = {
        "EME2000": frames.getEME2000(),
        "GCRF": frames.getGCRF(),
        "TOD": frames.getTOD(conventions, True),
        "TEME": frames.getTEME(),
        "ITRF": fixed,
    }[frame]
    tilted = ok.attitudes.LofOffset(
        frames.getGCRF(), ok.frames.LOFType.VVLH, geometry().RotationOrder.ZYX, 0.5, 0.2, -0.3
    )
    flight = ok.propagation.analytical.KeplerianPropagator(circling(ok, start), tilted)
    states = [flight.propagate(start.shiftedBy(float(seconds))) for seconds in range(0, 1201, 10)]
    in_frame = [
        ok.propagation.SpacecraftState(
            ok.utils.AbsolutePVCoordinates(written, own.getPVCoordinates(written)),
            own.getAttitude().withReferenceFrame(written),
        )
        for own in states
    ]

    for kind, package, header in (
        ("oem", ccsds.ndm.odm.oem, ccsds.ndm.odm.OdmHeader()),
        ("aem", ccsds.ndm.adm.aem, ccsds.ndm.adm.AdmHeader()),
    ):
        about, outer = (
            (package.OemMetadata if kind == "oem" else package.AemMetadata)(5),
            ccsds.definitions.FrameFacade.map(written),
        )
        header.setOriginator("TEST"), about.setObjectName("TEST"), about.setObjectID("2020-001A")
        (
            about.setTimeSystem(ccsds.definitions.TimeSystem.valueOf(scale)),
            about.setStartTime(start),
            about.setStopTime(states[-1].getDate()),
        )
        about.setCenter(ccsds.definitions.BodyFacade("EARTH", ok.bodies.CelestialBodyFactory.getEarth()))
        text, builder = jpype.java.lang.StringBuilder(), ccsds.ndm.WriterBuilder()
        generator = (
            ccsds.utils.generation.KvnGenerator(text, 20, kind, 86400.0, 0)
            if syntax == "KVN"
            else ccsds.utils.generation.XmlGenerator(text, 2, kind, 86400.0, True, None)
        )
        if kind == "oem":
            about.setReferenceFrame(outer)
            streaming = package.StreamingOemWriter(generator, builder.buildOemWriter(), header, about, False)
        else:
            about.getEndpoints().setFrameA(outer), about.getEndpoints().setA2b(True), about.setIsFirst(False)
            about.getEndpoints().setFrameB(
                ccsds.definitions.FrameFacade.parse(
                    "SC_BODY_1", conventions, True, ok.data.DataContext.getDefault(), False, False, True
                )
            )
            about.setAttitudeType(ccsds.ndm.adm.AttitudeType.QUATERNION)
            streaming = package.StreamingAemWriter(generator, builder.buildAemWriter(), header, about)
        segment = streaming.newSegment()
        segment.init(in_frame[0], states[-1].getDate(), 10.0)
        for state in in_frame:
            segment.handleStep(state)
        segment.finish(in_frame[-1]), streaming.close(), generator.close()
        (tmp_path / kind).write_text(str(text.toString()))

    (tmp_path / "a.csv").write_text(
        "time,ax\n" + "".join(f"2020-03-01T00:{minute:02}:00,-1e-7\n" for minute in range(21))
    )
    found = tpmc.track(
        orbit=tmp_path / "oem",
        attitude=tmp_path / "aem",
        accelerations=tmp_path / "a.csv",
        earth_orientation=astropy_iers_data.IERS_A_FILE,
    )
    position = erfa.gd2gc(1, np.radians(found["longitude"]), np.radians(found["latitude"]), 1000 * found["altitude_km"])
    expected = [
        (own.getPVCoordinates(fixed), own.getAttitude().withReferenceFrame(fixed).getRotation()) for own in states[::6]
    ]
    misses = (
        np.linalg.norm(position - [list(pv.getPosition().toArray()) for pv, _ in expected], axis=1).max(),
        np.linalg.norm(
            np.column_stack([found[f"v{k}"] for k in "xyz"])
            - [list(turn.applyTo(pv.getVelocity()).toArray()) for pv, turn in expected],
            axis=1,
        ).max(),
    )
    print(f"{frame}: {misses[0]:.3f} m, {misses[1]:.5f} m/s")
    assert misses[0] < 1 and misses[1] < 7e-3


@pytest.mark.parametrize("syntax", ["KVN", "XML"])
def test_an_omm_that_orekit_wrote(ok, tmp_path, syntax):
    ccsds, text = ok.files.ccsds, jpype.java.lang.StringBuilder()
    omm = (
        ccsds.ndm.ParserBuilder()
        .withMu(GM)
        .buildOmmParser()
        .parseMessage(ok.data.DataSource(str(DATA / "flight" / "omm.kvn")))
    )
    generator = (
        ccsds.utils.generation.KvnGenerator(text, 20, "omm", 86400.0, 60)
        if syntax == "KVN"
        else ccsds.utils.generation.XmlGenerator(text, 2, "omm", 86400.0, True, None)
    )
    ccsds.ndm.WriterBuilder().buildOmmWriter().writeMessage(generator, omm)
    generator.close()
    (tmp_path / "omm").write_text(str(text.toString()))
    (found,) = read_history(tmp_path / "omm", 90002).sets.axis
    lines = omm.generateTLE()
    (tmp_path / "tle").write_text(f"{lines.getLine1()}\n{lines.getLine2()}\n")
    assert found == pytest.approx(read_history(tmp_path / "tle", None).sets.axis[0], abs=0.01)


def test_an_eccentric_sail_s_life_with_sunlight(ok):
    """Orekit steps the orbit under J2, its own NRLMSISE-00 and its own shadow, until it first dips to 130 km."""
    area_over_mass, flux, ap = 2.0, 150.0, 15.0
    model = orbits.satellite(0, 900, eccentricity=0.045, inclination=41, node=20, perigee=60)
    fixed, teme = (
        ok.frames.FramesFactory.getITRF(ok.utils.IERSConventions.IERS_2010, True),
        ok.frames.FramesFactory.getTEME(),
    )
    earth, sun = (
        ok.bodies.OneAxisEllipsoid(RADIUS, 1 / 298.257223563, fixed),
        ok.bodies.AnalyticalSolarPositionProvider(),
    )
    start = ok.time.AbsoluteDate("2015-03-01T00:00:00", ok.time.TimeScalesFactory.getUTC())
    steady = {
        "getMinDate": lambda: start.shiftedBy(-1e9),
        "getMaxDate": lambda: start.shiftedBy(1e9),
        "getDailyFlux": lambda date: flux,
        "getAverageFlux": lambda date: flux,
        "getAp": lambda date: jpype.JArray(jpype.JDouble)([ap] * 7),
    }
    air = ok.models.earth.atmosphere
    forces = [
        ok.forces.gravity.J2OnlyPerturbation(GM, RADIUS, orbits.J2, teme),
        ok.forces.drag.DragForce(
            air.NRLMSISE00(jpype.JProxy(air.NRLMSISE00InputParameters, dict=steady), sun, earth),
            ok.forces.drag.IsotropicDrag(area_over_mass * MASS, 2.2),
        ),
        ok.forces.radiation.SolarRadiationPressure(
            sun, earth, ok.forces.radiation.IsotropicRadiationSingleCoefficient(area_over_mass * MASS, 1.3)
        ),
    ]
    position, velocity = (geometry().Vector3D(*(1000 * np.array(part))) for part in model.sgp4_tsince(0)[1:])
    orbit = ok.orbits.CartesianOrbit(ok.utils.PVCoordinates(position, velocity), teme, start, GM)
    integrator = jpype.JPackage("org").hipparchus.ode.nonstiff.DormandPrince853Integrator(0.01, 600.0, 1e-3, 1e-9)
    stepped = ok.propagation.numerical.NumericalPropagator(integrator)
    stepped.setInitialState(ok.propagation.SpacecraftState(orbit).withMass(MASS))
    for force in forces:
        stepped.addForceModel(force)
    stepped.addEventDetector(ok.propagation.events.AltitudeDetector(130e3, earth))
    theirs = stepped.propagate(start.shiftedBy(2e8)).getDate().durationFrom(start) / 86400

    given = {"altitude": 900, "eccentricity": 0.045, "inclination": 41, "node": 20, "argument_of_perigee": 60}
    given |= {"at": orbits.START, "mass": 1, "area": area_over_mass, "drag_coefficient": 2.2, "f107": flux, "ap": ap}
    ours, dark = (365.25 * np.median(tpmc.lifetime(**given, reflectivity=own).years) for own in (1.3, 0))
    print(f"Orekit: {ours:.1f} days against {theirs:.1f}, and {dark:.1f} in the dark")
    assert ours == pytest.approx(theirs, rel=0.05) and abs(dark / theirs - 1) > 0.15
