#include "eps_cwi/lanczos_recurrence.hpp"

#include <cmath>

#include "support/error.hpp"

namespace ildlm::cwi {

LanczosRecurrence::LanczosRecurrence(Mat a, Vec start) : a_(a) {
  for (Owned<Vec>* vector : {&previous_, &current_, &next_}) check(VecDuplicate(start, vector->put()));
  check(VecZeroEntries(previous_));
  check(VecCopy(start, current_));
  check(VecNorm(start, NORM_2, &current_length_));
}

// next = A v_j - beta_{j-1} v_{j-1}, where beta_{j-1} is the length of the current vector.
void LanczosRecurrence::multiply() {
  check(MatMult(a_, current_, next_));
  check(VecAXPBY(next_, -current_length_ / previous_length_, 1 / current_length_, previous_));
}

void LanczosRecurrence::subtract_current(PetscReal alpha) {
  check(VecAXPY(next_, -alpha / current_length_, current_));
}

void LanczosRecurrence::rotate(PetscReal beta) {
  std::swap(previous_, current_);
  std::swap(current_, next_);
  previous_length_ = std::exchange(current_length_, beta);
}

void LanczosRecurrence::extend(Tridiagonal& t) {
  multiply();
  PetscScalar product = 0;
  check(VecDot(next_, current_, &product));
  const PetscReal alpha = PetscRealPart(product) / current_length_;
  subtract_current(alpha);
  check(VecDot(next_, next_, &product));
  const PetscReal beta = PetscSqrtReal(PetscRealPart(product));
  if (!std::isfinite(beta)) {
    throw Error(PETSC_ERR_FP, "The Lanczos recurrence met Inf or NaN: check the entries of the matrix");
  }
  t.append(alpha, beta);
  rotate(beta);
}

void LanczosRecurrence::replay(const Tridiagonal& t, std::size_t row) {
  multiply();
  subtract_current(static_cast<PetscReal>(t.alpha(row)));
  rotate(static_cast<PetscReal>(t.beta(row)));
}

void LanczosRecurrence::add_to(Vec x, double weight) const {
  check(VecAXPY(x, static_cast<PetscReal>(weight) / current_length_, current_));
}

}  // namespace ildlm::cwi
