# The Hamiltonians, as functions of their parameters. They include no PETSc header.
add_library(ildlm_models STATIC anderson.cpp)
# A fused multiply-add would make a seed's matrix depend on the processor.
target_compile_options(ildlm_models PRIVATE -ffp-contract=off)
