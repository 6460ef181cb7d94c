import json
import os
import subprocess
from types import SimpleNamespace

import pytest


@pytest.fixture
def anderson(tmp_path):
    """Runs the driver; the result has its JSON keys as attributes, and status, out and err."""

    def run(*options, ranks=1, **popen):
        report = tmp_path / "result.json"
        report.unlink(missing_ok=True)
        launcher = [os.environ["ILDLM_MPIEXEC"], "-n", str(ranks)] if ranks > 1 else []
        words = [w for o in options for w in (o.split() if isinstance(o, str) else [str(o)])]
        command = [*launcher, os.environ["ILDLM_DRIVER"], "-json", str(report), *words]
        done = subprocess.run(
            command, capture_output=True, text=True, errors="replace", timeout=100, check=False, **popen
        )
        keys = json.loads(report.read_text()) if report.exists() else {}
        return SimpleNamespace(status=done.returncode, out=done.stdout, err=done.stderr, **keys)

    return run
