# The result file and its journal. They need no PETSc, so one compilation serves all its variants.
find_package(ZLIB REQUIRED)
add_library(ildlm_storage STATIC
  archive.cpp files.cpp fold.cpp hdf5.cpp journal.cpp layout.cpp lock.cpp result_file.cpp)
target_link_libraries(ildlm_storage PRIVATE HDF5::HDF5 MPI::MPI_C ZLIB::ZLIB)
target_compile_options(ildlm_storage PRIVATE -O1)
