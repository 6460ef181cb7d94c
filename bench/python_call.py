#!/usr/bin/env python3
"""Time ildlm.eigsh beside SciPy's eigsh and beside the driver. Run it with a Python that has the package.

Each call has a fresh process, and is timed from the assembled matrix to the eigenvectors.
"""

import json
import os
import resource
import statistics
import subprocess
import sys
import time
from typing import Any

from driver import AGREEMENT, Problem, argument_parser, difference, driver_from, solver_seconds

Report = dict[str, Any]


def call(solver: str, problem: Problem) -> Report:
    import numpy as np
    import scipy.sparse.linalg

    import ildlm

    eigsh: Any = ildlm.eigsh if solver == "ildlm" else scipy.sparse.linalg.eigsh
    matrix = ildlm.anderson(problem.size, problem.disorder, problem.seed)
    start = time.perf_counter()
    values, vectors = eigsh(matrix, k=problem.pairs, sigma=problem.target)
    seconds = time.perf_counter() - start
    return {
        "seconds": seconds,
        "peak_rss_mb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
        "eigenvalues": values.tolist(),
        "residuals": np.linalg.norm(matrix @ vectors - vectors * values, axis=0).tolist(),
    }


def in_fresh_process(solver: str, problem: Problem) -> Report:
    """SciPy gets one BLAS thread, as the driver does; ildlm must see to that by itself."""
    threads = {"OPENBLAS_NUM_THREADS": "1"} if solver == "scipy" else {}
    command = [sys.executable, __file__, "--call", solver, json.dumps(vars(problem))]
    done = subprocess.run(command, env=os.environ | threads, stdout=subprocess.PIPE, check=True)
    report: Report = json.loads(done.stdout)
    return report


def compare(size: int, rival: str, runs: list[tuple[Report, Report]]) -> bool:
    """Prints the medians, and returns whether the eigenvalues agree."""
    gap = max(difference(ours["eigenvalues"], other["eigenvalues"], 0) for ours, other in runs)
    ratio = statistics.median(ours["seconds"] / other["seconds"] for ours, other in runs)
    for name, reports in zip(("ildlm", rival), zip(*runs, strict=True), strict=True):
        print(
            f"M = {size:<4} {name:7} {statistics.median(report['seconds'] for report in reports):8.3f} s "
            f"{statistics.median(report['peak_rss_mb'] for report in reports):6.0f} MB   "
            f"largest residual {max(max(report['residuals']) for report in reports):.1e}"
        )
    print(f"ildlm takes {ratio:.3f} = 1/{1 / ratio:.1f} of the time; the eigenvalues differ by {gap:.1e}\n")
    return gap <= AGREEMENT


def main() -> int:
    if sys.argv[1:2] == ["--call"]:
        print(json.dumps(call(sys.argv[2], Problem(**json.loads(sys.argv[3])))))
        return 0
    parser = argument_parser(__doc__)
    parser.add_argument("--scipy-size", type=int, nargs="*", default=[30], help="sides for SciPy's eigsh")
    parser.add_argument("--driver-size", type=int, nargs="*", default=[70], help="sides for the driver")
    parser.add_argument("--disorder", type=float, default=16.5, help="W")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3], help="several give a median")
    arguments = parser.parse_args()

    def run_rival(rival: str, problem: Problem) -> Report:
        if rival == "scipy":
            return in_fresh_process(rival, problem)
        report = driver_from(arguments).run(problem, arguments.options)
        if not report["converged"]:
            sys.exit(f"The driver failed: {report['error']}")
        return report | {"seconds": solver_seconds(report)}

    agree = True
    for rival, sizes in (("scipy", arguments.scipy_size), ("driver", arguments.driver_size)):
        for size in sizes:
            problems = [Problem(size, arguments.disorder, seed=seed) for seed in arguments.seeds]
            runs = [(in_fresh_process("ildlm", problem), run_rival(rival, problem)) for problem in problems]
            agree &= compare(size, rival, runs)
    return 0 if agree else 1


if __name__ == "__main__":
    sys.exit(main())
