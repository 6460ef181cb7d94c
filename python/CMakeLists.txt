if(ILDLM_HAS_PYTHON_MODULE)
  add_subdirectory(extension)
endif()
if(ILDLM_CORE_ONLY)
  return()
endif()

set(interpreter "/usr/bin/env python3")
if(ILDLM_PYTHON)
  set(interpreter ${ILDLM_PYTHON})
endif()

# The launcher in the build tree runs the sources in place.
set(bin_to_package ${CMAKE_CURRENT_SOURCE_DIR})
configure_file(anderson-plot.in ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/anderson-plot @ONLY)

set(packages ildlm/python)
file(RELATIVE_PATH bin_to_package ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_DATADIR}/${packages})
configure_file(anderson-plot.in anderson-plot @ONLY)
install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/anderson-plot TYPE BIN)
install(DIRECTORY ildlm DESTINATION ${CMAKE_INSTALL_DATADIR}/${packages}
  FILES_MATCHING PATTERN *.py PATTERN __pycache__ EXCLUDE)
