#!/usr/bin/env python3
"""Look for skipped eigenvalues: the default solver against a direct one, over many seeds and targets."""

import itertools
import json
import sys
from pathlib import Path

from driver import AGREEMENT, BASELINE, MODELS, Driver, Problem, argument_parser, difference, driver_from


class DirectResults:
    """The baseline's eigenvalues. With a file, each problem is solved only once, across runs."""

    def __init__(self, driver: Driver, cache: Path | None) -> None:
        self.driver = driver
        self.cache = cache
        self.known: dict[str, list[float]] = json.loads(cache.read_text()) if cache and cache.exists() else {}

    def of(self, problem: Problem) -> list[float]:
        key = problem.options()
        if key not in self.known:
            report = self.driver.run(problem, BASELINE)
            if not report["converged"]:
                sys.exit(f"The direct solver failed on {key}: {report['error']}")
            self.known[key] = report["eigenvalues"]
            if self.cache:
                draft = self.cache.with_name(self.cache.name + ".part")
                draft.write_text(json.dumps(self.known, indent=1))
                draft.replace(self.cache)
        return self.known[key]


def main() -> int:
    parser = argument_parser(__doc__)
    parser.add_argument("--size", type=int, default=24, help="side of the cube")
    parser.add_argument("--disorder", type=float, help="None is 16.5, or 0 if off-diagonal")
    parser.add_argument("--model", choices=MODELS, default="periodic", help="boundary and hopping")
    parser.add_argument("--seeds", type=int, default=100, help="how many")
    parser.add_argument("--first-seed", type=int, default=1, help="where they start")
    parser.add_argument("--targets", type=float, nargs="+", default=[0.0, 3.0], help="energies")
    parser.add_argument("--pairs", type=int, default=5, help="eigenpairs")
    parser.add_argument("--cache", type=Path, help="a file that keeps the direct solver's results")
    arguments = parser.parse_args()
    driver = driver_from(arguments)
    direct = DirectResults(Driver(driver.program), arguments.cache)
    disorder = arguments.disorder
    if disorder is None:
        disorder = 0.0 if arguments.model == "off-diagonal" else 16.5

    seeds = range(arguments.first_seed, arguments.first_seed + arguments.seeds)
    gaps, methods = [], set()
    for seed, target in itertools.product(seeds, arguments.targets):
        problem = Problem(arguments.size, disorder, arguments.model, seed, arguments.pairs, target)
        expected, report = direct.of(problem), driver.run(problem, arguments.options)
        gaps.append(
            difference(report["eigenvalues"], expected, target) if report["converged"] else float("inf")
        )
        methods.add(report.get("method", "none"))
        if gaps[-1] > AGREEMENT:
            cause = report.get("error") or f"found {report['eigenvalues']}, expected {expected}"
            print(f"WRONG: {problem.options()}: {cause}", flush=True)

    wrong = sum(gap > AGREEMENT for gap in gaps)
    print(f"{wrong} of {len(gaps)} runs wrong; largest difference {max(gaps, default=0):.1e}")
    print("Methods:", "; ".join(sorted(methods)))
    return 1 if wrong or not gaps else 0


if __name__ == "__main__":
    sys.exit(main())
