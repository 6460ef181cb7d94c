"""One matrix as the usual programs save it: each file is read, or refused with a command that converts it."""

import bz2
import gzip
import lzma
import shlex
import shutil
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from truth import COMPLEX, assert_nearest, assert_refused, real_only

ROWS = 12


def hermitian(is_complex):
    random = np.random.default_rng(5)
    half = np.triu(random.integers(-9, 10, (ROWS, ROWS)) * (random.random((ROWS, ROWS)) < 0.4), 1)
    if is_complex:
        half = half * (1 + 1j * random.integers(-2, 3, half.shape))
    return half + half.conj().T + np.diag(np.arange(1, ROWS + 1))


WHOLE = hermitian(False)
A = hermitian(COMPLEX) / 7


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def assert_read(anderson):
    """The eigenvectors are checked too, since a transposed or shifted matrix has the same spectrum."""

    def check(name, matrix=A, ranks=1):
        run = anderson("-f", Path(name), f"-eps_nev {ROWS} -text state", ranks=ranks)
        assert_nearest(run, np.linalg.eigvalsh(matrix), pairs=ROWS)
        (state,) = Path().glob("state*_state1.txt")
        x = np.loadtxt(state) @ [1, 1j] if COMPLEX else np.loadtxt(state)
        state.unlink()
        assert matrix @ x == pytest.approx(run.eigenvalues[0] * x, abs=1e-9)
        return run

    return check


@pytest.mark.parametrize(
    ("layout", "compressed"),
    [(sp.csr_matrix, True), (sp.csc_array, False), (sp.coo_matrix, False), (sp.dia_matrix, True)],
)
def test_reads_scipys_sparse_formats(assert_read, layout, compressed):
    sp.save_npz("a.npz", layout(A), compressed)
    assert_read("a.npz")


@pytest.mark.parametrize("order", "CF")
def test_reads_oblong_blocks_in_either_order(assert_read, order):
    blocks = sp.bsr_matrix(A, blocksize=(2, 3))
    blocks.data = np.asarray(blocks.data, order=order)
    sp.save_npz("a.npz", blocks)
    assert_read("a.npz", ranks=2 if order == "F" else 1)


@pytest.mark.parametrize("dtype", ["?", "i1", ">i2", "u8", "f2", ">f4", "g", ">c8", "G"])
def test_reads_any_number_type(assert_read, dtype):
    matrix = {"?": WHOLE != 0, "u8": abs(WHOLE)}.get(dtype, WHOLE)
    rows = sp.csr_matrix(matrix)
    arrays = {"indices": rows.indices.astype(">u2"), "indptr": rows.indptr, "shape": rows.shape}
    np.savez("a.npz", format="csr", data=rows.data.astype(dtype), **arrays)
    assert_read("a.npz", matrix.astype(float))


def test_reads_zip64(assert_read, monkeypatch):
    monkeypatch.setattr(zipfile, "ZIP64_LIMIT", 16)
    sp.save_npz("a.npz", sp.csr_matrix(A))
    assert b"PK\6\6" in Path("a.npz").read_bytes()
    assert_read("a.npz")


def test_reads_dense_arrays(assert_read):
    with gzip.open("a.npy.gz", "wb") as file:
        np.save(file, np.asfortranarray(A))
    assert_read("a.npy.gz")
    np.savez_compressed("a.npz", A)
    assert_read("a.npz")


def test_reads_members_of_many_chunks(anderson):
    values = np.random.default_rng(1).normal(size=40_000)
    places = np.arange(values.size) % 4
    sp.save_npz("a.npz", sp.coo_matrix((values, (places, places))))
    assert_nearest(anderson("-f a.npz -eps_nev 4"), np.bincount(places, values), pairs=4)


@pytest.mark.parametrize(("part", "base", "ranks"), [(sp.coo_matrix, 0, 1), (sp.tril, 1, 3)])
def test_reads_triplets_and_says_how(assert_read, part, base, ranks):
    entries = part(A)
    np.savetxt("a.csv", np.c_[entries.row + base, entries.col + base, entries.data], delimiter=",")
    run = assert_read("a.csv", ranks=ranks)
    assert run.err.count(f"triplets of {ROWS} rows, counted from {base}") == 1
    assert ("one triangle" in run.err) == (part is sp.tril)


@pytest.mark.parametrize("matrix", [A.real, WHOLE.astype(np.int32)])
def test_reads_scipys_harwell_boeing(assert_read, matrix):
    scipy.io.hb_write("a.rua", sp.csc_matrix(matrix))
    assert_read("a.rua", matrix)


def write_petsc(name, rows):
    rows.sort_indices()
    head = np.concatenate([[1211216, *rows.shape, rows.nnz], np.diff(rows.indptr), rows.indices])
    Path(name).write_bytes(head.astype(">i4").tobytes() + rows.data.astype(">c16").tobytes())


def test_reads_sbaij_with_unfilled_diagonal_blocks(assert_read):
    write_petsc("a.bin", sp.bsr_matrix(np.triu(A), blocksize=(4, 4)).tocsr())
    assert_read("a.bin")


@pytest.mark.parametrize("block", [1, 3])
def test_reads_the_upper_blocks_of_sbaij(assert_read, anderson, block):
    blocks = np.arange(ROWS) // block
    upper = sp.bsr_matrix(A * (blocks[:, None] <= blocks), blocksize=(block, block)).tocsr()
    write_petsc("a.bin", upper)
    assert f"block size {block}" in assert_read("a.bin", ranks=block).err
    upper = upper.astype(complex)
    upper.data[upper.indptr[1]] += 1j if block == 1 else 1
    write_petsc("a.bin", upper)
    assert_refused(anderson("-f a.bin"), "the matrix is")


def test_one_triangle_is_no_matrix_where_the_format_holds_whole_ones(anderson):
    sp.save_npz("a.npz", sp.triu(WHOLE))
    assert_refused(anderson("-f a.npz"), "save the whole matrix")
    scipy.io.hb_write("a.rua", sp.triu(A.real).tocsc())
    assert_refused(anderson("-f a.rua"), "as in RSA")


def write_matlab_7_3(name):
    columns = sp.csc_matrix(A)
    with h5py.File(name, "w", userblock_size=512) as file:
        group = file.create_group("A")
        group.attrs["MATLAB_sparse"] = np.uint64(ROWS)
        group["data"] = columns.data.view([("real", "f8"), ("imag", "f8")]) if COMPLEX else columns.data
        group["ir"], group["jc"] = columns.indices.astype("u8"), columns.indptr.astype("u8")
    with open(name, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def write_tar(name):
    with tarfile.open(name, "w:gz") as archive:
        archive.add("plain.mtx", "inner.mtx")


def write_zip(name):
    with zipfile.ZipFile(name, "w") as archive:
        archive.write("plain.mtx", "inner.mtx")


def compressed_by(module):
    return lambda name: Path(name).write_bytes(module.compress(Path("plain.mtx").read_bytes()))


def write_zstd(name):
    subprocess.run(["zstd", "-q", "plain.mtx", "-o", "./" + name], check=True)


@pytest.mark.parametrize(
    ("write", "kind", "program", "result"),
    [
        (lambda name: scipy.io.savemat(name, {"A": sp.csc_matrix(A)}), "MATLAB", "python3", "{}.A.npz"),
        (write_matlab_7_3, "MATLAB", "python3", "{}.A.npz"),
        (compressed_by(bz2), "bzip2", "bzip2", "{}.unpacked"),
        (compressed_by(lzma), "xz", "xz", "{}.unpacked"),
        (write_zstd, "zstd", "zstd", "{}.unpacked"),
        (write_tar, "tar archive", "tar", "inner.mtx"),
        (write_zip, "zip archive", "python3", "{}.unpacked/inner.mtx"),
        pytest.param(
            lambda name: np.savetxt(name, A, delimiter=","), "dense", "python3", "{}.npy", marks=real_only
        ),
    ],
)
def test_the_suggested_conversion_works(anderson, assert_read, write, kind, program, result):
    if program != "python3" and not shutil.which(program):
        pytest.skip(f"needs {program}")
    name = "it's $HOME: %s.mat"
    scipy.io.mmwrite("plain.mtx", sp.coo_matrix(A), precision=17)
    write(name)
    run = anderson("-f", Path(name))
    assert_refused(run, kind)
    command = run.error[run.error.index(f": {program} ") + 2 :]
    subprocess.run(command.replace("python3", shlex.quote(sys.executable), 1), shell=True, check=True)
    assert_read(result.format(name))
