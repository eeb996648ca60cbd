"""The CUDA path, without a GPU: compiled by NVRTC, run under emulation, and checked at its boundaries."""

import ctypes
import errno
import inspect
import operator
import re
import sys
import warnings
from types import SimpleNamespace

import numpy as np
import pytest

import tpmc
from benchmarks.gpu_kernels import ARCHITECTURES, compile_report
from tpmc.engine import self_check
from tpmc.engine.backends import cuda, layouts
from tpmc.engine.backends.cuda_source import BLOCK, cuda_source
from tpmc.engine.loads import tracing
from tpmc.engine.plan.job import DRAG, FLIGHTS_PER_SPOT, FORCE_PER_CAPTURE, HEAT, Effort
from tpmc.engine.plan.lattices import BLOCK_BEAMS
from tpmc.engine.plan.pooling import RING_INSIDE, RING_OUTSIDE
from tpmc.engine.plan.speeds import RESPONSE_STEPS
from tpmc.engine.surface_loads import surface_loads

from ..support.checks import (
    BOX,
    CELL,
    DART,
    DATA,
    MESHES,
    OPEN_BOX,
    assert_same_bits,
    assert_tables_agree,
    assert_within_errors,
    coefficients,
)
from ..support.compiler import compiled
from ..support.fake_cupy import at_speed

SMALL = CELL | {"attack": [10, 14], "alpha_e": [0.3, 0.9], "tolerance": 0.02}
ROUGH = {"model": "cll", "sigma_t": 0.6, "roughness": 0.5, "sticking": 0.2}
NEEDS_CHECK_EXTRA = "needs the 'check' extra"


@pytest.fixture(autouse=True)
def same_particles_on_the_cpu(by_rays):
    with by_rays():
        yield


@pytest.mark.parametrize("architecture", ARCHITECTURES)
@pytest.mark.slow
def test_nvrtc_compiles_without_spills_or_doubles(architecture):
    pytest.importorskip("cuda.bindings.nvrtc", reason=NEEDS_CHECK_EXTRA)
    report = compile_report(architecture)
    assert report.kernels.keys() == layouts.KERNELS.keys()
    assert {name: use.spilled_bytes for name, use in report.kernels.items() if use.spilled_bytes} == {}
    assert report.double_instructions == 0
    assert 30 < report.instructions_in_visit <= 70
    assert report.parameter_bytes == {
        name: ctypes.sizeof(arguments) for name, (arguments, _) in layouts.KERNELS.items()
    }


FOR_SPOTS = [name for name in layouts.STRUCTS if name.startswith(("Spot", "Side", "Look"))]


def struct_assertions(names):
    lines = []
    for name in names:
        struct = layouts.STRUCTS[name]
        lines.append(f"{{ using T = {name}; static_assert(sizeof(T) == {ctypes.sizeof(struct)});")
        for field, kind in struct._fields_:
            place = getattr(struct, field)
            lines.append(f"static_assert(__builtin_offsetof(T, {field}) == {place.offset});")
            lines.append(f"static_assert(sizeof(T::{field}) == {place.size});")
            if kind in (ctypes.c_float, ctypes.c_int, ctypes.c_uint32):
                written = {ctypes.c_float: "float", ctypes.c_int: "int", ctypes.c_uint32: "uint32"}[kind]
                lines.append(f"static_assert(__is_same(decltype(T::{field}), {written}));")
        lines.append("}")
    return lines


def layout_assertions():
    lines = struct_assertions(name for name in layouts.STRUCTS if name not in FOR_SPOTS)
    constants = {
        "kMaxBins": layouts.MAX_BINS,
        "kMaxMixedBins": layouts.MAX_MIXED_BINS,
        "sizeof(ExactSum)": layouts.EXACT_SUM_BYTES,
        "kWarp": layouts.WARP,
        "kLostSteps": layouts.LOST_STEPS,
        "kBlockBeams": BLOCK_BEAMS,
        "kMaxTerms": layouts.MAX_TERMS,
        "kBlock": BLOCK,
    }
    constants |= {"kLoadSize": layouts.LOAD_SIZE, "kResponseSteps": RESPONSE_STEPS, "kEnergy": HEAT, "kDrag": DRAG}
    constants |= {
        "kNeighbours": layouts.NEIGHBOURS,
        "kRingInside": f"{RING_INSIDE}f",
        "kRingOutside": f"{RING_OUTSIDE}f",
    }
    constants |= {"kForcePerCapture": FORCE_PER_CAPTURE, "kFirstChange": layouts.BINS_BEFORE_CHANGES}
    constants |= {"kPressure": tracing.PRESSURE, "kHeat": tracing.HEAT, "kHits": tracing.HITS}
    constants |= {"kCaptured": tracing.CAPTURED, "kAngularImpulse": tracing.ANGULAR_IMPULSE.start}
    constants |= {f"k{name.title()}": i for i, name in enumerate(layouts.PATTERNS)}
    constants |= {f"k{'Dria' * (i < 3)}{name.title()}": i for i, name in enumerate(layouts.RULES)}
    lines += [f"static_assert({name} == {value});" for name, value in constants.items()]
    return "void check_layouts() {\n" + "\n".join(lines) + "\n}"


def test_struct_layouts_for_spots_agree_with_the_host_compiler():
    lines = struct_assertions(FOR_SPOTS)
    lines.append(f"static_assert(kSpotsInItem == {layouts.SPOTS_IN_ITEM} && kFlightsPerSpot == {FLIGHTS_PER_SPOT});")
    lines.append(f"static_assert(kTicketsByScore == {layouts.TICKETS_BY_SCORE});")
    assert compiled('#include "cpu/entry.cpp"\nvoid check_layouts() {\n' + "\n".join(lines) + "\n}", "-O0")


def test_struct_layouts_agree_with_the_host_compiler():
    source = f'#include "cuda_shim.h"\n{cuda_source()}\n{layout_assertions()}'
    assert compiled(source, "-O0", "-D_XOPEN_SOURCE=700")
    with pytest.raises(AssertionError, match=r"static.assert"):
        compiled(source.replace("int rays; ", "float rays; "), "-O0", "-D_XOPEN_SOURCE=700")


@pytest.mark.parametrize("method", ["direct", "shared"])
@pytest.mark.parametrize(
    "wall",
    [{}, {"energy": "molecule"}, {"model": "maxwell"}, {"model": "cll", "sigma_t": 0.6}, ROUGH],
    ids=str,
)
@pytest.mark.slow
def test_emulated_cuda_agrees_with_the_cpu(emulated_gpus, method, wall):
    emulated_gpus()
    on_gpu, on_cpu = (
        tpmc.run(OPEN_BOX, SMALL | wall | {"method": method}, backend=backend) for backend in ("cuda", "cpu")
    )
    assert (on_gpu.attrs["backend"], on_gpu.attrs["device"]) == ("cuda", "GPU 0: Emulated")
    # They follow the same particles, so only rounding parts them: far less than an error bar.
    assert np.all(np.abs(coefficients(on_gpu) - coefficients(on_cpu)) < 0.2 * coefficients(on_cpu, "_stderr"))
    np.testing.assert_allclose(on_gpu["projected_area"], on_cpu["projected_area"], rtol=1e-4)
    if "sticking" in wall:
        gap = np.abs(on_gpu["capture_coefficient"] - on_cpu["capture_coefficient"])
        assert np.all(gap < 0.2 * on_cpu["capture_coefficient_stderr"])


def test_emulated_tallies_of_later_hits_carry_past_32_bits(emulated_gpus, monkeypatch):
    emulated_gpus()
    monkeypatch.setattr("tpmc.engine.plan.sizes.for_particles", lambda *_: (Effort(beams=8, rays=20_000), 2))
    monkeypatch.setattr("tpmc.engine.backends.warps._RAYS_IN_WARP", 1e6)
    sweep = CELL | {"attack": 0, "sideslip": 15, "model": "maxwell", "alpha_e": 0.1, "particles": 1}
    on_gpu, on_cpu = (tpmc.run(OPEN_BOX, sweep, backend=backend) for backend in ("cuda", "cpu"))
    np.testing.assert_allclose(coefficients(on_gpu), coefficients(on_cpu), atol=1e-3)


@pytest.mark.parametrize("model", ["dria", "cll"])
def test_large_beams_are_split_among_warps_and_score_as_on_the_cpu(emulated_gpus, monkeypatch, model):
    cupy = emulated_gpus(memory=3e6)  # so that windows are opened a few at a time
    monkeypatch.setattr("tpmc.engine.backends.warps._RAYS_IN_WARP", 1)
    monkeypatch.setattr("tpmc.engine.plan.sizes.for_particles", lambda *_: (Effort(beams=12, rays=500), 3))
    sweep = CELL | {"model": model, "speed_ratio": 2, "particles": 1}
    on_gpu, on_cpu = (tpmc.run(OPEN_BOX, sweep, backend=backend) for backend in ("cuda", "cpu"))
    assert "join_parts" in {launch.kernel for launch in cupy.launched}
    assert on_gpu.attrs["particles_launched"] == on_cpu.attrs["particles_launched"]
    np.testing.assert_allclose(coefficients(on_gpu), coefficients(on_cpu), atol=1e-3)
    on_gpu, on_cpu = (surface_loads(OPEN_BOX, sweep, backend=backend) for backend in ("cuda", "cpu"))
    np.testing.assert_allclose(on_gpu.force, on_cpu.force, atol=1e-3)


def test_shared_memory_is_sized_by_the_job(emulated_gpus):
    cupy = emulated_gpus()
    tpmc.run(OPEN_BOX, SMALL | {"alpha_e": np.linspace(0, 1, 6), "method": "shared"})
    sizes = {launch.shared_bytes for launch in cupy.launched if launch.kernel == "trace_diffuse"}
    assert len(sizes) > 1 and max(sizes) <= 14 * 1024


def test_emulated_materials_panels_and_surface_loads(emulated_gpus):
    emulated_gpus()
    mesh, sweep = MESHES / "cubesat.stl", CELL | {"sideslip": 160, "materials": {"panels": {"model": "maxwell"}}}
    for more in ({"tolerance": 0.02}, {"method": "panel", "tolerance": 0.02}):
        assert_tables_agree(*(tpmc.run(mesh, sweep | more, backend=backend) for backend in ("cuda", "cpu")))
    on_gpu, on_cpu = (
        surface_loads(mesh, sweep | {"particles": 50_000}, backend=backend) for backend in ("cuda", "cpu")
    )
    assert_within_errors(on_gpu.force, on_gpu.force_stderr, on_cpu.force)
    np.testing.assert_allclose(on_gpu.fields["pressure"], on_cpu.fields["pressure"], atol=0.01)


def test_every_cupy_call_exists_in_the_real_package(emulated_gpus, monkeypatch):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        real = pytest.importorskip("cupy", reason=NEEDS_CHECK_EXTRA)
    fake = emulated_gpus()
    monkeypatch.setattr(cuda, "_RAYS_PER_MULTIPROCESSOR", 100)  # so that launches are timed
    tpmc.run(BOX, SMALL, backend="cuda")
    assert len({name for name, _, _ in fake.calls}) == 10
    for name, positional, keywords in set(fake.calls):
        function = operator.attrgetter(name)(real)
        if name == "RawModule":  # a Cython class, which has its signature in its first line
            assert all(re.search(rf"\b{keyword}=", function.__doc__.splitlines()[0]) for keyword in keywords)
        elif name.startswith("cuda.runtime"):  # as do these functions
            assert re.match(rf"\w+\({'int device' * positional}\)", function.__doc__)
        elif name == "cuda.get_elapsed_time":
            assert function.__doc__.startswith("get_elapsed_time(start_event, end_event)") and positional == 2
        elif name == "cuda.Event":  # which cannot be made without a card
            assert callable(function.record) and callable(function.synchronize) and function.done
        elif name == "cuda.Device":
            assert function(0).id == 0 and callable(function.use) and callable(function.synchronize)
        else:
            inspect.signature(function).bind(*[None] * positional, **dict.fromkeys(keywords))
    assert callable(real.RawModule.get_function) and real.ndarray.data and real.cuda.MemoryPointer.ptr
    assert "shared_mem=0" in real.RawKernel.__call__.__doc__


@pytest.mark.parametrize("method", ["direct", "shared"])
def test_two_gpus_give_the_table_of_one_even_if_one_fails(emulated_gpus, monkeypatch, method):
    monkeypatch.setattr(cuda, "_RAYS_PER_MULTIPROCESSOR", 100)
    sweep = SMALL | {"method": method}
    cupy = emulated_gpus(2)
    alone = tpmc.run(DART, sweep, devices=[1])
    assert cupy.contexts == {1}

    cupy = emulated_gpus(2)
    assert_same_bits(tpmc.run(DART, sweep), alone)
    assert min(cupy.launches) > 0

    def run_out_of_memory(gpu):
        if gpu == 0 and cupy.launches[0] >= 6:
            raise MemoryError("Out of memory allocating 1,024 bytes")

    cupy = emulated_gpus(2)
    cupy.before_launch = run_out_of_memory
    with pytest.warns(tpmc.TpmcWarning, match="GPU 0.*failed.*Out of memory"):
        assert_same_bits(tpmc.run(DART, sweep), alone)


def test_a_card_times_its_launches_and_sizes_the_rest_without_changing_the_table(emulated_gpus, monkeypatch):
    monkeypatch.setattr(cuda, "_RAYS_PER_MULTIPROCESSOR", 32_000)
    launch, tables = cuda.CudaDevice.launch, []
    for rays_a_second in (40_000, 600_000):
        cupy = emulated_gpus(multiprocessors=1)
        monkeypatch.setattr(cuda.CudaDevice, "launch", at_speed(cupy, launch, rays_a_second))
        tables.append(tpmc.run(BOX, CELL | {"particles": 400_000}))
        first, *later = (seconds for kernel, seconds in cupy.seconds if kernel == "trace_diffuse")
        assert not 0.1 < first < 0.4
        assert np.median(later) > 0.1 and max(later) < 0.4
    assert_same_bits(*tables)


def raising(error):
    def fail(*_):
        raise error

    return fail


@pytest.mark.parametrize("count", [1, 2])
def test_the_last_gpu_failing_is_an_error_unless_the_cpu_may_go_on(emulated_gpus, count):
    emulated_gpus(count).before_launch = raising(RuntimeError("CUDA_ERROR_LAUNCH_FAILED"))
    with pytest.raises(tpmc.TpmcError, match=r"no GPU is left.*LAUNCH_FAILED"):
        tpmc.run(BOX, SMALL, backend="cuda")
    with pytest.warns(tpmc.TpmcWarning, match="LAUNCH_FAILED.*going on with the CPU"):
        assert_same_bits(tpmc.run(BOX, SMALL), tpmc.run(BOX, SMALL, backend="cpu"))


@pytest.mark.parametrize("more", [{"particles": 1000}, {"method": "shared", "tolerance": 0.05}], ids=str)
@pytest.mark.slow
def test_a_small_card_splits_the_work_and_gives_the_same_table(emulated_gpus, monkeypatch, more):
    sweep = CELL | more | {"model": "cll", "speed_ratio": 2, "sideslip": [0, 90, 180, 270], "attack": 0}
    large = emulated_gpus()
    whole = tpmc.run(BOX, sweep)
    monkeypatch.setattr(cuda, "_RAYS_PER_MULTIPROCESSOR", 50)
    for reported_free in (None, 8e9):
        small = emulated_gpus(memory=2.5e6)
        small.reported_free = reported_free
        assert_same_bits(tpmc.run(BOX, sweep, backend="cuda"), whole)
        assert large.cards[0].peak > 4 * small.cards[0].memory and small.launches[0] > 4 * large.launches[0]


def test_a_card_with_no_room_leaves_the_work_to_the_cpu(emulated_gpus):
    emulated_gpus(memory=40_000)
    with pytest.warns(tpmc.TpmcWarning, match="Out of memory.*going on with the CPU"):
        assert tpmc.run(BOX, SMALL).attrs["backend"] == "cpu"


def test_only_the_finished_table_comes_down(emulated_gpus):
    cupy = emulated_gpus()
    sweep = SMALL | {"sideslip": range(0, 10), "speed_ratio": [7, 8], "alpha_e": np.linspace(0.5, 1, 6)}
    table = tpmc.run(BOX, sweep)
    assert cupy.counts["downloaded"] < 128 * table["drag_coefficient"].size and cupy.counts["waits"] <= 6


def test_most_threads_of_a_warp_are_busy(emulated_gpus, monkeypatch):
    cupy = emulated_gpus()
    monkeypatch.setattr("tpmc.engine.plan.sizes.for_particles", lambda *_: (Effort(beams=8, rays=600), 4))
    monkeypatch.setattr("tpmc.engine.driver._rays_per_particle", lambda *_: 2)  # whose few rays would count too
    tpmc.run(MESHES / "swarm_like.stl", CELL | {"particles": 1})
    assert cupy.lanes_in_traversal() > 0.4


@pytest.mark.parametrize(
    ("mesh", "more"),
    [
        (DART, {"attack": 0, "sideslip": [0, 180], "speed_ratio": 2, "method": "shared"}),
        (DART, {"attack": 0, "sideslip": [0, 180], "speed_ratio": 2, "method": "shared", "model": "cll", "alpha_e": 1}),
        (MESHES / "cubesat.stl", {"materials": {"panels": {"alpha_e": 0.5}}, "speed_ratio": [6, 7]}),
        (DATA / "faults" / "far_apart.stl", {"units": "m"}),
        (OPEN_BOX, {"rarefaction": [0, 0.03, 0.1], "alpha_e": 0.9}),
        (OPEN_BOX, {"rarefaction": 0.1, "alpha_e": 0.9, **ROUGH}),
        (DATA / "faults" / "far_apart.stl", {"units": "m", "rarefaction": 0.1, "alpha_e": 0.9}),
    ],
    ids=[
        "twins",
        "twins with speeds",
        "two materials",
        "sparse",
        "collisions",
        "rough collisions",
        "sparse collisions",
    ],
)
@pytest.mark.slow
def test_the_other_paths_under_emulation(emulated_gpus, mesh, more):
    emulated_gpus()
    on_gpu, on_cpu = (tpmc.run(mesh, SMALL | more, backend=backend) for backend in ("cuda", "cpu"))
    assert np.all(np.abs(coefficients(on_gpu) - coefficients(on_cpu)) < 0.3 * coefficients(on_cpu, "_stderr"))


@pytest.mark.slow
def test_check_passes_a_sound_gpu_and_fails_one_that_is_a_tenth_off(cli, emulated_gpus, monkeypatch):
    monkeypatch.setattr("tpmc.engine.self_check.TOLERANCE", 0.05)
    monkeypatch.setattr("tpmc.engine.self_check.TIMED_PARTICLES", 10)
    monkeypatch.setattr("tpmc.engine.plan.sizes.FEWEST_PARTICLES", 100)
    monkeypatch.setitem(self_check._CELL, "speed_ratio", 7)
    cupy = emulated_gpus()
    result = cli("check")
    assert {launch.kernel for launch in cupy.launched} == set(layouts.KERNELS)
    assert result.status == 0 and re.search(
        r"(?s)compute 8.9.*GPU 0: Emulated.*against the CPU.*particles a second", result.out
    )

    download = cuda.CudaDevice.download
    monkeypatch.setattr("tpmc.engine.self_check._FORMS", dict(list(self_check._FORMS.items())[:1]))
    monkeypatch.setattr("tpmc.engine.self_check._comparisons", dict)
    monkeypatch.setattr(cuda.CudaDevice, "download", lambda *own: (1.1 * download(*own).view("f4")).view("u1"))
    failed = {finding.device for finding in tpmc.check().findings if not finding.passed}
    assert failed == {"GPU 0: Emulated"}


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("driver", "no NVIDIA driver"),
        ("cupy", "CuPy is not installed.*cuda12"),
        ("device", "finds no GPU"),
        ("nvrtc", "NVRTC compiler is missing.*pip install"),
        ("cache", "kernel cache.*CUPY_CACHE_DIR"),
        ("cache on import", "kernel cache.*CUPY_CACHE_DIR"),
        ("old card", "does not know the card.*cuda12.*no V100"),
    ],
)
def test_what_is_missing_is_named(cli, sweep_file, emulated_gpus, monkeypatch, fault, message):
    cupy = emulated_gpus(0 if fault == "device" else 1)
    if fault in ("driver", "cupy"):
        monkeypatch.delitem(sys.modules, "cupy")
        monkeypatch.setattr(cuda, "_driver_loads", lambda: fault == "cupy")
        monkeypatch.setattr(cuda, "find_spec", lambda name: None)
    errors = {
        "nvrtc": RuntimeError("Failure finding libnvrtc.so.12"),
        "old card": RuntimeError("nvrtc: error: invalid value for --gpu-architecture (-arch)"),
    }
    cupy.before_compile = raising(errors.get(fault, OSError(errno.EROFS, "Read-only file system")))
    if fault == "cache on import":
        monkeypatch.setattr(cuda, "importlib", SimpleNamespace(import_module=cupy.before_compile))

    forced = cli("run", BOX, "--sweep", sweep_file(SMALL), "--backend", "cuda")
    assert forced.status == 2 and re.search(message, forced.err)
    automatic = cli("run", BOX, "--sweep", sweep_file(SMALL))
    assert automatic.status == 0 and re.search(f"(?m)^Using the CPU: .*{message}", automatic.err)


def test_a_gpu_that_is_not_there(emulated_gpus):
    emulated_gpus(2)
    with pytest.raises(tpmc.TpmcError, match=r"no GPU 2.*0 to 1"):
        tpmc.run(BOX, SMALL, devices=[0, 2])
