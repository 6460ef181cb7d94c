"""Builds and runs C and Fortran programs against the installation in ILDLM_PREFIX, with no PETSc."""

import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import eigh_tridiagonal
from scipy.sparse import coo_matrix
from scipy.sparse.linalg import eigsh

PREFIX = Path(os.environ["ILDLM_PREFIX"])
LIBRARIES = next(p for depth in ("lib*", "lib/*") for p in PREFIX.glob(f"{depth}/libildlm_csr.so")).parent
EXAMPLES = PREFIX / "share/ildlm/examples"
FORTRAN = shutil.which(os.environ.get("FC", "gfortran"))
needs_fortran = pytest.mark.skipif(FORTRAN is None, reason="no Fortran compiler")


def run(*command, cwd=None):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True, timeout=200)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def output_of(compiler, source, directory, *flags):
    paths = [f"-I{PREFIX}/include", f"-L{LIBRARIES}", f"-Wl,-rpath,{LIBRARIES}"]
    run(compiler, "-Wall", "-Werror", source, *paths, *flags, "-o", "program", cwd=directory)
    return run(directory / "program", cwd=directory)


@pytest.mark.parametrize(
    ("name", "symbols"),
    [
        ("csr", "ILDLMCsrEigenpairs ILDLMCsrFree"),
        ("jadamilu", "dpjd_ dpjd_gep_ dpjdcleanup_ pjd_ pjdcleanup_ zpjd_ zpjd_gep_ zpjdcleanup_"),
    ],
)
def test_a_library_exports_only_its_routines_and_links_no_petsc(name, symbols):
    library = LIBRARIES / f"libildlm_{name}.so"
    assert {line.split()[-1] for line in run("nm", "-D", "--defined-only", library).splitlines()} == set(
        symbols.split()
    )
    linked = [line.split()[0] for line in run("ldd", library).splitlines()]
    assert not [name for name in linked if name.startswith(("libpetsc", "libslepc", "libmpi", "libhdf5"))]


def test_c_example(tmp_path):
    output = output_of(
        "cc", EXAMPLES / "c_rows/chain.c", tmp_path, "-std=c99", "-pedantic", "-lildlm_csr", "-lm"
    )
    values = [float(line.split()[2].rstrip(",")) for line in output.splitlines()]
    reach = max(abs(value - 0.3) for value in values) + 1e-11
    diagonal = 2.5 * np.cos(3.883222077450933 * np.arange(20000))
    truth = eigh_tridiagonal(
        diagonal, -np.ones(19999), eigvals_only=True, select="v", select_range=(0.3 - reach, 0.3 + reach)
    )
    assert len(values) == 5
    assert values == pytest.approx(truth, abs=1e-11)


@needs_fortran
def test_fortran_example(tmp_path):
    traps = "-ffpe-trap=invalid,zero,overflow"
    output = output_of(
        FORTRAN, EXAMPLES / "fortran/anderson.f90", tmp_path, traps, "-fcheck=all", "-lildlm_jadamilu"
    )
    lines = [line.split() for line in output.splitlines()]
    sites = np.arange(12**3).reshape(12, 12, 12)
    diagonal = [16.5 * (pow(48271, site + 1, 2**31 - 1) / (2**31 - 1) - 0.5) for site in range(12**3)]
    for label, twist in (("real", 0), ("complex", 0.1)):
        half = coo_matrix((np.divide(diagonal, 2), (sites.ravel(), sites.ravel())))
        for axis, bond in enumerate([1, 1, np.exp(1j * twist)]):
            half += coo_matrix((np.full(sites.size, bond), (sites.ravel(), np.roll(sites, -1, axis).ravel())))
        truth = np.sort(eigsh(half + half.conj().T, 5, sigma=0, v0=np.ones(sites.size))[0])
        assert [float(line[1]) for line in lines if line[0] == label] == pytest.approx(truth, abs=1e-10)


@needs_fortran
def test_fortran_report_lands_on_its_unit_in_order(tmp_path):
    source = tmp_path / "report.f90"
    source.write_text("""
        implicit double precision (a-h, o-z)
        dimension a(3), ja(3), ia(3), x(90), icntl(4), iprint(3), eigs(1), res(1)
        data a /2, 1, 2/, ja /1, 2, 2/, ia /1, 3, 4/, icntl /4*0/, iprint /6, -17, 23/
        open (17, file='report')
        do k = 1, 3
          write (6, *) 'before'
          write (17, *) 'before'
          neig = 1
          iter = 100
          call pjd(2, a, ja, ia, eigs, res, x, 90, neig, 0d0, 0, 0, 20, iter, 1d-10, shift, drop, 20d0, &
                   icntl, iprint(k), info, gap)
          call pjdcleanup
          if (info /= 0 .or. abs(eigs(1) - 1) > 1d-12) error stop
        end do
        write (17, *) 'after'
        end
    """)
    output = output_of(FORTRAN, source, tmp_path, "-lildlm_jadamilu")
    assert [line.split()[0] for line in output.splitlines()] == [
        "before",
        "PJD",
        "1",
        "before",
        "before",
        "PJD",
        "1",
    ]
    report = (tmp_path / "report").read_text()
    assert [line.split()[0] for line in report.splitlines()] == [
        "before",
        "before",
        "PJD",
        "1",
        "before",
        "after",
    ]
