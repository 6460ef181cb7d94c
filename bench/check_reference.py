#!/usr/bin/env python3
"""Check the default solver against every row of reference_eigenvalues.tsv up to a size."""

import csv
import sys
from pathlib import Path

from driver import Problem, argument_parser, difference, driver_from

EIGENVALUE_ERROR = 1e-11
RESIDUAL = 1e-10
ORTHONORMALITY = 1e-10


def reference_rows() -> list[tuple[Problem, list[float]]]:
    lines = Path(__file__).with_name("reference_eigenvalues.tsv").read_text().splitlines()
    return [
        (Problem(int(row["M"]), float(row["W"]), row["model"]), [float(row[f"e{k}"]) for k in range(1, 6)])
        for row in csv.DictReader((line for line in lines if not line.startswith("#")), delimiter="\t")
    ]


def main() -> int:
    parser = argument_parser(__doc__)
    parser.add_argument("--max-size", type=int, default=100, help="largest side of the cube")
    parser.add_argument("--min-size", type=int, default=1, help="smallest side of the cube")
    arguments = parser.parse_args()
    driver = driver_from(arguments)
    rows = [row for row in reference_rows() if arguments.min_size <= row[0].size <= arguments.max_size]
    if not rows:
        parser.error("no reference row has such a size")

    print("   M     W  model            error  residual  orthonormal   seconds      MB")
    failures = 0
    for problem, expected in rows:
        report = driver.run(problem, arguments.options)
        line = f"{problem.size:4} {problem.disorder:5g}  {problem.model:12}"
        passed = report["converged"]
        if passed:
            error = difference(report["eigenvalues"], expected, problem.target)
            residual, cosine = max(report["residuals"]), report["orthonormality_error"]
            passed = error <= EIGENVALUE_ERROR and residual <= RESIDUAL and cosine <= ORTHONORMALITY
            line += f" {error:9.1e} {residual:9.1e} {cosine:12.1e}"
            line += f" {report['seconds']['total']:9.1f} {report['peak_rss_mb']:7.0f}"
        print(line, " ok" if passed else f" FAILED {report.get('error', '')}", flush=True)
        failures += not passed
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
