ildlm_add_test(standalone SOURCES bindings_test.cpp standalone_test.cpp
  LIBRARIES ildlm_standalone ildlm_csr ildlm_jadamilu LAPACK::LAPACK NO_PETSC)

if(NOT ILDLM_CORE_ONLY)
  ildlm_add_test(beside_petsc SOURCES beside_petsc_test.cpp LIBRARIES ildlm_standalone)
endif()

if(ILDLM_COMPLEX_SCALARS AND ILDLM_BOTH_SCALARS) # the same code as beside a real PETSc
  set_tests_properties(standalone PROPERTIES LABELS default_build)
endif()
