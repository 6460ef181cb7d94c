ildlm_add_test(ksp_sqmr SOURCES ksp_sqmr_test.cpp RANKS 1 2)
