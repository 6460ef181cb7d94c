"""Lattices with any cell, the other symmetry classes, graphs and spin chains."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import constructions as built
import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from stored import assert_same_samples, read_points
from truth import assert_nearest, assert_refused, box_energies, real_only, takes_complex, uniform

SU2 = "-mat_anderson_spin_orbit su2"
GRAPH = "-mat_anderson_lattice random_regular"


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def equals(anderson):
    """The written matrix is the expected one, and the pairs are its nearest."""

    def check(options, expected, ranks=1):
        pairs = min(4, len(expected))
        run = anderson(options, f"-eps_target 0.3 -eps_nev {pairs} -write_matrix a.mtx", ranks=ranks)
        assert_nearest(run, np.linalg.eigvalsh(expected), 0.3, pairs)
        assert abs(scipy.io.mmread("a.mtx").toarray() - expected).max() < 1e-14

    return check


def ratios_of(levels):
    gaps = np.diff(np.sort(levels))
    return np.minimum(gaps[1:], gaps[:-1]) / np.maximum(gaps[1:], gaps[:-1])


@pytest.mark.parametrize(
    ("name", "sides", "periodic", "ranks"),
    [
        ("lieb", (5, 4, 3), True, 3),
        ("lieb", (4, 3), False, 1),
        ("honeycomb", (12, 11), True, 1),
        ("triangular", (5, 2), True, 1),
        ("kagome", (4, 5), True, 1),
        ("kagome", (4, 3), False, 1),
        ("bcc", (3, 4, 2), True, 1),
        ("fcc", (3, 2, 4), True, 1),
        ("fcc", (1, 1, 1), True, 1),
        ("cubic", (3, 4, 5, 4), True, 2),
        ("cubic", (2, 2, 3, 2, 2, 3), False, 1),
    ],
)
def test_a_lattice_joins_its_nearest_neighbours(equals, name, sides, periodic, ranks):
    options = f"-mat_anderson_lattice {name} -mat_anderson_sides {','.join(map(str, sides))} -W 7 -seed 5"
    options += "" if periodic else " -mat_anderson_boundary hardwall"
    equals(options, built.from_geometry(name, sides, 7, 5, periodic), ranks)


@pytest.mark.parametrize(
    ("options", "level", "copies"),
    [("lieb -M 5", 0, 2 * 5**3), ("lieb -M 5 -mat_anderson_dimension 2", 0, 25), ("kagome -M 10", -2, 101)],
)
def test_a_flat_band_is_found_whole(anderson, options, level, copies):
    run = anderson(f"-mat_anderson_lattice {options} -W 0 -eps_interval {level - 0.01},{level + 0.01}")
    assert run.eigenvalues == pytest.approx([level] * copies, abs=1e-10)


@pytest.mark.parametrize("twist", [(0, 0), (0.5, 0), pytest.param((0.1, -0.3), marks=takes_complex)])
def test_clean_graphene_has_its_bands(anderson, twist):
    first, second = (np.exp(2j * np.pi * (np.arange(5) + turns) / 5) for turns in twist)
    band = abs(1 + np.add.outer(first, second)).ravel()
    run = anderson(
        "-mat_anderson_lattice honeycomb -M 5 -W 0 -eps_interval -4,4 -mat_anderson_twist",
        ",".join(map(str, twist)),
    )
    assert run.eigenvalues == pytest.approx(np.sort(np.append(band, -band)), abs=1e-10)


CELL = """# Two orbitals, and a bond that is longer than the lattice.
dimension 2
orbital s  0.5 2
orbital p  -1  0   ! no disorder here

hopping s p  0 0  1
hopping p s  1 0  0.5
hopping s s  0 1  -0.25
hopping p p  5 -1 0.125
"""
ORBITALS = [(0.5, 2), (-1, 0)]
HOPPINGS = [(0, 1, (0, 0), 1), (1, 0, (1, 0), 0.5), (0, 0, (0, 1), -0.25), (1, 1, (5, -1), 0.125)]
WITH_CELL = "-mat_anderson_cell c.txt -mat_anderson_sides 3,4 -W 2 -seed 9"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_cell_file_gives_its_matrix(equals, encoding):
    Path("c.txt").write_text(CELL.replace("  ", "\t"), encoding=encoding, newline="\r\n")
    expected = built.from_cell(ORBITALS, HOPPINGS, (3, 4), 2, 9, hopping_disorder=0.6)
    equals(
        f"{WITH_CELL} -mat_anderson_hopping_disorder 0.6", expected, ranks=2 if encoding == "utf-16" else 1
    )


@takes_complex
def test_a_complex_cell_takes_every_kind_of_randomness(equals):
    Path("c.txt").write_text(CELL + "hopping s p 1 1 0 0.7\n")
    hoppings = [*HOPPINGS, (0, 1, (1, 1), 0.7j)]
    equals(WITH_CELL, built.from_cell(ORBITALS, hoppings, (3, 4), 2, 9))
    twist = [uniform(9, 8, axis) for axis in range(2)]
    expected = built.from_cell(ORBITALS, hoppings, (3, 4), 2, 9, twist, phase_disorder=0.3, su2=True)
    equals(f"{WITH_CELL} {SU2} -mat_anderson_twist random -mat_anderson_phase_disorder 0.3", expected)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("hopping s q 0 1 1", "line 10: no orbital line above has the name 'q'"),
        ("hopping p s 0 0 1", "line 10: line 6 has this hopping already"),
        ("hopping s s 0 0 1", "line 10: this hopping leads from an orbital to itself"),
        ("hopping s p 1 1", "line 10: write 'hopping FROM TO', 2 offsets"),
        ("hopping s p 0.5 1 1", "line 10: an offset must be a whole number"),
        ("hopping s p 2 1 0,5", "line 10: '0,5' is not a finite number"),
        ("orbital s", "line 10: the orbital 's' is given twice"),
        ("hoping s p 2 1 1", "line 10: a line starts with"),
    ],
)
def test_a_faulty_cell_is_refused_with_its_line(anderson, line, message):
    Path("c.txt").write_text(CELL + line)
    assert_refused(anderson(WITH_CELL, ranks=2 if "q" in line else 1), f"c.txt, {message}")


def twin_has_another_mpi():
    """conda-forge's real and complex PETSc may differ in their MPI."""
    driver = Path(os.environ["ILDLM_DRIVER"])
    twin = driver.parent.parent / "lib/ildlm/complex/bin/anderson"
    if not twin.exists():
        return False
    libraries = subprocess.run(["ldd", driver, twin], capture_output=True, text=True, check=True).stdout
    return len({Path(path).resolve() for path in re.findall(r"libmpi\.so\S* => (\S+)", libraries)}) > 1


@takes_complex
@pytest.mark.parametrize("ranks", [1, 2])
def test_the_cube_takes_twists_and_spin_orbit_coupling(equals, ranks):
    if ranks > 1 and twin_has_another_mpi():
        pytest.skip("the complex PETSc has another MPI")
    cell, sides = built.cubic_cell(3), (7, 7, 7)
    equals("-M 7 -mat_anderson_twist 0.1,0.5,0", built.from_cell(*cell, sides, 16.5, 1, (0.1, 0.5, 0)), ranks)
    equals(f"-M 5 {SU2}", built.from_cell(*cell, (5, 5, 5), 16.5, 1, su2=True), ranks)


@takes_complex
def test_complex_problems_are_recognized_wherever_their_options_stand(anderson, monkeypatch):
    options = "-M 3 -mat_anderson_phase_disorder 1"
    spectrum = np.linalg.eigvalsh(built.from_cell(*built.cubic_cell(3), (3, 3, 3), 16.5, 1, phase_disorder=1))
    Path("run.opts").write_text(options.replace(" -", " # a comment\n-"))
    assert_nearest(anderson("-options_file run.opts -write_matrix a.mtx"), spectrum)
    sp.save_npz("a.npz", scipy.io.mmread("a.mtx").tocsr())
    for name in ("a.mtx", "a.npz"):
        assert_nearest(anderson("-f", name), spectrum)
    monkeypatch.setenv("PETSC_OPTIONS", options)
    assert_nearest(anderson(), spectrum)


@takes_complex
@pytest.mark.parametrize("request_", ["-eps_nev 12", "-eps_nev 11", "-eps_interval -1,1"])
def test_a_kramers_pair_counts_once(anderson, request_):
    run = anderson(f"-M 5 -W 9 {SU2} {request_} -samples 4 -vectors -o a.h5")
    point, ratios = read_points("a.h5")["M5_W9"], []
    for seed in range(1, 5):
        both = np.linalg.eigvalsh(built.from_cell(*built.cubic_cell(3), (5, 5, 5), 9, seed, su2=True))
        assert both[::2] == pytest.approx(both[1::2], abs=1e-12)
        levels = both[::2][np.argsort(abs(both[::2]))]
        ratios += list(ratios_of(levels[:6] if "nev" in request_ else levels[abs(levels) < 1]))
    assert point["gap_ratio"][np.isfinite(point["gap_ratio"])] == pytest.approx(ratios, abs=1e-7)
    assert run.points[0]["gap_ratio"]["mean"] == pytest.approx(np.mean(ratios))
    density = (abs(point["vectors"]) ** 2).reshape(-1, 125, 2).sum(axis=2)
    assert point["participation_ratio"].ravel() == pytest.approx(1 / (125 * (density**2).sum(axis=1)))


def test_boxes_hold_whole_cells(anderson):
    anderson("-M 4 -mat_anderson_lattice lieb -q 2 -box_sizes 1,2 -vectors -vtk v -o a.h5")
    point = read_points("a.h5")["M4_W16.5"]
    assert point["vectors"].shape == (1, 5, 4, 4, 4, 4)
    cells = (abs(point["vectors"][0]) ** 2).sum(axis=-1)
    boxes = cells.reshape(5, 2, 2, 2, 2, 2, 2).sum(axis=(2, 4, 6))
    expected = [(mu**2).sum(axis=(1, 2, 3)) for mu in (cells, boxes)]
    assert point["box_moment"][0, :, :, 0] == pytest.approx(np.transpose(expected))
    picture = next(Path().glob("v_*state1.vtk")).read_bytes().partition(b"default\n")[2]
    assert np.frombuffer(picture[:-1], ">f8") == pytest.approx(cells[0].ravel())


@pytest.mark.parametrize(("vertices", "degree", "ranks"), [(300, 3, 3), (21, 8, 1), (9, 2, 1), (8, 3, 1)])
def test_a_random_graph_is_simple_and_regular(equals, vertices, degree, ranks):
    for seed in range(1, 2 if ranks > 1 else 4):
        expected = built.regular_graph(vertices, degree, 4, seed)
        bonds = expected - np.diag(box_energies(vertices, 4, seed))
        assert set(bonds.ravel()) == {0, 1} and set(bonds.sum(axis=0)) == {degree} and bonds.trace() == 0
        equals(f"{GRAPH} -M {vertices} -mat_anderson_degree {degree} -W 4 -seed {seed}", expected, ranks)


@takes_complex
def test_a_graph_takes_random_bonds(equals):
    expected = built.regular_graph(20, 3, 16.5, 1, hopping_disorder=1, su2=True)
    equals(f"{GRAPH} -M 20 {SU2} -mat_anderson_hopping_disorder 1", expected)


def test_a_matrix_file_takes_disorder(anderson, equals):
    clean = built.from_geometry("kagome", (4, 4), 0, 1) + np.diag(np.arange(48) % 3)
    scipy.io.mmwrite("clean.mtx", sp.coo_matrix(clean))
    equals("-f clean.mtx -W 3 -seed 4", clean + np.diag(box_energies(48, 3, 4)), ranks=2)
    sweep = "-f clean.mtx -W 2,6 -eps_target 1 -q 2 -o a.h5"
    assert anderson(sweep, "-samples 2").status == anderson(sweep, "-samples 3", ranks=2).status == 0
    for point in read_points("a.h5").values():
        for row, seed in enumerate((1, 2, 3)):
            values, vectors = np.linalg.eigh(clean + np.diag(box_energies(48, point["disorder"], seed)))
            nearest = np.argsort(abs(values - 1))[:5]
            assert point["eigenvalues"][row] == pytest.approx(values[nearest], abs=1e-10)
            assert point["box_moment"][row].ravel() == pytest.approx((vectors[:, nearest] ** 4).sum(axis=0))
    assert_refused(anderson("-f clean.mtx -eps_target 1 -o a.h5"), "made with -f and -W, not -f")


@pytest.mark.parametrize(
    ("options", "model", "ranks"),
    [
        ("-spins 10", {"spins": 10}, 3),
        ("-spins 2", {"spins": 2}, 1),
        ("-mat_type heisenberg -mat_heisenberg_spins 7", {"spins": 7}, 1),
        (
            "-spins 8 -mat_heisenberg_boundary open -mat_heisenberg_anisotropy 0.4 "
            "-mat_heisenberg_magnetization -1",
            {"spins": 8, "periodic": False, "anisotropy": 0.4, "up": 3},
            1,
        ),
    ],
)
def test_a_spin_chain_is_its_sum_of_products(equals, options, model, ranks):
    equals(f"{options} -W 3 -seed 6", built.spin_chain(disorder=3, seed=6, **model), ranks)


def test_the_clean_ring_has_its_known_ground_state(anderson):
    run = anderson("-spins 12 -W 0 -eps_smallest_real -eps_nev 1")
    assert run.eigenvalues == pytest.approx([-5.387390917445], abs=1e-11)


@pytest.mark.parametrize(("spins", "up", "ranks"), [(10, 5, 2), (9, 5, 1), (9, 2, 1), (8, 7, 1)])
def test_entropies_at_an_energy_density_are_those_of_dense_algebra(anderson, spins, up, ranks):
    values, vectors = np.linalg.eigh(built.spin_chain(spins, 2, 1, up=up))
    target = values[0] + 0.3 * (values[-1] - values[0])
    options = (
        f"-spins {spins} -W 2 -mat_heisenberg_magnetization {up - spins / 2} -energy_density 0.3 -o a.h5"
    )
    states = vectors[:, np.argsort(abs(values - target))[:5]].T
    for run in (anderson(options, ranks=ranks), anderson(options)):  # the second reads the file
        assert_nearest(run, values, target)
        assert run.target == pytest.approx(target, abs=1e-9)
        assert run.participation_entropy == pytest.approx([built.shannon(x**2) for x in states], abs=1e-7)
        assert run.entanglement_entropy == pytest.approx(
            [built.entanglement(x, spins, up) for x in states], abs=1e-7
        )


def test_an_ensemble_of_chains_is_the_same_when_resumed(anderson):
    sweep = "-spins 6,8 -W 1,4 -energy_density 0.2,0.5 -eps_nev 4"
    run = anderson(sweep, "-samples 3 -o whole.h5")
    anderson(sweep, "-samples 1 -o resumed.h5")
    anderson(sweep, "-samples 3 -o resumed.h5", ranks=2)
    assert_same_samples("resumed.h5", "whole.h5")
    stored = read_points("whole.h5")["M8_W4_E0.5"]
    assert run.points[-1]["entanglement_entropy"]["mean"] == pytest.approx(
        stored["entanglement_entropy"].mean()
    )
    assert_refused(anderson("-spins 6 -eps_nev 4 -o whole.h5"), "made with -energy_density")
    assert_refused(anderson("-M 4 -eps_nev 4 -o whole.h5"), "made with -spins, not a lattice")


@pytest.mark.parametrize(
    ("first", "second", "version", "message"),
    [
        ("", "-mat_anderson_lattice bcc", 1, "-mat_anderson_lattice cubic, not bcc"),
        ("-mat_anderson_lattice bcc", "", 4, "-mat_anderson_lattice bcc, not cubic"),
        ("-mat_anderson_twist 0.5,0,0", "", 4, "-mat_anderson_twist 0.5,0,0, not none"),
        ("-mat_anderson_dimension 4", "", 4, "-mat_anderson_dimension 4, not 3"),
    ],
)
def test_a_file_keeps_to_its_model(anderson, first, second, version, message):
    anderson("-M 3 -o a.h5", first)
    with h5py.File("a.h5") as file:
        assert file.attrs["format_version"] == version
    assert_refused(anderson("-M 3 -o a.h5", second), message)


@real_only
def test_format_version_4_still_opens_and_resumes(anderson):
    """Two of its samples are in the file, and one is in the journal."""
    shutil.copytree(Path(__file__).parent / "format_4", ".", dirs_exist_ok=True)
    run = anderson("-spins 6 -W 3 -samples 4 -eps_nev 3 -energy_density 0.5 -q 0,2 -vectors -o run.h5")
    assert "3 of 4 samples are finished" in run.err
    point = read_points("run.h5")["M6_W3"]
    for row in range(4):
        values = np.linalg.eigvalsh(built.spin_chain(6, 3, row + 1))
        nearest = values[np.argsort(abs(values - (values[0] + values[-1]) / 2))[:3]]
        assert point["eigenvalues"][row] == pytest.approx(nearest, abs=1e-10)
        entropies = [built.entanglement(x, 6, 3) for x in point["vectors"][row]]
        assert point["entanglement_entropy"][row] == pytest.approx(entropies)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-mat_anderson_lattice diamond", "must be one of cubic, lieb"),
        ("-mat_anderson_lattice kagome -mat_anderson_dimension 3", "has the dimension 2"),
        ("-mat_anderson_lattice lieb -mat_anderson_anisotropy 1,1,2", "only to cubic lattices"),
        ("-mat_anderson_degree 4", "needs -mat_anderson_lattice random_regular"),
        (f"{GRAPH} -M 31", "an even number of at least 8 vertices"),
        ("-mat_anderson_twist 0.5", "one phase for each of 3 dimensions"),
        ("-mat_anderson_twist 0.5,0,0 -mat_anderson_boundary hardwall", "needs periodic boundaries"),
        ("-mat_anderson_dimension 6 -M 10000", "too many for this PETSc"),
        ("-mat_anderson_lattice fcc -M 800", "GB of memory"),
        ("-spins 32", "GB of memory"),
        ("-spins 70", "from 2 to 62"),
        ("-spins 8,9 -mat_heisenberg_magnetization 1", "cannot be 1"),
        ("-spins 8 -M 4", "-M is the side of a lattice"),
        ("-spins 8 -vtk v", "-vtk needs a lattice"),
        ("-spins 8 -mat_anderson_hopping 2", "does not apply"),
        ("-mat_heisenberg_anisotropy 2", "does not apply"),
        ("-spins 8 -energy_density 0.5 -eps_target 1", "cannot go with -energy_density"),
        ("-f a.mtx -W 3 -mat_anderson_hopping 2", "only disorder, seed"),
        ("-M 3 -samples 2 -write_matrix a.mtx", "writes one matrix"),
        ("-M 3 -write_matrix a.h5 -o a.h5", "would overwrite the result file"),
        ("-M 3 -write_matrix absent/a.mtx", "Cannot write"),
    ],
)
def test_refuses(anderson, options, message):
    assert_refused(anderson(options), message)


@pytest.mark.parametrize("seed", [2, 3])
def test_a_rough_surveyed_factor_converges_in_a_widened_basis(anderson, seed):
    problem = f"-spins 17 -W 5 -seed {seed}"
    rough = "-eps_type blockdavidson -st_pc_ildlm_survey always -st_pc_ildlm_drop_tolerance 4e-3 -eps_view"
    run = anderson(problem, rough)
    assert_nearest(run, anderson(problem, "-eps_nev 7").eigenvalues, 0)
    assert "inner steps" not in run.out


@real_only
@takes_complex
def test_the_twin_refuses_to_run_alone_under_a_foreign_launcher(anderson, monkeypatch):
    monkeypatch.setenv("PMI_SIZE", "2")
    assert_refused(anderson("-M 3", SU2), "another MPI")
