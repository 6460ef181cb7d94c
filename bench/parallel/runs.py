"""Runs of the driver under mpiexec."""

import json
import os
import re
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

# Open MPI may run as root and on more ranks than cores.
ENVIRONMENT = {
    "OPENBLAS_NUM_THREADS": "1",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
}
NOT_CONVERGED = 1
STAGE_LINE = re.compile(r"^ *\d+ +(\d+) +\d+ +(\d+) \| +(\d+) +(\d+) +(\d+) +(\d+) +(\d+)$", re.MULTILINE)


class RunError(Exception):
    """The driver failed or did not converge."""


@dataclass(frozen=True)
class Stage:
    """A line of the view's table of stages. All but the first two are the largest of any node."""

    nodes: int
    released: int
    rows: int
    entries: int
    fill: int
    work: int
    passed_up: int


@dataclass(frozen=True)
class Run:
    eigenvalues: list[float]
    applications: int
    setup_seconds: float
    total_seconds: float
    largest_rank_mb: float


class Driver:
    """Solves each problem once, however many measurements read it."""

    def __init__(self, program: Path, time_limit: int) -> None:
        self._program = program
        self._time_limit = time_limit
        self._runs: dict[tuple[int, int], Run] = {}

    def solve(self, size: int, ranks: int) -> Run:
        if (size, ranks) not in self._runs:
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder) / "result.json"
                options = ["-M", str(size), "-eps_type", "blockdavidson", "-json", str(path)]
                peak = self._launch(ranks, options)[1]
                result = json.loads(path.read_text(encoding="utf-8"))
            self._runs[size, ranks] = Run(
                result["eigenvalues"],
                result["preconditioner_applications"],
                result["seconds"]["setup"],
                result["seconds"]["total"],
                peak,
            )
        return self._runs[size, ranks]

    def stages(self, size: int, ranks: int) -> list[Stage]:
        """Of the first factorization: a solver that ran on might replace it by a tighter one."""
        options = ["-M", str(size), "-eps_type", "blockdavidson", "-eps_max_it", "1", "-eps_view"]
        output = self._launch(ranks, options, expected_status=NOT_CONVERGED)[0]
        return [Stage(*map(int, line)) for line in STAGE_LINE.findall(output)]

    def idle_mb(self, ranks: int) -> float:
        """The peak of a process that only starts MPI and PETSc."""
        return self._launch(ranks, ["-help", "intro"])[1]

    def _launch(self, ranks: int, options: list[str], expected_status: int = 0) -> tuple[str, float]:
        """The output, and the largest peak of any process, which the kernel hands up to the parent."""
        command = [
            "timeout",
            str(self._time_limit),
            "mpiexec",
            "-n",
            str(ranks),
            str(self._program),
            *options,
        ]
        with tempfile.TemporaryFile("w+", encoding="utf-8") as log:
            job = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, env=ENVIRONMENT | os.environ
            )
            _, status, usage = os.wait4(job.pid, 0)
            job.returncode = os.waitstatus_to_exitcode(status)
            log.seek(0)
            output = log.read()
        if job.returncode != expected_status:
            raise RunError(f"{output}\n{' '.join(command)} ended with status {job.returncode}")
        return output, usage.ru_maxrss / 1024
