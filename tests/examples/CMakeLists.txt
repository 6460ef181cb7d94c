# The examples are built by their own makefiles against an installation, which sanitizers would not survive.
if(ILDLM_SANITIZE)
  return()
endif()

set(prefix ${CMAKE_CURRENT_BINARY_DIR}/prefix)
set(pytest ${ILDLM_PYTHON} -B -m pytest -p no:cacheprovider -rs)

add_test(NAME install COMMAND ${CMAKE_COMMAND} --install ${PROJECT_BINARY_DIR} --prefix ${prefix})
set_tests_properties(install PROPERTIES FIXTURES_SETUP installation LABELS default_build)

function(add_installation_test name file)
  add_test(NAME ${name} COMMAND ${pytest} ${CMAKE_CURRENT_SOURCE_DIR}/${file} ${ARGN})
  set_tests_properties(${name} PROPERTIES FIXTURES_REQUIRED installation TIMEOUT 400 LABELS "python;default_build")
  ildlm_set_test_environment(${name} ILDLM_PREFIX=${prefix} ILDLM_TEST_MKL_DIR=${PROJECT_BINARY_DIR}/mkl)
endfunction()

add_installation_test(examples examples_test.py -k "not reference_row")
add_installation_test(reference_row examples_test.py -k reference_row)
add_installation_test(paper_tables paper_tables_test.py)
if(ILDLM_BOTH_SCALARS)
  add_installation_test(c_programs bindings_test.py -k "not fortran")
  add_installation_test(fortran_programs bindings_test.py -k fortran)
  set_tests_properties(fortran_programs PROPERTIES SKIP_REGULAR_EXPRESSION "SKIPPED .* no Fortran compiler")
endif()

# Never built here: it tells clang-tidy how the C++ example is compiled.
add_library(example_for_linters OBJECT EXCLUDE_FROM_ALL ${PROJECT_SOURCE_DIR}/examples/cpp_cmake/energy_scan.cpp)
target_link_libraries(example_for_linters PRIVATE ildlm)
