#!/usr/bin/env python3
"""Solve Heisenberg rings, and print a Markdown table of medians over the seeds.

table: time and memory. agree: the same beside the MUMPS baseline. beside: the same beside another build,
which reads the matrix from a file. It fails if the eigenvalues of two runs differ.
"""

import argparse
import itertools
import math
import statistics
import sys
import tempfile
from pathlib import Path
from typing import Any

from driver import (
    AGREEMENT,
    BASELINE,
    Driver,
    argument_parser,
    difference,
    driver_from,
    fix_blas_kernels,
    solver_seconds,
)

Report = dict[str, Any]


def runs_of(arguments: argparse.Namespace, driver: Driver, chain: list[str]) -> list[Report]:
    """Ours, and the other solver's if there is one."""
    pairs = ["-eps_nev", str(arguments.pairs)]
    ours = driver.run_with(chain + pairs + arguments.options.split(), arguments.cap)
    if arguments.mode == "table":
        return [ours]
    if arguments.mode == "agree":
        return [ours, driver.run_with(chain + pairs + BASELINE.split(), arguments.cap)]
    with tempfile.TemporaryDirectory() as scratch:
        path = str(Path(scratch, "chain.mtx"))
        driver.run_with(
            [*chain, "-write_matrix", path, "-eps_smallest_real", "-st_type", "shift", "-eps_max_it", "1"]
        )
        return [ours, Driver(arguments.other.resolve()).run_with(["-f", path, *pairs], arguments.cap)]


def cells_of(runs: tuple[Report, ...]) -> list[str]:
    """A run that hit the cap counts as infinitely slow and large."""
    seconds = [solver_seconds(run) for run in runs]
    megabytes = statistics.median(run.get("peak_rss_mb", math.inf) for run in runs)
    return [
        f"{statistics.median(seconds):.1f}",
        f"{min(seconds):.1f} to {max(seconds):.1f}",
        f"{megabytes:.0f}",
    ]


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("mode", choices=("table", "agree", "beside"))
    parser.add_argument("--other", type=Path, help="the anderson program of the other build")
    parser.add_argument("--spins", type=int, nargs="+", default=[16], help="L")
    parser.add_argument("--disorder", type=float, nargs="+", default=[5], help="W")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1], help="of the fields")
    parser.add_argument("--pairs", type=int, default=5, help="nearest 0")
    parser.add_argument("--cap", type=float, default=1800, help="seconds of a run")
    arguments = parser.parse_args()
    if arguments.mode == "beside" and arguments.other is None:
        sys.exit("Give --other")
    fix_blas_kernels()
    driver = driver_from(arguments)
    names = ["L", "W", "Seconds", "Their range", "MB"]
    if arguments.mode != "table":
        names += ["Other's seconds", "Their range", "MB", "Speed-up", "Difference"]
    print("|", " | ".join(names), "|\n" + "|---:" * len(names) + "|")
    agrees = True
    for spins, disorder in itertools.product(arguments.spins, arguments.disorder):
        chain = f"-spins {spins} -W {disorder} -seed".split()
        samples = [runs_of(arguments, driver, [*chain, str(seed)]) for seed in arguments.seeds]
        cells = [str(spins), f"{disorder:g}"]
        for runs in zip(*samples, strict=True):
            cells += cells_of(runs)
        if arguments.mode != "table":
            finished = [pair for pair in samples if all(run["converged"] for run in pair)]
            error = max(
                (difference(a["eigenvalues"], b["eigenvalues"], 0) for a, b in finished), default=math.nan
            )
            agrees &= not error > AGREEMENT
            ratios = [solver_seconds(b) / solver_seconds(a) if a["converged"] else 0 for a, b in samples]
            cells += [f"{statistics.median(ratios):.1f}", f"{error:.0e}"]
        print("|", " | ".join(cells), "|", flush=True)
    sys.exit(0 if agrees else "The eigenvalues differ")


if __name__ == "__main__":
    main()
