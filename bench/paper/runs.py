"""One run of the driver: what defines it, how it is measured, and the CSV file that keeps the results."""

import csv
import json
import os
import re
import resource
import signal
import subprocess
import sys
import tempfile
import time
from dataclasses import asdict, dataclass, fields
from pathlib import Path

import numpy

CWI = "cwi"
DIRECT = "arpack-pardiso"
UNMATCHED = "arpack-ildlm-unmatched"
ARPACK = "arpack-ildlm"
JD = "jd-ildlm"
DEFAULT = "default"
METHODS = [CWI, DIRECT, UNMATCHED, ARPACK, JD, DEFAULT]

OK, CAPPED, FAILED = "ok", "capped", "failed"

MODEL_OPTIONS = {
    "periodic": "",
    "hardwall": "-mat_anderson_boundary hardwall",
    "off-diagonal": "-mat_anderson_onsite 1.28 -mat_anderson_hopping 0 -mat_anderson_hopping_disorder 1",
}


@dataclass(frozen=True)
class Problem:
    size: int
    disorder: float = 16.5
    model: str = "periodic"


@dataclass(frozen=True)
class Run:
    problem: Problem
    method: str
    kappa: float = 0  # 0 leaves the method's own
    epsilon: float = 0

    def __str__(self) -> str:
        tuning = f" kappa={self.kappa:g} epsilon={self.epsilon:g}" if self.kappa else ""
        return f"{self.method} M={self.problem.size} W={self.problem.disorder:g} {self.problem.model}{tuning}"

    def options(self, method_files: Path) -> list[str]:
        options = ["-M", str(self.problem.size), "-W", str(self.problem.disorder)]
        options += MODEL_OPTIONS[self.problem.model].split()
        if self.method != DEFAULT:
            options += ["-options_file", str(method_files / f"{self.method}.opts")]
        if self.method not in (CWI, DEFAULT):
            options += ["-eps_view", "-st_ksp_converged_reason"]  # for the fill and the step counts
        if self.kappa:
            options += ["-st_pc_ildlm_inverse_bound", str(self.kappa)]
            options += ["-st_pc_ildlm_drop_tolerance", str(self.epsilon)]
        return options


@dataclass
class Result:
    status: str
    cpu_seconds: float
    factor_seconds: float = 0  # CPU time of the set-up
    gigabytes: float = 0
    fill: float = 0  # entries of the factors over those of one triangle of the matrix
    outer: int = 0  # linear solves
    inner: int = 0  # their steps together
    applications: int = 0  # of the preconditioner
    residual: float = 0
    eigenvalues: str = ""

    def distances(self) -> list[float]:
        return sorted(abs(float(value)) for value in self.eigenvalues.split())


def last_number(pattern: str, text: str) -> float:
    found = re.findall(pattern, text)
    return float(found[-1]) if found else 0


def watch(pid: int) -> list[tuple[float, float]]:
    """Pairs of clock time and the process's CPU time, until it ends. It is left to be waited for."""
    samples = [(time.monotonic(), 0.0)]
    while True:
        ended = os.waitid(os.P_PID, pid, os.WEXITED | os.WNOHANG | os.WNOWAIT)
        user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
        samples.append((time.monotonic(), (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")))
        if ended:
            return samples
        time.sleep(0.05)


def setup_cpu_seconds(samples: list[tuple[float, float]], seconds: dict[str, float]) -> float:
    """The driver times its phases by the clock, which on a busy machine says little of their cost."""
    clock, cpu = zip(*samples, strict=True)
    start = clock[0] + seconds["total"] - seconds["solve"] - seconds["setup"]
    before, after = numpy.interp([start, start + seconds["setup"]], clock, cpu)
    return float(after - before)


def measure(run: Run, driver: Path, method_files: Path, cap: int) -> Result:
    """Run the driver on one core for at most `cap` seconds of CPU time."""
    threads = dict.fromkeys(["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"], "1")
    with tempfile.TemporaryDirectory() as scratch:
        report_file, output_file = Path(scratch, "report.json"), Path(scratch, "output")
        command = [str(driver.resolve()), *run.options(method_files), "-json", str(report_file)]
        with output_file.open("w") as sink:
            process = subprocess.Popen(command, stdout=sink, stderr=sink, env=os.environ | threads)
        try:
            resource.prlimit(process.pid, resource.RLIMIT_CORE, (0, 0))
            resource.prlimit(process.pid, resource.RLIMIT_CPU, (cap, cap + 5))
            samples = watch(process.pid)
            _, status, usage = os.wait4(process.pid, 0)
        except BaseException:
            process.kill()
            raise
        process.returncode = os.waitstatus_to_exitcode(status)
        cpu_seconds = usage.ru_utime + usage.ru_stime
        output = output_file.read_text(errors="replace")
        if process.returncode == -signal.SIGXCPU or (process.returncode != 0 and cpu_seconds >= cap):
            return Result(CAPPED, cap)
        if process.returncode != 0:
            print(*output.splitlines()[-15:], sep="\n", file=sys.stderr)
            return Result(FAILED, round(cpu_seconds, 2))
        report = json.loads(report_file.read_text())

    steps = [int(count) for count in re.findall(r"Linear st_ solve .* iterations (\d+)", output)]
    return Result(
        status=OK,
        cpu_seconds=round(cpu_seconds, 2),
        factor_seconds=round(setup_cpu_seconds(samples, report["seconds"]), 2),
        gigabytes=round(report["peak_rss_mb"] / 1024, 3),
        fill=last_number(r"([\d.]+) times a triangle", output),
        outer=len(steps),
        inner=sum(steps),
        applications=report.get("preconditioner_applications", 0),
        residual=float(f"{max(report['residuals']):.1e}"),
        eigenvalues=" ".join(f"{value:.10e}" for value in report["eigenvalues"]),
    )


class Log:
    """The results so far. A later row for the same run replaces an earlier one."""

    COLUMNS = ("size", "disorder", "model", "method", "kappa", "epsilon", *(f.name for f in fields(Result)))

    def __init__(self, path: Path) -> None:
        self.path = path
        self.results: dict[Run, Result] = {}
        text = path.read_text() if path.exists() else ""
        whole_lines = text[: text.rfind("\n") + 1]  # a crash may have cut the last one short
        if whole_lines != text or not text:
            path.write_text(whole_lines or ",".join(self.COLUMNS) + "\n")
        for number, row in enumerate(csv.DictReader(whole_lines.splitlines()), start=2):
            try:
                problem = Problem(int(row["size"]), float(row["disorder"]), row["model"])
                run = Run(problem, row["method"], float(row["kappa"]), float(row["epsilon"]))
                self.results[run] = Result(*(f.type(row[f.name]) for f in fields(Result)))  # type: ignore[operator]
            except (KeyError, TypeError, ValueError):
                sys.exit(f"line {number} of {path} is not a run of this benchmark: remove it")

    def append(self, run: Run, result: Result) -> None:
        self.results[run] = result
        key = [*asdict(run.problem).values(), run.method, run.kappa, run.epsilon]
        with self.path.open("a") as file:
            csv.writer(file, lineterminator="\n").writerow([*key, *asdict(result).values()])

    def settles(self, run: Run, cap: int, retry_failed: bool) -> bool:
        """Whether running again with this cap would tell nothing new."""
        result = self.results.get(run)
        if result is None:
            return False
        if result.status == CAPPED:
            return result.cpu_seconds >= cap
        return result.status == OK or not retry_failed

    def skipped_an_eigenvalue(self, run: Run) -> bool:
        """Whether another method found an eigenvalue of the same matrix nearer to 0."""
        own = self.results[run].distances()
        return any(
            theirs < mine - 1e-9
            for other, result in self.results.items()
            if other.problem == run.problem
            for theirs, mine in zip(result.distances(), own, strict=False)
        )
