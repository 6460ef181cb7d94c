// The eigenpairs of a Hermitian pencil that have passed the acceptance test. B is positive semidefinite, and
// all lengths and angles are B's.
#pragma once

#include <cstdint>
#include <vector>

#include "st_anderson/inverse.hpp"
#include "st_anderson/programs_pencil.hpp"

namespace ildlm {

struct CheckedPair {
  eigen::Measure measure;
  Owned<Vec> vector;
};

class Eigenspace {
 public:
  // The target, the region and the tolerance are the eigensolver's.
  Eigenspace(EPS eps, const ProgramsPencil& pencil, Inverse& inverse);

  // Keeps all pairs orthogonal to a vector of the program's deflation space.
  void exclude(Owned<Vec> vector);

  // Takes the vectors that pass. Of the others, the first `most_repairs` are improved until they do, or
  // dropped. False if a linear solve fails.
  bool take(std::vector<Owned<Vec>> vectors, std::size_t most_repairs);

  // Improves all the vectors first.
  bool repair(std::vector<Owned<Vec>> vectors);

  struct Remainder {
    PetscReal length = 0;         // 0 if only rounding errors remain
    PetscReal former_length = 0;  // before anything was removed
    PetscScalar last_part = 0;    // what lay along the last of the further vectors
  };
  // Removes from x its parts in this space and along further orthonormal vectors, and normalizes the rest.
  Remainder orthonormalize(Vec x, const std::vector<Owned<Vec>>& further = {});

  // A vector with a like part of every eigenvector, and never the same one twice.
  Owned<Vec> random_vector();

  // Nearest to the target first.
  [[nodiscard]] const std::vector<CheckedPair>& pairs() const { return pairs_; }
  // The distance from the target, which is infinite outside the region.
  [[nodiscard]] PetscReal distance_of(PetscReal value) const;
  [[nodiscard]] std::size_t pairs_in_region() const;
  // Whether a vector has shown that B is not semidefinite after all. Nothing here holds then.
  [[nodiscard]] bool is_indefinite() const { return is_indefinite_; }
  // The number of pairs, with those that have had to make way.
  [[nodiscard]] std::size_t gains() const { return pairs_.size() + displaced_; }
  [[nodiscard]] PetscReal target() const { return target_; }
  [[nodiscard]] PetscReal tolerance() const { return tolerance_; }
  [[nodiscard]] const eigen::RowWeights& weights() const { return acceptance_.weights(); }

 private:
  // Keeps an orthonormalized vector if it passes, and else hands it back.
  Owned<Vec> offer(Owned<Vec> vector);
  std::vector<Owned<Vec>> rayleigh_ritz(std::vector<Owned<Vec>> further);

  const ProgramsPencil& pencil_;
  Mat a_;
  Mat b_;
  const host::VecAcceptance& acceptance_;
  RG region_;
  PetscReal target_;
  PetscReal tolerance_;
  Inverse& inverse_;
  std::vector<Owned<Vec>> excluded_;
  std::vector<CheckedPair> pairs_;
  std::size_t displaced_ = 0;
  bool is_indefinite_ = false;
  std::uint64_t seed_ = 0;
};

}  // namespace ildlm
