# ildlm_add_binding(<name> <pattern of the exported symbols> <source>...)
#
# A shared library that holds all it needs of ours, and so links no PETSc or MPI.
function(ildlm_add_binding name exported)
  add_library(ildlm_${name} SHARED ${ARGN})
  target_include_directories(ildlm_${name} PUBLIC ${PROJECT_SOURCE_DIR}/include)
  target_link_libraries(ildlm_${name} PRIVATE ildlm_standalone)
  set_target_properties(ildlm_${name} PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}
    UNITY_BUILD OFF INSTALL_RPATH_USE_LINK_PATH ON)
  # Hidden visibility would still export the standard library's templates.
  set(script ${CMAKE_CURRENT_BINARY_DIR}/${name}.map)
  file(CONFIGURE OUTPUT ${script} CONTENT "{ global: ${exported}; local: *; };\n")
  target_link_options(ildlm_${name} PRIVATE LINKER:--no-undefined LINKER:--version-script=${script})
  install(TARGETS ildlm_${name})
endfunction()

ildlm_add_binding(csr "ILDLMCsr*" csr.cpp)
ildlm_add_binding(jadamilu "pjd*_; [dz]pjd*_" fortran_unit.cpp jadamilu.cpp)

if(ILDLM_CORE_ONLY)
  install(FILES ../../include/ildlm/csr.h ../../include/ildlm/export.h DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/ildlm)
endif()
