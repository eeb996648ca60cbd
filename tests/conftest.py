import contextlib
import functools
import os
import signal
import sys
from types import SimpleNamespace

import pytest
import yaml
from hypothesis import HealthCheck, settings

import tpmc
from tpmc.cli.main import main

from .support.checks import ROOT
from .support.fake_cupy import FakeCupy
from .support.results import make_results

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background jobs inherit it ignored

_approx = pytest.approx


def _approx_without_a_floor(expected, rel=None, abs=None, nan_ok=False):
    """pytest's own takes any two numbers within 1e-12 for equal, and so nearly any two densities."""
    return _approx(expected, rel, abs, nan_ok) if abs is not None else _approx(expected, rel or 1e-6, 0, nan_ok)


pytest.approx = _approx_without_a_floor


def pytest_addoption(parser):
    parser.addoption(
        "--backend", choices=("cpu", "cuda"), help="run the physics on this backend alone, and fail if it is missing"
    )


def pytest_generate_tests(metafunc):
    if "backend" in metafunc.fixturenames:
        chosen = metafunc.config.getoption("backend")
        metafunc.parametrize("backend", [chosen] if chosen else _backends_present())


@functools.cache
def _backends_present():
    from tpmc.engine.backends.cuda import NoGpu, open_gpus

    try:
        open_gpus()
    except NoGpu:
        return ["cpu"]
    return ["cpu", "cuda"]


@pytest.fixture
def run(backend):
    """tpmc.run on each backend that is there."""
    return functools.partial(tpmc.run, backend=backend)


@pytest.fixture
def by_rays(monkeypatch):
    """Within this context the CPU keeps to rays, as a GPU does."""

    @contextlib.contextmanager
    def context():
        with monkeypatch.context() as patch:
            patch.setattr("tpmc.engine.plan.costs.BACKENDS_THAT_DRAW", ())
            yield

    return context


@pytest.fixture
def emulated_gpus(monkeypatch):
    def install(count=1, **card):
        monkeypatch.setitem(sys.modules, "cupy", cupy := FakeCupy(count, **card))
        return cupy

    return install


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        status = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return call


@pytest.fixture
def sweep_file(tmp_path):
    def write(sweep, name="sweep.yaml"):
        (tmp_path / name).write_text(sweep if isinstance(sweep, str) else yaml.safe_dump(sweep), encoding="utf-8")
        return tmp_path / name

    return write


@pytest.fixture(scope="session")
def made(tmp_path_factory):
    """One of every result, and a folder with one of every CSV file."""
    folder = tmp_path_factory.mktemp("made")
    return SimpleNamespace(folder=folder, results=make_results(folder))
