"""What the driver's results are held against."""

import os

import numpy as np
import pytest

COMPLEX = os.environ["ILDLM_SCALARS"] == "complex"
real_only = pytest.mark.skipif(COMPLEX, reason="needs real scalars")


def clean_spectrum(size):
    """The eigenvalues of the periodic cube without disorder."""
    line = 2 * np.cos(2 * np.pi * np.arange(size) / size)
    return np.add.outer(np.add.outer(line, line), line).ravel()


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
