#!/usr/bin/python3
"""A slepc4py program that knows nothing of ILDLM: options choose its matrix and solver. It prints JSON."""

import json
import resource
import sys
import time

import slepc4py

slepc4py.init(sys.argv)
from petsc4py import PETSc  # noqa: E402
from slepc4py import SLEPc  # noqa: E402

start = time.perf_counter()
matrix = PETSc.Mat().create()
matrix.setFromOptions()
matrix.setUp()
solver = SLEPc.EPS().create()
solver.setOperators(matrix)
solver.setProblemType(SLEPc.EPS.ProblemType.HEP)
solver.setFromOptions()
solver.solve()
count = min(solver.getConverged(), solver.getDimensions()[0])
report = {
    "converged": solver.getConvergedReason() > 0,
    "eigenvalues": [solver.getEigenvalue(k).real for k in range(count)],
    "seconds": {"setup": 0, "solve": time.perf_counter() - start},
    "peak_rss_mb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
}
print(json.dumps(report))
