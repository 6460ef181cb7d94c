#pragma once

#include <petscmat.h>

#include <array>
#include <vector>

#include "mat_pardiso/mkl_runtime.hpp"
#include "plugin/owned.hpp"

namespace ildlm {

// PARDISO's P S A S P^T = L D L^T of a sequential AIJ matrix, with symmetric weighted matching, METIS
// ordering and Bunch-Kaufman pivots inside each supernode.
//
// A complex matrix is factored in its real symmetric form of twice the size, because MKL's Hermitian
// factorization gives no inertia and can crash on a zero diagonal. An entry r + is becomes [r -s; s r] if A
// is Hermitian, and [r -s; -s -r], with the right-hand side conjugated, if A is complex symmetric.
//
// PARDISO never delays a pivot: it replaces a tiny one by 1e-8 ||A|| and goes on. So every solve is refined
// against A, and refused if its backward error stays large.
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

  void copy_upper_triangle();
  void substitute(Vec b, Vec x);

  Owned<Mat> matrix_;
  Owned<Vec> residual_;
  Owned<Vec> correction_;
  PetscReal norm_ = 0;
  Session session_;
  Report report_;
};

}  // namespace ildlm
