set(ILDLM_TEST_MATRICES ${PROJECT_SOURCE_DIR}/../shared/matrices CACHE PATH
  "Matrices from public collections; the tests that read them are skipped if they are absent")

# ildlm_set_test_environment(<test> [<variable>=<value>...])
#
# One BLAS thread; Open MPI may run as root and on more ranks than cores, and skips its slow network probes. Each test
# has its own session directory: a job that ends removes it, and one that is starting in it then fails.
function(ildlm_set_test_environment test)
  set_property(TEST ${test} PROPERTY ENVIRONMENT
    OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1
    OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
    OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
    OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_mpi_yield_when_idle=1
    OMPI_MCA_pml=ob1 OMPI_MCA_btl=^ofi,openib,uct OMPI_MCA_ess_singleton_isolated=1
    OMPI_MCA_orte_tmpdir_base=${PROJECT_BINARY_DIR}/mpi-sessions/${test}
    ILDLM_TEST_MATRICES=${ILDLM_TEST_MATRICES} ${ARGN})
endfunction()

# ildlm_add_test(<name> SOURCES <file>... [LIBRARIES <target>...] [RANKS <count>...] [TIMEOUT <seconds>] [NO_PETSC])
#
# Builds the GoogleTest program test_<name> and adds the test <name>.np<count> for each rank count (default 1).
# Its main() initializes SLEPc and registers our types. With NO_PETSC it is plain GoogleTest, named <name>.
function(ildlm_add_test name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "NO_PETSC" "TIMEOUT" "SOURCES;LIBRARIES;RANKS")
  if(NOT arg_RANKS)
    set(arg_RANKS 1)
  endif()
  if(NOT arg_TIMEOUT)
    set(arg_TIMEOUT 300)
  endif()
  if(ILDLM_SANITIZE)
    math(EXPR arg_TIMEOUT "4 * ${arg_TIMEOUT}")
  endif()

  add_executable(test_${name} ${arg_SOURCES})
  target_include_directories(test_${name} PRIVATE ${PROJECT_SOURCE_DIR}/tests)
  target_compile_options(test_${name} PRIVATE -O1) # compiles in half the time
  target_link_libraries(test_${name} PRIVATE ${arg_LIBRARIES}
    $<IF:$<BOOL:${arg_NO_PETSC}>,GTest::gtest_main,ildlm_test_support>)

  foreach(ranks IN LISTS arg_RANKS)
    set(test ${name}.np${ranks})
    if(arg_NO_PETSC)
      set(test ${name})
    endif()
    set(launcher)
    if(ranks GREATER 1)
      set(launcher ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} ${MPIEXEC_PREFLAGS})
    endif()
    add_test(NAME ${test} COMMAND ${launcher} $<TARGET_FILE:test_${name}>)
    set_tests_properties(${test} PROPERTIES TIMEOUT ${arg_TIMEOUT} PROCESSORS ${ranks})
    ildlm_set_test_environment(${test})
  endforeach()
endfunction()

# ildlm_add_pytest(<name> <file>)
#
# The tests find the driver in ILDLM_DRIVER and the launcher in ILDLM_MPIEXEC; ILDLM_SCALARS is real or complex.
# ILDLM_TAKES_COMPLEX is 1 if the driver solves complex problems, itself or by its twin.
# CI repeats those named driver_* on every PETSc, and gives the others only to the default build.
function(ildlm_add_pytest name file)
  ildlm_petsc_defines(PETSC_USE_COMPLEX is_complex)
  add_test(NAME ${name} COMMAND ${ILDLM_PYTHON} -B -m pytest -q -rs -p no:cacheprovider ${CMAKE_CURRENT_SOURCE_DIR}/${file})
  ildlm_set_test_environment(${name} ILDLM_DRIVER=$<TARGET_FILE:anderson> ILDLM_MPIEXEC=${MPIEXEC_EXECUTABLE}
    ILDLM_SCALARS=$<IF:$<BOOL:${is_complex}>,complex,real>
    ILDLM_TAKES_COMPLEX=$<OR:$<BOOL:${is_complex}>,$<TARGET_EXISTS:complex_twin>>
    ILDLM_SANITIZED=$<BOOL:${ILDLM_SANITIZE}> ASAN_OPTIONS=detect_leaks=0) # MPI's own leaks would fail every run
  set_tests_properties(${name} PROPERTIES TIMEOUT 400 LABELS python)
  if(NOT name MATCHES "^driver_")
    set_property(TEST ${name} APPEND PROPERTY LABELS default_build)
  endif()
endfunction()
