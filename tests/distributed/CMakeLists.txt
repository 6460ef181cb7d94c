ildlm_add_test(distributed SOURCES distributed_test.cpp failing_allocation.cpp LIBRARIES ildlm_matrix_file RANKS 2 3 4)

# The job must end by itself, with a failure status and the cause.
add_test(NAME distributed.failed_job COMMAND sh -c "\"$@\" 2>&1 || echo job failed" --
  ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 3 ${MPIEXEC_PREFLAGS} $<TARGET_FILE:test_distributed>
  --gtest_also_run_disabled_tests --gtest_filter=*EndsTheJob)
set_tests_properties(distributed.failed_job PROPERTIES
  TIMEOUT 60 PROCESSORS 3 PASS_REGULAR_EXPRESSION "Out of memory.*job failed")
ildlm_set_test_environment(distributed.failed_job)

# MUMPS takes over only from 16 ranks on, and only real matrices.
add_test(NAME distributed.many_ranks COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 16 ${MPIEXEC_PREFLAGS}
  $<TARGET_FILE:test_distributed> --gtest_also_run_disabled_tests --gtest_filter=*ToMumps)
set_tests_properties(distributed.many_ranks PROPERTIES TIMEOUT 300 PROCESSORS 16)
ildlm_set_test_environment(distributed.many_ranks)
