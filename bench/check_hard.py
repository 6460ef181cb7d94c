#!/usr/bin/python3
"""Solve badly scaled, singular and degenerate problems by every route, and compare with the true spectra.

Each seed is one problem, which the default route and one of the others get. The check fails if any route
reports a wrong answer as a success, or if the default route solves less than 99% of the problems.
"""

import argparse
import collections
import dataclasses
import multiprocessing
import sys
import tempfile
from pathlib import Path

from hard.problems import make_problem, written

from driver import Driver, argument_parser, driver_from

LEAST_SOLVED = 0.99
SECONDS_A_RUN = 60

ROUTES = {
    "verified": "-verify",
    "blockdavidson": "-eps_type blockdavidson",
    "exact": "-eps_ildlm_method exact",
    "dense": "-eps_ildlm_method dense",
    "st anderson": "-st_type anderson",
    "krylovschur, MUMPS": "-st_type sinvert -st_pc_type lu -st_pc_factor_mat_solver_type mumps",
    "blockdavidson, verified": "-eps_type blockdavidson -verify",
    "gd": "-eps_type gd -st_type anderson -eps_max_it 300",
    "lapack": "-eps_type lapack",
}


@dataclasses.dataclass(frozen=True)
class Trial:
    driver: Driver
    arguments: argparse.Namespace

    def __call__(self, seed: int) -> list[tuple[str, str, str]]:
        """The route, the verdict and a line about it, for each run of one problem."""
        problem = make_problem(seed, self.arguments.complex)
        routes = self.arguments.routes or ["default", list(ROUTES)[seed % len(ROUTES)]]
        results = []
        with tempfile.TemporaryDirectory() as scratch:
            stem = Path(self.arguments.keep or scratch, str(seed))
            options = problem.options() + written(problem.model, stem)
            for route in routes:
                words = [*options, *ROUTES.get(route, "").split(), *self.arguments.options.split()]
                report = self.driver.run_with(words, SECONDS_A_RUN)
                verdict = "right" if problem.is_solved_by(report["eigenvalues"]) else "WRONG"
                if not report["converged"]:
                    verdict = "failed" if report["status"] in (1, 2) else "CRASHED"
                remark = " ".join(words) if self.arguments.keep else report.get("error", report.get("method"))
                results.append(
                    (route, verdict, f"seed {seed} ({problem.name}), {route}: {verdict}: {remark}")
                )
        return results


def main() -> int:
    parser = argument_parser(__doc__)
    parser.add_argument("--first", type=int, default=0, help="seed")
    parser.add_argument("--count", type=int, default=1000, help="problems")
    parser.add_argument("--complex", action="store_true", help="Hermitian problems, for a complex build")
    parser.add_argument("--routes", nargs="+", choices=["default", *ROUTES], help="for every problem")
    parser.add_argument("--jobs", type=int, default=1, help="problems at a time")
    parser.add_argument(
        "--keep", type=Path, help="a folder for the matrices; every run's options are printed"
    )
    arguments = parser.parse_args()
    counts: dict[str, collections.Counter[str]] = collections.defaultdict(collections.Counter)
    seeds = range(arguments.first, arguments.first + arguments.count)
    with multiprocessing.Pool(arguments.jobs) as pool:
        for results in pool.imap(Trial(driver_from(arguments), arguments), seeds):
            for route, verdict, line in results:
                counts[route][verdict] += 1
                is_watched = route == "default" or arguments.routes
                if verdict.isupper() or arguments.keep or (verdict == "failed" and is_watched):
                    print(line, flush=True)

    verdicts = ["right", "failed", "WRONG", "CRASHED"]
    print(f"{'route':24}", *(f"{verdict:>8}" for verdict in verdicts))
    for route, count in sorted(counts.items()):
        print(f"{route:24}", *(f"{count[verdict]:8}" for verdict in verdicts))
    is_honest = not any(count["WRONG"] or count["CRASHED"] for count in counts.values())
    default = counts["default"]
    return 0 if is_honest and default["right"] >= LEAST_SOLVED * default.total() else 1


if __name__ == "__main__":
    sys.exit(main())
