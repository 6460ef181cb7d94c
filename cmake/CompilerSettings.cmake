if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

find_program(ILDLM_CCACHE ccache)
if(ILDLM_CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${ILDLM_CCACHE})
endif()

# ccache stores nothing that uses a precompiled header, and a unity build parses the headers seldom anyway.
set(precompiles ON)
if(CMAKE_CXX_COMPILER_LAUNCHER OR CMAKE_UNITY_BUILD)
  set(precompiles OFF)
endif()
option(ILDLM_PRECOMPILE "Precompile PETSc's headers" ${precompiles})

# No -march flag: the hot kernels pick their instruction set at run time.
add_compile_options(-Wall -Wextra -Wshadow $<$<BOOL:${ILDLM_WERROR}>:-Werror>)
include_directories(${PROJECT_SOURCE_DIR}/src)

if(ILDLM_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer -g1)
  # These checks come at every use of a pointer and double the time to compile; the address sanitizer sees a wild one.
  add_compile_options(-fno-sanitize=null,alignment,pointer-overflow,vptr,object-size)
  # Instrumented code makes GCC warn of the standard library's own.
  add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
endif()
