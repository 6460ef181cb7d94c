"""What the driver's results are held against."""

import os

import numpy as np
import pytest

COMPLEX = os.environ["ILDLM_SCALARS"] == "complex"
real_only = pytest.mark.skipif(COMPLEX, reason="needs real scalars")
TAKES_COMPLEX = os.environ["ILDLM_TAKES_COMPLEX"] == "1"
takes_complex = pytest.mark.skipif(not TAKES_COMPLEX, reason="needs a complex PETSc")


def clean_spectrum(size):
    """The eigenvalues of the periodic cube without disorder."""
    line = 2 * np.cos(2 * np.pi * np.arange(size) / size)
    return np.add.outer(np.add.outer(line, line), line).ravel()


def uniform(seed, stream, index):
    """u(stream, index) of docs/operator.md."""

    def mix(z):
        z %= 2**64
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
        return z ^ z >> 31

    gamma = 0x9E3779B97F4A7C15
    return (mix(mix(mix(seed + gamma) + stream) + (int(index) + 1) * gamma) >> 11) / 2**53


def box_energies(count, disorder, seed):
    return disorder * (np.array([uniform(seed, 0, site) for site in range(count)]) - 0.5)


def lattice_matrix(size, disorder=16.5, seed=1):
    """The periodic cube as a full matrix, by the formulas of docs/operator.md."""
    one = np.eye(size)
    ring = np.roll(one, 1, 0) + np.roll(one, -1, 0)
    plane = np.kron(ring, one) + np.kron(one, ring)
    return (
        np.kron(plane, one) + np.kron(np.eye(size**2), ring) + np.diag(box_energies(size**3, disorder, seed))
    )


def assert_nearest(run, spectrum, target=0.0, pairs=5, accuracy=1e-10):
    """Each value is an eigenvalue, and the distances are the smallest, repeats included."""
    assert run.status == 0, run.out + run.err
    assert run.converged
    values, spectrum = np.array(run.eigenvalues), np.asarray(spectrum)
    assert abs(values - target) == pytest.approx(np.sort(abs(spectrum - target))[:pairs], abs=accuracy, rel=0)
    assert abs(np.subtract.outer(values, spectrum)).min(axis=1).max() <= accuracy
    assert run.orthonormality_error < 1e-7


def assert_refused(run, message):
    assert run.status == 2, run.out + run.err
    assert run.err.count("anderson: ") == 1
    assert message in run.err
    assert "Option left" not in run.out
