"""Every pair in an interval, and many pairs, against NumPy's dense eigenvalues."""

import json
import os
import pty
import re
import resource
import signal
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.linalg
import scipy.sparse as sp
from stored import assert_same_samples, read_points
from truth import COMPLEX, assert_nearest, assert_refused, clean_spectrum, lattice_matrix, real_only

SANITIZED = os.environ.get("ILDLM_SANITIZED") == "1"
# Sizes 3 and 4 have 0.9 and 2.2 levels in it on average.
SWEEP = "-M 3,4 -eps_interval -0.3,0.3 -q 0,2"


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def inside(spectrum, low, high):
    return np.sort(spectrum[(low <= spectrum) & (spectrum <= high)])


def assert_all_inside(run, spectrum, low, high):
    assert (run.status, run.converged) == (0, True), run.out + run.err
    assert run.eigenvalues == sorted(run.eigenvalues)
    assert run.eigenvalues == pytest.approx(inside(spectrum, low, high), abs=1e-10, rel=0)
    assert run.orthonormality_error < 1e-7


def by_sample(point, name):
    return np.split(point[name], np.cumsum(point["pairs"]))[:-1]


@pytest.mark.parametrize(
    ("size", "low", "high", "options", "ranks"),
    [
        (1, -9, 19, "", 1),
        (5, -np.inf, -4, "", 1),
        (8, 50, 60, "", 1),
        (8, 0.5, 0.5001, "", 2),
        (9, -1, 0.4, "-eps_ildlm_method subspace -st_pc_ildlm_drop_tolerance 1e-4", 1),
    ],
)
def test_finds_and_proves_every_pair_of_a_lattice(anderson, size, low, high, options, ranks):
    run = anderson(f"-M {size} -eps_interval {low},{high} -verify", options, ranks=ranks)
    assert_all_inside(run, np.linalg.eigvalsh(lattice_matrix(size)), low, high)
    count = len(run.eigenvalues)
    assert run.interval == [low if np.isfinite(low) else None, high]
    assert run.windows >= 1
    assert max(run.residuals, default=0) <= 1e-10
    assert [run.verification[key] for key in ("passed", "counted", "found")] == [True, count, count]
    assert f"has {count} eigenvalues in the interval" in run.out
    assert not options or run.method == "subspace + ildlm"


def test_finds_every_copy_in_a_clean_lattice(anderson):
    assert_all_inside(anderson("-M 8 -W 0 -eps_interval 3.1,4.9"), clean_spectrum(8), 3.1, 4.9)


def test_finds_every_pair_of_a_pencil_and_stores_its_vectors(anderson):
    a, b = lattice_matrix(6), np.diag(np.linspace(1, 3, 216))
    for name, matrix in {"a.mtx": a, "b.mtx": b}.items():
        scipy.io.mmwrite(name, sp.coo_matrix(matrix), precision=17)
    run = anderson("-f a.mtx -fB b.mtx -eps_interval -0.5,0.7 -vectors -o a.h5")
    assert_all_inside(run, scipy.linalg.eigvalsh(a, b), -0.5, 0.7)
    point = read_points("a.h5")["matrix"]
    x = point["vectors"].T
    assert list(point["pairs"]) == [len(run.eigenvalues)]
    assert abs(a @ x - b @ x * run.eigenvalues).max() < 1e-9


def test_observables_are_the_same_whether_or_not_the_vectors_are_kept(anderson):
    options = "-M 9 -eps_nev 160 -eps_target 0.2 -eps_ildlm_method subspace -q 2"
    values, vectors = np.linalg.eigh(lattice_matrix(9))
    nearest = np.argsort(abs(values - 0.2))[:160]
    for name, more, ranks in ("passed.h5", "", 2), ("kept.h5", "-vectors", 1):
        assert_nearest(anderson(options, more, "-o", name, ranks=ranks), values, 0.2, 160)
        point = read_points(name)["M9_W16.5"]
        squares = (vectors[:, nearest] ** 4).sum(axis=0)
        np.testing.assert_allclose(point["participation_ratio"][0], 1 / (729 * squares), rtol=1e-6)
        np.testing.assert_allclose(point["box_moment"][0, :, 0, 0], squares, rtol=1e-6)


def test_an_ensemble_holds_each_samples_own_count(anderson):
    run = anderson(SWEEP, "-samples 12 -vectors -o a.h5")
    assert run.status == 0, run.err
    assert run.interval == [-0.3, 0.3]
    with h5py.File("a.h5") as file:
        assert (file.attrs["format_version"], list(file["solver"].attrs["interval"])) == (2, run.interval)
    points = read_points("a.h5")
    assert {0, 1, 2, 3} <= {count for point in points.values() for count in point["pairs"]}
    for point, summary in zip(points.values(), run.points, strict=True):
        parts = [by_sample(point, name) for name in ("eigenvalues", "vectors", "gap_ratio")]
        for seed, values, vectors, ratios in zip(range(1, 13), *parts, strict=True):
            matrix = lattice_matrix(point["size"], seed=seed)
            assert values == pytest.approx(inside(np.linalg.eigvalsh(matrix), -0.3, 0.3), abs=1e-11)
            x = vectors.reshape(len(values), len(matrix)).T
            assert abs(matrix @ x - x * values).max(initial=0) < 1e-10
            gaps = np.diff(values, prepend=np.nan, append=np.nan)
            np.testing.assert_allclose(
                ratios, np.minimum(gaps[1:], gaps[:-1]) / np.maximum(gaps[1:], gaps[:-1])
            )
        squares = (abs(point["vectors"]) ** 4).sum(axis=(1, 2, 3))
        np.testing.assert_allclose(point["participation_ratio"], 1 / (point["rows"] * squares))
        np.testing.assert_allclose(point["box_moment"][:, 0, 1], squares)

        counts = point["pairs"]
        assert summary["pairs"] == pytest.approx(
            {"mean": counts.mean(), "error": counts.std(ddof=1) / 12**0.5}
        )
        box = list(point["box_sizes"]).index(summary["box_size"])
        tau = np.log(point["box_moment"][:, box, 1].mean()) / np.log(summary["box_ratio"])
        assert summary["tau"]["mean"][1] == pytest.approx(tau)

    point, summary = points["M4_W16.5"], run.points[1]
    for name in ("participation_ratio", "gap_ratio"):
        mean = np.nanmean(point[name])
        shares = [np.nansum(part - mean) for part in by_sample(point, name) if np.isfinite(part).any()]
        error = np.std(shares, ddof=1) * len(shares) ** 0.5 / np.isfinite(point[name]).sum()
        assert summary[name] == pytest.approx({"mean": mean, "error": error})


def test_an_ensemble_grows_in_any_order_and_on_any_ranks(anderson):
    whole = anderson(SWEEP, "-samples 9 -vectors -o whole.h5")
    anderson(SWEEP, "-M 4 -samples 4 -vectors -o grown.h5")
    # As if sample 1 had failed, so that it must go between the others.
    with h5py.File("grown.h5", "r+") as file:
        point = file["points/M4_W16.5"]
        first, count = point["pairs"][:2]
        assert count > 0
        states = {"eigenvalues", "residuals", "participation_ratio", "gap_ratio", "vectors"}
        for name in set(point) - {"failed"}:
            rows = np.s_[first : first + count] if name in states or name.startswith("box_") else 1
            point[name] = np.delete(point.pop(name)[()], rows, axis=0)
    grown = anderson(SWEEP, "-samples 9 -vectors -o grown.h5", ranks=2)
    assert "3 of 18 samples are finished" in grown.err
    assert grown.out.split("Time")[0] == whole.out.split("Time")[0]
    assert_same_samples("grown.h5", "whole.h5")

    assert anderson(SWEEP, "-samples 9 -ranks_per_sample 2 -o shared.h5", ranks=2).status == 0
    for name, point in read_points("shared.h5").items():
        for key in ("pairs", "eigenvalues", "box_moment"):
            np.testing.assert_allclose(point[key], read_points("whole.h5")[name][key], rtol=1e-9)


def test_an_empty_interval_is_a_result_that_a_file_keeps(anderson):
    options = "-M 3 -eps_interval 20,21 -vectors -text p -o a.h5"
    first, again = anderson(options), anderson(options)
    assert "in the file already" in again.err
    for run in first, again:
        assert (run.status, run.converged, run.eigenvalues) == (0, True, [])
        assert "The interval holds 0 pairs" in run.out
    (summary,) = anderson(options, "-samples 2").points
    assert (summary["samples"], summary["pairs"]["mean"], summary["gap_ratio"]["mean"]) == (2, 0, None)
    vectors = read_points("a.h5")["M3_W16.5"]["vectors"]
    assert (vectors.shape, vectors.dtype) == ((0, 3, 3, 3), complex if COMPLEX else float)

    assert_refused(anderson(options, "-eps_interval 20,22"), "made with -eps_interval 20,21, not 20,22")
    assert_refused(anderson("-M 3 -vectors -o a.h5"), "made with -eps_interval 20,21, not -eps_target")
    for counts, message in ([0, 1], "wrong shape"), ([1, -1], "has -1 pairs"), ([0], "wrong shape"):
        with h5py.File("a.h5", "r+") as file:
            del file["points/M3_W16.5/pairs"]
            file["points/M3_W16.5/pairs"] = counts
        assert_refused(anderson(options, "-samples 3"), message)


@real_only
def test_spectrum_slicing_fills_the_same_file(anderson):
    assert anderson(SWEEP, "-samples 3 -o own.h5").status == 0
    assert anderson(SWEEP, "-samples 3 -o sliced.h5 -st_type sinvert").status == 0
    for name, point in read_points("sliced.h5").items():
        for key in ("pairs", "eigenvalues", "participation_ratio"):
            np.testing.assert_allclose(point[key], read_points("own.h5")[name][key], rtol=1e-7)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *((f"-eps_interval {ends}", "two ascending numbers") for ends in ("", "1", "1,0", "0,nan", "0,1,2")),
        ("-eps_interval 0,1 -eps_nev 5", "-eps_nev cannot go with -eps_interval"),
        ("-eps_interval 0,1 -eps_target 0.5 -samples 2", "-eps_target cannot go with -eps_interval"),
        ("-eps_interval 0,1 -eps_smallest_real", "-eps_smallest_real cannot go with -eps_interval"),
    ],
)
def test_refuses_a_bad_interval(anderson, options, message):
    assert_refused(anderson("-M 3", options), message)


@pytest.mark.skipif(SANITIZED, reason="the sanitizer reserves terabytes")
@pytest.mark.parametrize(
    ("options", "message"),
    [("-eps_interval -5,5 -text p", "holds about"), ("-eps_nev 12000 -text p", "keeping 12000 pairs")],
)
def test_refuses_to_keep_more_vectors_than_fit(anderson, options, message):
    def limit():
        resource.setrlimit(resource.RLIMIT_DATA, (1_200_000_000,) * 2)

    run = anderson("-M 28", options, preexec_fn=limit)
    assert_refused(run, message)
    assert "memory" in run.error


@pytest.mark.skipif(SANITIZED, reason="too slow")
def test_progress_shows_the_levels_so_far_and_a_signal_keeps_them():
    reader, terminal = pty.openpty()
    options = "-M 18 -W 30 -eps_interval -12,12 -eps_ildlm_method subspace -json a.json"
    command = [os.environ["ILDLM_DRIVER"], *options.split()]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, text=True) as process:
        os.close(terminal)
        shown = b""
        while (
            len(re.findall(rb"[1-9][0-9]* of about [1-9][0-9]{3} pairs", shown)) < 2
        ):  # by then it takes the signal
            shown += os.read(reader, 4096)
        process.send_signal(signal.SIGINT)
        assert "others may lie in the interval" in process.communicate(timeout=100)[0]
    os.close(reader)
    result = json.loads(Path("a.json").read_text())
    assert (process.returncode, result["partial"]) == (1, True)
    assert max(result["residuals"]) <= 1e-10


@real_only
@pytest.mark.parametrize(("seed", "tolerance"), [(26, 2e-3), (49, 2e-3), (10, 5e-3), (13, 5e-3), (39, 5e-3)])
def test_the_subspace_method_copes_with_a_factor_that_misplaces_levels(anderson, seed, tolerance):
    run = anderson(
        f"-M 16 -seed {seed} -eps_interval -0.03,0.03 -eps_type ildlm -eps_ildlm_method subspace -verify "
        f"-st_pc_ildlm_drop_tolerance {tolerance}"
    )
    assert (run.status, run.converged) == (0, True), run.out + run.err
    assert run.verification["counted"] == len(run.eigenvalues) > 0


def test_a_nearly_singular_factor_is_made_anew_for_the_subspace_method(anderson):
    """At strong disorder the factor has a level where the matrix has one."""
    spectrum = np.linalg.eigvalsh(lattice_matrix(12, disorder=100))
    target = spectrum[np.argmin(abs(spectrum))]
    run = anderson(
        f"-M 12 -W 100 -eps_target {target:.17g} -eps_nev 30 -eps_ildlm_method subspace -info :eps"
    )
    assert "nearly singular, and was made anew" in run.out
    assert_nearest(run, spectrum, target, 30)
