#pragma once

#include <petscmat.h>

#include "eps_cwi/tridiagonal.hpp"
#include "support/owned.hpp"

namespace ildlm::cwi {

// beta_j v_{j+1} = A v_j - alpha_j v_j - beta_{j-1} v_{j-1}, in three vectors. They are stored unnormalized,
// which saves a sweep over memory. Replaying T from the same start repeats them bit for bit.
class LanczosRecurrence {
 public:
  LanczosRecurrence(Mat a, Vec start);

  // Takes a step and appends its coefficients to t.
  void extend(Tridiagonal& t);

  // Takes the step that gave this row of t, with no inner products.
  void replay(const Tridiagonal& t, std::size_t row);

  // x += weight v_j, for the v_j that the next step multiplies.
  void add_to(Vec x, double weight) const;

 private:
  void multiply();
  void subtract_current(PetscReal alpha);
  void rotate(PetscReal beta);

  Mat a_;
  Owned<Vec> previous_;
  Owned<Vec> current_;
  Owned<Vec> next_;
  PetscReal previous_length_ = 1;
  PetscReal current_length_ = 1;
};

}  // namespace ildlm::cwi
