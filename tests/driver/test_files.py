import io
import os
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.linalg
import scipy.sparse as sp
from truth import COMPLEX, TAKES_COMPLEX, assert_nearest, assert_refused

MATRICES = Path(os.environ["ILDLM_TEST_MATRICES"])
needs_matrices = pytest.mark.skipif(not MATRICES.is_dir(), reason=f"no matrices in {MATRICES}")
SYMMETRIC = "%%MatrixMarket matrix coordinate real symmetric\n"
GENERAL = "%%MatrixMarket matrix coordinate real general\n"


@pytest.fixture
def saved(tmp_path):
    def save(matrix, name="a.mtx", **options):
        path = tmp_path / name
        if isinstance(matrix, str):
            path.write_text(matrix)
        else:
            scipy.io.mmwrite(path, matrix, precision=17, **options)
        return path

    return save


def random_hermitian(rows, seed):
    random = np.random.default_rng(seed)
    half = sp.random(rows, rows, 4 / rows, random_state=random, data_rvs=random.standard_normal)
    if COMPLEX:
        half = half + 1j * sp.random(rows, rows, 2 / rows, random_state=random)
    return half + half.conj().T + sp.diags(random.uniform(-3, 3, rows))


@pytest.mark.parametrize(
    ("scale", "storage", "method", "ranks"),
    [(1, "hermitian", "", 1), (1e9, "general", "", 3), (1e-9, "general", "-eps_type blockdavidson", 1)],
)
def test_matches_lapack_at_any_scale(anderson, saved, scale, storage, method, ranks):
    a = scale * random_hermitian(400, 1)
    run = anderson(
        "-f", saved(a, symmetry=storage), "-eps_target", 0.5 * scale, method, "-verify", ranks=ranks
    )
    assert_nearest(run, np.linalg.eigvalsh(a.toarray()), 0.5 * scale, accuracy=1e-10 * scale)
    assert max(run.residuals) <= 1e-10 * abs(a).sum(axis=1).max()


@pytest.mark.parametrize(("rows", "method"), [(20, ""), (300, ""), (300, "-eps_type blockdavidson")])
def test_solves_a_generalized_problem(anderson, saved, rows, method):
    a, b = random_hermitian(rows, 2), 1e4 * sp.diags([1, 4, 1], [-1, 0, 1], (rows, rows))
    run = anderson("-f", saved(a), "-fB", saved(b, "b.mtx"), "-eps_target 1e-5", method, "-verify")
    assert_nearest(run, scipy.linalg.eigvalsh(a.toarray(), b.toarray()), 1e-5, accuracy=1e-14)


def test_finds_a_null_space_and_the_clusters_on_both_sides_of_a_gap(anderson, saved):
    band = 1 + (np.arange(200) / 200) ** 3
    spectrum = np.concatenate([[0, 0], band, -band - 2e-7])
    run = anderson("-f", saved(sp.diags(spectrum)), "-eps_nev 9", "-verify")
    assert_nearest(run, spectrum, pairs=9)


def test_reads_what_petsc_writes(anderson, tmp_path):
    path = tmp_path / "lattice.petsc"
    lattice = anderson("-M 5", f"-eps_view_mat0 binary:{path}")
    assert_nearest(anderson("-f", path), lattice.eigenvalues)


def test_adds_repeats_takes_either_triangle_and_reads_a_pipe(anderson):
    text = SYMMETRIC + "3 3 4\n1 2 1\n1 2 2\n3 2 4\n3 3 0\n"
    assert_nearest(anderson("-f /dev/stdin -eps_nev 3", input=text), [0, 5, -5], pairs=3)


def test_any_file_name_stays_text_in_the_json(anderson, saved):
    path = saved(SYMMETRIC + "1 1 1\n1 1 2\n", 'é "q"\\\n.mtx')
    assert anderson("-f", path, "-eps_nev 1").problem["file"] == str(path)


@pytest.mark.parametrize(
    ("text", "message", "ranks"),
    [
        (GENERAL + "4 4 2\n4 3 1\n3 4 2\n", "line 4: the matrix is not", 2),
        (GENERAL + "2 2 1\n2 1 1\n", "says 'symmetric' in its banner", 1),
        (
            SYMMETRIC + "2 2 2\n2 1 1\n1 2 1\n",
            "line 4: entry (1, 2) and, on line 3, entry (2, 1) are both",
            1,
        ),
        (SYMMETRIC + "2 2 2\n2 1 1\n", "line 3: the file is truncated", 2),
        (SYMMETRIC + "2 2 2\n2 1 1e308\n2 1 1e308\n", "add up to infinity", 1),
        (SYMMETRIC + "2000000000 2000000000 2000000000\n", "GB of memory", 1),
        (SYMMETRIC.replace("real", "complex") + "2 2 1\n2 1 1 1\n", "line 3: the matrix is", 1),
    ],
)
def test_refuses_a_faulty_file(anderson, saved, text, message, ranks):
    assert_refused(anderson("-f", saved(text), "-eps_nev 1", ranks=ranks), message)


def test_refuses_a_missing_file_and_never_overwrites_the_input(anderson, saved, tmp_path):
    assert_refused(anderson("-f", tmp_path / "absent.mtx"), "cannot open")
    path = saved(sp.eye(6))
    assert_refused(anderson("-f", path, "-json", path), "would overwrite")


@pytest.mark.parametrize(
    ("b", "message"),
    [
        (sp.eye(5), "B has 5 rows"),
        (sp.diags([1, 1, -1, 1, 1, 1]), "diagonal entry 3"),
        (sp.diags([[1e-3] * 5, [1, 1, 0, 1, 1, 1], [1e-3] * 5], [-1, 0, 1]), "diagonal entry 3"),
        (sp.diags([2, 1, 2], [-1, 0, 1], (6, 6)), "eigenvalues are not positive"),
    ],
)
def test_refuses_an_unfit_mass_matrix(anderson, saved, b, message):
    assert_refused(anderson("-f", saved(sp.eye(6)), "-fB", saved(b, "b.mtx")), message)


@needs_matrices
def test_reads_the_formats_in_public_use(anderson):
    for path in sorted((MATRICES / "format").glob("*.mtx")):
        # SciPy takes neither Fortran exponents nor blank lines.
        lines = Path(str(path).replace("_dexp", "")).read_text().splitlines()
        a = scipy.io.mmread(io.StringIO("\n".join(line for line in lines if line.strip())))
        a = a.toarray() if sp.issparse(a) else a
        run = anderson("-f", path, "-eps_nev 3")
        if np.allclose(a, a.conj().T) and (TAKES_COMPLEX or np.isrealobj(a)):
            assert_nearest(run, np.linalg.eigvalsh(a), pairs=3, accuracy=1e-9)
        else:
            assert_refused(run, ", line ")


@needs_matrices
def test_finds_the_rigid_modes_of_a_finite_element_pair(anderson):
    run = anderson("-f", MATRICES / "NM1A.mtx.gz", "-fB", MATRICES / "NM1B.mtx.gz", "-eps_nev 12")
    assert run.eigenvalues[:8] == pytest.approx([0] * 6 + [5.3725e-6, 5.3838e-6], abs=1e-10)


def test_says_when_a_singular_mass_leaves_too_few_eigenvalues(anderson, saved):
    files = "-f", saved(sp.diags(np.arange(1.0, 7))), "-fB", saved(sp.diags([1, 0, 1, 0, 0, 1.0]), "b.mtx")
    assert_nearest(anderson(*files, "-eps_nev 3 -verify"), [1, 3, 6], pairs=3)
    run = anderson(*files, "-eps_nev 4")
    assert (run.status, run.converged) == (1, False)
    assert "fewer" in run.error


# LAPACK may leave a residual of ε times the penalty in any row, so beyond 1e5 it passes only by luck.
@pytest.mark.parametrize(
    ("method", "surely_solved"), [("", 1e8), ("-eps_type blockdavidson", 1e8), ("-eps_type lapack", 1e5)]
)
def test_a_penalty_that_ties_two_rows_gives_the_right_answer_or_none(anderson, saved, method, surely_solved):
    chain = sp.diags([-1.0, 2, -1], [-1, 0, 1], (300, 300))
    tie = sp.csr_matrix(([1.0, -1], ([0, 0], [70, 200])), (1, 300))
    tied = scipy.linalg.null_space(tie.toarray())
    for penalty in 1e5, 1e8, 1e11, 1e14:
        run = anderson("-f", saved(chain + penalty * tie.T @ tie), method)
        assert run.status == 0 or penalty > surely_solved
        if run.status != 1:
            assert_nearest(run, np.linalg.eigvalsh(tied.T @ chain @ tied), accuracy=1e-6)
