ildlm_add_test(eigen SOURCES kernels_test.cpp solver_test.cpp sqmr_test.cpp LIBRARIES ildlm_eigen NO_PETSC)
