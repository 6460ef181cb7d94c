"""Builds and runs the examples and the stock tutorials against the installation in ILDLM_PREFIX."""

import itertools
import json
import math
import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

PREFIX = Path(os.environ["ILDLM_PREFIX"])
PLUGIN = next(path for depth in ("lib*", "lib/*") for path in PREFIX.glob(f"{depth}/libildlm.so"))
SHARED = PREFIX / "share/ildlm"
PYTHON = "/usr/bin/python3"  # the one that Debian's bindings are for
ENVIRONMENT = os.environ | {"PKG_CONFIG_PATH": str(PLUGIN.parent / "pkgconfig")}
ENVIRONMENT.setdefault("ILDLM_MKL_DIR", os.environ.get("ILDLM_TEST_MKL_DIR", str(PREFIX / "mkl")))

# W = 16.5, seed 1, from MUMPS and JADAMILU.
REFERENCE = {
    10: [4.0821963322e-03, -4.6584488220e-03, -2.3371244031e-02, 2.6600185028e-02, 3.1517454400e-02],
    20: [-6.4539551988e-05, -9.7387394267e-04, 3.2824035272e-03, -3.8825543071e-03, 6.4730883677e-03],
    30: [7.1129369606e-05, -2.8989214992e-04, 1.8154172382e-03, -1.9278851493e-03, 2.0516223189e-03],
}


def run(*command, cwd=None, check=True, **variables):
    done = subprocess.run(
        list(map(str, command)),
        cwd=cwd,
        env=ENVIRONMENT | variables,
        capture_output=True,
        text=True,
        timeout=200,
    )
    assert (done.returncode == 0) == check, done.stdout + done.stderr
    return done.stdout if check else done.stderr


def make_variable(name):
    return run("make", "-s", "-f", SHARED / "makefile.inc", f"--eval=show: ; @echo $({name})", "show").strip()


PETSC_DIR = Path(make_variable("PETSC_DIR"))
SLEPC_DIR = Path(make_variable("SLEPC_DIR"))
PETSC_CONFIGURATION = (PETSC_DIR / make_variable("PETSC_ARCH") / "include/petscconf.h").read_text()
SLEPC_CONFIGURATION = (SLEPC_DIR / make_variable("PETSC_ARCH") / "include/slepcconf.h").read_text()


def copy_of_example(name, tmp_path):
    return shutil.copytree(SHARED / "examples" / name, tmp_path / name)


def numbers(text):
    return [float(word) for word in text.split()]


def test_c_with_makefile_inc(tmp_path):
    directory = copy_of_example("c_makefile", tmp_path)
    run("make", f"ILDLM_MAKEFILE={SHARED}/makefile.inc", cwd=directory)
    assert numbers(run(directory / "interior"))[:5] == pytest.approx(REFERENCE[10], abs=1e-9)


def test_cpp_with_find_package(tmp_path):
    directory = copy_of_example("cpp_cmake", tmp_path)
    run("cmake", "-B", "build", f"-DCMAKE_PREFIX_PATH={PREFIX}", cwd=directory)
    run("cmake", "--build", "build", cwd=directory)
    rows = [numbers(line) for line in run(directory / "build/energy_scan").splitlines()]
    assert rows[0][1] == pytest.approx(REFERENCE[10][0], abs=1e-9)
    assert [value for _, value, _ in rows] == pytest.approx([0, 3, 6, 9], abs=0.1)
    assert rows[0][2] > rows[-1][2]  # states at the band edge are localized


def test_fieldsplit_with_pkg_config(tmp_path):
    directory = copy_of_example("fieldsplit", tmp_path)
    run("make", cwd=directory)
    for launcher in ([], ["mpiexec", "-n", 2]):
        output = run(*launcher, directory / "bilayer", "-ksp_view")
        assert output.count("type: ildlm") == 2
        _, steps, _, error = output.splitlines()[-1].split()
        assert int(steps) < 50
        assert float(error) < 1e-6


@pytest.fixture(scope="module")
def bindings():
    probe = [PYTHON, "-c", "import petsc4py, slepc4py; print(petsc4py.get_config()['PETSC_DIR'])"]
    found = (
        subprocess.run(probe, capture_output=True, text=True).stdout.strip() if Path(PYTHON).exists() else ""
    )
    if not found or Path(found).resolve() != PETSC_DIR.resolve():
        pytest.skip("no slepc4py for this PETSc")


def test_slepc4py(bindings):
    output = run(
        PYTHON, SHARED / "examples/python/interior.py", "-dll_append", PLUGIN, "-mat_anderson_size", 10
    )
    assert numbers(output)[:5] == pytest.approx(REFERENCE[10], abs=1e-9)


def stock_file(*candidates):
    for candidate in candidates:
        if Path(candidate).exists():
            return candidate
    pytest.skip(f"{candidates[0]} is not installed")


def stock_program(source, tmp_path):
    """Built from PETSc's and SLEPc's flags alone, so that it knows nothing of the plugin."""
    flags = shlex.split(run("pkg-config", "--cflags", "--libs", "ildlm"))
    run("cc", source, "-o", tmp_path / "tutorial", *(flag for flag in flags if flag != "-lildlm"))
    return tmp_path / "tutorial"


def slepc_tutorial(name):
    inside = f"share/slepc/examples/src/eps/tutorials/{name}"
    release = re.search(r"slepc(?:64-)?(\d+\.\d+)", str(SLEPC_DIR.resolve()))
    return stock_file(SLEPC_DIR / inside, f"/usr/share/slepc/{release and release[1]}/{inside}")


def laplacian_eigenvalues(grid, target, count):
    chains = [[2 - 2 * math.cos(math.pi * k / (size + 1)) for k in range(1, size + 1)] for size in grid]
    return sorted(map(sum, itertools.product(*chains)), key=lambda value: abs(value - target))[:count]


def eigenvalues_of(*command, tmp_path):
    output = run(
        *command, "-dll_append", PLUGIN, "-eps_view", "-eps_view_values", f":{tmp_path}/v.m:ascii_matlab"
    )
    return output, [
        float(value) for value in re.findall(r"^\s*(-?\d\.\d+e[-+]\d+)", (tmp_path / "v.m").read_text(), re.M)
    ]


def test_unmodified_petsc_tutorial(tmp_path):
    program = stock_program(
        stock_file(PETSC_DIR / "share/petsc/examples/src/ksp/ksp/tutorials/ex2.c"), tmp_path
    )
    options = shlex.split("-m 50 -n 50 -ksp_type sqmr -pc_type ildlm -ksp_rtol 1e-12 -ksp_view")
    output = run(program, "-dll_append", PLUGIN, *options)
    assert "type: sqmr" in output
    assert "type: ildlm" in output
    assert float(re.search(r"Norm of error (\S+)", output)[1]) < 1e-8
    assert "Unable to find" in run(program, *options, check=False)


def test_unmodified_slepc_tutorial(tmp_path):
    program = stock_program(slepc_tutorial("ex2.c"), tmp_path)
    for options, shown in {
        "-st_type anderson": "type: ildlm",
        "-st_type sinvert -st_pc_type ildlm": "type: sqmr",
        "-eps_type cwi": "type: cwi",
        "-eps_type blockdavidson": "type: blockdavidson",
        "-eps_type blockdavidson -st_type anderson": "type: anderson",
    }.items():
        problem = shlex.split("-n 36 -m 40 -eps_nev 4 -eps_target 1.3 -eps_tol 1e-10")
        output, values = eigenvalues_of(program, *problem, *options.split(), tmp_path=tmp_path)
        assert shown in output
        assert values[:4] == pytest.approx(laplacian_eigenvalues([36, 40], 1.3, 4), abs=1e-9), options


def test_unmodified_slepc4py_demo(bindings, tmp_path):
    script = stock_file("/usr/share/doc/python-slepc4py-doc/examples/demo/ex1.py")
    options = shlex.split("-n 1500 -eps_nev 4 -eps_target 1.3 -st_type anderson")
    output, values = eigenvalues_of(PYTHON, script, *options, tmp_path=tmp_path)
    assert "type: ildlm" in output
    assert values[:4] == pytest.approx(laplacian_eigenvalues([1500], 1.3, 4), abs=1e-9)


def test_unmodified_petsc4py_demo(bindings):
    script = stock_file("/usr/share/doc/python-petsc4py-doc/examples/demo/kspsolve/test_mat_ksp.py")
    options = shlex.split("-ksp_type sqmr -pc_type ildlm -ksp_view -ksp_converged_reason -plot 0")
    output = run(PYTHON, script, "-dll_append", PLUGIN, *options, cwd=Path(script).parent)
    assert "type: ildlm" in output
    assert "converged due to CONVERGED_RTOL" in output


def solve(size, options, tmp_path, check=True, **variables):
    report = tmp_path / "report.json"
    output = run(PREFIX / "bin/anderson", "-M", size, *options, "-json", report, check=check, **variables)
    return json.loads(report.read_text())["eigenvalues"] if check else output


def skip_without_libraries(method):
    if "arpack" in method and "SLEPC_HAVE_ARPACK" not in SLEPC_CONFIGURATION:
        pytest.skip("this SLEPc has no ARPACK")
    if "mumps" in method and "PETSC_HAVE_MUMPS" not in PETSC_CONFIGURATION:
        pytest.skip("this PETSc has no MUMPS")
    if "pardiso" in method and not list(Path(ENVIRONMENT["ILDLM_MKL_DIR"]).glob("**/libmkl_rt*")):
        pytest.skip("no MKL: run scripts/install-mkl")


@pytest.mark.parametrize("method", sorted(path.stem for path in SHARED.glob("examples/methods/*.opts")))
def test_options_file(method, tmp_path):
    skip_without_libraries(method)
    options = ["-options_file", SHARED / f"examples/methods/{method}.opts"]
    assert solve(10, options, tmp_path) == pytest.approx(REFERENCE[10], abs=1e-9)


@pytest.mark.parametrize(
    "options",
    [
        "-eps_type krylovschur -st_type anderson",
        "-eps_type lanczos -st_type anderson",
        "-eps_type arpack -st_type anderson",
        "-eps_type jd -st_type anderson",
        "-eps_type gd -st_type anderson",
        "-eps_type krylovschur -st_type sinvert -st_pc_type cholesky -st_pc_factor_mat_solver_type mumps",
        "-eps_type krylovschur -st_type sinvert -st_pc_type cholesky -st_pc_factor_mat_solver_type pardiso",
        "-eps_type cwi",
    ],
)
def test_every_solver_gives_the_reference_row(options, tmp_path):
    skip_without_libraries(options)
    size = 20 if "cwi" in options and "ILDLM_SLOW_TESTS" not in os.environ else 30  # CWI takes half a minute
    assert solve(size, options.split(), tmp_path) == pytest.approx(REFERENCE[size], abs=1e-9)


def test_missing_mkl_is_explained(tmp_path):
    options = (
        "-eps_type krylovschur -st_type sinvert -st_pc_type cholesky -st_pc_factor_mat_solver_type pardiso"
    )
    assert "pip install" in solve(4, options.split(), tmp_path, check=False, ILDLM_MKL_DIR=str(tmp_path))
