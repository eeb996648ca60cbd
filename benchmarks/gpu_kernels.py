"""Compiles the exact CUDA source and options with NVRTC, which needs no GPU: python -m benchmarks.gpu_kernels"""

import io
import re
import time
from dataclasses import dataclass

from tpmc.backends.cuda_source import OPTIONS, cuda_source

ARCHITECTURES = ("sm_70", "sm_80", "sm_89", "sm_90", "sm_120")


@dataclass(frozen=True)
class Use:
    registers: int
    spilled_bytes: int
    stack_bytes: int


@dataclass(frozen=True)
class Report:
    architecture: str
    seconds: float
    kernels: dict[str, Use]
    parameter_bytes: dict[str, int]
    double_instructions: int


def _compile(architecture: str, target: str) -> tuple[bytes, str]:
    from cuda.core import Program, ProgramOptions

    assert OPTIONS == ("--std=c++17", "--fmad=false"), "spell the new options out below"
    # CuPy adds ftz to whatever it is given.
    options = ProgramOptions(arch=architecture, std="c++17", fma=False, ftz=True, ptxas_options="-v", no_cache=True)
    log = io.StringIO()
    code = Program(cuda_source(), "c++", options).compile(target, logs=log).code
    return bytes(code), log.getvalue()


def compile_report(architecture: str) -> Report:
    started = time.perf_counter()
    log = _compile(architecture, "cubin")[1]
    seconds = time.perf_counter() - started
    pattern = (
        r"(?s)Function properties for (\w+)\D+(\d+) bytes stack frame, (\d+) bytes spill stores.*?Used (\d+) registers"
    )
    kernels = {
        name: Use(int(registers), int(spilled), int(stack))
        for name, stack, spilled, registers in re.findall(pattern, log)
    }
    ptx = _compile(architecture.replace("sm", "compute"), "ptx")[0].decode()
    parameters = {name: int(size) for name, size in re.findall(r"\.entry (\w+)\(\s*\.param [^\n]*\[(\d+)\]", ptx)}
    return Report(architecture, seconds, kernels, parameters, len(re.findall(r"\.f64\b", ptx)))


def main() -> None:
    for report in map(compile_report, ARCHITECTURES):
        spilled = sum(use.spilled_bytes for use in report.kernels.values())
        registers = ", ".join(f"{name} {use.registers}" for name, use in report.kernels.items())
        print(
            f"{report.architecture}: {report.seconds:.1f} s, {spilled} bytes spilled, {report.double_instructions} double instructions"
        )
        print(f"  registers: {registers}")
        if spilled or report.double_instructions or not report.kernels:
            raise SystemExit(1)


if __name__ == "__main__":
    main()
