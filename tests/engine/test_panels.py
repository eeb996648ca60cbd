"""The closed forms, and the panel method that sums them."""

import numpy as np
import pytest
import trimesh

from tpmc import TpmcError, closed_forms

from ..support import exact
from ..support.checks import BOX, CELL, DATA, MESHES, assert_tables_agree, assert_within_errors, coefficients
from ..support.tables import AREA, panel_table

COSINES = np.linspace(-1, 1, 9)


@pytest.mark.parametrize("s", [0.5, 7])
@pytest.mark.parametrize(
    ("form", "arguments", "wall"),
    [
        (closed_forms.sentman, (0.6, 0.4), {"alpha_e": 0.6}),
        (closed_forms.sentman, (0.6, 0.4, "flux"), {"alpha_e": 0.6, "energy": "flux"}),
        (closed_forms.maxwell, (0.6, 0.4), {"model": "maxwell", "alpha_e": 0.6}),
        (closed_forms.cll, (0.6, 0.7, 0.4), {"model": "cll", "alpha_e": 0.6, "sigma_t": 0.7}),
        (closed_forms.walker, (1, 0.7, 0.4), {"model": "cll", "alpha_e": 1, "sigma_t": 0.7}),
        (closed_forms.schaaf_chambre, (1, 0.7, 0.4), {"model": "cll", "alpha_e": 1, "sigma_t": 0.7}),
    ],
)
def test_elements(form, arguments, wall, s):
    element, (pressure, shear) = (
        form(COSINES, s, *arguments),
        np.transpose([exact.element(s * c, s, **wall) for c in COSINES]),
    )
    np.testing.assert_allclose(element.pressure, pressure / s**2, atol=1e-8)
    np.testing.assert_allclose(element.shear, shear / s * np.sqrt(1 - COSINES**2), atol=1e-8)


def test_the_sphere_by_quadrature_meets_its_closed_form():
    s = np.array([0.3, 2, 7, 30])
    by_elements = closed_forms.sphere(closed_forms.sentman, s, 0.8, 0.3)
    np.testing.assert_allclose(by_elements, closed_forms.sentman_sphere(s, 0.8, 0.3), rtol=1e-9)


def test_the_misprints_are_not_followed():
    assert closed_forms.walker(1, 7.4, 0.99, 1, 0.3).drag == pytest.approx(2.250, abs=5e-4)
    mean_cosines = closed_forms.schamberg(1, 1, np.inf, [0, 45, 90]).drag / 2 - 1
    np.testing.assert_allclose(mean_cosines[[0, 2]], [1, 2 / 3])
    assert 2 / 3 < mean_cosines[1] < 1


def test_a_value_out_of_range_is_refused():
    with pytest.raises(TpmcError, match="alpha_e: must be from 0 to 1"):
        closed_forms.sentman(1, 7, 85, 0.3)


def lying(mesh):
    """With its axis along x."""
    return mesh.apply_transform(trimesh.transformations.rotation_matrix(np.pi / 2, (0, 1, 0)))


# Each body, its cross-section, and its drag on that for a rebound r: diffuse, then specular. After Cook (1965).
HALF_ANGLE = np.arctan(0.5)
COOK = {
    "plate": (lambda: MESHES / "plate.stl", 1, lambda r: (2 + 4 / 3 * r, 2 + 2 * r)),
    "sphere": (lambda: trimesh.creation.icosphere(5), np.pi, lambda r: (2 + 8 / 9 * r, 2)),
    "cylinder": (lambda: trimesh.creation.cylinder(1, 9, 360), 18, lambda r: (2 + np.pi / 3 * r, 2 + 2 / 3 * r)),
    "cone": (
        lambda: lying(trimesh.creation.cone(1, 2, 360)),
        np.pi,
        lambda r: (2 + 4 / 3 * r * np.sin(HALF_ANGLE), 2 - 2 * r * np.cos(2 * HALF_ANGLE)),
    ),
}


@pytest.mark.parametrize(("body", "area", "drags"), COOK.values(), ids=COOK)
def test_panel_sums_meet_cooks_hyperthermal_table(body, area, drags):
    """To 1e-3, which is the facets' error and the thermal shear that is left at s = 1000."""
    sweep = {"speed_ratio": 1000, "reference_area": area}
    diffuse = panel_table(body(), alpha_e=0.5, **sweep).drag()
    mirror = panel_table(body(), model="maxwell", alpha_e=0, **sweep).drag()
    # Cook's molecules all leave at the root mean square speed. Sentman's have the mean speed of effusion.
    assert diffuse == pytest.approx(drags(0.75 * np.sqrt(np.pi * 0.5 * 2 / 3))[0], rel=1e-3)
    assert mirror == pytest.approx(drags(1)[1], rel=1e-3)


@pytest.mark.parametrize("specular", [False, True])
def test_cooks_element_gives_his_table(specular):
    wall, rebound = (1e4, 0.75, 0.3, specular), 0.5
    assert closed_forms.cook(1, *wall).drag == pytest.approx(COOK["plate"][2](rebound)[specular])
    assert closed_forms.sphere(closed_forms.cook, *wall) == pytest.approx(COOK["sphere"][2](rebound)[specular])
    on_base = closed_forms.cook(np.sin(HALF_ANGLE), *wall).drag / np.sin(HALF_ANGLE)
    assert on_base == pytest.approx(COOK["cone"][2](rebound)[specular])


@pytest.mark.parametrize(
    "wall",
    [{}, {"energy": "flux"}, {"energy": "molecule"}, {"model": "maxwell"}, {"model": "cll", "sigma_t": 0.6}],
    ids=str,
)
@pytest.mark.parametrize("mesh", [BOX, MESHES / "sphere.stl", MESHES / "plate.stl"], ids=lambda path: path.stem)
def test_panels_and_particles_agree_on_convex_bodies(run, mesh, wall):
    sweep = CELL | wall | {"speed_ratio": [1, 7], "alpha_e": [0.2, 0.9], "moment_centre": [0.3, -0.2, 0.1]}
    assert_tables_agree(run(mesh, sweep | {"method": "panel"}), run(mesh, sweep | {"tolerance": 5e-4}))


@pytest.mark.parametrize("name", ["flipped_faces.stl", "inner_part.stl"])
def test_winding_and_hidden_parts_do_not_matter(name):
    found, expected = (coefficients(panel_table(mesh, **CELL)) for mesh in (DATA / "awkward" / name, BOX))
    np.testing.assert_allclose(found, expected, atol=1e-6)


def test_materials(run):
    sweep = CELL | {"materials": {"front": {"model": "cll", "alpha_e": 0.6, "sigma_t": 0.7}}, "method": "panel"}
    found = coefficients(run(DATA / "awkward" / "three_solids.stl", sweep)).ravel()[:6]
    np.testing.assert_allclose(found, [-1.085365, 0.745637, -0.404878, -0.003206, 0.119716, 0.225875], atol=2e-6)


def test_two_plates_in_tandem(run):
    """The second is set off by 0.3 of its width, so the flow meets 1.3 plates."""
    plate = trimesh.load(MESHES / "plate.stl")
    pair, sweep = plate + plate.copy().apply_translation((-2, 0.3, 0)), {"speed_ratio": 1000, "alpha_e": 1}
    one = closed_forms.sentman(1, 1000, 1, 0.4).drag
    shadowed = run(pair, sweep | {"method": "panel"})
    assert_within_errors(shadowed.drag(), shadowed["drag_coefficient_stderr"].item(), 1.3 * one)
    assert panel_table(pair, **sweep).drag() == pytest.approx(2 * one / AREA)


def test_the_manuals_conversion_between_the_two_rules():
    s, w = 7, 0.4
    kinetic = (s**2 + 0.85 * (3 * s**2 - 6 * w)) / (4 * s**2 - 6 * w)
    assert kinetic == pytest.approx(0.888, abs=5e-4)
    assert closed_forms.sentman_sphere(s, kinetic, w) == pytest.approx(closed_forms.sentman_sphere(s, 0.85, w, "flux"))
