#!/usr/bin/env python3
"""Time the default solver in every regime, beside the MUMPS baseline and blockdavidson.

It prints a Markdown table, and fails where the default is more than 1.3 times slower than the better of the
two, or where its eigenvalues differ from theirs.
"""

import sys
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

MOST_SLOWDOWN = 1.3
# Short runs scatter by a third, so they are repeated in turn and the best of each side counts.
SHORT_SECONDS = 2
SHORT_ROUNDS = 5
CHIRAL = "-W 0 -mat_anderson_hopping 0 -mat_anderson_hopping_disorder 1"


def cases(size: int) -> dict[str, tuple[str, float]]:
    """The model's options and the target. Planes and chains have as many sites as the cube."""
    cube = f"-M {size}"
    plane = f"-M {round(size**1.5)} -mat_anderson_dimension 2"
    chain = f"-M {size**3} -mat_anderson_dimension 1"
    coupled = f"{cube} -mat_anderson_anisotropy 1,1,0.1"
    table = {f"W = {w}": (f"{cube} -W {w}", 0.0) for w in (0, 1, 4, 8, 10, 12, 16.5, 30)}
    for w, target in (0, 4.9), (4, 3), (4, 6), (6, 6.9), (4, 8), (16.5, 7.5), (16.5, 13):
        table[f"W = {w}, target {target}"] = (f"{cube} -W {w}", target)
    table |= {f"coupled planes, W = {w}": (f"{coupled} -W {w}", 0.0) for w in (3, 8.6)}
    table["chiral"] = (f"{cube} {CHIRAL}", 0.0)
    for name, shape in ("plane", plane), ("chain", chain):
        table |= {f"{name}, W = {w}": (f"{shape} -W {w}", 0.3) for w in (0, 1, 8)}
    return table


def cell(report: dict[str, Any]) -> str:
    if report["converged"]:
        return f"{solver_seconds(report):.2f}"
    return "fails" if report["status"] in (1, 2) else "slower"


def main() -> int:
    parser = argument_parser(__doc__)
    parser.add_argument("--other", type=Path, help="the anderson program of another build, for those two")
    parser.add_argument("--size", type=int, default=40, help="side of the cube")
    parser.add_argument("--seed", type=int, default=1, help="of the disorder")
    parser.add_argument("--only", nargs="+", default=[""], help="parts of the names of the cases to run")
    arguments = parser.parse_args()
    driver = driver_from(arguments)
    other = Driver(arguments.other.resolve(), arguments.ranks) if arguments.other else driver
    fix_blas_kernels()

    print("| Case | Seconds | MB | MUMPS | `blockdavidson` | Ratio to the better |")
    print("|---|---:|---:|---:|---:|---:|")
    all_pass = True
    for name, (model, target) in cases(arguments.size).items():
        if not any(part in name for part in arguments.only):
            continue
        options = f"{model} -seed {arguments.seed} -eps_target {target}".split()
        baseline = other.run_with(options + BASELINE.split(), 300)
        # blockdavidson is stopped once it can no longer be the better one.
        limit = min(solver_seconds(baseline), 300) + 1
        rounds: list[list[dict[str, Any]]] = []
        while not rounds or (
            len(rounds) < SHORT_ROUNDS and max(map(solver_seconds, rounds[0])) < SHORT_SECONDS
        ):
            own_run = driver.run_with(options + arguments.options.split(), 300)
            rounds.append([own_run, other.run_with([*options, "-eps_type", "blockdavidson"], limit)])
        ours, davidson = (min(runs, key=solver_seconds) for runs in zip(*rounds, strict=True))
        ratio = solver_seconds(ours) / min(solver_seconds(baseline), solver_seconds(davidson))
        agrees = any(
            difference(ours["eigenvalues"], report["eigenvalues"], target) <= AGREEMENT
            for report in (baseline, davidson)
        )
        all_pass &= agrees and ratio <= MOST_SLOWDOWN
        verdict = "" if agrees else ", NOT CONFIRMED"
        memory = f"{ours.get('peak_rss_mb', 0):.0f}"
        cells = [name, cell(ours), memory, cell(baseline), cell(davidson), f"{ratio:.2f}{verdict}"]
        print("|", " | ".join(cells), "|", flush=True)
    return 0 if all_pass else 1


if __name__ == "__main__":
    sys.exit(main())
