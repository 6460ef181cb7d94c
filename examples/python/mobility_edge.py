"""States in the middle of the band spread over the lattice, and those at its edge do not."""

import numpy as np

import ildlm

hamiltonian = ildlm.anderson(16, disorder=12, seed=1)
for energy in (0, 4, 8):
    levels, states = ildlm.eigsh(hamiltonian, k=5, sigma=energy)
    sites = 1 / np.sum(np.abs(states) ** 4, axis=0)
    print(f"E = {levels.mean():6.3f}: a state covers {sites.mean():4.0f} sites")
