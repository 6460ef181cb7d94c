import os
import subprocess
import sys
from pathlib import Path

BENCH = Path(__file__).resolve().parents[2] / "bench"


def bench(script, *options):
    command = [sys.executable, "-B", BENCH / script, "--driver", os.environ["ILDLM_DRIVER"], *options]
    done = subprocess.run(command, capture_output=True, text=True, timeout=200, check=False)
    return done.returncode, done.stdout + done.stderr


def test_compare_reports_ratios_and_notices_a_disagreement():
    status, text = bench("compare.py", "--size", "8", "--seeds", "2", "3")
    assert status == 0, text
    assert "median speed-up" in text
    status, text = bench("compare.py", "--size", "8", "--options=-seed 9")
    assert status == 1
    assert "THE EIGENVALUES DIFFER" in text


def test_the_reference_check_passes_only_the_right_values():
    assert bench("check_reference.py", "--max-size", "10")[0] == 0
    assert bench("check_reference.py", "--max-size", "10", "--options=-W 16.50001")[0] == 1


def test_the_skip_check_caches_and_notices_other_eigenvalues(tmp_path):
    options = ["--size", "8", "--seeds", "1", "--cache", tmp_path / "direct.json"]
    status, text = bench("check_skipped.py", *options)
    assert status == 0, text
    assert "0 of 2 runs wrong" in text
    assert (tmp_path / "direct.json").read_text().count("-seed") == 2
    assert "2 of 2 runs wrong" in bench("check_skipped.py", *options, "--options=-eps_target 1")[1]


def test_the_ensemble_benchmark_compares_ranks_and_reports_memory():
    status, text = bench("ensemble.py", "speed", "--sweep=-M 3 -samples 4")
    assert status == 0, text
    assert "identical" in text
    assert "3 samples: peak memory" in bench("ensemble.py", "memory", "--size", "3", "--samples", "3")[1]


def test_an_ensemble_beside_the_baseline_must_agree_with_it():
    options = ["baseline", "--sweep=-M 8 -eps_nev 1 -samples 2"]
    status, text = bench("ensemble.py", *options)
    assert (status, "median speed-up" in text) == (0, True), text
    status, text = bench("ensemble.py", *options, "--other", os.environ["ILDLM_DRIVER"])
    assert (status, " s, other " in text) == (0, True), text
    status, text = bench("ensemble.py", *options, "--options=-mat_anderson_onsite 1e-6")
    assert (status, "THE EIGENVALUES DIFFER" in text) == (1, True), text


def test_the_sizes_add_up_in_a_log_and_a_plot(tmp_path):
    options = ["--log", tmp_path / "sizes.csv", "--plot", tmp_path / "sizes.png"]
    assert bench("sizes.py", "--size", "7", *options)[0] == 0
    status, text = bench("sizes.py", "--size", "7", "8", *options)
    assert status == 0, text
    assert "| 7 | 1 | 2 |" in text
    assert "| 8 | 1 | 1 |" in text
    assert (tmp_path / "sizes.png").read_bytes().startswith(b"\x89PNG")


def test_every_kernel_with_arithmetic_gets_its_rates():
    status, text = bench("kernels.py", "--size", "12")
    assert status == 0, text
    assert sum(line.count("%") == 3 for line in text.splitlines()) == 6, text


def test_the_hard_check_notices_wrong_eigenvalues():
    status, text = bench("check_hard.py", "--count", "2", "--routes", "default", "--options=-eps_nev 3")
    assert status == 1
    assert "WRONG" in text


def test_the_window_check_passes_only_the_right_pairs():
    options = ["--cases", "0", "4", "--rows", "100", "120"]
    status, text = bench("check_windows.py", *options)
    assert status == 0, text
    status, text = bench("check_windows.py", *options, "--options=-eps_interval 0.01,0.3")
    assert (status, "WRONG: --cases 0 4" in text) == (1, True), text


def test_the_map_and_the_front_ends_agree_with_their_baselines():
    _, text = bench(
        "map.py", "--other", os.environ["ILDLM_DRIVER"], "--size", "7", "--only", "chiral", "W = 30"
    )
    assert text.count("\n| ") == 2, text
    assert "NOT CONFIRMED" not in text
    if "PETSC_DIR" not in os.environ:  # the system's slepc4py fits only the system's PETSc
        status, text = bench("front_ends.py", "--size", "7", "--mumps")
        assert status == 0, text
        assert "program, MUMPS" in text
