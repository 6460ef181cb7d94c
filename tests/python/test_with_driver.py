"""anderson and read_results, against what the driver solves and writes."""

import os
import subprocess

import numpy as np
import pytest
import scipy.io

import ildlm


@pytest.fixture
def driver(tmp_path, monkeypatch):
    if "ILDLM_DRIVER" not in os.environ:
        pytest.skip("ILDLM_DRIVER does not name the anderson program")
    monkeypatch.chdir(tmp_path)
    return lambda options: subprocess.run([os.environ["ILDLM_DRIVER"], *options.split()], check=True)


@pytest.mark.parametrize(
    ("options", "model"),
    [
        ("-M 5 -W 12", {"size": 5, "disorder": 12}),
        (
            "-mat_anderson_sides 7,4 -mat_anderson_boundary hardwall -mat_anderson_anisotropy 1,0.3 "
            "-mat_anderson_distribution binary -mat_anderson_concentration 0.2 -mat_anderson_onsite 0.4 "
            "-mat_anderson_hopping 2 -mat_anderson_hopping_disorder 0.7",
            {"size": (7, 4), "boundary": "hardwall", "anisotropy": (1, 0.3), "distribution": "binary"}
            | {"concentration": 0.2, "onsite": 0.4, "hopping": 2, "hopping_disorder": 0.7},
        ),
    ],
    ids=["cube", "plane"],
)
@pytest.mark.parametrize("request_", ["-eps_nev 3", "-eps_interval -3,3"])
def test_the_stored_pairs_belong_to_the_matrix_of_their_seed(driver, options, model, request_):
    driver(f"{options} {request_} -seed 18446744073709551610 -samples 3 -vectors -o run.h5")
    (samples,) = ildlm.read_results("run.h5", "run.h5", vectors=True)
    assert samples.seeds.tolist() == [2**64 - 6, 2**64 - 5, 2**64 - 4]
    assert (samples.failed, samples.unfinished) == (0, 0)
    for i, seed in enumerate(samples.seeds):
        w = samples.eigenvalues[i]
        v = samples.vectors[i].reshape(len(w), np.prod(samples.sides)).T
        np.testing.assert_allclose(ildlm.anderson(seed=seed, **model) @ v, v * w, atol=1e-9)
        assert samples.participation_ratio[i] == pytest.approx(1 / (len(v) * np.sum(abs(v) ** 4, axis=0)))
        assert samples.box_moment[i].shape == (len(w), len(samples.box_sizes), len(samples.q))


def test_files_that_cannot_be_read(driver, tmp_path):
    driver("-M 4,3 -o run.h5")
    assert [(samples.size, samples.vectors) for samples in ildlm.read_results("run.h5")] == [
        (3, None),
        (4, None),
    ]
    with pytest.raises(ValueError, match="without -vectors"):
        ildlm.read_results("run.h5", vectors=True)
    with pytest.raises(FileNotFoundError):
        ildlm.read_results(tmp_path / "absent.h5")
    (tmp_path / "text.h5").write_text("no HDF5")
    with pytest.raises(ValueError, match="no HDF5 file"):
        ildlm.read_results("text.h5")


def test_a_potential_and_a_flux():
    potential = np.arange(24.0).reshape(2, 3, 4)
    assert np.array_equal(ildlm.anderson((4, 3, 2), potential=potential).diagonal(), potential.ravel())
    a = ildlm.anderson(4, dimension=2, flux=0.25).toarray()
    assert a[0, 1] * a[1, 5] * a[5, 4] * a[4, 0] == pytest.approx(1j)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ({"size": 0}, "size must"),
        ({"size": 10**7}, "too many"),
        ({"size": (3,) * 7}, "dimension must"),
        ({"size": (3, 3), "dimension": 3}, "2 sides"),
        ({"disorder": -1}, "disorder"),
        ({"seed": -1}, "seed must"),
        ({"seed": 2**64}, "seed must"),
        ({"boundary": "open"}, "periodic, hardwall"),
        ({"concentration": 0.1}, "binary"),
        ({"anisotropy": (1, 1)}, "3 axes"),
        ({"flux": 0.0001}, "flux"),
        ({"potential": np.ones(5)}, "5 numbers"),
        ({"size": (4, 3), "potential": np.ones((4, 3))}, r"\(3, 4\)"),
    ],
)
def test_bad_models(model, message):
    with pytest.raises(ValueError, match=message):
        ildlm.anderson(**model)


@pytest.mark.parametrize(
    ("options", "build"),
    [
        ("-M 3 -mat_anderson_lattice fcc", lambda: ildlm.anderson(3, lattice="fcc")),
        ("-M 3 -mat_anderson_dimension 5", lambda: ildlm.anderson(3, dimension=5)),
        ("-M 4 -mat_anderson_twist 0,0.5,0", lambda: ildlm.anderson(4, twist=(0, 0.5, 0))),
        ("-M 4 -mat_anderson_cell cell.txt", lambda: ildlm.anderson(4, cell="cell.txt")),
        (
            "-M 20 -mat_anderson_lattice random_regular -mat_anderson_degree 4",
            lambda: ildlm.anderson(20, lattice="random_regular", degree=4),
        ),
        (
            "-spins 7 -W 2 -seed 3 -mat_heisenberg_boundary open -mat_heisenberg_magnetization -1.5",
            lambda: ildlm.heisenberg(7, 2, 3, boundary="open", magnetization=-1.5),
        ),
    ],
    ids=["fcc", "five dimensions", "twist", "cell", "graph", "spins"],
)
def test_every_model_is_the_matrix_that_the_driver_writes(driver, tmp_path, options, build):
    cell = "dimension 1\r\norbital\tA 1\r\norbital B\r\nhopping A B 1 \N{MINUS SIGN}2 # \N{DEGREE SIGN}"
    (tmp_path / "cell.txt").write_bytes(cell.encode("utf-16"))
    driver(f"{options} -write_matrix a.mtx")
    assert np.array_equal(build().toarray(), scipy.io.mmread("a.mtx").toarray())


def test_spin_orbit_coupling_gives_kramers_pairs_unless_a_twist_splits_them():
    paired, split = (
        np.linalg.eigvalsh(ildlm.anderson(3, spin_orbit="su2", twist=twist).toarray())
        for twist in (None, "random")
    )
    assert np.diff(paired)[::2].max() < 1e-12 < 1e-6 < np.diff(split).min()


def test_results_of_spin_chains_have_their_entropies(driver):
    driver("-spins 6 -samples 2 -vectors -o run.h5")
    (samples,) = ildlm.read_results("run.h5", vectors=True)
    density = abs(samples.vectors) ** 2
    assert samples.participation_entropy == pytest.approx(-(density * np.log(density)).sum(axis=2))
    assert samples.entanglement_entropy.shape == (2, 5)
