ildlm_add_test(core SOURCES buffer_test.cpp frontal_test.cpp host_shield_test.cpp kernels_test.cpp matching_test.cpp multilevel_test.cpp
  shears_test.cpp LIBRARIES ildlm_core NO_PETSC)
target_compile_options(test_core PRIVATE ${ILDLM_KERNEL_OPTIONS})
target_link_libraries(test_core PRIVATE LAPACK::LAPACK)
