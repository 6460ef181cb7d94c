"""Runs of the driver under mpiexec."""

import json
import os
import re
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

# Open MPI may run as root and on more ranks than cores.
ENVIRONMENT = {
    "OPENBLAS_NUM_THREADS": "1",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
}
# Open MPI then uses neither shared memory nor any network but the loopback.
OVER_TCP = {"OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "tcp,self", "OMPI_MCA_btl_tcp_if_include": "lo"}
STAGE_LINE = re.compile(r"^ *\d+ +(\d+) +\d+ +(\d+) \| +(\d+) +(\d+) +(\d+) +(\d+) \| +(\d+)$", re.MULTILINE)
SECONDS_LINE = re.compile(
    r"^\[0\].* took (\S+) processor seconds for its levels, and (\S+) for", re.MULTILINE
)


class RunError(Exception):
    """The driver failed or did not converge."""


@dataclass(frozen=True)
class Stage:
    """A line of the view's table of stages, and the processor seconds of the stage's busiest rank."""

    parts: int
    released: int
    rows: int
    entries: int
    fill: int
    work: int
    rows_left: int
    level_seconds: float
    other_seconds: float


@dataclass(frozen=True)
class Run:
    eigenvalues: list[float]
    applications: int
    critical_work: int
    critical_fill: int
    setup_seconds: float
    total_seconds: float
    largest_rank_mb: float
    mean_rank_mb: float
    stages: list[Stage]
    """Of the last factorization; none on one rank."""


class Driver:
    def __init__(self, program: Path, time_limit: int) -> None:
        self._program = program
        self._time_limit = time_limit

    def solve(self, size: int, seed: int, ranks: int, *options: str, over_tcp: bool = False) -> Run:
        problem = ["-M", str(size), "-seed", str(seed), "-eps_type", "blockdavidson", "-eps_view"]
        result, output, peak = self.report(ranks, [*problem, "-info", ":pc", *options], over_tcp)
        lines = STAGE_LINE.findall(output)
        seconds = SECONDS_LINE.findall(output)[-len(lines) :]
        stages = [
            Stage(*map(int, line), *map(float, times)) for line, times in zip(lines, seconds, strict=True)
        ]
        fill_a_row = float(re.findall(r"fill (\S+) entries a row", output)[-1])
        return Run(
            result["eigenvalues"],
            result["preconditioner_applications"],
            result["work"]["critical_path"],
            sum(stage.fill for stage in stages) or round(fill_a_row * size**3),
            result["seconds"]["setup"],
            result["seconds"]["total"],
            peak,
            result["peak_rss_mb"] / ranks,
            stages,
        )

    def report(self, ranks: int, options: list[str], over_tcp: bool) -> tuple[dict[str, Any], str, float]:
        """The JSON, and what _launch() returns."""
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "result.json"
            output, peak = self._launch(ranks, [*options, "-json", str(path)], OVER_TCP if over_tcp else {})
            return json.loads(path.read_text(encoding="utf-8")), output, peak

    def _launch(self, ranks: int, options: list[str], settings: dict[str, str]) -> tuple[str, float]:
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
                command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=ENVIRONMENT | os.environ | settings,
            )
            _, status, usage = os.wait4(job.pid, 0)
            job.returncode = os.waitstatus_to_exitcode(status)
            log.seek(0)
            output = log.read()
        if job.returncode != 0:
            raise RunError(f"{output}\n{' '.join(command)} ended with status {job.returncode}")
        return output, usage.ru_maxrss / 1024
