# The Hamiltonians, as functions of their parameters. They include no PETSc header.
add_library(ildlm_models STATIC anderson.cpp anderson_rows.cpp cell.cpp presets.cpp regular_graph.cpp rows.cpp
  spin_chain.cpp)
# A fused multiply-add would make a seed's matrix depend on the processor.
target_compile_options(ildlm_models PRIVATE -ffp-contract=off)
target_link_libraries(ildlm_models PRIVATE ildlm_words)

# The part of the file parsers that a cell's text needs. It is defined here since pip's build leaves out the rest.
add_library(ildlm_words STATIC ../matrix_file/words.cpp)
