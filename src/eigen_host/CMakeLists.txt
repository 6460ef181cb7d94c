# The interfaces of src/eigen on PETSc's objects, for the library and the driver.
add_library(ildlm_eigen_host STATIC exact_solver.cpp mat_pencil.cpp mumps_factor.cpp vec_acceptance.cpp)
target_link_libraries(ildlm_eigen_host PUBLIC ildlm_eigen ildlm_support)
target_link_libraries(ildlm PRIVATE ildlm_eigen_host)
