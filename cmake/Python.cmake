# Defines ILDLM_PYTHON and ILDLM_HAS_PYTHON_MODULE, and for the latter finds Python's headers and pybind11.

# Debian's python3-* packages serve only the system's interpreter.
find_program(ILDLM_PYTHON python3 HINTS /usr/bin DOC "The interpreter of anderson-plot, the extension and the tests")

set(ILDLM_HAS_PYTHON_MODULE OFF)
string(COMPARE EQUAL "${ILDLM_PYTHON_MODULE}" AUTO module_is_optional)
if(NOT ILDLM_PYTHON_MODULE OR (module_is_optional AND (NOT ILDLM_BUILD_TESTS OR ILDLM_CORE_ONLY)))
  return()
endif()
if(ILDLM_SANITIZE OR (DEFINED ILDLM_BOTH_SCALARS AND NOT ILDLM_BOTH_SCALARS AND NOT ILDLM_CORE_ONLY))
  if(module_is_optional)
    return()
  endif()
  message(FATAL_ERROR "ILDLM_PYTHON_MODULE needs ILDLM_BOTH_SCALARS, and cannot be loaded with ILDLM_SANITIZE.")
endif()

if(NOT Python_EXECUTABLE) # pip names its own
  set(Python_EXECUTABLE ${ILDLM_PYTHON})
endif()
find_package(Python 3.10 COMPONENTS Interpreter Development.Module)
if(Python_FOUND)
  find_package(pybind11 2.10 CONFIG QUIET HINTS ${Python_SITELIB})
endif()

if(pybind11_FOUND)
  set(ILDLM_HAS_PYTHON_MODULE ON)
elseif(module_is_optional)
  message(WARNING "Without Python's headers and pybind11, the Python package is neither built nor tested.")
elseif(Python_FOUND)
  ildlm_lacks(PYBIND11)
else()
  ildlm_lacks(PYTHON)
endif()
