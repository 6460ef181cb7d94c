/* Shift-and-invert by SQMR and ILDLM, or ILDLM as the preconditioner of a Davidson-type solver. */
#ifndef ILDLM_ST_ANDERSON_H
#define ILDLM_ST_ANDERSON_H

/* For STSetType(). The linear solver, from STGetKSP(), takes the usual options and setters. */
#define STANDERSON "anderson"

#endif
