#pragma once

#include "eps_ildlm/slepc_ops.hpp"

namespace ildlm::eps {

/// Passes the search on to SLEPc's monitors, its stopping test, -info and -log_view. While it watches the
/// search of an interval, `nev` is the guess at the count.
class SlepcObserver final : public eigen::Observer {
 public:
  explicit SlepcObserver(EPS eps);
  SlepcObserver(const SlepcObserver&) = delete;
  SlepcObserver& operator=(const SlepcObserver&) = delete;
  ~SlepcObserver() override;

  bool step(const eigen::Progress& progress) override;
  void note(const std::string& decision) override;
  void begin(Phase phase, double flops) override;
  void end(Phase phase) override;
  /// Shows the monitors the pairs of a complete search, unless they have seen them all converge.
  void finish(const eigen::Found<PetscScalar>& found);
  [[nodiscard]] double factor_seconds() const { return factor_seconds_; }

 private:
  void show(const eigen::Progress& progress);
  void extend_default_limit();

  EPS eps_;
  PetscInt own_nev_;
  PetscInt most_converged_ = 0;
  PetscInt most_wanted_;
  PetscLogDouble factor_seconds_ = 0;
};

}  // namespace ildlm::eps
