target_sources(ildlm PRIVATE mat_pardiso.cpp mkl_runtime.cpp pardiso_factor.cpp)
target_link_libraries(ildlm PRIVATE ${CMAKE_DL_LIBS})
