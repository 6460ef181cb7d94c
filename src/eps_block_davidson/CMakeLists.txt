# The kernels are a library of their own so that the tests can reach them.
add_library(ildlm_davidson_kernels STATIC basis.cpp block.cpp ritz_space.cpp small_matrix.cpp)
target_link_libraries(ildlm_davidson_kernels PUBLIC ildlm_core ildlm_support)
target_compile_options(ildlm_davidson_kernels PRIVATE ${ILDLM_KERNEL_OPTIONS})

set(sources convergence.cpp corrector.cpp davidson.cpp eps_block_davidson.cpp pencil.cpp)
target_sources(ildlm PRIVATE ${sources})
target_link_libraries(ildlm PRIVATE ildlm_davidson_kernels)
set_source_files_properties(${sources} TARGET_DIRECTORY ildlm PROPERTIES COMPILE_OPTIONS "${ILDLM_KERNEL_OPTIONS}")
