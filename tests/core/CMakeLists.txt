ildlm_add_test(core SOURCES matching_test.cpp multilevel_test.cpp LIBRARIES ildlm_core NO_PETSC)
