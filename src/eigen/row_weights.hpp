// How large each row of a pencil (A, B) is, so that its entries satisfy
//
//     |A_ij| ≲ √(a_i a_j)    and    |B_ij| ≲ √(b_i b_j),
//
// with no weight much larger than that needs. The weights follow any change of units and any scaling
// (D A D, D B D), and a penalty on the diagonal raises only its own row's. They come from products with
// random vectors, so a matrix needs no entries, and they do not depend on the number of ranks.
#pragma once

#include <petscmat.h>

#include <vector>

namespace ildlm::eigen {

class RowWeights {
 public:
  /// `b` is null for the identity. Collective.
  RowWeights(Mat a, Mat b);

  /// a_i > 0 and b_i ≥ 0, for a local row.
  [[nodiscard]] PetscReal stiffness(PetscInt row) const {
    return stiffness_.empty() ? typical_ : stiffness_[row];
  }
  [[nodiscard]] PetscReal mass(PetscInt row) const { return mass_.empty() ? 1 : mass_[row]; }

  /// Whether the problem is a standard one whose rows are so alike that one weight serves for all.
  [[nodiscard]] bool is_uniform() const { return is_uniform_; }
  /// The median and the least of a_i / b_i, which have the unit of an eigenvalue.
  [[nodiscard]] PetscReal typical() const { return typical_; }
  [[nodiscard]] PetscReal least() const { return least_; }

 private:
  std::vector<PetscReal> stiffness_;
  std::vector<PetscReal> mass_;
  PetscReal typical_ = 1;
  PetscReal least_ = 1;
  bool is_uniform_ = false;
};

}  // namespace ildlm::eigen
