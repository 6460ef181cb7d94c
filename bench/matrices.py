#!/usr/bin/python3
"""Matrix Market files with default options, as Markdown tables. The exit status is 1 on any failure.

solve  SQMR with ILDLM beside MUMPS, to a relative residual of 1e-8 within 200 steps
ranks  the same SQMR on 1 rank, and on 3 and 8, which may take twice the steps plus 10
eigen  10 pairs nearest 0 and nearest an interior target, verified by inertia counts
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse

ILDLM = ["-ksp_type", "sqmr", "-pc_type", "ildlm"]
MUMPS = ["-ksp_type", "preonly", "-pc_factor_mat_solver_type", "mumps", "-mat_mumps_icntl_14", "200"]
# Without planned 2x2 pivots, MUMPS drowns in delayed ones on the matrices that lack a diagonal.
MUMPS_REAL = ["-pc_type", "cholesky", "-mat_mumps_icntl_12", "2", "-mat_mumps_icntl_24", "1"]


def output_of(command: list[Any], cap: int) -> str | None:
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    try:
        done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=cap)
    except subprocess.TimeoutExpired:
        return None
    return done.stdout if done.returncode == 0 else None


def solve_command(build: Path, path: Path, a: scipy.sparse.csr_matrix) -> list[Any]:
    hermitian = abs(a - a.conj().T).max() <= abs(a - a.T).max()
    return [build / "bin/solve_file", path, "hermitian" if hermitian else "symmetric"]


def solve_row(build: Path, path: Path, cap: int) -> tuple[list[str], bool]:
    a = scipy.sparse.csr_matrix(scipy.io.mmread(path))
    command = solve_command(build, path, a)
    ours = output_of(command + ILDLM, cap)
    if ours is None:
        return ["failed"], False
    rows, steps, fill, seconds, residual = map(float, ours.split())
    cells = [f"{rows:.0f}", f"{steps:.0f}", f"{residual:.0e}", f"{fill:.0f}", f"{seconds:.3f}"]
    direct = output_of(command + MUMPS + (["-pc_type", "lu"] if np.iscomplexobj(a) else MUMPS_REAL), cap)
    if direct is None:
        return [*cells, "failed", ""], residual <= 1e-8
    _, _, fill, seconds, _ = map(float, direct.split())
    return [*cells, f"{fill:.0f}", f"{seconds:.3f}"], residual <= 1e-8


def ranks_row(build: Path, path: Path, cap: int) -> tuple[list[str], bool]:
    command = solve_command(build, path, scipy.sparse.csr_matrix(scipy.io.mmread(path))) + ILDLM
    cells, counts = [], []
    for launcher in ([], ["mpiexec", "-n", "3"], ["mpiexec", "-n", "8"]):
        output = output_of(launcher + command, cap)
        if output is None:
            cells += ["failed", "", ""]
            continue
        _, steps, fill, _, residual = map(float, output.split())
        cells += [f"{steps:.0f}", f"{residual:.0e}", f"{fill:.0f}"]
        if residual <= 1e-8:
            counts.append(steps)
    return cells, len(counts) == 3 and max(counts) <= 2 * counts[0] + 10


def pairs_of(build: Path, options: list[Any], cap: int) -> dict[str, Any] | None:
    with tempfile.TemporaryDirectory() as scratch:
        report = Path(scratch, "report.json")
        command = [build / "bin/anderson", *options, "-eps_nev", "10", "-json", report]
        return None if output_of(command, cap) is None else json.loads(report.read_text())


def eigen_row(build: Path, path: Path, cap: int) -> tuple[list[str], bool]:
    row_sums = abs(scipy.sparse.csr_matrix(scipy.io.mmread(path))).sum(axis=1)
    cells, verified = [], True
    for target in (0, float(f"{0.3 * np.median(np.asarray(row_sums)):.3g}")):
        run = pairs_of(build, ["-f", path, "-eps_target", str(target), "-verify"], cap)
        if run is None:
            cells += [f"{target:g}", "failed", "", "no"]
        else:
            seconds = run["seconds"]["setup"] + run["seconds"]["solve"]
            cells += [f"{target:g}", f"{seconds:.1f}", run["method"].split()[-1], "yes"]
        verified &= run is not None
    return cells, verified


PARTS = {
    "solve": (solve_row, ["Rows", "Steps", "Residual", "Fill", "Seconds", "MUMPS fill", "MUMPS seconds"]),
    "ranks": (ranks_row, [head for n in (1, 3, 8) for head in (f"Steps on {n}", "Residual", "Fill")]),
    "eigen": (eigen_row, 2 * ["Target", "Seconds", "Factor", "Verified"]),
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("files", type=Path, nargs="+")
    built = Path(__file__).resolve().parent.parent / "build"
    parser.add_argument("--build", type=Path, default=built, help="a tree built with the tests")
    parser.add_argument("--cap", type=int, default=120, metavar="SECONDS", help="allowed to one run (120)")
    arguments = parser.parse_args()
    row_of, header = PARTS[arguments.part]
    print("| Matrix |", " | ".join(header), "|\n|---|" + "---:|" * len(header))
    all_passed = True
    for path in arguments.files:
        cells, passed = row_of(arguments.build, path, arguments.cap)
        name = path.name.removesuffix(".gz").removesuffix(".mtx").replace("|", "\\|")
        print("|", " | ".join([name, *cells]), "|", flush=True)
        all_passed &= passed
    return 0 if all_passed else 1


if __name__ == "__main__":
    sys.exit(main())
