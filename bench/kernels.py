#!/usr/bin/env python3
"""Print each hot kernel's share of a run, and its rate beside the limits measured on the same core."""

import csv
import json
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from driver import Problem, argument_parser, driver_from


@dataclass(frozen=True)
class Kernel:
    """The bytes are the least that must move, for real scalars: every array once, and no cache misses."""

    name: str
    events: tuple[str, ...]
    bytes_per_flop: float = 0
    bytes_per_row: float = 0  # for each call
    lanes: int = 1  # numbers in the room of one double


KERNELS = (
    Kernel("matching and scaling", ("ILDLMMatching",)),
    Kernel("ordering", ("ILDLMOrdering",)),
    # A multiply-add of 16 lanes reads one entry of 8 bytes.
    Kernel("Crout and Schur", ("ILDLMCrout", "ILDLMSchur"), 8 / 32, lanes=2),
    # One of 8 lanes does too, and the block is read and written.
    Kernel("preconditioner", ("ILDLMApplyBlock",), 8 / 16, 128, lanes=2),
    Kernel("stencil", ("DavidsonMultiply",), 0, 136),
    # An entry of the basis has 4 bytes, and meets 24, 8 or 32 vectors.
    Kernel("projection", ("DavidsonProject",), 4 / 48, 128),
    Kernel("Ritz vectors", ("DavidsonCombine",), 4 / 16, 64),
    Kernel("restart", ("DavidsonRestart",), 4 / 64, 160),
)


def read_log(path: Path) -> dict[str, dict[str, str]]:
    with path.open() as log:
        events = {line["Event Name"]: line for line in csv.DictReader(log) if line["Count"] != "0"}
    # The factorization counts its arithmetic once, at its end.
    events["ILDLMCrout"]["FLOP"] = events["PCSetUp"]["FLOP"]
    return events


def main() -> int:
    parser = argument_parser(__doc__)
    parser.add_argument("--size", type=int, default=100, help="side of the cube")
    parser.add_argument("--seed", type=int, default=2, help="of the disorder")
    arguments = parser.parse_args()
    driver = driver_from(arguments)
    probe = driver.program.with_name("machine_limits")
    if driver.ranks > 1 or not probe.is_file():
        sys.exit(f"this needs one rank, and {probe}, which scripts/test builds")
    limits = json.loads(subprocess.run([probe], capture_output=True, check=True).stdout)
    with tempfile.TemporaryDirectory() as scratch:
        log = Path(scratch, "log.csv")
        problem = Problem(arguments.size, 16.5, seed=arguments.seed)
        report = driver.run(problem, f"{arguments.options} -log_view :{log}:ascii_csv")
        if not report["converged"]:
            sys.exit(report["error"])
        events = read_log(log)

    bandwidth, peak = limits["bytes_per_second"], limits["flops_per_second"]
    total = rest = report["seconds"]["total"]
    print(f"Memory: {bandwidth / 1e9:.1f} GB/s, {limits['seconds_per_miss'] * 1e9:.0f} ns a cache miss.")
    print(f"Arithmetic: {peak / 1e9:.0f} Gflop/s in double precision. The run: {total:.1f} s.\n")
    print("| Kernel | Share | GB/s | Of the bandwidth | Gflop/s | Of the peak |\n|---|" + "---:|" * 5)
    for kernel in KERNELS:
        seconds, calls, flops = (
            sum(float(events[event][column]) for event in kernel.events if event in events)
            for column in ("Time", "Count", "FLOP")
        )
        rest -= seconds
        line = f"| {kernel.name} | {seconds / total:.0%} |"
        if flops == 0:
            print(line + " |" * 4)
            continue
        traffic = (flops * kernel.bytes_per_flop + calls * arguments.size**3 * kernel.bytes_per_row) / seconds
        rate = flops / seconds
        print(f"{line} {traffic / 1e9:.1f} | {traffic / bandwidth:.0%} |", end="")
        print(f" {rate / 1e9:.1f} | {rate / (peak * kernel.lanes):.0%} |")
    print(f"| all else | {rest / total:.0%} |" + " |" * 4)
    return 0


if __name__ == "__main__":
    sys.exit(main())
