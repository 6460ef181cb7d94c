#!/usr/bin/env python3
"""Repeat the six tables of Schenk, Bollhöfer and Römer, and add ILDLM's default solver to them.

Each run is appended to OUTPUT/runs.csv as it ends, and runs already there are not repeated. OUTPUT/tables.md
and OUTPUT/times.png are made from all the runs in that file.
"""

import argparse
import sys
from pathlib import Path

from paper import plot, runs, tables

ROOT = Path(__file__).resolve().parent.parent


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--sizes", type=int, nargs="*", default=[30], metavar="M", help="lattice sizes; none to only report")
    add("--tables", type=int, nargs="+", default=list(tables.TABLES), choices=list(tables.TABLES))
    add("--methods", nargs="+", default=runs.METHODS, choices=runs.METHODS, help="run only these")
    add("--disorders", type=float, nargs="+", metavar="W", help="run only these of 12, 16.5 and 21")
    add("--cap", type=int, default=600, metavar="SECONDS", help="CPU time allowed to one run (600)")
    add("--retry", action="store_true", help="repeat the runs that failed")
    add("--driver", type=Path, default=ROOT / "build/bin/anderson")
    add("--output", type=Path, default=ROOT / "build/paper")
    arguments = parser.parse_args()
    if arguments.cap < 1 or any(size < 3 for size in arguments.sizes):
        parser.error("the cap must be at least 1 and each size at least 3")
    if arguments.sizes and not arguments.driver.is_file():
        parser.error(f"{arguments.driver} does not exist: build it, or give --driver")
    return arguments


def main() -> int:
    arguments = parse_arguments()
    arguments.output.mkdir(parents=True, exist_ok=True)
    log = runs.Log(arguments.output / "runs.csv")
    wanted = dict.fromkeys(
        run
        for size in arguments.sizes
        for number in arguments.tables
        for run in tables.TABLES[number].runs(size)
        if run.method in arguments.methods
        and (not arguments.disorders or run.problem.disorder in arguments.disorders)
    )
    for run in wanted:
        if log.settles(run, arguments.cap, arguments.retry):
            continue
        result = runs.measure(run, arguments.driver, ROOT / "examples/methods", arguments.cap)
        log.append(run, result)
        print(f"{run}: {result.status}, {result.cpu_seconds:.1f} s", flush=True)

    (arguments.output / "tables.md").write_text(tables.markdown(log), encoding="utf-8")
    plot.draw(log, arguments.output / "times.png")
    print(f"see runs.csv, tables.md and times.png in {arguments.output}")
    return int(any(log.results[run].status == runs.FAILED for run in wanted))


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit("stopped; the same command resumes")
