ildlm_add_test(eps_ildlm SOURCES eps_ildlm_test.cpp RANKS 1 3)
