"""The observables and vector files, against NumPy and closed forms."""

import itertools
import math

import h5py
import numpy as np
import pytest
from stored import read_points
from truth import COMPLEX

Q = np.array([-2, -0.5, 0, 0.3, 1, 2, 3.5])
MOMENTS = "-q " + ",".join(map(str, Q))


def box_sums(density, size):
    """R and S, box by box."""
    axes = []
    for side in density.shape:
        width = min(size, side)
        axes.append([np.arange(at, at + width) % side for at in range(0, math.lcm(width, side), width)])
    mu = np.array([density[np.ix_(*box)].sum() for box in itertools.product(*axes)])
    powers = mu[:, None] ** Q / mu.sum()  # the sum is the number of boxes that cover a site
    return powers.sum(axis=0), np.log(mu) @ powers


@pytest.mark.parametrize(
    ("model", "sides", "boxes", "ranks"),
    [
        ("-M 8", (8, 8, 8), [1, 2, 4], 1),
        ("-mat_anderson_sides 9,7,4 -box_sizes 2,3,6,10", (9, 7, 4), [2, 3, 6], 2),
        ("-M 12 -mat_anderson_dimension 2 -W 4", (12, 12, 1), [1, 2, 3, 4, 6], 1),
        ("-M 37 -mat_anderson_dimension 1 -W 1", (37, 1, 1), [1, 2, 4, 8, 16], 1),
    ],
)
def test_observables_agree_with_numpy_on_the_stored_vectors(anderson, tmp_path, model, sides, boxes, ranks):
    field = "-mat_anderson_phase_disorder 1" if COMPLEX else ""
    options = f"{model} {field} {MOMENTS} -samples 2 -ranks_per_sample {ranks} -vectors"
    run = anderson(options, "-o", tmp_path / "a.h5", ranks=ranks)
    assert run.status == 0, run.err
    (point,) = read_points(tmp_path / "a.h5").values()
    assert tuple(point["sides"]) == sides
    assert list(point["box_sizes"]) == boxes
    assert point["vectors"].shape == (2, 5, *sides[::-1])
    assert point["vectors"].dtype == (complex if COMPLEX else float)
    for n, k in itertools.product(range(2), range(5)):
        psi = point["vectors"][n, k]
        density = abs(psi) ** 2
        assert density.sum() == pytest.approx(1, rel=1e-13)
        assert psi.flat[density.argmax()] == abs(psi).max()
        assert point["participation_ratio"][n, k] == pytest.approx(1 / (psi.size * (density**2).sum()))
        for b, size in enumerate(boxes):
            r, s = box_sums(density, size)
            np.testing.assert_allclose(point["box_moment"][n, k, b], r, rtol=1e-11)
            np.testing.assert_allclose(point["box_log_moment"][n, k, b], s, rtol=1e-11)
    gaps = np.diff(np.sort(point["eigenvalues"]))
    ratios = np.minimum(gaps[:, 1:], gaps[:, :-1]) / np.maximum(gaps[:, 1:], gaps[:, :-1])
    np.testing.assert_allclose(point["gap_ratio"], ratios, rtol=1e-14)


def test_a_uniform_state_has_the_dimension_of_space(anderson, tmp_path):
    options = (
        f"-mat_anderson_sides 5,6,4 -W 0 -eps_target 7 -eps_nev 1 -box_sizes 1,2,3,5 {MOMENTS} -samples 1"
    )
    run = anderson(options, "-o", tmp_path / "a.h5")
    (point,) = read_points(tmp_path / "a.h5").values()
    mu = np.array([1, 8, 27, 100])[:, None] / 120
    assert point["participation_ratio"] == pytest.approx(1, rel=1e-12)
    assert point["gap_ratio"].shape == (1, 0)
    np.testing.assert_allclose(point["box_ratios"] ** 3, mu[:, 0])
    np.testing.assert_allclose(point["box_moment"][0, 0], mu ** (Q - 1), rtol=1e-11)
    np.testing.assert_allclose(point["box_log_moment"][0, 0], mu ** (Q - 1) * np.log(mu), rtol=1e-11)
    for name, expected in {"tau": 3 * (Q - 1), "alpha": 3, "f": 3}.items():
        np.testing.assert_allclose(run.points[0][name]["mean"], expected, atol=1e-11)


def test_a_state_on_one_site_has_dimension_zero(anderson, tmp_path):
    options = f"-mat_anderson_sides 5,6,4 -mat_anderson_hopping 0 -box_sizes 1,2,3,5 {MOMENTS} -samples 2"
    run = anderson(options, "-o", tmp_path / "a.h5")
    (point,) = read_points(tmp_path / "a.h5").values()
    np.testing.assert_allclose(point["participation_ratio"], 1 / 120)
    np.testing.assert_allclose(point["box_moment"], 1, rtol=1e-13)
    np.testing.assert_allclose(point["box_log_moment"], 0, atol=1e-13)
    for name in ("tau", "alpha", "f"):
        np.testing.assert_allclose(run.points[0][name]["mean"], 0, atol=1e-13)


def test_degenerate_levels_give_no_ratio_of_rounding_errors(anderson, tmp_path):
    run = anderson(
        "-M 4 -W 0 -eps_target 7 -eps_nev 7 -samples 1 -o", tmp_path / "a.h5"
    )  # 6, and 4 six times
    np.testing.assert_array_equal(read_points(tmp_path / "a.h5")["M4_W0"]["gap_ratio"], [[np.nan] * 4 + [0]])
    assert run.points[0]["gap_ratio"] == {"mean": 0, "error": None}


def test_errors_are_taken_over_samples(anderson, tmp_path):
    count = 40
    run = anderson(f"-M 4 -W 6 -samples {count} -q 0,2 -box_sizes 2 -o", tmp_path / "a.h5")
    (point,), (summary,) = read_points(tmp_path / "a.h5").values(), run.points
    for name in ("participation_ratio", "gap_ratio"):
        by_sample = point[name].mean(axis=1)
        assert summary[name] == pytest.approx(
            {"mean": by_sample.mean(), "error": by_sample.std(ddof=1) / count**0.5}
        )

    def exponents(r, s):
        tau, alpha = np.log(r) / np.log(0.5), s / r / np.log(0.5)
        return {"tau": tau, "alpha": alpha, "f": [0, 2] * alpha - tau}

    r, s = (point[name][:, :, 0].mean(axis=1) for name in ("box_moment", "box_log_moment"))
    jackknife = exponents((r.sum(axis=0) - r) / (count - 1), (s.sum(axis=0) - s) / (count - 1))
    for name, mean in exponents(r.mean(axis=0), s.mean(axis=0)).items():
        assert summary[name]["mean"] == pytest.approx(mean, rel=1e-12)
        error = jackknife[name].std(axis=0) * (count - 1) ** 0.5
        assert summary[name]["error"] == pytest.approx(error, rel=0.05, abs=1e-12)


@pytest.mark.parametrize(("pairs", "factor"), [(17, 1.1), (40, 3)])
def test_running_sums_give_the_largest_cosine(anderson, tmp_path, pairs, factor):
    # This solver does not orthogonalize its vectors, so their cosines stand out from rounding errors.
    run = anderson(f"-M 6 -eps_nev {pairs} -eps_type cwi -eps_tol 1e-6 -vectors -o", tmp_path / "a.h5")
    vectors = read_points(tmp_path / "a.h5")["M6_W16.5"]["vectors"].reshape(pairs, -1)
    largest = abs(np.triu(vectors.conj() @ vectors.T, 1)).max()
    assert largest / factor - 1e-15 < run.orthonormality_error < largest * factor + 1e-15


def test_vectors_have_the_documented_axes_in_all_three_files(anderson, tmp_path):
    potential = np.random.default_rng(1).uniform(-3, 3, (3, 4, 5))  # z, y, x
    np.savetxt(tmp_path / "v.txt", potential.ravel())
    options = "-mat_anderson_sides 5,4,3 -mat_anderson_potential_file v.txt -o a.h5 -vectors -vtk p -text p"
    run = anderson(options, cwd=tmp_path)
    assert run.status == 0, run.err
    with h5py.File(tmp_path / "a.h5") as file:
        vectors = file["points/M5_W0/vectors"][0]
    for k, (value, psi) in enumerate(zip(run.eigenvalues, vectors, strict=True), start=1):
        hopped = sum(np.roll(psi, step, axis) for step in (-1, 1) for axis in range(3))
        assert np.linalg.norm(hopped + (potential - value) * psi) < 1e-10

        text = np.loadtxt(tmp_path / f"p_M5_W0_seed1_state{k}.txt")
        np.testing.assert_array_equal(text @ [1, 1j] if COMPLEX else text, psi.ravel())

        *header, rest = (tmp_path / f"p_M5_W0_seed1_state{k}.vtk").read_bytes().split(b"\n", 8)
        assert header[0] == b"# vtk DataFile Version 3.0"
        assert header[2:5] == [b"BINARY", b"DATASET STRUCTURED_POINTS", b"DIMENSIONS 5 4 3"]
        assert header[7] == b"POINT_DATA 60"
        fields = {"density": abs(psi) ** 2, "amplitude": psi.real, "amplitude_imaginary": psi.imag}
        for name in list(fields)[: 3 if COMPLEX else 2]:
            declaration, table, rest = rest.split(b"\n", 2)
            assert (declaration.decode(), table) == (f"SCALARS {name} double 1", b"LOOKUP_TABLE default")
            np.testing.assert_allclose(np.frombuffer(rest[:480], ">f8"), fields[name].ravel(), rtol=1e-15)
            rest = rest[481:]
        assert rest == b""
