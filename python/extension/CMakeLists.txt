Python_add_library(ildlm_python MODULE WITH_SOABI module.cpp one_blas_thread.cpp)
target_link_libraries(ildlm_python PRIVATE ildlm_standalone pybind11::headers ${CMAKE_DL_LIBS})
target_compile_definitions(ildlm_python PRIVATE ILDLM_VERSION="${PROJECT_VERSION}")
target_compile_options(ildlm_python PRIVATE -O1) # it only passes arguments on, and compiles in half the time
target_link_options(ildlm_python PRIVATE LINKER:--exclude-libs,ALL)

set(package ${PROJECT_BINARY_DIR}/python/ildlm)
set_target_properties(ildlm_python PROPERTIES
  OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package} INSTALL_RPATH_USE_LINK_PATH ON)

if(SKBUILD)
  install(TARGETS ildlm_python DESTINATION ildlm COMPONENT wheel)
  return()
endif()

# With links to the sources beside the extension, PYTHONPATH=build/python gives the whole package.
file(GLOB sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/python/ildlm/*.py ${PROJECT_SOURCE_DIR}/python/ildlm/_plot)
file(MAKE_DIRECTORY ${package})
foreach(source IN LISTS sources)
  get_filename_component(name ${source} NAME)
  file(CREATE_LINK ${source} ${package}/${name} SYMBOLIC)
endforeach()
