# The eigensolvers. They include no PETSc header.
add_library(ildlm_eigen STATIC
  acceptance.cpp basis.cpp block.cpp block_sqmr.cpp dense_search.cpp method_choice.cpp row_weights.cpp
  shifted_pencil.cpp small_matrix.cpp solver.cpp vector_set.cpp
  davidson/corrector.cpp davidson/davidson.cpp davidson/ritz_space.cpp davidson/search_space.cpp
  davidson/sizes.cpp davidson/spectrum_end.cpp davidson/stall_response.cpp
  davidson/stopping_rule.cpp
  exact/block_lanczos.cpp exact/frontal_solver.cpp exact/inverse_search.cpp exact/shifted_inverse.cpp exact/verification.cpp
  subspace/chebyshev.cpp subspace/precise_space.cpp subspace/rough_lanczos.cpp subspace/rough_pencil.cpp
  subspace/rough_space.cpp subspace/subspace_search.cpp
  windows/coverage.cpp windows/group_search.cpp windows/sweep.cpp)
target_link_libraries(ildlm_eigen PUBLIC ildlm_core PRIVATE LAPACK::LAPACK)
target_compile_options(ildlm_eigen PRIVATE ${ILDLM_KERNEL_OPTIONS} INTERFACE -fopenmp-simd)
