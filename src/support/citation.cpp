#include "support/citation.hpp"

#include "support/compat.hpp"

namespace ildlm {
namespace {

constexpr const char* paper = R"(@article{SchenkBollhoeferRoemer2006,
  author  = {Olaf Schenk and Matthias Bollh{\"o}fer and Rudolf A. R{\"o}mer},
  title   = {On Large Scale Diagonalization Techniques for the {Anderson} Model of Localization},
  journal = {SIAM Journal on Scientific Computing},
  volume  = {28},
  number  = {3},
  pages   = {963--983},
  year    = {2006}
}
)";

PetscBool cited = PETSC_FALSE;

PetscErrorCode forget_citation() {
  cited = PETSC_FALSE;
  return PETSC_SUCCESS;
}

}  // namespace

PetscErrorCode cite_method() {
  PetscFunctionBegin;
  if (!cited) PetscCall(PetscRegisterFinalize(forget_citation));
  PetscCall(PetscCitationsRegister(paper, &cited));
  PetscFunctionReturn(PETSC_SUCCESS);
}

}  // namespace ildlm
