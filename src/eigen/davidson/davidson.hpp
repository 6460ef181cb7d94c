// The block Davidson iteration: expand the space by K⁻¹r for the best open Ritz pairs, lock the pairs that
// converge, and restart with the best Ritz vectors when the basis is full. docs/eigensolver.md has the
// pseudocode.
#pragma once

#include "eigen/davidson/corrector.hpp"
#include "eigen/davidson/search_space.hpp"
#include "eigen/davidson/stall_response.hpp"

namespace ildlm::eigen {

template <class T>
class Davidson {
 public:
  /// The search is for the eigenvalues nearest the target, or for the smallest or largest with the target
  /// near that end. The preconditioner is prepared for the target, and `initial` joins the first vectors.
  Davidson(const Search<T>& search, Preconditioner<T>& preconditioner, const DavidsonSettings& settings,
           const VectorSet<T>& initial);

  /// Searches until the pairs are found, the observer ends it, or no remedy for a stall is left. After each
  /// step `gives_up` is told whether the search is in trouble, and may end it as failed.
  Found<T> run(const std::function<bool(bool)>& gives_up);

  /// Instead: the best Ritz pairs after at most so many steps, however poor they are.
  Found<T> sketch(int steps);

  [[nodiscard]] int inner_steps() const { return corrector_.inner_steps(); }

 private:
  using Residuals = typename SearchSpace<T>::Residuals;
  enum class State { running, finished, stalled };

  [[nodiscard]] const RitzPairs& pairs() const { return space_.pairs(); }
  void start(Preconditioner<T>& preconditioner, const VectorSet<T>& initial);
  double offset_of_preconditioner(const Reals& first_scale);
  State step();
  bool has_outgrown_basis();
  void improve(const std::vector<int>& positions);
  void correct(const Residuals& residuals);
  Reals add_random_block();
  void restart(int kept_pairs);
  [[nodiscard]] bool is_surplus_copy(int position) const;
  bool strengthen();
  [[nodiscard]] Progress progress(bool finished) const;
  Found<T> best(int count);

  Search<T> search_;
  Sizes sizes_;
  ShiftedPencil<T> pencil_;
  Corrector<T> corrector_;
  SearchSpace<T> space_;
  StoppingRule rule_;
  StallResponse stall_;
  std::uint64_t random_blocks_ = 1;
  int steps_ = 0;
  double least_error_ = 0;          ///< of the open pairs, in the last step
  double error_since_restart_ = 0;  ///< the largest that least_error_ has been
  bool exhausted_ = false;          ///< the last step added nothing
};

}  // namespace ildlm::eigen
