#!/usr/bin/env python3
"""Measure the solver on several MPI ranks against one. The exit status is 1 if a target is missed.

accuracy  the reference eigenvalues at M = 30 on 1, 2, 3, 4 and 8 ranks
strength  preconditioner applications at M = 70 on 2, 8 and 16 ranks
speed     2 ranks against 1 at M = 100; the only part that needs idle cores
memory    the largest of 8 ranks against the serial peak at M = 100
model     the tables of docs/parallel.md, from M = 50 and 100
"""

import argparse
import sys
from pathlib import Path

from parallel.model import MEASURED_RANKS, Model
from parallel.runs import Driver, Run, RunError

ROOT = Path(__file__).resolve().parent.parent

# Nearest 0 at W = 16.5 and seed 1, from JADAMILU and, up to M = 70, MUMPS.
REFERENCE = {
    30: [7.1129369606e-05, -2.8989214992e-04, 1.8154172382e-03, -1.9278851493e-03, 2.0516223189e-03],
    70: [-2.1765210877e-05, -5.4729525652e-05, 5.8340190775e-05, 7.2973219593e-05, -1.0118906317e-04],
    100: [-1.8133615915e-07, 1.9474564187e-06, 2.1941103263e-05, -3.9668322197e-05, -4.6008109342e-05],
}
TOLERANCE = 1e-11


def error_of(run: Run, size: int) -> float:
    return max(abs(found - true) for found, true in zip(run.eigenvalues, REFERENCE[size], strict=True))


def correct_run(driver: Driver, size: int, ranks: int) -> Run:
    run = driver.solve(size, ranks)
    if error_of(run, size) > TOLERANCE:
        raise RunError(f"wrong eigenvalues at M = {size} on {ranks} ranks: {run.eigenvalues}")
    return run


def verdict(text: str, met: bool) -> bool:
    print(f"{'met   ' if met else 'MISSED'} {text}", flush=True)
    return met


def accuracy(driver: Driver) -> list[bool]:
    errors = ((ranks, error_of(driver.solve(30, ranks), 30)) for ranks in (1, 2, 3, 4, 8))
    return [
        verdict(
            f"M = 30, {ranks} ranks: eigenvalues off by {error:.1e} (at most {TOLERANCE})", error <= TOLERANCE
        )
        for ranks, error in errors
    ]


def strength(driver: Driver) -> list[bool]:
    limit = 1.3
    serial = correct_run(driver, 70, 1).applications
    counts = ((ranks, correct_run(driver, 70, ranks).applications) for ranks in (2, 8, 16))
    return [
        verdict(
            f"M = 70, {ranks} ranks: {count} applications against {serial} (at most {limit} times as many)",
            count <= limit * serial,
        )
        for ranks, count in counts
    ]


def speed(driver: Driver) -> list[bool]:
    target = 1.5
    one, two = (correct_run(driver, 100, ranks) for ranks in (1, 2))
    gain = one.total_seconds / two.total_seconds
    times = " against ".join(
        f"{run.total_seconds:.1f} s (set-up {run.setup_seconds:.1f} s, {run.applications} applications)"
        for run in (two, one)
    )
    return [
        verdict(f"M = 100, 2 ranks: {times}, {gain:.2f} times faster (at least {target})", gain >= target)
    ]


def memory(driver: Driver) -> list[bool]:
    limit = 0.3
    serial, largest = (correct_run(driver, 100, ranks).largest_rank_mb for ranks in (1, 8))
    idle = driver.idle_mb(8)
    share = (largest - idle) / serial
    text = f"M = 100, 8 ranks: {largest:.0f} MB less {idle:.0f} MB idle is {share:.1%} of {serial:.0f} MB"
    return [verdict(f"{text} (at most {limit:.0%})", share <= limit)]


def model(driver: Driver) -> list[bool]:
    fitted = Model(driver, [50, 100])
    large = [(size, ranks) for size in (350, 500, 1000) for ranks in (64, 512, 4096)]
    print("", *fitted.counts(), "", *fitted.predictions([(100, MEASURED_RANKS), *large]), sep="\n")
    return []


def main() -> int:
    parts = {part.__name__: part for part in (accuracy, strength, speed, memory, model)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help="by default all")
    parser.add_argument("--driver", type=Path, default=ROOT / "build/bin/anderson")
    parser.add_argument("--cap", type=int, default=900, metavar="SECONDS", help="allowed to one run (900)")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.parts if name not in parts]:
        parser.error(f"unknown part {unknown[0]}: choose from {', '.join(parts)}")
    if not arguments.driver.is_file():
        parser.error(f"{arguments.driver} does not exist: build it, or give --driver")
    driver = Driver(arguments.driver.resolve(), arguments.cap)
    verdicts = [met for name in arguments.parts or parts for met in parts[name](driver)]
    return int(not all(verdicts))


if __name__ == "__main__":
    try:
        sys.exit(main())
    except RunError as error:
        sys.exit(str(error))
