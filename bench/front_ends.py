#!/usr/bin/env python3
"""Time one lattice in the driver and in a slepc4py program with -eps_type ildlm, side by side.

Either can be set beside its MUMPS baseline, and the driver beside that of another build.
"""

import json
import os
import statistics
import subprocess
import sys
from collections.abc import Callable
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
    solver_seconds,
)


def run_program(library: Path, problem: Problem, method: str) -> dict[str, Any]:
    options = (
        f"-mat_type anderson -mat_anderson_size {problem.size} -mat_anderson_disorder {problem.disorder} "
        f"-mat_anderson_seed {problem.seed} -eps_nev {problem.pairs} -eps_target {problem.target} {method}"
    )
    command = [
        str(Path(__file__).with_name("plain_program.py")),
        "-dll_append",
        str(library),
        *options.split(),
    ]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    report: dict[str, Any] = json.loads(done.stdout)
    return report


def main() -> int:
    parser = argument_parser(__doc__)
    parser.add_argument("--size", type=int, default=40, help="side of the cube")
    parser.add_argument("--disorder", type=float, default=16.5, help="W")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1], help="several give a median")
    parser.add_argument("--mumps", action="store_true", help="add the baseline in both")
    parser.add_argument("--other", type=Path, help="the anderson program of another build")
    arguments = parser.parse_args()
    driver = driver_from(arguments)
    library = driver.program.parent.parent / "lib/libildlm.so"
    fix_blas_kernels()

    runners: dict[str, Callable[[Problem], dict[str, Any]]] = {
        "driver": lambda problem: driver.run(problem, arguments.options),
        "program": lambda problem: run_program(library, problem, "-eps_type ildlm"),
    }
    if arguments.other:
        runners["other driver"] = Driver(arguments.other.resolve()).run
    if arguments.mumps:
        runners["driver, MUMPS"] = lambda problem: driver.run(problem, BASELINE)
        runners["program, MUMPS"] = lambda problem: run_program(library, problem, BASELINE)
    reports: dict[str, list[dict[str, Any]]] = {name: [] for name in runners}
    for seed in arguments.seeds:
        for name, run in runners.items():
            reports[name].append(run(Problem(arguments.size, arguments.disorder, seed=seed)))

    print(f"{'':16} {'seconds':>8} {'MB':>6} {'time / driver':>14} {'difference':>11}")
    largest_gap = 0.0
    for name, runs in reports.items():
        pairs = list(zip(runs, reports["driver"], strict=True))
        gap = max(difference(run["eigenvalues"], ours["eigenvalues"], 0) for run, ours in pairs)
        ratio = statistics.median(solver_seconds(run) / solver_seconds(ours) for run, ours in pairs)
        largest_gap = max(largest_gap, gap)
        print(
            f"{name:16} {statistics.median(map(solver_seconds, runs)):8.2f} "
            f"{statistics.median(run['peak_rss_mb'] for run in runs):6.0f} "
            f"{ratio:14.2f} {gap:11.1e}"
        )
    return 0 if largest_gap <= AGREEMENT else 1


if __name__ == "__main__":
    sys.exit(main())
