ildlm_add_test(eigen SOURCES coverage_test.cpp kernels_test.cpp many_pairs_test.cpp solver_test.cpp sqmr_test.cpp LIBRARIES ildlm_eigen NO_PETSC)
