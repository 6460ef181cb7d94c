ildlm_add_test(solvers SOURCES solvers_test.cpp RANKS 1 2 LIBRARIES ${CMAKE_DL_LIBS})
