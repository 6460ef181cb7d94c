# What is measured on eigenstates, and its averages over samples. It needs no PETSc.
add_library(ildlm_observables STATIC entropies.cpp observables.cpp statistics.cpp)
target_link_libraries(ildlm_observables PRIVATE ildlm_eigen ildlm_models)
target_compile_options(ildlm_observables PRIVATE ${ILDLM_KERNEL_OPTIONS})
