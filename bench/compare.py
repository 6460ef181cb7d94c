#!/usr/bin/env python3
"""Run the default solver and the MUMPS baseline side by side, and print time, memory and their ratios."""

import itertools
import statistics
import sys
from typing import Any

from driver import (
    AGREEMENT,
    BASELINE,
    MODELS,
    PARDISO,
    Problem,
    argument_parser,
    difference,
    driver_from,
    fix_blas_kernels,
    solver_seconds,
)


def leave_out_start_up(report: dict[str, Any]) -> None:
    if report["converged"]:
        report["seconds"]["total"] = solver_seconds(report)


def cost(report: dict[str, Any]) -> str:
    if not report["converged"]:
        return f"{'failed':>17}"
    return f"{report['seconds']['total']:9.2f} {report['peak_rss_mb']:7.0f}"


def main() -> int:
    parser = argument_parser(__doc__)
    parser.add_argument("--size", type=int, nargs="+", default=[30], help="sides of the cube")
    parser.add_argument("--disorder", type=float, nargs="+", help="None is 16.5, or 0 if off-diagonal")
    parser.add_argument("--model", choices=MODELS, default="periodic", help="boundary and hopping")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1], help="several give a median")
    parser.add_argument("--pairs", type=int, default=5, help="eigenpairs")
    parser.add_argument("--target", type=float, default=0, help="energy")
    parser.add_argument("--pardiso", action="store_true", help="add PARDISO's seconds and MB to each line")
    parser.add_argument("--per-sample", action="store_true", help="leave out the start-up, as ensembles do")
    arguments = parser.parse_args()
    driver = driver_from(arguments)
    disorders = arguments.disorder or [0 if arguments.model == "off-diagonal" else 16.5]

    print(f"{arguments.model}, {arguments.pairs} pairs, ranks: {driver.ranks}, BLAS: {fix_blas_kernels()}")
    print("   M     W  seed    ours s      MB   MUMPS s      MB  speed-up  memory  difference  method")
    all_agree = True
    for size, disorder in itertools.product(arguments.size, disorders):
        speed_ups = []
        for seed in arguments.seeds:
            problem = Problem(size, disorder, arguments.model, seed, arguments.pairs, arguments.target)
            methods = [arguments.options, BASELINE] + [PARDISO] * arguments.pardiso
            reports = [driver.run(problem, method) for method in methods]
            for report in reports if arguments.per_sample else []:
                leave_out_start_up(report)
            ours, baseline, *others = reports
            line = f"{size:4} {disorder:5g} {seed:5} {cost(ours)} {cost(baseline)}"
            if not (ours["converged"] and baseline["converged"]):
                all_agree = False
                print(line, "", ours.get("error") or baseline["error"], flush=True)
                continue
            speed_ups.append(baseline["seconds"]["total"] / ours["seconds"]["total"])
            memory = ours["peak_rss_mb"] / baseline["peak_rss_mb"]
            gap = difference(ours["eigenvalues"], baseline["eigenvalues"], arguments.target)
            all_agree &= gap <= AGREEMENT
            verdict = "" if gap <= AGREEMENT else "  THE EIGENVALUES DIFFER"
            verdict += "".join(f"  PARDISO {cost(report)}" for report in others)
            print(
                f"{line} {speed_ups[-1]:9.2f} {memory:7.2f} {gap:11.1e}  {ours['method']}{verdict}",
                flush=True,
            )
        if len(speed_ups) > 1:
            print(f"{size:4} {disorder:5g}  median speed-up {statistics.median(speed_ups):.2f}")
    return 0 if all_agree else 1


if __name__ == "__main__":
    sys.exit(main())
