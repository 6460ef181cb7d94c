#!/usr/bin/env python3
"""Measure the solver on several MPI ranks against one. The exit status is 1 if a target is missed.

accuracy  the reference eigenvalues at M = 30 and 70 on 1, 2, 3, 7, 16 and 64 ranks
counts    critical paths, applications and memory at M = 100 on 8 and 64 ranks
speed     2 ranks against 1 at M = 100, five times; the only part that needs idle cores
tcp       one sample and one ensemble on ranks that share no memory
model     the model of docs/parallel.md, from M = 70, 100 and 130 on 8 ranks
"""

import argparse
import statistics
import sys
import tempfile
from pathlib import Path

import h5py
import numpy
from parallel.model import MEASURED_RANKS, Model, row
from parallel.runs import Driver, Run, RunError

ROOT = Path(__file__).resolve().parent.parent

# Nearest 0 at W = 16.5 and seed 1, from JADAMILU and MUMPS.
REFERENCE = {
    30: [7.1129369606e-05, -2.8989214992e-04, 1.8154172382e-03, -1.9278851493e-03, 2.0516223189e-03],
    70: [-2.1765210877e-05, -5.4729525652e-05, 5.8340190775e-05, 7.2973219593e-05, -1.0118906317e-04],
}
TOLERANCE = 1e-11


def distance(values: list[float], others: list[float]) -> float:
    return max(abs(value - other) for value, other in zip(values, others, strict=True))


def beside(serial: Run, run: Run) -> Run:
    if distance(run.eigenvalues, serial.eigenvalues) > TOLERANCE:
        raise RunError(f"the eigenvalues {run.eigenvalues} differ from the serial {serial.eigenvalues}")
    return run


def verdict(text: str, met: bool) -> bool:
    print(f"{'met   ' if met else 'MISSED'} {text}", flush=True)
    return met


def agrees(text: str, values: list[float], others: list[float]) -> bool:
    error = distance(values, others)
    return verdict(f"{text}: eigenvalues off by {error:.1e} (at most {TOLERANCE})", error <= TOLERANCE)


def accuracy(driver: Driver, _seed: int) -> list[bool]:
    return [
        agrees(f"M = {size}, {ranks} ranks", driver.solve(size, 1, ranks).eigenvalues, values)
        for size, values in REFERENCE.items()
        for ranks in (1, 2, 3, 7, 16, 64)
    ]


def counts(driver: Driver, seed: int) -> list[bool]:
    serial = driver.solve(100, seed, 1)
    verdicts = []
    for ranks, target in ((8, 4), (64, 12)):
        run = beside(serial, driver.solve(100, seed, ranks))
        work, fill = serial.critical_work / run.critical_work, serial.critical_fill / run.critical_fill
        applications = run.applications / serial.applications
        memory = run.largest_rank_mb / run.mean_rank_mb
        verdicts += [
            verdict(
                f"{ranks} ranks: serial work over critical path {work:.1f} (at least {target})",
                work >= target,
            ),
            verdict(f"{ranks} ranks: the same for the fill {fill:.1f} (at least {target})", fill >= target),
            verdict(
                f"{ranks} ranks: {applications:.2f} times the applications (at most 1.4)", applications <= 1.4
            ),
            verdict(
                f"{ranks} ranks: peak {run.largest_rank_mb:.0f} MB, {memory:.2f} of the mean (at most 1.6)",
                memory <= 1.6,
            ),
        ]
        levels = sum(stage.level_seconds for stage in run.stages)
        rest = sum(stage.other_seconds for stage in run.stages)
        print(
            f"       {len(run.stages)} stages; the busiest ranks computed {levels:.2f} s in levels"
            f" and {rest:.2f} s between them, against a serial set-up of {serial.setup_seconds:.2f} s"
        )
    return verdicts


def speed(driver: Driver, seed: int) -> list[bool]:
    target = 1.7
    gains = []
    for sample in range(seed, seed + 5):
        one = driver.solve(100, sample, 1)
        two = beside(one, driver.solve(100, sample, 2))
        gains.append(one.total_seconds / two.total_seconds)
        times = (f"{run.total_seconds:.1f} s ({run.applications} applications)" for run in (two, one))
        print(f"       seed {sample}: {' against '.join(times)}", flush=True)
    gain = statistics.median(gains)
    text = f"2 ranks: {gain:.2f} times faster, from {min(gains):.2f} to {max(gains):.2f} (at least {target})"
    return [verdict(text, gain >= target)]


def tcp(driver: Driver, seed: int) -> list[bool]:
    def ensemble(ranks: int, ranks_per_sample: int) -> list[float]:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "run.h5"
            options = f"-M 30 -seed {seed} -samples 6 -ranks_per_sample {ranks_per_sample}".split()
            driver.report(ranks, [*options, "-o", str(path)], over_tcp=ranks > 1)
            values: list[float] = []
            with h5py.File(path) as file:
                file.visititems(
                    lambda name, data: (
                        values.extend(numpy.ravel(data)) if name.endswith("/eigenvalues") else None
                    )
                )
            return sorted(values)

    return [
        agrees("M = 70, 8 ranks over TCP", driver.solve(70, 1, 8, over_tcp=True).eigenvalues, REFERENCE[70]),
        agrees("6 samples on 2 groups of 3 ranks over TCP", ensemble(6, 3), ensemble(1, 1)),
    ]


def model(driver: Driver, seed: int) -> list[bool]:
    def run(size: int, ranks: int) -> Run:
        return driver.solve(size, seed, ranks, "-st_pc_ildlm_survey", "never")

    fitted = Model({size: run(size, MEASURED_RANKS) for size in (70, 100, 130)})
    large = [(size, ranks) for size in (350, 500, 1000) for ranks in (64, 512, 4096)]
    print("", *fitted.counts(), "", *fitted.predictions([(100, 64), *large]), sep="\n")
    stages = run(100, 64).stages
    seconds = sum(stage.level_seconds + stage.other_seconds for stage in stages)
    print(row(["100", "64, measured", str(len(stages)), f"{seconds:.2g}"]))
    return []


def main() -> int:
    parts = {part.__name__: part for part in (accuracy, counts, speed, tcp, model)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help="by default all")
    parser.add_argument("--driver", type=Path, default=ROOT / "build/bin/anderson")
    parser.add_argument("--cap", type=int, default=900, metavar="SECONDS", help="allowed to one run (900)")
    parser.add_argument("--seed", type=int, default=501, help="of the first sample (501)")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.parts if name not in parts]:
        parser.error(f"unknown part {unknown[0]}: choose from {', '.join(parts)}")
    if not arguments.driver.is_file():
        parser.error(f"{arguments.driver} does not exist: build it, or give --driver")
    driver = Driver(arguments.driver.resolve(), arguments.cap)
    verdicts = [met for name in arguments.parts or parts for met in parts[name](driver, arguments.seed)]
    return int(not all(verdicts))


if __name__ == "__main__":
    try:
        sys.exit(main())
    except RunError as error:
        sys.exit(str(error))
