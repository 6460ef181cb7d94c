ildlm_add_test(eps_ildlm SOURCES eps_ildlm_test.cpp windows_test.cpp LIBRARIES ildlm_eigen RANKS 1 3)
