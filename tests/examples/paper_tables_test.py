"""bench/paper_tables.py, on the driver of the installation in ILDLM_PREFIX."""

import csv
import os
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).resolve().parents[2] / "bench/paper_tables.py"
DRIVER = Path(os.environ["ILDLM_PREFIX"]) / "bin/anderson"


def bench(output, options, driver=DRIVER):
    command = [sys.executable, "-B", SCRIPT, "--driver", driver, "--output", output, *options.split()]
    return subprocess.run(command, capture_output=True, text=True)


def rows(output):
    return list(csv.DictReader((output / "runs.csv").read_text().splitlines()))


def test_measures_resumes_and_marks_what_went_wrong(tmp_path):
    options = "--sizes 10 --tables 4 --disorders 16.5"
    done = bench(tmp_path, options)
    assert done.returncode == 0, done.stderr
    first = rows(tmp_path)
    assert [row["method"] for row in first] == ["cwi", "jd-ildlm", "default"]
    for row in first:
        assert float(row["eigenvalues"].split()[0]) == pytest.approx(4.0821963322e-03, abs=1e-9)
    assert 5 <= int(first[1]["outer"]) <= int(first[1]["inner"]) <= int(first[1]["applications"])
    assert float(first[1]["fill"]) > 1
    assert (tmp_path / "times.png").read_bytes().startswith(b"\x89PNG")

    # As if stopped while writing the last row, and as if CWI had skipped the nearest eigenvalue.
    log = tmp_path / "runs.csv"
    log.write_text(log.read_text()[:-20].replace(first[0]["eigenvalues"], "1 2 3 4 5", 1))
    done = bench(tmp_path, options + " --sizes 10 40 --methods cwi --cap 1")
    assert done.stdout.count(" s\n") == 1
    assert rows(tmp_path)[1] == first[1]
    tables = (tmp_path / "tables.md").read_text()
    assert "| 40 | 16.5 | over 1 s |" in tables
    assert " † |" in tables


def test_a_failed_run_shows_and_sets_the_exit_status(tmp_path):
    assert bench(tmp_path, "--sizes 4 --tables 1 --methods cwi", driver="/bin/false").returncode == 1
    assert "| 4 | 16.5 | failed |" in (tmp_path / "tables.md").read_text()
