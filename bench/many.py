#!/usr/bin/env python3
"""Time requests for many pairs, and print a Markdown table. It fails if the eigenvalues of two runs differ.

counts: each count beside another build. growth: a large count beside a small one. window: an interval beside
SLEPc's spectrum slicing with MUMPS, and on two ranks.
"""

import argparse
import statistics
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from driver import (
    AGREEMENT,
    BASELINE,
    Driver,
    Problem,
    argument_parser,
    difference,
    driver_from,
    fix_blas_kernels,
)

Report = dict[str, Any]
# Slicing counts eigenvalues by MUMPS's inertia, which ScaLAPACK would leave incomplete. At some shifts
# its solves leave residuals of 1e-9 or more, so slicing is asked for three digits fewer than we are.
SLICING = BASELINE + " -st_mat_mumps_icntl_13 1 -eps_tol 1e-7"


def seconds(report: Report) -> float:
    """With the checks and the observables, which grow with the count too."""
    if not report["converged"]:
        sys.exit(f"A run failed: {report['error']}")
    return float(report["seconds"]["total"])


def fastest(rounds: int, *runs: Callable[[], Report]) -> list[Report]:
    """The runs take turns."""
    reports = [[run() for run in runs] for _ in range(rounds)]
    return [min(same, key=seconds) for same in zip(*reports, strict=True)]


def require_agreement(first: list[float], second: list[float], target: float) -> None:
    if (error := difference(first, second, target)) > AGREEMENT:
        sys.exit(f"The eigenvalues differ by {error:.1e}")


def print_row(labels: list[object], samples: list[list[Report]]) -> None:
    """Medians over the seeds: each run's seconds and MB, and the others' seconds over the first's."""
    cells = list(map(str, labels))
    for k, runs in enumerate(zip(*samples, strict=True)):
        cells.append(f"{statistics.median(map(seconds, runs)):.2f}")
        cells.append(f"{statistics.median(run['peak_rss_mb'] for run in runs):.0f}")
        if k > 0:
            cells.append(f"{statistics.median(seconds(row[k]) / seconds(row[0]) for row in samples):.2f}")
    print("|", " | ".join(cells), "|", flush=True)


def print_heading(*names: str) -> None:
    print("|", " | ".join(names), "|\n" + "|---:" * len(names) + "|")


def compare(arguments: argparse.Namespace, size: int, *runs: tuple[Driver, int]) -> list[list[Report]]:
    """Each driver seeks its number of pairs, on each seed."""
    samples = []
    for seed in arguments.seeds:
        calls = [
            partial(driver.run, Problem(size, arguments.disorder, seed=seed, pairs=pairs))
            for driver, pairs in runs
        ]
        first, second = fastest(arguments.rounds, *calls)
        require_agreement(first["eigenvalues"], second["eigenvalues"][: len(first["eigenvalues"])], 0)
        samples.append([first, second])
    return samples


def counts(arguments: argparse.Namespace, driver: Driver) -> None:
    if arguments.other is None:
        sys.exit("Give --other")
    other = Driver(arguments.other.resolve(), arguments.ranks)
    print_heading("M", "Pairs", "Seconds", "MB", "Other's seconds", "Other's MB", "Speed-up")
    for size in arguments.size:
        for pairs in arguments.pairs:
            print_row([size, pairs], compare(arguments, size, (driver, pairs), (other, pairs)))


def growth(arguments: argparse.Namespace, driver: Driver) -> None:
    few = arguments.pairs[0]
    many = 10 * few
    print_heading("M", f"{few} pairs, s", "MB", f"{many} pairs, s", "MB", "Ratio")
    for size in arguments.size:
        print_row([size], compare(arguments, size, (driver, few), (driver, many)))


def window(arguments: argparse.Namespace, driver: Driver) -> None:
    print_heading("M", "Levels", "Seconds", "MB", "Slicing, s", "MB", "Ratio", "Two ranks, s", "MB", "Ratio")
    for size in arguments.size:
        samples = []
        for seed in arguments.seeds:
            options = (
                f"-M {size} -W {arguments.disorder} -seed {seed} -eps_interval {arguments.interval}".split()
            )
            alone, shared = fastest(
                arguments.rounds,
                partial(driver.run_with, options),
                partial(Driver(driver.program, 2).run_with, options),
            )
            (slicing,) = fastest(1, partial(driver.run_with, options + SLICING.split()))
            for report in shared, slicing:
                require_agreement(alone["eigenvalues"], report["eigenvalues"], min(alone["eigenvalues"]))
            samples.append([alone, slicing, shared])
        print_row([size, statistics.median(len(row[0]["eigenvalues"]) for row in samples)], samples)


def main() -> None:
    tables = {"counts": counts, "growth": growth, "window": window}
    parser = argument_parser(__doc__)
    parser.add_argument("table", choices=tables)
    parser.add_argument("--other", type=Path, help="the anderson program of the other build")
    parser.add_argument("--size", type=int, nargs="+", default=[30], help="sides of the cube")
    parser.add_argument(
        "--pairs", type=int, nargs="+", default=[100], help="the counts; growth takes the first"
    )
    parser.add_argument("--interval", default="-0.068,0.068", help="for window")
    parser.add_argument("--disorder", type=float, default=16.5, help="W")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1], help="of the disorder")
    parser.add_argument("--rounds", type=int, default=1, help="of each run, of which the fastest counts")
    arguments = parser.parse_args()
    fix_blas_kernels()
    tables[arguments.table](arguments, driver_from(arguments))


if __name__ == "__main__":
    main()
