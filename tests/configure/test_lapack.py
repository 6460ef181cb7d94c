"""CMake's choice of a LAPACK, on stand-ins for PETSc and for libraries with either width of integer."""

import os
import subprocess
from pathlib import Path

import pytest

SOURCE = Path(__file__).resolve().parents[2]
LIBRARY = """
#include <stdint.h>
void cheev_(void) {}
void ilaver_(LAPACK_INT* major, LAPACK_INT* minor, LAPACK_INT* patch) { *major = 3; *minor = *patch = 0; }
double dasum_(const BLAS_INT* count, const double* x, const BLAS_INT* stride) { return *count > 0 ? *x : 0; }
"""


def library(directory, blas_bits, lapack_bits):
    path = directory / "libstandin.so"
    widths = [f"-DBLAS_INT=int{blas_bits}_t", f"-DLAPACK_INT=int{lapack_bits}_t"]
    command = [os.environ.get("CC", "cc"), "-shared", "-fPIC", *widths, "-xc", "-", "-o", path]
    subprocess.run(command, input=LIBRARY, text=True, check=True)
    return path


def petsc(root, bits, macro="PETSC_BLASLAPACK_UNDERSCORE"):
    for directory in ("include", "lib/pkgconfig", "lib/petsc/conf"):
        (root / directory).mkdir(parents=True)
    for name in ("petsc", "slepc"):
        (root / f"lib/pkgconfig/{name}.pc").write_text(
            f"Name: {name}\nDescription:\nVersion: 3.18\nCflags: -I{root}/include\nLibs: -L{root}/lib\n"
        )
    (root / "include/petscconf.h").write_text(f"#define {macro} 1\n")
    (root / "lib/petsc/conf/petscvariables").write_text(f"BLASLAPACK_LIB = -Wl,-rpath,{root}/lib -lstandin\n")
    library(root / "lib", bits, bits)
    return [f"-DPETSC_DIR={root}", f"-DSLEPC_DIR={root}"]


def configure(directory, *options):
    command = ["cmake", "-S", SOURCE, "-B", directory / "build", "-DILDLM_BUILD_TESTS=OFF", *options]
    done = subprocess.run(command, capture_output=True, text=True, timeout=200, check=False)
    return done.returncode, " ".join(done.stderr.split())


@pytest.mark.parametrize(("blas_bits", "lapack_bits"), [(64, 32), (32, 64)])
def test_a_wide_library_is_refused_for_the_core(tmp_path, blas_bits, lapack_bits):
    wide = library(tmp_path, blas_bits, lapack_bits)
    status, errors = configure(tmp_path, "-DILDLM_CORE_ONLY=ON", f"-DLAPACK_LIBRARIES={wide}")
    assert status != 0
    assert f"(ILP64), which ILDLM does not support: {wide}" in errors


def test_a_petsc_with_wide_blas_indices_is_refused(tmp_path):
    status, errors = configure(tmp_path, *petsc(tmp_path, 64, "PETSC_HAVE_64BIT_BLAS_INDICES"))
    assert status != 0
    assert "without --with-64-bit-blas-indices" in errors


def test_a_wide_library_that_petsc_does_not_declare_is_refused(tmp_path):
    status, errors = configure(tmp_path, *petsc(tmp_path, 64))
    assert status != 0
    assert "ILP64" in errors
    assert "-lstandin" in errors


def test_the_core_links_the_lapack_of_petsc(tmp_path):
    status, errors = configure(tmp_path, "-GUnix Makefiles", *petsc(tmp_path, 32))
    assert status == 0, errors
    words = (tmp_path / "build/CMakeFiles/ildlm.dir/link.txt").read_text().split()
    assert "-lstandin" in words
    assert not [word for word in words if "blas" in Path(word).name]
