#include "pc_ilupack_sym/probes.hpp"

#include "pc_ilupack_sym/core/policy.hpp"
#include "support/error.hpp"
#include "support/owned.hpp"

namespace ildlm::pc {
namespace {

/// Vectors and norms in the units of the equilibrated matrix: S r for a residual, S⁻¹ x for a solution.
class Probe {
 public:
  Probe(Factors& factors, Mat p) : factors_(factors), p_(p) {
    check(PetscRandomCreate(comm_of(p), random_.put()));
    check(PetscRandomSetType(random_, PETSCRANDER48));
    check(PetscRandomSetInterval(random_, -1, 1));
  }

  enum class Kind { residual, solution };

  [[nodiscard]] Owned<Vec> vector() const {
    Owned<Vec> v;
    check(MatCreateVecs(p_, v.put(), nullptr));
    return v;
  }

  /// Of norm 1.
  [[nodiscard]] Owned<Vec> random(Kind kind) const {
    Owned<Vec> v = vector();
    check(VecSetRandom(v, random_));
    check(VecNormalize(v, nullptr));
    PetscScalar* entries = nullptr;
    check(VecGetArray(v, &entries));
    for (std::int64_t i = 0; i < factors_.scale().size(); ++i) entries[i] /= weight(kind, i);
    check(VecRestoreArray(v, &entries));
    return v;
  }

  [[nodiscard]] double norm(Kind kind, Vec v) const {
    const PetscScalar* entries = nullptr;
    double sum = 0;
    check(VecGetArrayRead(v, &entries));
    for (std::int64_t i = 0; i < factors_.scale().size(); ++i)
      sum += core::squared(entries[i] * weight(kind, i));
    check(VecRestoreArrayRead(v, &entries));
    check_mpi(MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_DOUBLE, MPI_SUM, comm_of(p_)));
    return std::sqrt(sum);
  }

  /// v ← K⁻¹ v
  void solve(Vec v) const {
    PetscScalar* entries = nullptr;
    check(VecGetArray(v, &entries));
    factors_.apply(1, {entries, 0}, {entries, 0});
    check(VecRestoreArray(v, &entries));
  }

  /// x = K⁻¹ r, image = P x, r ← r − image
  void refine(Vec r, Vec x, Vec image) const {
    check(VecCopy(r, x));
    solve(x);
    check(MatMult(p_, x, image));
    check(VecAXPY(r, -1, image));
  }

 private:
  [[nodiscard]] double weight(Kind kind, std::int64_t row) const {
    return kind == Kind::residual ? factors_.scale()[row] : 1 / factors_.scale()[row];
  }

  Factors& factors_;
  Mat p_;
  Owned<PetscRandom> random_;
};

}  // namespace

bool is_spoilt_by_zero_pivots(Factors& factors, Mat p, double epsilon) {
  if (factors.summary().rows == 0) return false;
  const Probe probe(factors, p);
  const Owned<Vec> r = probe.random(Probe::Kind::residual);
  probe.solve(r);
  if (probe.norm(Probe::Kind::solution, r) * core::policy::epsilons_in_a_pivot * epsilon < 1) return false;
  const Owned<Vec> x = probe.random(Probe::Kind::solution);
  check(MatMult(p, x, r));
  const double before = probe.norm(Probe::Kind::residual, r);
  probe.refine(r, x, probe.vector());
  return !(probe.norm(Probe::Kind::residual, r) <= core::policy::epsilons_in_a_solve * epsilon * before);
}

bool factors_are_to_blame(Factors& factors, Mat a, Mat p) {
  const Probe probe(factors, p);
  const Owned<Vec> r = probe.random(Probe::Kind::residual);
  const Owned<Vec> x = probe.vector();
  const Owned<Vec> image = probe.vector();
  MatNullSpace null_space = nullptr;
  check(MatGetNullSpace(a, &null_space));
  double error = 1;
  for (int step = 0; step < core::policy::power_steps && error > 0; ++step) {
    check(VecScale(r, 1 / error));
    probe.refine(r, x, image);
    if (null_space != nullptr) check(MatNullSpaceRemove(null_space, r));
    error = probe.norm(Probe::Kind::residual, r);
    if (!std::isfinite(error)) return true;
  }
  if (error < core::policy::harmless_error) return false;
  if (a == p) return true;
  check(MatMult(a, x, r));
  check(VecAXPY(r, -1, image));
  return probe.norm(Probe::Kind::residual, r) < error;
}

}  // namespace ildlm::pc
