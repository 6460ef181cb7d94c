import os
import pty
import resource
import signal
import subprocess

import numpy as np
import pytest
from truth import COMPLEX, assert_nearest, assert_refused, clean_spectrum, lattice_matrix

# Seed 1, W = 16.5, from an independent construction of the matrix and MUMPS.
SIZE_10 = [4.0821963322e-03, -4.6584488220e-03, -2.3371244031e-02, 2.6600185028e-02, 3.1517454400e-02]
SIZE_20 = [-6.4539551988e-05, -9.7387394267e-04, 3.2824035272e-03, -3.8825543071e-03, 6.4730883677e-03]
MUMPS = "-st_type sinvert -st_pc_type lu -st_pc_factor_mat_solver_type mumps"


@pytest.mark.parametrize(
    ("options", "ranks", "method", "expected"),
    [
        ("-M 20", 1, "blockdavidson", SIZE_20),
        ("-M 10 -eps_conv_norm", 1, "blockdavidson", SIZE_10),
        ("-M 10 -mat_mumps_icntl_14 200", 1, "blockdavidson", SIZE_10),
        ("-M 10", 2, "blockdavidson", SIZE_10),
        ("-M 10 -eps_type gd -st_type anderson -eps_harmonic", 1, "gd + ildlm", SIZE_10),
        (f"-M 10 {MUMPS}", 1, "krylovschur + sinvert + lu (mumps)", SIZE_10),
    ],
)
def test_matches_the_reference(anderson, options, ranks, method, expected):
    run = anderson(options, ranks=ranks)
    assert_nearest(run, expected, accuracy=1e-11)
    assert method in run.method
    assert "because" not in run.out
    assert max(run.residuals) <= 1e-10
    assert 0 < run.seconds["setup"] + run.seconds["solve"] <= run.seconds["total"]
    assert run.peak_rss_mb > 10 * ranks
    assert f"{run.eigenvalues[4]:.14e}" in run.out


@pytest.mark.parametrize(
    ("size", "target", "pairs", "ranks"),
    [(1, 0, 1, 2), (2, 0, 8, 1), (3, 0.5, 9, 1), (8, 0, 5, 1), (8, 0, 80, 1), (7, 1, 14, 2), (12, -2, 10, 1)],
)
def test_finds_every_copy_on_a_clean_lattice(anderson, size, target, pairs, ranks):
    run = anderson(f"-M {size} -W 0 -eps_target {target} -eps_nev {pairs}", "-verify", ranks=ranks)
    assert_nearest(run, clean_spectrum(size), target, pairs)


@pytest.mark.parametrize(
    ("disorder", "pairs", "method"), [(1, 5, "blockdavidson"), (16.5, 5, "blockdavidson"), (1, 60, "exact")]
)
def test_picks_the_method_and_takes_a_target_that_is_an_eigenvalue(anderson, disorder, pairs, method):
    dense = anderson(f"-M 7 -W {disorder} -eps_nev 120")
    assert "LAPACK" in dense.method
    target = dense.eigenvalues[0]
    run = anderson(f"-M 7 -W {disorder} -eps_target {target!r} -eps_nev {pairs}")
    assert_nearest(run, dense.eigenvalues, target, pairs)
    assert method in run.method
    assert ("because it is faster for so many pairs" in run.out) == (method == "exact")


@pytest.mark.parametrize("options", ["", "-eps_nev 100 -eps_ildlm_groups 2"])
def test_reports_the_work_and_its_critical_path(anderson, options):
    alone, shared = (anderson(f"-M 20 -W 25 {options}", ranks=ranks).work for ranks in (1, 2))
    assert alone["critical_path"] == alone["total"] > 0
    assert shared["total"] / 2 <= shared["critical_path"] <= shared["total"]
    assert options or shared["critical_path"] < alone["total"]


def test_takes_a_target_outside_the_spectrum(anderson):
    assert_nearest(anderson("-M 8 -W 0 -eps_target 1000 -eps_nev 8"), clean_spectrum(8), 1000, 8, 1e-9)


def test_verification_counts_and_catches_a_skipped_copy(anderson):
    proof = anderson("-M 10 -verify").verification
    assert (proof["passed"], proof["counted"]) == (True, 4)
    assert "stops just short of the furthest pair" in anderson("-M 4 -verify").out
    proof = anderson("-M 8 -W 0 -verify").verification
    assert (proof["passed"], proof["counted"], proof["found"]) == (
        True,
        sum(abs(clean_spectrum(8)) < 1e-9),
        5,
    )
    # Lanczos without reorthogonalization sees one copy of each repeated eigenvalue.
    run = anderson("-M 7 -W 0 -eps_target 0.3 -eps_nev 2 -eps_type cwi -verify")
    assert (run.status, run.converged, run.verification["passed"]) == (1, False, False)


def test_keeps_and_labels_a_partial_result(anderson):
    run = anderson("-M 10 -eps_max_it 1 -eps_ncv 14", MUMPS)
    assert (run.status, run.converged, run.partial) == (1, False, True)
    assert 0 < len(run.eigenvalues) < 5
    assert run.eigenvalues == pytest.approx(SIZE_10[: len(run.eigenvalues)], abs=1e-10)
    assert "Partial result" in run.out


def test_runs_side_by_side_share_no_session_directory(anderson, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("OMPI_MCA_orte_tmpdir_base", str(tmp_path / "file" / "impossible"))
    assert anderson("-M 10").eigenvalues == pytest.approx(SIZE_10, abs=1e-10)


def test_an_interrupt_keeps_the_converged_pairs():
    options = f"-M 12 -eps_nev 1500 -eps_mpd 12 -eps_monitor {MUMPS}".split()
    with subprocess.Popen(
        [os.environ["ILDLM_DRIVER"], *options], stdout=subprocess.PIPE, text=True
    ) as process:
        next(line for line in process.stdout if "EPS nconv" in line and "nconv=0" not in line)
        process.send_signal(signal.SIGINT)
        rest = process.stdout.read()
    assert process.returncode == 1
    assert "interrupted" in rest
    assert "Partial result" in rest


@pytest.mark.parametrize(
    "options", ["-eps_tol 1e-18", "-st_type sinvert -st_ksp_type preonly -st_pc_type jacobi -eps_max_it 20"]
)
def test_never_reports_pairs_that_miss_the_tolerance(anderson, options):
    run = anderson("-M 7", options)
    assert (run.status, run.converged, run.eigenvalues) == (1, False, [])
    assert "NOT CONVERGED" in run.out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-M 0", "at least 1, not 0"),
        ("-M ten", "-M needs a whole number"),
        ("-M 4294967326", "whole number|indices"),
        ("-M 2000", "indices|GB of memory"),
        ("-M 1200", "GB of memory"),
        ("-W -1", "at least 0, not -1"),
        ("-W inf", "finite"),
        ("-W", "-W needs a number"),
        ("-M 1", "from 1 to the matrix's 1 rows, not 5"),
        ("-eps_nev 0", "at least 1"),
        ("-eps_tol -1", "above 0"),
        ("-eps_threshold_absolute 0.1", "threshold is not supported"),
        ("-sede 3", "Option -sede is unknown"),
        ("-eps_nevv 3", "Option -eps_nevv is unknown"),
        ("-pc_type ildlm", "as in -st_pc_type"),
        ("-M 3 -eps_veiw_values_view", "is unknown"),
        ("-M 10 20", "'20' belongs to no option"),
        ("-eps_type davidson", "davidson"),
        ("-f a.mtx -M 3", "cannot go with -f"),
        ("-json /nonexistent/result.json", "Cannot write"),
        ("-M 3 -json /dev/full", "Cannot write"),
    ],
)
def test_refuses_bad_input_in_one_line(anderson, options, message):
    run = anderson(options)
    assert_refused(run, next((part for part in message.split("|") if part in run.err), message))
    assert run.err.count("\n") == 1


def test_refuses_once_on_several_ranks(anderson):
    assert_refused(anderson("-W -1", ranks=2), "at least 0")


@pytest.mark.skipif(os.environ.get("ILDLM_SANITIZED") == "1", reason="the sanitizer reserves terabytes")
def test_refuses_a_run_too_large_for_the_memory_limit(anderson):
    limit = 1_200_000_000
    run = anderson("-M 130", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (limit, limit)))
    assert_refused(run, "GB of memory")
    assert not run.converged
    assert "GB of memory" in run.error


def test_help_starts_with_its_own_options_and_solves_nothing(anderson):
    out = anderson("-help").out
    assert out.startswith(anderson("-h").out)
    assert "-mat_anderson_hopping_disorder" in out
    assert "-st_pc_ildlm_drop_tolerance" in out
    assert "Converged in" not in out


def test_progress_shows_only_on_a_terminal(anderson):
    assert anderson("-M 7").err == ""
    reader, terminal = pty.openpty()
    subprocess.run(
        [os.environ["ILDLM_DRIVER"], "-M", "7"], stdout=subprocess.DEVNULL, stderr=terminal, check=True
    )
    assert os.read(reader, 4096).endswith(b"\r\033[K")


@pytest.mark.skipif(not COMPLEX, reason="needs complex scalars")
@pytest.mark.parametrize("disorder", [1, 16.5])
def test_solves_the_magnetic_model(anderson, disorder):
    model = f"-M 7 -W {disorder} -mat_anderson_flux 0.142857142857143 -mat_anderson_phase_disorder 0.2"
    spectrum = np.array(anderson(model, "-eps_nev 343").eigenvalues)
    assert_nearest(anderson(model), spectrum)


@pytest.mark.parametrize(("sides", "ranks"), [((900,), 1), ((300, 3), 2)])
def test_a_long_lattice_is_not_taken_for_a_cube(anderson, sides, ranks):
    shape = f"-mat_anderson_sides {','.join(map(str, sides))} -mat_anderson_boundary hardwall"
    run = anderson(shape, "-W 0 -eps_target 0.3 -eps_type blockdavidson -verify", ranks=ranks)
    lines = [2 * np.cos(np.pi * np.arange(1, side + 1) / (side + 1)) for side in sides]
    assert_nearest(run, sum(np.ix_(*lines)).ravel(), target=0.3)


@pytest.mark.parametrize("method", ["", "-eps_type blockdavidson", "-eps_ildlm_method exact", MUMPS])
@pytest.mark.parametrize("unit", [1e-22, 1e9])
def test_takes_energies_in_any_unit(anderson, unit, method):
    run = anderson(f"-M 10 -W {16.5 * unit} -mat_anderson_hopping {unit} -verify", method)
    assert_nearest(run, unit * np.array(SIZE_10), accuracy=1e-11 * unit)


@pytest.mark.parametrize(("size", "method"), [(5, ""), (8, ""), (8, "-eps_ildlm_method exact"), (8, MUMPS)])
@pytest.mark.parametrize("wall", [1e15, 1e30])
def test_walls_act_as_missing_sites(anderson, tmp_path, wall, size, method):
    random = np.random.default_rng(size)
    energies, is_open = random.uniform(-8, 8, size**3), random.random(size**3) > 0.2
    np.savetxt(tmp_path / "potential", np.where(is_open, energies, wall))
    full = lattice_matrix(size, disorder=0) + np.diag(energies)
    run = anderson(f"-M {size} -verify -mat_anderson_potential_file", tmp_path / "potential", method)
    assert_nearest(run, np.linalg.eigvalsh(full[is_open][:, is_open]))
    assert max(run.residuals) <= 1e-10


def test_solves_the_far_tail_of_cauchy_disorder(anderson):
    model = "-M 8 -W 30 -mat_anderson_distribution cauchy"
    spectrum = np.array(anderson(model, "-eps_nev 512").eigenvalues)
    for target in spectrum[-1], 0.9 * spectrum[-3], 1e7:
        assert_nearest(
            anderson(model, f"-eps_target {float(target)!r} -verify"), spectrum, target, accuracy=1e-8
        )


@pytest.mark.parametrize(
    "method", [MUMPS, "-eps_type gd -st_type anderson", "-eps_type lanczos -st_type anderson"]
)
def test_finds_the_copies_that_a_one_vector_method_loses(anderson, method):
    assert_nearest(anderson("-M 7 -W 0 -eps_target 5.1 -eps_nev 8", method), clean_spectrum(7), 5.1, 8)


@pytest.mark.parametrize("interval", [(0.1, 0.9), (100, 101)])
def test_slices_an_interval_or_says_why_not(anderson, interval):
    spectrum = np.sort(anderson("-M 5 -eps_nev 125").eigenvalues)
    options = "-M 5 -eps_interval {},{} -st_type sinvert".format(*interval)
    for rest in "-eps_krylovschur_partitions 2", "-verify", "-st_pc_type ildlm":
        assert anderson(options, rest).err.count("anderson: ") == 1
    for rest in ["-eps_type ildlm"] + ([] if COMPLEX else ["-eps_nev 3"]):
        run = anderson(options, rest)
        assert run.converged
        assert run.eigenvalues == pytest.approx(spectrum[(spectrum > interval[0]) & (spectrum < interval[1])])


def test_fails_where_it_cannot_find_the_lost_copies(anderson):
    run = anderson("-M 7 -W 0 -eps_target 0.3 -eps_nev 2 -eps_type cwi")
    assert (run.status, run.converged) == (1, False)
    assert "skipped" in run.error


@pytest.mark.parametrize(("which", "target"), [("smallest", -100), ("largest", 100)])
def test_finds_an_end_of_the_spectrum(anderson, which, target):
    spectrum = anderson("-M 8 -eps_nev 512").eigenvalues
    assert_nearest(anderson(f"-M 8 -eps_{which}_real -verify"), spectrum, target)
