ildlm_add_test(mat_anderson SOURCES mat_anderson_test.cpp models_test.cpp RANKS 1 2 4)
ildlm_add_test(mat_operations SOURCES operations_test.cpp RANKS 1 3)
