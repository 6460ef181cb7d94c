add_executable(solve_file solve_file.cpp)
target_link_libraries(solve_file PRIVATE ildlm ildlm_matrix_file ildlm_support)

add_executable(machine_limits machine_limits.cpp)
target_link_libraries(machine_limits PRIVATE ildlm_core)
target_compile_options(machine_limits PRIVATE ${ILDLM_KERNEL_OPTIONS})
