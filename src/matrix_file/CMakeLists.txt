# The parsers need no PETSc, so that they can be fuzzed under the sanitizers.
find_package(ZLIB REQUIRED)
add_library(ildlm_parsers STATIC conversions.cpp entry_source.cpp harwell_boeing.cpp input.cpp matrix_market.cpp
  npy_array.cpp number_list.cpp numpy_matrix.cpp petsc_binary.cpp table.cpp text_lines.cpp triplets.cpp
  zip_archive.cpp)
target_link_libraries(ildlm_parsers PUBLIC ildlm_words PRIVATE ZLIB::ZLIB)

if(NOT ILDLM_CORE_ONLY)
  add_library(ildlm_matrix_file STATIC read_matrix.cpp write_matrix.cpp)
  target_link_libraries(ildlm_matrix_file PUBLIC ildlm_parsers PkgConfig::SLEPC MPI::MPI_C PRIVATE ildlm_support)
endif()
