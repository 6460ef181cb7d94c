# ILDLM for PETSc-style makefiles. Include this file, from a checkout or from share/ildlm of an installation,
# before SLEPc's own rules; examples/c_makefile shows how. It defines
#
#   ILDLM_INCLUDE   preprocessor flags
#   ILDLM_LIB       linker flags, to go before ${SLEPC_EPS_LIB}
#   ILDLM_PLUGIN    the library's path, for -dll_append
#
# and, unless they are set, PETSC_DIR, PETSC_ARCH and SLEPC_DIR as ILDLM was built with.

ildlm_here := $(abspath $(dir $(lastword $(MAKEFILE_LIST))))
ILDLM_BUILD ?= $(ildlm_here)/build
ildlm_paths := $(firstword $(wildcard $(ildlm_here)/paths.inc $(ILDLM_BUILD)/paths.inc))
ifeq ($(ildlm_paths),)
  $(error ILDLM is not built in $(ILDLM_BUILD): build it, or set ILDLM_BUILD to its build directory)
endif
include $(ildlm_paths)

ILDLM_INCLUDE := -I$(ildlm_includedir)
ILDLM_LIB     := -L$(ildlm_libdir) -Wl,-rpath,$(ildlm_libdir) -lildlm
ILDLM_PLUGIN  := $(ildlm_libdir)/libildlm.so
