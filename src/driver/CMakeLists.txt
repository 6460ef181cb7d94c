add_executable(anderson
  complex_twin.cpp eigenpairs.cpp failure.cpp job.cpp json.cpp launcher.cpp main.cpp model_parameters.cpp
  other_solver.cpp own_solver.cpp pair_intake.cpp problem.cpp progress.cpp report.cpp request.cpp resources.cpp
  runtime.cpp solver.cpp spelling.cpp unused_options.cpp)
add_subdirectory(ensemble)
target_link_libraries(anderson PRIVATE
  ildlm ildlm_eigen_host ildlm_matrix_file ildlm_models ildlm_observables ildlm_results ildlm_support ${CMAKE_DL_LIBS})
file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
target_compile_definitions(anderson PRIVATE
  ILDLM_VERSION="${PROJECT_VERSION}" ILDLM_MPIEXEC="${MPIEXEC_EXECUTABLE}" ILDLM_BIN_TO_LIB="${bin_to_lib}")
target_compile_options(anderson PRIVATE -O1) # the time goes to the libraries
