# What is measured on eigenstates, and its averages over samples. It needs no PETSc.
add_library(ildlm_observables STATIC observables.cpp statistics.cpp)
target_compile_options(ildlm_observables PRIVATE -O1)
