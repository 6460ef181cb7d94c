"""The five eigenvalues nearest 0 of an Anderson model, from slepc4py.

python3 interior.py -dll_append PREFIX/lib/libildlm.so -mat_anderson_size 10
"""

import sys

import slepc4py


def main() -> None:
    slepc4py.init(sys.argv)  # reads -dll_append, so it must come before PETSc is imported
    from petsc4py import PETSc
    from slepc4py import SLEPc

    matrix = PETSc.Mat().create()
    matrix.setType("anderson")
    matrix.setFromOptions()
    matrix.setUp()

    solver = SLEPc.EPS().create()
    solver.setOperators(matrix)
    solver.setProblemType(SLEPc.EPS.ProblemType.HEP)
    solver.setDimensions(5)
    solver.setType("ildlm")
    solver.setFromOptions()
    solver.solve()

    for i in range(solver.getConverged()):
        PETSc.Sys.Print(f"{solver.getEigenvalue(i).real: .10e}")


if __name__ == "__main__":
    main()
