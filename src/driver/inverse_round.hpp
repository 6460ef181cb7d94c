#pragma once

#include "driver/eigenpairs.hpp"
#include "driver/shifted_factor.hpp"

namespace ildlm::driver {

// Where to look for eigenvalues, seen from the target.
enum class Side { below = -1, both = 0, above = 1 };

// One short run of shift-and-invert Krylov-Schur at the factor's shift, from a fresh random vector and
// orthogonal to the pairs already known. Use an object for one call.
class InverseRound {
 public:
  struct Setting {
    const Problem& problem;
    const Request& request;
    const ShiftedFactor& factor;
    const std::vector<Eigenpair>& known;
    PetscRandom random;
    Side side;
    bool refine;
  };

  explicit InverseRound(const Setting& setting) : setting_(setting) {}

  // Up to `count` pairs, nearest the target first, with their true residuals. Empty if convergence is slow.
  std::vector<Eigenpair> find(PetscInt count);

  // A shift just short of the nearest unknown eigenvalue on the side; empty if none shows there.
  std::optional<PetscReal> find_edge();

  [[nodiscard]] PetscInt restarts() const;

 private:
  void run(PetscInt count, PetscReal tolerance);
  void purify(std::vector<Eigenpair>& pairs) const;
  [[nodiscard]] bool is_at_shift(PetscReal distance_from_shift) const;
  [[nodiscard]] PetscReal distance(PetscReal value) const;

  static PetscErrorCode apply_factor(PC shell, Vec rhs, Vec solution);
  static PetscErrorCode compare(PetscScalar a, PetscScalar, PetscScalar b, PetscScalar, PetscInt* order,
                                void* round);
  static PetscErrorCode estimate_error(EPS, PetscScalar theta, PetscScalar, PetscReal residual,
                                       PetscReal* error, void* round);

  Setting setting_;
  Owned<EPS> eps_;
  bool is_rough_ = false;
  std::optional<PetscReal> rough_error_;
};

}  // namespace ildlm::driver
