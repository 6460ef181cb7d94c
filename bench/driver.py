"""Runs of the `anderson` program, for the benchmarks beside this file."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

AGREEMENT = 1e-10

MODELS = {
    "periodic": "",
    "hardwall": "-mat_anderson_boundary hardwall",
    "off-diagonal": "-mat_anderson_onsite 1.28 -mat_anderson_hopping 0 -mat_anderson_hopping_disorder 1",
}

# Stock Krylov-Schur with shift-and-invert, on MUMPS's Cholesky factorization in the PORD ordering. The
# workspace for delayed pivots is raised, as weak disorder needs; what is not used of it costs nothing.
BASELINE = (
    "-eps_type krylovschur -st_type sinvert -st_ksp_type preonly -st_pc_type cholesky "
    "-st_pc_factor_mat_solver_type mumps -st_mat_mumps_icntl_7 4 -st_mat_mumps_icntl_14 100"
)
PARDISO = (
    "-eps_type krylovschur -st_type sinvert -st_ksp_type preonly -st_pc_type cholesky "
    "-st_pc_factor_mat_solver_type pardiso"
)


@dataclass(frozen=True)
class Problem:
    size: int
    disorder: float
    model: str = "periodic"
    seed: int = 1
    pairs: int = 5
    target: float = 0

    def options(self) -> str:
        return (
            f"-M {self.size} -W {self.disorder} -seed {self.seed} -eps_nev {self.pairs} "
            f"-eps_target {self.target} {MODELS[self.model]}"
        )


@dataclass(frozen=True)
class Driver:
    program: Path
    ranks: int = 1

    def run(self, problem: Problem, method: str = "") -> dict[str, Any]:
        return self.run_with([*problem.options().split(), *method.split()])

    def run_with(self, options: list[str], most_seconds: float = 0) -> dict[str, Any]:
        """The JSON report and the exit `status`. Unless it is 0, `converged` is false with an `error`."""
        launcher = ["timeout", "-s", "KILL", str(most_seconds)] if most_seconds else []
        launcher += ["mpiexec", "-n", str(self.ranks)] if self.ranks > 1 else []
        threads = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
        with tempfile.TemporaryDirectory() as scratch:
            report = Path(scratch, "report.json")
            done = subprocess.run(
                [*launcher, str(self.program), *options, "-json", str(report)],
                env=os.environ | threads,
                capture_output=True,
                text=True,
                check=False,
            )
            text = report.read_text() if report.exists() else ""
        result: dict[str, Any] = json.loads(text) if text else {"eigenvalues": []}
        result["status"] = done.returncode
        if done.returncode != 0:
            result["converged"] = False
            result.setdefault("error", done.stderr.strip() or f"exit status {done.returncode}")
        return result


def solver_seconds(report: dict[str, Any]) -> float:
    """The time without the start-up; infinite if the run did not converge."""
    return float(report["seconds"]["setup"] + report["seconds"]["solve"] if report["converged"] else "inf")


def fix_blas_kernels() -> str:
    """Give both solvers the kernels that the baseline is defined with, unless the user chose others."""
    processors = Path("/proc/cpuinfo")
    if processors.exists() and " avx2" in processors.read_text():
        os.environ.setdefault("OPENBLAS_CORETYPE", "Haswell")
    return os.environ.get("OPENBLAS_CORETYPE", "default")


def argument_parser(description: str) -> argparse.ArgumentParser:
    """A parser with the options that every benchmark has."""
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.ArgumentDefaultsHelpFormatter
    )
    built = Path(__file__).resolve().parent.parent / "build/bin/anderson"
    parser.add_argument("--driver", type=Path, default=built, help="the anderson program")
    parser.add_argument("--ranks", type=int, default=1, help="MPI ranks")
    parser.add_argument("--options", default="", help="for the solver under test: --options='-eps_type jd'")
    return parser


def driver_from(arguments: argparse.Namespace) -> Driver:
    if not arguments.driver.is_file():
        sys.exit(f"{arguments.driver} does not exist: build it with scripts/run, or give --driver")
    return Driver(arguments.driver.resolve(), arguments.ranks)


def difference(found: list[float], expected: list[float], target: float) -> float:
    """How far two lists of the eigenvalues nearest a target disagree; a tie may break either way."""
    if len(found) != len(expected):
        return float("inf")
    distances = [sorted(abs(value - target) for value in values) for values in (found, expected)]
    in_distance = max(abs(a - b) for a, b in zip(*distances, strict=True))
    inner = [value for value in found if abs(value - target) < distances[1][-1] - 1e-9]
    in_value = max((min(abs(value - other) for other in expected) for value in inner), default=0)
    return max(in_distance, in_value)
