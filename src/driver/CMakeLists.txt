add_executable(anderson
  eigenpairs.cpp failure.cpp job.cpp json.cpp lattice_parameters.cpp launcher.cpp main.cpp other_solver.cpp
  own_solver.cpp pair_intake.cpp problem.cpp progress.cpp report.cpp request.cpp resources.cpp runtime.cpp solver.cpp
  spelling.cpp unused_options.cpp)
add_subdirectory(ensemble)
target_link_libraries(anderson PRIVATE
  ildlm ildlm_eigen_host ildlm_matrix_file ildlm_observables ildlm_results ildlm_support ${CMAKE_DL_LIBS})
target_compile_definitions(anderson PRIVATE ILDLM_VERSION="${PROJECT_VERSION}" ILDLM_MPIEXEC="${MPIEXEC_EXECUTABLE}")
target_compile_options(anderson PRIVATE -O1) # the time goes to the libraries
