"""Kills, full disks, rival jobs and files of earlier programs."""

import contextlib
import functools
import os
import random
import resource
import shutil
import signal
import subprocess
import time
from pathlib import Path

import h5py
import numpy as np
import pytest
from stored import assert_same_samples, journal_of, read_points, records_of
from truth import assert_refused, lattice_matrix, real_only

SWEEP = "-M 3,7 -samples 50 -eps_nev 3 -vectors"
INTERVAL_SWEEP = "-M 3,5 -samples 50 -eps_interval -0.3,0.3 -vectors"
SMALL = "-M 4 -samples 6 -vectors"


@contextlib.contextmanager
def job(options, path, ranks=1):
    """The program in the background; it is killed on leaving, with all its ranks."""
    launcher = [os.environ["ILDLM_MPIEXEC"], "-n", str(ranks)] if ranks > 1 else []
    places = ("TMPDIR", "OMPI_MCA_orte_tmpdir_base", "OMPI_MCA_btl_vader_backing_directory")
    litter = dict.fromkeys(places, str(path.parent))
    command = [*launcher, os.environ["ILDLM_DRIVER"], *options.split(), "-o", path]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(command, env=os.environ | litter, **pipes) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                for pid in [*descendants(process.pid), process.pid]:
                    with contextlib.suppress(ProcessLookupError):
                        os.kill(pid, signal.SIGKILL)


def descendants(pid):
    children = []
    for status in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError):
            if int(status.read_text().rpartition(")")[2].split()[1]) == pid:
                children.append(int(status.parent.name))
    return children + [pid for child in children for pid in descendants(child)]


def wait_for(condition, process):
    deadline = time.monotonic() + 60
    while not condition():
        assert process.poll() is None, process.stdout.read()
        assert time.monotonic() < deadline
        time.sleep(0.0005)


def journal_names(path):
    try:
        return set(os.listdir(journal_of(path)))
    except FileNotFoundError:
        return set()


def saved(path):
    """The samples that are safe, in the file or in its journal."""
    points = read_points(path) if path.exists() else {}
    in_file = {f"{name}.{n}" for name, point in points.items() for n in point["sample"]}
    return in_file | {record.name.partition(".")[2] for record in records_of(path)}


def files_up_to(size):
    """Arguments for a run on one rank. Open MPI 5 would itself start with files for shared memory."""
    return {
        "preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size)),
        "env": os.environ | {"OMPI_MCA_btl": "self", "PMIX_MCA_gds": "hash"},
    }


@pytest.fixture(scope="module")
def unbroken_run(tmp_path_factory):
    @functools.cache
    def run(sweep):
        path = tmp_path_factory.mktemp("unbroken") / "run.h5"
        with job(sweep, path) as process:
            assert process.wait(100) == 0
        return path

    return run


@pytest.mark.parametrize(
    ("sweep", "kills", "ranks"), [(SWEEP, 20, 1), (SWEEP, 20, 2), (INTERVAL_SWEEP, 6, 1)]
)
def test_kills_change_nothing(anderson, tmp_path, unbroken_run, sweep, kills, ranks):
    unbroken = unbroken_run(sweep)
    path = tmp_path / "run.h5"
    chance = random.Random(ranks)
    round_seconds = sum(np.median(point["seconds"].sum(axis=1)) for point in read_points(unbroken).values())
    safe = set()
    for _ in range(kills):
        names = journal_names(path)
        with job(sweep, path, ranks) as process:
            # The clock starts with the first write, and short delays are common, so kills hit writes too.
            wait_for(lambda names=names: journal_names(path) != names, process)
            moment = time.monotonic() + 2 * round_seconds * chance.random() ** 2
            while time.monotonic() < moment and len(journal_names(path) - names) <= 3:
                time.sleep(0.0005)
        assert process.returncode != 0
        assert saved(path) >= safe
        safe = saved(path)
    run = anderson(sweep, "-o", path, ranks=ranks)
    assert run.status == 0, run.err
    assert 0 < len(safe) < 100
    assert f"{len(safe)} of 100 samples are finished" in run.err
    assert_same_samples(path, unbroken)
    assert not journal_of(path).exists()


def test_array_tasks_merge_into_the_unbroken_run(anderson, tmp_path, unbroken_run):
    sweep = INTERVAL_SWEEP
    parts = [tmp_path / f"part{task}.h5" for task in range(4)]
    with job(f"{sweep} -shard 2/4", parts[2]) as process:
        wait_for(lambda: records_of(parts[2]), process)
    assert process.returncode != 0
    assert 0 < len(saved(parts[2])) < 24
    for task, part in enumerate(parts):
        assert anderson(sweep, f"-shard {task}/4 -o", part).status == 0
    assert sum(len(saved(part)) for part in parts) == 100
    plot = Path(os.environ["ILDLM_DRIVER"]).with_name("anderson-plot")
    subprocess.run([plot, "merge", *parts, "-o", tmp_path / "all.h5"], check=True, timeout=60)
    assert_same_samples(tmp_path / "all.h5", unbroken_run(sweep))
    assert "100 of 102 samples are finished" in anderson(sweep, "-samples 51 -o", tmp_path / "all.h5").err


@pytest.mark.parametrize(("number", "ranks"), [(signal.SIGINT, 1), (signal.SIGTERM, 2)])
def test_a_rival_is_refused_and_a_signal_brings_the_file_up_to_date(anderson, tmp_path, number, ranks):
    path = tmp_path / "run.h5"
    options = "-M 3,7 -samples 1000000"
    with job(options, path, ranks) as process:
        wait_for(lambda: len(records_of(path)) >= 6, process)
        assert_refused(anderson(options, "-o", path), "Another job is writing")
        finished = len(saved(path))
        # A batch system signals the ranks. The launcher of Open MPI 5 would drop their last words.
        for pid in descendants(process.pid) if ranks > 1 else [process.pid]:
            os.kill(pid, number)
        assert "INCOMPLETE: the run was interrupted" in process.communicate(timeout=60)[0]
    assert process.returncode != 0
    counts = [len(point["sample"]) for point in read_points(path).values()]
    assert sum(counts) >= finished
    assert abs(counts[0] - counts[1]) <= ranks


def test_a_full_disk_is_a_clear_error_and_damages_nothing(anderson, tmp_path):
    path = tmp_path / "run.h5"
    anderson(SMALL, "-o", tmp_path / "whole.h5")
    anderson(SMALL, "-samples 2 -o", path)
    command = [os.environ["ILDLM_DRIVER"], *SMALL.split(), "-o", path]
    for room in (0, 0.1, 0.5, 0.99, 1):
        limit = files_up_to(int(room * path.stat().st_size))
        if (
            room < 0.5
            and subprocess.run([command[0], "-M", "3"], capture_output=True, check=False, **limit).returncode
        ):
            continue  # some builds of the libraries cannot even start with so little
        full = subprocess.run(command, capture_output=True, text=True, check=False, **limit)
        assert full.returncode == 2
        assert full.stderr.splitlines()[-1].startswith(f"anderson: Cannot write {path}: File too large")
        assert len(read_points(path)["M4_W16.5"]["sample"]) == 2
        assert not list(journal_of(path).glob("*.part"))
    assert anderson(SMALL, "-o", path).status == 0
    assert_same_samples(path, tmp_path / "whole.h5")


@pytest.fixture
def unmerged(anderson, tmp_path):
    """A file with two samples and no room for the four in its journal."""
    path = tmp_path / "run.h5"
    anderson(SMALL, "-samples 2 -o", path)
    assert_refused(anderson(SMALL, "-o", path, **files_up_to(path.stat().st_size + 4096)), "make room")
    assert len(records_of(path)) == 4
    return path


def test_damaged_records_are_computed_again(anderson, tmp_path, unmerged):
    cut, flipped, empty, _ = records_of(unmerged)
    cut.write_bytes(cut.read_bytes()[:-9])
    flipped.write_bytes(flipped.read_bytes()[:500] + b"12345678" + flipped.read_bytes()[508:])
    empty.write_bytes(b"")
    run = anderson(SMALL, "-o", unmerged)
    assert run.err.count("damaged") == 3
    assert "3 of 6 samples are finished" in run.err
    anderson(SMALL, "-o", tmp_path / "whole.h5")
    assert_same_samples(unmerged, tmp_path / "whole.h5")


def test_a_journal_serves_only_its_own_file_and_version(anderson, tmp_path, unmerged):
    records = records_of(unmerged)
    unmerged.rename(tmp_path / "moved.h5")
    run = anderson(SMALL, "-seed 50 -o", unmerged)
    assert run.status == 0
    assert "4 samples of an earlier file" in run.err
    assert "Resuming" not in run.err
    assert records_of(unmerged) == records

    (tmp_path / "moved.h5").rename(unmerged)
    records[0].write_bytes(b"ILDLMJNL\3" + records[0].read_bytes()[9:])
    assert_refused(anderson(SMALL, "-o", unmerged), "journal version 3")
    assert records_of(unmerged) == records


@real_only
@pytest.mark.parametrize(("version", "selection"), [(1, "-eps_nev 3"), (2, "-eps_interval -4.4,-3.8")])
def test_every_format_version_still_opens_and_resumes(anderson, tmp_path, version, selection):
    """A fixture has samples 0 and 1 in the file and sample 2 in the journal. Never make it anew."""
    shutil.copytree(Path(__file__).parent / f"format_{version}", tmp_path, dirs_exist_ok=True)
    old = read_points(tmp_path / "run.h5")["M4_W16.5"]
    options = f"-M 4 -samples 4 {selection} -q 0,2 -vectors -o"
    run = anderson(options, tmp_path / "run.h5")
    assert run.status == 0, run.err
    assert "3 of 4 samples are finished" in run.err
    anderson(options, tmp_path / "fresh.h5")
    for name in ("run.h5", "fresh.h5"):
        with h5py.File(tmp_path / name) as file:
            assert file.attrs["format_version"] == version
    resumed, fresh = (read_points(tmp_path / name)["M4_W16.5"] for name in ("run.h5", "fresh.h5"))
    assert old.keys() <= fresh.keys()
    observables = ("participation_ratio", "gap_ratio", "box_moment", "box_log_moment")
    for key in ("seed", "eigenvalues", "vectors", *observables):
        np.testing.assert_array_equal(resumed[key][: len(old[key])], old[key])
        np.testing.assert_allclose(resumed[key], fresh[key], rtol=1e-9, atol=1e-11)


@real_only
def test_format_version_3_still_opens_and_resumes(anderson, tmp_path):
    """Like the other fixtures, but at two targets; the first was its only one at the start."""
    shutil.copytree(Path(__file__).parent / "format_3", tmp_path, dirs_exist_ok=True)
    run = anderson("-M 4 -samples 4 -eps_nev 3 -eps_target 0,2 -q 0,2 -vectors -o", tmp_path / "run.h5")
    assert "6 of 8 samples are finished" in run.err
    points = read_points(tmp_path / "run.h5")
    for name, target in {"M4_W16.5": 0, "M4_W16.5_E2": 2}.items():
        for seed, values in zip((1, 2, 3, 4), points[name]["eigenvalues"], strict=True):
            spectrum = np.linalg.eigvalsh(lattice_matrix(4, seed=seed))
            assert values == pytest.approx(spectrum[np.argsort(abs(spectrum - target))[:3]], abs=1e-10)
