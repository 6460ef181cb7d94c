# Names all that is missing at once, with the packages that provide it. It is included before project().

# What it is; then its package on Debian and Ubuntu, on Fedora and its kin, and on conda-forge.
set(ildlm_packages_CXX "a C++20 compiler" g++ gcc-c++ cxx-compiler)
set(ildlm_packages_AMD "SuiteSparse's AMD" libsuitesparse-dev suitesparse-devel suitesparse)
set(ildlm_packages_METIS METIS libmetis-dev metis-devel metis)
set(ildlm_packages_LAPACK LAPACK libopenblas-dev openblas-devel openblas)
set(ildlm_packages_PYTHON "Python's headers" python3-dev python3-devel python)
set(ildlm_packages_PYBIND11 pybind11 pybind11-dev pybind11-devel pybind11)

function(ildlm_lacks name)
  set_property(GLOBAL APPEND PROPERTY ildlm_lacking ${name})
endfunction()

function(ildlm_stop_if_lacking)
  get_property(lacking GLOBAL PROPERTY ildlm_lacking)
  if(NOT lacking)
    return()
  endif()
  set(columns what debian fedora conda)
  foreach(name IN LISTS lacking)
    foreach(column word IN ZIP_LISTS columns ildlm_packages_${name})
      list(APPEND ${column} "${word}")
    endforeach()
  endforeach()
  list(JOIN what ", " what)
  foreach(column debian fedora conda)
    list(JOIN ${column} " " ${column})
  endforeach()
  message(FATAL_ERROR "ILDLM needs these, and did not find them: ${what}. One of these commands installs them:\n"
    "  sudo apt install ${debian}\n"
    "  sudo dnf install ${fedora}\n"
    "  conda install -c conda-forge ${conda}\n"
    "For libraries in an unusual place, set the environment variable CMAKE_PREFIX_PATH.")
endfunction()

if(SKBUILD AND NOT CMAKE_CXX_COMPILER AND NOT DEFINED ENV{CXX})
  find_program(ildlm_any_compiler NAMES c++ g++ clang++ icpx NO_CACHE)
  if(NOT ildlm_any_compiler)
    ildlm_lacks(CXX)
    ildlm_stop_if_lacking()
  endif()
endif()
