"""Small eigenproblems that are built to mislead a solver, with their true spectra."""
