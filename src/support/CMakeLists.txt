# Helpers shared with the driver and the tests, which cannot see the library's hidden symbols.
add_library(ildlm_support STATIC entries.cpp error.cpp memory.cpp)
target_link_libraries(ildlm_support PUBLIC ildlm_base PkgConfig::SLEPC MPI::MPI_C)

target_sources(ildlm PRIVATE citation.cpp events.cpp)
