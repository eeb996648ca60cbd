"""tpmc report: its page in a browser, and its numbers against the commands that it prints."""

import hashlib
import html
import re
import shlex
import shutil
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import trimesh

import tpmc
from tpmc.design.report import body_view
from tpmc.design.report.apart import started_apart

from ..support.checks import BOX, DATA

HOSTILE = "</script><img src=x onerror=alert(1)> $a^$ {{7*7}} & 太"
ORBIT = {"altitude": 260, "inclination": 97, "mass": 9, "at": "2029-02-01", "ltan": "10:30"}


@pytest.fixture(scope="module")
def review(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    mesh = folder / "fins <b>.stl"
    text = (DATA / "shapes" / "finned_6u.stl").read_text()
    mesh.write_text(text.replace("solid nose", f"solid {HOSTILE}"), encoding="utf-8")
    with pytest.warns(tpmc.TpmcWarning, match="give --space-weather"):
        result = tpmc.report(
            mesh, **ORBIT, centre_of_mass=[-0.01, 0, 0.01], specific_impulse=70, output=folder / "r.html"
        )
    return result, mesh, folder / "r.html"


def text_of(page, tag, identity):
    return html.unescape(re.search(rf'(?s)<{tag} id="{identity}".*?>(.*?)</{tag}>', page)[1])


@pytest.mark.slow
def test_its_numbers_are_those_of_the_commands_that_it_prints(review, cli):
    result, mesh, path = review
    page = path.read_text("utf-8")
    for name in ("stability.yaml", "decay.yaml"):
        Path(name).write_text(text_of(page, "pre", name))
    runs = [cli(*shlex.split(line)[1:]) for line in text_of(page, "pre", "commands").splitlines()]
    assert [run.status for run in runs] == [0] * 6
    _, tumbling, flying, drag, _, stability = (" ".join(run.out.split()) for run in runs)

    def rows(table):
        return [re.findall(r"<t[hd]>(.*?)</t[hd]>", row) for row in text_of(page, "table", table).split("</tr>")[:-1]]

    assert len(rows("cases")) > 12 and all(" ".join(row) in drag for row in rows("cases"))
    assert all(" ".join(row[:2]) in stability for row in rows("trims-1"))
    lives = {label: cells for label, *cells in rows("lifetimes")}
    for printed, life, date in zip((tumbling, flying), lives["median lifetime"], lives["median re-entry"], strict=True):
        assert f"lifetime {life}" in printed and f"reentry = {date}" in printed
    assert hashlib.sha256(mesh.read_bytes()).hexdigest() in page and tpmc.__version__ in page
    assert html.escape(result.warnings[0]) in page and path.stat().st_size < 10e6


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_in_a_browser_it_turns_prints_and_asks_for_nothing(review):
    api = pytest.importorskip("playwright.sync_api")
    faults, requests = [], []
    with api.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=["--enable-unsafe-swiftshader"])
        page = browser.new_page()
        page.on("console", lambda message: faults.append(message.text) if message.type == "error" else None)
        page.on("pageerror", faults.append)
        page.on("dialog", faults.append)
        page.on("request", lambda request: requests.append(request.url))
        page.goto(review[2].as_uri())
        body = page.locator("#body")
        body.scroll_into_view_if_needed()
        page.wait_for_function("() => document.getElementById('body')._fullLayout?.scene?._scene")

        def eye():
            return page.evaluate("document.getElementById('body')._fullLayout.scene._scene.getCamera().eye")

        before, box = eye(), body.bounding_box()
        page.mouse.move(box["x"] + 300, box["y"] + 250)
        page.mouse.down()
        page.mouse.move(box["x"] + 450, box["y"] + 300, steps=5)
        page.mouse.up()
        assert eye() != before
        page.locator(".updatemenu-button", has_text="pressure").click()
        page.locator(".cbtitle", has_text="pressure / q").wait_for()

        assert HOSTILE in page.locator("#parts tbody th").all_inner_texts()
        assert page.title() == "Design review of fins <b>.stl"
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        assert page.pdf().startswith(b"%PDF")
        browser.close()
    assert not faults and requests == [review[2].as_uri()]


def test_a_fine_mesh_is_simplified_and_keeps_its_shape_and_loads():
    ball = trimesh.creation.icosphere(6, 0.7)
    field = ball.triangles_center[:, 0]
    surface = body_view._simplified(ball.triangles, ball.area_faces, np.zeros(len(field), int), {"x": field})
    simple = trimesh.Trimesh(surface.vertices, surface.faces)
    assert 15_000 < len(surface.faces) <= 40_000 and simple.area == pytest.approx(ball.area, rel=0.01)
    np.testing.assert_allclose(surface.fields["x"], simple.triangles_center[:, 0], atol=0.01)


def test_a_second_process_hands_back_its_value_its_warnings_and_its_errors():
    call = partial(tpmc.drag, BOX, altitude=150, tolerance=0.1, collisions=False, f107=200)
    with started_apart(call) as value, pytest.warns(tpmc.TpmcWarning, match="left out as asked"):
        assert value().cases["given"].drag > 0
    with started_apart(partial(tpmc.load, "none.h5")) as value, pytest.raises(tpmc.TpmcError, match=r"none\.h5"):
        value()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"output": "r.pdf"}, "must end in .html"),
        ({"output": "nowhere/r.html"}, "nowhere"),
        ({"altitude": 400_000}, "altitude is in km"),
        ({"mass": -1}, "mass"),
        ({"centre_of_mass": [1, 2]}, "x, y and z"),
        ({"space_weather": "none.csv"}, "none.csv"),
        ({"unit": "mm"}, "did you mean 'units'"),
    ],
)
def test_faults_are_named_before_any_tracing(tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delattr("tpmc.design.report.studies.run")
    with pytest.raises(tpmc.TpmcError, match=message):
        tpmc.report(BOX, **ORBIT | {"output": "r.html"} | options)
    assert not list(tmp_path.iterdir())
