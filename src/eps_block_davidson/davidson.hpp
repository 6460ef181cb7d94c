// The block Davidson iteration: expand the space by K⁻¹r for the best unconverged Ritz pairs, lock the pairs
// that converge, and restart with the best Ritz vectors when the basis is full.
#pragma once

#include <functional>

#include "eps_block_davidson/basis.hpp"
#include "eps_block_davidson/corrector.hpp"
#include "eps_block_davidson/ritz_space.hpp"

namespace ildlm::davidson {

struct Sizes {
  int wanted = 0;
  int guards = 0;    ///< further pairs that must be resolved before the wanted ones count as the nearest
  int patience = 0;  ///< a stall is this many steps in which the open pairs gain less than a digit each
  // In blocks:
  int per_step = 0;
  int precise = 0;  ///< in double precision; they hold the wanted pairs and the guards
  int kept = 0;     ///< at a restart
  int most = 0;
  bool grows = false;  ///< `kept` and `most` are reached only as the pairs converge

  [[nodiscard]] int watched() const { return wanted + guards; }
  /// The sizes in force while `locked` pairs have converged.
  [[nodiscard]] Sizes after(int locked) const;
};

/// Completes the sizes for a problem with `rows` rows; a negative argument leaves the choice open.
Sizes choose_sizes(PetscInt rows, PetscInt wanted, PetscInt guards, PetscInt block_size, PetscInt basis_size);

struct Criterion {
  PetscReal tolerance = 0;
  /// The error to compare with the tolerance, from θ − σ and ‖Ax − θBx‖ / ‖x‖.
  std::function<PetscReal(PetscReal, PetscReal)> error_of;
};

class Davidson {
 public:
  enum class State { running, finished, stalled };

  /// Collective, as are all but the const methods.
  Davidson(Pencil& pencil, Corrector& corrector, PetscLayout layout, const Sizes& sizes, Criterion criterion);

  State step();

  [[nodiscard]] const RitzSpace& pairs() const { return space_; }
  /// How many of the wanted pairs, from the nearest on, have converged.
  [[nodiscard]] int converged() const;
  /// Ends the search, and frees the memory that the first `count` pairs do not need.
  void keep_only(int count);
  /// Passes each of the first `count` pairs to receive(rank, block, vector in block, error), with the error
  /// recomputed from the operator.
  void deliver(int count, const std::function<void(int, const Block&, int, PetscReal)>& receive);

 private:
  struct Residuals {
    Reals value{};
    Reals norm{};
    Reals error{};
    Reals in_eigenvalue_units{};  ///< ‖r‖ / ‖Bx‖
  };

  /// By what factors a pair misses being locked, and being good enough for the search to end.
  struct Excess {
    PetscReal to_lock;
    PetscReal to_end;
  };
  /// The pairs that keep the search from ending, with the norms of their residuals.
  struct Pending {
    std::vector<int> ranks;
    Reals norm{};
  };

  void start();
  [[nodiscard]] PetscReal offset_of_preconditioner();
  void restart(int kept_pairs);
  [[nodiscard]] int locked() const;
  [[nodiscard]] bool is_surplus_copy(int rank) const;
  void add_random_block();
  void correct(const Residuals& residuals);
  void add_directions(int expected);
  void orthogonalize(Block& x);
  SmallMatrix project(const Block& x);
  int project_block(int block);
  Residuals form_residuals(const std::vector<int>& ranks);
  Residuals form_residuals(const SmallMatrix& coordinates, const Reals& values, int count);
  [[nodiscard]] Excess excess_of(int rank, PetscReal value, PetscReal error, PetscReal residual,
                                 PetscReal turn = 0) const;
  Pending judge(const std::vector<int>& ranks, const Residuals& residuals);
  bool try_refined(const Pending& pending);
  [[nodiscard]] std::vector<int> unconverged(int most) const;
  [[nodiscard]] int resolved() const;
  [[nodiscard]] bool is_complete() const;
  [[nodiscard]] bool is_one_sided() const;
  bool needs_confirmation();
  bool keeps_progressing();
  [[nodiscard]] bool is_held_up_by_locks() const;

  Pencil& pencil_;
  Corrector& corrector_;
  PetscInt first_row_;
  Sizes sizes_;
  Criterion criterion_;
  Basis basis_;
  RitzSpace space_;
  Block vectors_;
  Block residuals_;
  Block masses_;

  std::uint64_t random_blocks_ = 0;
  Reals newest_scale_{};         ///< what the last block was multiplied by on its way into the basis
  bool orthogonalizes_ = false;  ///< new directions lean so far into the space that long vectors need it too
  bool exhausted_ = false;       ///< the last step added nothing
  bool resolves_ = true;  ///< pairs are converged past the tolerance where that is needed to tell them apart
  bool has_seen_below_ = false;  ///< a Ritz value below the target, which proves an eigenvalue there
  bool has_seen_above_ = false;
  PetscReal rounding_floor_ = 0;
  int released_ = 0;  ///< how many pairs were locked when they were last all unlocked
  int resolved_guards_ = 0;
  PetscReal confirmed_spread_ = -1;
  double digits_gained_ = 0;  ///< by the unlocked pairs that this step measured
  double digits_at_mark_ = 0;
  int steps_since_mark_ = 0;
};

}  // namespace ildlm::davidson
