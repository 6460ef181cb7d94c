ildlm_add_test(pc_ildlm SOURCES pc_ildlm_test.cpp hard_inputs_test.cpp RANKS 1 3)
