"""merge and remove, on files of the driver."""

import os
import resource
import shutil
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest

from ildlm import read_results
from ildlm._plot import rewrite

FIXTURES = Path(__file__).parents[1] / "driver"


def anderson(options):
    command = [os.environ["ILDLM_DRIVER"], "-M", "3", *options.split()]
    return subprocess.run(command, capture_output=True, text=True, timeout=60, check=False)


def test_files_of_other_seeds_targets_and_setups_merge_and_resume(plot, monkeypatch):
    monkeypatch.setattr(rewrite, "BLOCK_BYTES", 100)
    anderson("-seed 3 -samples 3 -o a.h5")
    anderson("-seed 1 -samples 3 -eps_target 0,1e-4 -eps_ildlm_method exact -o b.h5")
    run = plot("merge a.h5 b.h5 -o all.h5")
    assert "E = 0: 5 samples; 1 in more than one file" in run.out
    for merged, apart in zip(read_results("all.h5"), read_results("a.h5", "b.h5"), strict=True):
        assert (merged.target, list(merged.seeds)) == (apart.target, list(apart.seeds))
        np.testing.assert_array_equal(merged.box_moment, apart.box_moment)
    with h5py.File("all.h5") as file:
        assert file.attrs["format_version"] == 3
        used = file["solver/options"].asstr()[()][file["points/M3_W16.5/setup"][()]]
    assert ["exact" in options for options in used] == [True, True, False, False, False]
    assert "8 of 10 samples are finished" in anderson("-samples 5 -eps_target 0,1e-4 -o all.h5").stderr


def test_a_failure_is_kept_until_some_file_has_the_sample(plot):
    anderson("-M 7 -samples 2 -eps_type blockdavidson -eps_max_it 1 -o failed.h5")
    anderson("-M 7 -o first.h5")
    assert "1 samples; 1 failed" in plot("merge failed.h5 first.h5 -o all.h5").out
    with h5py.File("all.h5") as file:
        assert list(file["points/M7_W16.5/failed/seed"]) == [2]
        assert b"-eps_max_it" in file["points/M7_W16.5/failed/message"][0]


def test_a_removed_point_is_gone_from_the_copy_alone(plot):
    anderson("-W 1,2 -samples 2 -o a.h5")
    with h5py.File("a.h5", "r+") as file:
        file["notes"], file["points/elsewhere"] = [1], h5py.ExternalLink("absent.h5", "/x")
    before = Path("a.h5").read_bytes()
    assert "W = 1: removed, with 2 samples" in plot("remove a.h5 -W 1 -o b.h5").out
    assert Path("a.h5").read_bytes() == before
    with h5py.File("b.h5") as file:
        assert (sorted(file["points"]), file["notes"][0]) == (["M3_W2", "elsewhere"], 1)
    assert "2 of 4 samples are finished" in anderson("-W 1,2 -samples 2 -o b.h5").stderr


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("merge 1/run.h5 3/run.h5 -o 1/run.h5", "will not be overwritten"),
        ("merge 1/run.h5 2/run.h5 -o new.h5", "differ in selection"),
        ("merge 1/run.h5 -o absent/new.h5", "cannot write absent/new.h5"),
        ("remove 3/run.h5 -E 2 -o 3/../3/run.h5", "will not be overwritten"),
        ("remove 3/run.h5 -o new.h5", "name the points"),
        ("remove 3/run.h5 -M 4 -o new.h5", "every point"),
    ],
)
def test_a_refusal_changes_no_file(plot, command, message):
    for version in "123":
        shutil.copytree(FIXTURES / f"format_{version}", version)
    before = {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}
    run = plot(command)
    assert (run.status, message in run.err) == (2, True), run.err
    assert {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")} == before


def test_samples_in_a_journal_are_not_dropped_in_silence(plot):
    assert (
        "1 samples in its journal are left out"
        in plot("merge -o new.h5", str(FIXTURES / "format_1/run.h5")).err
    )


@pytest.mark.parametrize("command", ["merge", "remove -E 2"])
def test_a_full_disk_leaves_no_file(plot, command):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (9000, limits[1]))
    try:
        run = plot(f"{command} -o new.h5", str(FIXTURES / "format_3/run.h5"))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert "cannot write new.h5: File too large" in run.err
    assert os.listdir() == []
