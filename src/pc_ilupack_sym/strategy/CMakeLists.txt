# What makes a preconditioner of the factorizations, for any host. It includes no PETSc header.
add_library(ildlm_strategy STATIC factors.cpp probes.cpp serial_factors.cpp strategy.cpp survey.cpp)
target_link_libraries(ildlm_strategy PUBLIC ildlm_core)
target_compile_options(ildlm_strategy PRIVATE ${ILDLM_KERNEL_OPTIONS})
