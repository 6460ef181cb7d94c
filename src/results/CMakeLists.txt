# The result file and its journal. They need no PETSc, so one compilation serves all its variants.
find_package(ZLIB REQUIRED)
add_library(ildlm_results STATIC files.cpp journal.cpp layout.cpp lock.cpp)
target_link_libraries(ildlm_results PRIVATE ZLIB::ZLIB)
target_compile_options(ildlm_results PRIVATE -O1)

if(HDF5_INCLUDE_DIR AND HDF5_LIBRARY)
  target_sources(ildlm_results PRIVATE archive.cpp hdf5.cpp merge.cpp mismatches.cpp result_file.cpp)
  target_include_directories(ildlm_results SYSTEM PRIVATE ${HDF5_INCLUDE_DIR})
  target_link_libraries(ildlm_results PRIVATE ${HDF5_LIBRARY} MPI::MPI_C) # a parallel HDF5 includes mpi.h
else()
  message(WARNING "No HDF5, so anderson will refuse -o. Name an installation in CMAKE_PREFIX_PATH.")
  target_sources(ildlm_results PRIVATE without_hdf5/archive.cpp)
endif()
