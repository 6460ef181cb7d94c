"""Many-body localization: levels in the middle of a random-field Heisenberg chain, built by QuSpin.

The mean ratio of neighbouring gaps is 0.53 where the chain is ergodic, and 0.39 where it is localized.
"""

import numpy as np
from quspin.basis import spin_basis_1d
from quspin.operators import hamiltonian

from ildlm import eigsh  # instead of scipy.sparse.linalg

SPINS = 12


def chain(disorder: float, seed: int) -> hamiltonian:
    fields = np.random.default_rng(seed).uniform(-disorder, disorder, SPINS)
    bonds = [[1.0, i, (i + 1) % SPINS] for i in range(SPINS)]
    terms = [["xx", bonds], ["yy", bonds], ["zz", bonds], ["z", [[h, i] for i, h in enumerate(fields)]]]
    basis = spin_basis_1d(SPINS, Nup=SPINS // 2, pauli=False)
    return hamiltonian(terms, [], basis=basis, check_herm=False, check_symm=False, check_pcon=False)


def middle_levels(h: hamiltonian) -> np.ndarray:
    ends = eigsh(h, k=2, which="BE", return_eigenvectors=False)
    return eigsh(h, k=50, sigma=ends.mean(), return_eigenvectors=False)


def gap_ratio(levels: np.ndarray) -> float:
    gaps = np.diff(levels)
    return float(np.mean(np.minimum(gaps[1:], gaps[:-1]) / np.maximum(gaps[1:], gaps[:-1])))


if __name__ == "__main__":
    for disorder in (1, 8):
        ratios = [gap_ratio(middle_levels(chain(disorder, seed))) for seed in range(10)]
        print(f"W = {disorder}: r = {np.mean(ratios):.2f}")
