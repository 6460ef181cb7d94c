# make ILDLM_MAKEFILE=PREFIX/share/ildlm/makefile.inc, unless this directory is still in its place.
ILDLM_MAKEFILE ?= ../../makefile.inc

all: interior

include ${ILDLM_MAKEFILE}
include ${SLEPC_DIR}/lib/slepc/conf/slepc_common

CPPFLAGS += ${ILDLM_INCLUDE}

interior: interior.o
	${CLINKER} -o $@ interior.o ${ILDLM_LIB} ${SLEPC_EPS_LIB}
