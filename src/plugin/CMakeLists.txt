# Helpers shared with the driver and the tests, which cannot see the library's hidden symbols.
add_library(ildlm_support STATIC error.cpp memory.cpp)
target_link_libraries(ildlm_support PUBLIC PkgConfig::SLEPC MPI::MPI_C)

target_sources(ildlm PRIVATE citation.cpp events.cpp register.cpp)
