"""Sweeps, their files, and what is refused."""

import json
import os
import subprocess
import zlib

import h5py
import numpy as np
import pytest
from stored import assert_same_samples, journal_of, read_points
from truth import assert_refused, lattice_matrix


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("", {"dense LAPACK", "blockdavidson + ildlm"}),
        ("-eps_ildlm_method exact", {"exact shift-and-invert"}),
    ],
)
def test_a_sample_is_the_single_run_of_its_seed_whatever_came_before(anderson, method, expected):
    run = anderson(
        "-mat_anderson_size 8,4,7 -mat_anderson_disorder 16.5,1 -seed 5 -samples 2 -o a.h5 -vectors", method
    )
    assert (run.status, run.converged) == (0, True), run.err
    assert [(p["size"], p["disorder"], p["samples"]) for p in run.points] == [
        (size, disorder, 2) for size in (4, 7, 8) for disorder in (1, 16.5)
    ]
    points = read_points("a.h5")
    methods = set()
    for size, disorder in ((4, 1), (7, 1), (7, 16.5)):
        name = f"M{size}_W{disorder}"
        single = anderson(f"-M {size} -W {disorder} -seed 6 -o {name}.h5 -vectors", method)
        assert list(points[name]["seed"]) == [5, 6]
        assert list(points[name]["eigenvalues"][1]) == single.eigenvalues
        assert list(points[name]["residuals"][1]) == single.residuals
        assert points[name]["method"][1].decode() == single.method
        np.testing.assert_array_equal(
            points[name]["vectors"][1], read_points(f"{name}.h5")[name]["vectors"][0]
        )
        methods.add(single.method)
    assert methods >= expected


def test_groups_of_ranks_agree_with_single_ranks(anderson):
    options = "-M 7 -W 12,18 -samples 2 -vectors"
    assert anderson(options, "-o one.h5").status == 0
    assert anderson(options, "-o four.h5 -ranks_per_sample 2", ranks=4).status == 0
    for name, point in read_points("four.h5").items():
        np.testing.assert_allclose(point["vectors"], read_points("one.h5")[name]["vectors"], atol=1e-7)
    assert_refused(anderson(options, "-o x.h5 -ranks_per_sample 2"), "-ranks_per_sample must be from 1 to 1")


@pytest.mark.parametrize("component", ["ucx", "pt2pt", "^sm"])
def test_ranks_share_out_the_samples_without_one_sided_calls(anderson, monkeypatch, component):
    options = "-M 3,4 -samples 7 -vectors"
    assert anderson(options, "-o one.h5").status == 0
    monkeypatch.setenv("OMPI_MCA_osc", component)
    run = anderson(options, "-o three.h5", ranks=3)
    if "A requested component was not found" in run.err:
        pytest.skip(f"this Open MPI has no component {component}")
    assert run.status == 0, run.err
    assert [point["samples"] for point in run.points] == [7, 7]
    assert_same_samples("three.h5", "one.h5")


def test_a_run_grows_by_samples_and_points_and_never_shrinks(anderson, tmp_path):
    whole = anderson("-M 3,4 -W 2,9 -samples 6 -vectors -o whole.h5")
    for options in ("-M 4 -W 9", "-M 4 -W 2,9 -samples 4", "-M 3,4 -W 9,2 -samples 6"):
        grown = anderson(options, "-vectors -o grown.h5")
    assert "8 of 24 samples are finished" in grown.err
    assert grown.out.split("Time")[0] == whole.out.split("Time")[0]
    before = (tmp_path / "grown.h5").read_bytes()
    assert anderson("-M 3 -W 2 -samples 2 -vectors -o grown.h5").points[0]["samples"] == 2
    assert (tmp_path / "grown.h5").read_bytes() == before
    assert_same_samples("grown.h5", "whole.h5")
    assert not journal_of(tmp_path / "grown.h5").exists()


def test_targets_are_a_third_axis_that_extends_a_file(anderson):
    assert anderson("-M 4 -W 9 -eps_target 2 -samples 2 -o a.h5").status == 0
    run = anderson("-M=4 -W=9,12 -eps_target=-2:2:2 -samples 2 -o a.h5", ranks=2)
    assert "2 of 12 samples are finished" in run.err
    assert [(p["disorder"], p["target"]) for p in run.points] == [(w, e) for w in (9, 12) for e in (-2, 0, 2)]
    points = read_points("a.h5")
    assert len(points) == 6
    for point in points.values():
        spectrum = np.linalg.eigvalsh(lattice_matrix(4, point["disorder"], seed=2))
        nearest = spectrum[np.argsort(abs(spectrum - point["target"]))[:5]]
        assert point["eigenvalues"][1] == pytest.approx(nearest, abs=1e-10)


def test_ranges_are_decimal_and_likely_slips_get_a_warning(anderson):
    run = anderson("-M 3 -W 0.1:0.7:0.2,5 -o a.h5")
    assert [point["disorder"] for point in run.points] == [0.1, 0.3, 0.5, 0.7, 5]
    assert "warning" not in run.err
    run = anderson("-M 3 -W 16,5 -o a.csv")
    assert run.status == 0
    assert "as in -W 16.5" in run.err
    assert "a.csv will be an HDF5 file" in run.err
    assert anderson("--version").out == f"anderson {run.version}\n"


def test_sizes_are_compared_at_one_box_ratio_or_not_at_all(anderson):
    run = anderson("-M 6,9 -eps_nev 1")
    assert [point["box_ratio"] for point in run.points] == pytest.approx([1 / 3] * 2)
    assert "do not compare" not in run.out
    assert "do not compare" in anderson("-M 3,4 -eps_nev 1").out


def test_files_are_written_though_nothing_reads_the_output(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    command = [os.environ["ILDLM_DRIVER"], "-M", "3", "-samples", "2", "-o", "a.h5", "-json", "a.json"]
    assert subprocess.run(command, stdout=writer, stderr=writer, timeout=60, check=False).returncode == 2
    os.close(writer)
    assert json.loads((tmp_path / "a.json").read_text())["converged"]
    assert sorted(os.listdir()) == ["a.h5", "a.json"]


@pytest.mark.skipif(os.cpu_count() < 2, reason="needs two cores")
def test_cores_start_ranks(anderson):
    run = anderson("-M 3 -samples 4 -cores 2")
    assert (run.status, run.ranks, run.points[0]["samples"]) == (0, 2, 4)


def test_failed_samples_are_recorded_left_out_and_retried(anderson):
    options = "-M 7 -samples 8 -eps_type blockdavidson"
    anderson(options, "-o whole.h5")
    (whole,) = read_points("whole.h5").values()
    limit = int(whole["iterations"].max()) - 1
    run = anderson(options, f"-eps_max_it {limit} -o a.h5", ranks=2)
    (point,) = read_points("a.h5").values()
    failed = list(point["failed/seed"])
    assert 0 < len(failed) < 8
    assert sorted([*point["seed"], *failed]) == list(range(1, 9))
    assert all(b"-eps_max_it" in message for message in point["failed/message"])
    assert (run.status, run.converged, run.partial) == (1, False, True)
    assert run.err.count("FAILED") == len(failed)
    assert run.points[0]["failed_seeds"] == failed
    assert run.points[0]["gap_ratio"]["mean"] == pytest.approx(point["gap_ratio"].mean())

    assert anderson(options, "-o a.h5").status == 0
    assert_same_samples("a.h5", "whole.h5")
    with h5py.File("a.h5") as file:
        used = file["solver/options"].asstr()[:][file["points/M7_W16.5/setup"][:]]
    assert ["-eps_max_it" not in text for text in used] == [seed in failed for seed in range(1, 9)]


def test_lack_of_memory_fails_samples_but_a_bad_option_ends_the_run(anderson):
    options = "-M 4,7 -samples 2 -eps_type blockdavidson -o a.h5"
    run = anderson(options, "-st_pc_ildlm_memory_budget 0.001 -ranks_per_sample 2", ranks=2)
    assert run.status == 1, run.err
    assert run.points[1]["gap_ratio"] == {"mean": None, "error": None}
    point = read_points("a.h5")["M7_W16.5"]
    assert point["eigenvalues"].shape == (0, 5)
    assert [b"memory budget" in message for message in point["failed/message"]] == [True, True]
    assert_refused(anderson("-M 7 -samples 1000000 -eps_type krylovschur -eps_ncv 2"), "ncv")


def test_a_single_run_prints_the_same_with_a_file_and_from_it(anderson):
    plain, first, again = (anderson("-M 7", options) for options in ("", "-o a.h5", "-o a.h5"))
    assert "in the file already" in again.err
    for run in (first, again):
        assert run.status == 0
        assert run.out.split("Time")[0] == plain.out.split("Time")[0]
        assert (run.eigenvalues, run.problem) == (plain.eigenvalues, plain.problem)


def test_vector_files_can_be_had_after_the_run(anderson, tmp_path):
    anderson("-M 3 -eps_nev 2 -samples 2 -o a.h5")
    (tmp_path / "states").mkdir()
    assert anderson("-M 3 -eps_nev 2 -samples 2 -o a.h5 -text states/").points[0]["samples"] == 2
    assert sorted(os.listdir("states")) == [f"M3_W16.5_seed{n}_state{k}.txt" for n in (1, 2) for k in (1, 2)]
    assert list(read_points("a.h5")["M3_W16.5"]["sample"]) == [0, 1]


def test_a_matrix_file_is_known_by_its_contents_and_its_name_stays_text(anderson, tmp_path):
    matrix = tmp_path / os.fsdecode(b'a "b\n\xe9 \xc3\xa9.mtx')
    text = "%%MatrixMarket matrix coordinate real symmetric\n4 4 4\n1 1 1\n2 2 2\n3 3 4\n4 4 9\n"
    matrix.write_text(text)
    assert anderson("-eps_nev 3 -o a.h5 -vectors -f", matrix).status == 0
    with h5py.File("a.h5") as file:
        assert file["model"].attrs["matrix_file"].endswith('a "b\né é.mtx')
        assert file["model"].attrs["matrix_checksum"] == f"{zlib.crc32(text.encode()):08x}"
    point = read_points("a.h5")["matrix"]
    np.testing.assert_allclose(point["vectors"], [np.eye(4)[:3]], atol=1e-15)
    np.testing.assert_allclose(point["gap_ratio"], [[0.5]])
    assert "box_moment" not in point
    assert_refused(anderson("-M 3 -o a.h5"), "was made with -f, not a lattice")
    matrix.write_text(text.replace("9", "8"))
    assert_refused(anderson("-eps_nev 3 -o a.h5 -vectors -f", matrix), "an -f of checksum")


def test_a_potential_is_known_by_its_values(anderson):
    values = np.arange(27.0)
    options = "-M 3 -mat_anderson_potential_file v.txt -o a.h5"
    np.savetxt("v.txt", values)
    single = anderson(options)
    np.savetxt("v.txt", values.reshape(9, 3), fmt="%g")
    assert anderson(options, "-samples 2").status == 0
    assert read_points("a.h5")["M3_W0"]["eigenvalues"].tolist() == [single.eigenvalues] * 2
    np.savetxt("v.txt", -values)
    assert_refused(anderson(options), f"checksum {zlib.crc32(values.tobytes()):08x}, not")
    assert_refused(anderson(options.replace("-M 3", "-M 3,4")), "each of the 64 sites")


def test_other_settings_are_refused_by_name_and_leave_the_file_alone(anderson, tmp_path):
    anderson("-M 3 -samples 2 -q 1,2 -o a.h5")
    before = (tmp_path / "a.h5").read_bytes()
    for option, message in {
        "-seed 2": "-seed 1, not 2",
        "-mat_anderson_boundary hardwall": "-mat_anderson_boundary periodic, not hardwall",
        "-mat_anderson_anisotropy 1,1,0.1": "-mat_anderson_anisotropy 1,1,1, not 1,1,0.1",
        "-mat_anderson_sides M,M,4": "-mat_anderson_sides M,M,M, not M,M,4",
        "-eps_interval 0,1": "-eps_target, not -eps_interval",
        "-eps_tol 1e-8": "-eps_tol 1e-10, not 1e-08",
        "-eps_nev 6": "-eps_nev 5, not 6",
        "-q 2": "-q 1,2, not 2",
        "-box_sizes 2": "without -box_sizes",
        "-vectors": "without -vectors",
        "-seed 2 -eps_nev 6 -vectors": "with -seed 1, not 2; with -eps_nev 5, not 6; without -vectors:",
    }.items():
        assert_refused(anderson("-M 3 -samples 3 -q 1,2 -o a.h5", option), message)
    assert (tmp_path / "a.h5").read_bytes() == before


def test_foreign_newer_and_damaged_files_are_not_overwritten(anderson, tmp_path):
    anderson("-M 3 -o newer.h5")
    (tmp_path / "cut.h5").write_bytes((tmp_path / "newer.h5").read_bytes()[:5000])
    (tmp_path / "notes.txt").write_text("notes")
    with h5py.File("newer.h5", "a") as newer, h5py.File("foreign.h5", "w") as foreign:
        newer.attrs["format_version"] = 5
        foreign["data"] = [1, 2]
    for name in ("newer.h5", "cut.h5", "notes.txt", "foreign.h5"):
        before = (tmp_path / name).read_bytes()
        assert_refused(anderson("-M 3 -o", name), "version 5" if name == "newer.h5" else "not a result file")
        assert (tmp_path / name).read_bytes() == before
    assert not list(tmp_path.glob("*.journal"))


def test_resuming_keeps_what_the_user_added_and_follows_a_link(anderson, tmp_path):
    anderson("-M 3 -samples 1 -o a.h5")
    with h5py.File("a.h5", "a") as file:
        file.attrs["notes"] = ["for", "the paper"]
        file["points/M3_W16.5/eigenvalues"].attrs["unit"] = "hopping"
        file["fit/slope"] = [1.5]
        file["fit/slope"].attrs["by"] = "eye"
        file["best"] = h5py.SoftLink("/points/M3_W16.5")
        file["points/elsewhere"] = h5py.ExternalLink("absent.h5", "/x")
    (tmp_path / "a.h5").chmod(0o640)
    (tmp_path / "link.h5").symlink_to("a.h5")
    run = anderson("-M 3 -samples 2 -o link.h5")
    assert run.status == 0, run.err
    assert (tmp_path / "link.h5").is_symlink()
    assert (tmp_path / "a.h5").stat().st_mode & 0o777 == 0o640
    with h5py.File("a.h5") as file:
        assert list(file.attrs["notes"]) == ["for", "the paper"]
        assert (file["best/eigenvalues"].shape, file["best/eigenvalues"].attrs["unit"]) == ((2, 5), "hopping")
        assert (file["fit/slope"][0], file["fit/slope"].attrs["by"]) == (1.5, "eye")
        assert file.get("points/elsewhere", getlink=True).filename == "absent.h5"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-samples 0 -o a.h5", "-samples must be from 1"),
        ("-M 3,,4 -o a.h5", "-M needs a whole number"),
        ("-M 3,1 -o a.h5", "-eps_nev must be from 1 to the matrix's 1 rows"),
        ("-M 3 -samples 2 -sampels 3 -o a.h5", "did you mean -samples?"),
        ("-M 3 -samples 2 -nev 3", "did you mean -eps_nev?"),
        ("-M 3 -W 18:15 -o a.h5", "FIRST:LAST:STEP, ascending"),
        ("-M 3 -W 0:1:1e-9", "at most 1000 values"),
        ("-M 3 -samples 4 -shard 5/4 -o a.h5", "-shard needs I/N"),
        ("-M 3 -samples 2 -shard 1/4 -o a.h5", "needs -samples 4 or more"),
        ("-M 3 -eps_target 0,1 -eps_smallest_real", "has no target"),
        ("-M 3 -cores 0", "-cores needs"),
        ("-M 3 -box_sizes 4 -o a.h5", "-box_sizes needs a value of at most 3"),
        ("-M 3 -vectors", "-vectors needs -o"),
        ("-f a.mtx -samples 2", "-samples needs a lattice"),
        ("-M 3 -eps_largest_magnitude -o a.h5", "cannot go with -o"),
        ("-M 3 -o absent/a.h5", "Cannot write absent/a.h5"),
        ("-M 3 -vtk absent/p", "Cannot write absent/p"),
        ("-M 3 -o ./result.json", "-json would overwrite"),
    ],
)
def test_a_bad_request_is_refused_before_any_file_is_made(anderson, options, message):
    assert_refused(anderson(options), message)
    assert set(os.listdir()) <= {"result.json"}


@pytest.mark.parametrize("ranks_per_sample", [1, 2])
def test_an_error_in_one_group_stops_all_and_keeps_their_samples(anderson, tmp_path, ranks_per_sample):
    # Two groups take a round of two samples in either order, so only the earlier rounds are sure to begin.
    (tmp_path / "p_M3_W16.5_seed5_state1.txt").mkdir()
    run = anderson(f"-M 3 -samples 1000000 -text p -o a.h5 -ranks_per_sample {ranks_per_sample}", ranks=2)
    assert_refused(run, "Cannot write p_M3_W16.5_seed5_state1.txt")
    assert list(read_points("a.h5")["M3_W16.5"]["seed"][:4]) == [1, 2, 3, 4]
