find_package(GTest REQUIRED)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
include(support/AddTest.cmake)

add_subdirectory(core)
add_subdirectory(matrix_file)

if(ILDLM_CORE_ONLY)
  return()
endif()

add_subdirectory(support)
add_subdirectory(solvers)
add_subdirectory(examples)
add_subdirectory(plugin)
add_subdirectory(driver)
add_subdirectory(ksp_sqmr)
add_subdirectory(mat_anderson)
add_subdirectory(pc_ildlm)
