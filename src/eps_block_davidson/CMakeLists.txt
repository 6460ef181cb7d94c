set(sources
  basis.cpp block.cpp corrector.cpp davidson.cpp eps_block_davidson.cpp pencil.cpp ritz_space.cpp small_matrix.cpp)
target_sources(ildlm PRIVATE ${sources})
set_source_files_properties(${sources} TARGET_DIRECTORY ildlm PROPERTIES COMPILE_OPTIONS "${ILDLM_KERNEL_OPTIONS}")
