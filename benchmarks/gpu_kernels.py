"""Compiles the exact CUDA source and options with NVRTC, which needs no GPU: python -m benchmarks.gpu_kernels"""

import re
import time
from dataclasses import dataclass
from typing import Any

from tpmc.engine.backends.cuda_source import OPTIONS, cuda_source
from tpmc.engine.backends.layouts import SUMMING_KERNELS

ARCHITECTURES = ("sm_70", "sm_80", "sm_89", "sm_90", "sm_120")
ADDED_BY_CUPY = ("-ftz=true", "--device-as-default-execution-space")


@dataclass(frozen=True)
class Use:
    registers: int
    spilled_bytes: int
    shared_bytes: int


@dataclass(frozen=True)
class Report:
    architecture: str
    seconds: float
    kernels: dict[str, Use]
    parameter_bytes: dict[str, int]
    double_instructions: int  # outside the kernels that add up batches
    instructions_in_visit: int  # of a cell to a beam, in the fold


def _compile(architecture: str) -> tuple[str, str]:
    """The assembler's log, and the PTX."""
    from cuda.bindings import nvrtc

    def text(size_of: Any, fill: Any) -> str:
        buffer = bytearray(size_of(program)[1])
        fill(program, buffer)
        return buffer.decode().rstrip("\0")

    options = [*OPTIONS, *ADDED_BY_CUPY, f"-arch={architecture}", "--ptxas-options=-v", "--no-cache"]
    program = nvrtc.nvrtcCreateProgram(cuda_source().encode(), b"tpmc.cu", 0, [], [])[1]
    try:
        (status,) = nvrtc.nvrtcCompileProgram(program, len(options), [option.encode() for option in options])
        log = text(nvrtc.nvrtcGetProgramLogSize, nvrtc.nvrtcGetProgramLog)
        if status != nvrtc.nvrtcResult.NVRTC_SUCCESS:
            raise RuntimeError(f"NVRTC fails for {architecture}:\n{log}")
        return log, text(nvrtc.nvrtcGetPTXSize, nvrtc.nvrtcGetPTX)
    finally:
        nvrtc.nvrtcDestroyProgram(program)


def compile_report(architecture: str) -> Report:
    started = time.perf_counter()
    log, ptx = _compile(architecture)
    seconds = time.perf_counter() - started
    pattern = r"(?s)properties for (\w+)\D+\d+ [a-z ]+, (\d+) bytes spill stores.*?Used (\d+) registers([^\n]*)"
    kernels = {
        name: Use(int(registers), int(spilled), sum(map(int, re.findall(r"(\d+) bytes smem", rest))))
        for name, spilled, registers, rest in re.findall(pattern, log)
    }
    parameters = {name: int(size) for name, size in re.findall(r"\.entry (\w+)\(\s*\.param [^\n]*\[(\d+)\]", ptx)}
    per_ray = [code for code in ptx.split(".entry ") if not code.startswith(SUMMING_KERNELS)]
    doubles = len(re.findall(r"\.f64\b", "".join(per_ray)))
    fold = next(code for code in per_ray if code.startswith("fold("))
    return Report(architecture, seconds, kernels, parameters, doubles, _longest_inner_loop_with("shfl.sync.idx", fold))


def _longest_inner_loop_with(instruction: str, ptx: str) -> int:
    """Its instructions, on every path through it together. A loop ends in a branch back to a label."""
    lines = [line.strip() for line in ptx.splitlines()]
    labels = {line[:-1]: number for number, line in enumerate(lines) if line.endswith(":")}
    loops = []
    for end, line in enumerate(lines):
        if branch := re.search(r"\bbra(?:\.uni)?\s+(\S+);", line):
            loops.append(range(labels[branch[1]], end + 1))
    wanted = [number for number, line in enumerate(lines) if instruction in line]
    innermost = [min((loop for loop in loops if number in loop), key=len) for number in wanted]
    return max(sum(lines[i].endswith(";") and lines[i][0] != "." for i in loop) for loop in innermost)


def main() -> None:
    for report in map(compile_report, ARCHITECTURES):
        spilled = sum(use.spilled_bytes for use in report.kernels.values())
        registers = ", ".join(f"{name} {use.registers}" for name, use in report.kernels.items())
        print(
            f"{report.architecture}: {report.seconds:.1f} s, {spilled} bytes spilled, "
            f"{report.double_instructions} double instructions, {report.instructions_in_visit} in a visit of the fold"
        )
        print(f"  registers: {registers}")
        if spilled or report.double_instructions or not report.kernels:
            raise SystemExit(1)


if __name__ == "__main__":
    main()
