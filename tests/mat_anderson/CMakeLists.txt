ildlm_add_test(mat_anderson SOURCES mat_anderson_test.cpp RANKS 1 2 4)
