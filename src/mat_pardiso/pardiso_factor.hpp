#pragma once

#include <petscmat.h>

#include <array>
#include <vector>

#include "mat_pardiso/mkl_runtime.hpp"
#include "support/owned.hpp"

namespace ildlm {

// PARDISO's P S A S P^T = L D L^T of a sequential AIJ matrix, with symmetric weighted matching, METIS
// ordering and Bunch-Kaufman pivots inside each supernode. S is applied here, because PARDISO's own scaling
// leaves it replacing sound pivots among rows in mixed units.
//
// A complex matrix is factored in its real symmetric form of twice the size, because MKL's Hermitian
// factorization gives no inertia and can crash on a zero diagonal. An entry r + is becomes [r -s; s r] if A
// is Hermitian, and [r -s; -s -r], with the right-hand side conjugated, if A is complex symmetric.
//
// PARDISO never delays a pivot: it replaces a tiny one by 1e-8 ||S A S|| and goes on. So every solve is
// refined against A, and refused if its backward error stays large. That error is taken row by row, so that
// huge rows excuse nothing in the others.
class PardisoFactor {
 public:
  struct Report {
    bool hermitian = true;  // otherwise complex symmetric, which has no inertia
    PardisoInt entries = 0;
    PardisoInt perturbed_pivots = 0;
    PardisoInt positive = 0;
    PardisoInt negative = 0;
    double megabytes = 0;
  };

  explicit PardisoFactor(Owned<Mat> matrix);

  void solve(Vec b, Vec x);
  [[nodiscard]] const Report& report() const { return report_; }

 private:
  enum class Phase : PardisoInt { release = -1, analyse = 11, factor = 22, solve = 33 };

  // PARDISO's state and the upper triangle it reads. As a member it is released even if factoring throws.
  struct Session {
    Session() = default;
    Session(const Session&) = delete;
    Session& operator=(const Session&) = delete;
    ~Session() { call(Phase::release); }
    PardisoInt call(Phase phase, const PetscScalar* b = nullptr, PetscScalar* x = nullptr) noexcept;

    PardisoFunction* pardiso = load_pardiso();
    std::array<void*, 64> handle{};
    std::array<PardisoInt, 64> iparm{};
    std::vector<PardisoInt> row_starts{0};
    std::vector<PardisoInt> columns;
    std::vector<PetscReal> values;
  };

  // With S = diag(scale), the rows of S A S are alike.
  struct RowSize {
    PetscReal scale = 1;
    PetscReal sum = 0;         // of |A|
    PetscReal scaled_sum = 0;  // of |A| S
  };

  void measure_rows();
  [[nodiscard]] bool equals_its_transpose(bool conjugated) const;
  void copy_upper_triangle();
  [[nodiscard]] PetscReal backward_error(Vec b, Vec x);
  void substitute(Vec b, Vec x);

  Owned<Mat> matrix_;
  Owned<Vec> scales_;
  Owned<Vec> scaled_b_;
  Owned<Vec> residual_;
  Owned<Vec> correction_;
  std::vector<RowSize> row_sizes_;
  Session session_;
  Report report_;
};

}  // namespace ildlm
