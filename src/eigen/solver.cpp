#include "eigen/solver.hpp"

#include "base/text.hpp"
#include "eigen/davidson/davidson.hpp"
#include "eigen/davidson/spectrum_end.hpp"
#include "eigen/dense_search.hpp"
#include "eigen/exact/inverse_search.hpp"
#include "eigen/policy.hpp"

namespace ildlm::eigen {
namespace {

template <class T>
class Solver {
  using End = typename Found<T>::End;

 public:
  explicit Solver(const Task<T>& task)
      : task_(task),
        size_(static_cast<double>(task.pencil.shape().size)),
        acceptance_(weigh_rows(task.pencil), task.order.target, task.accuracy),
        deflation_(task.deflation.orthonormalized(acceptance_.weights().of_b)),
        wanted_(static_cast<int>(
            std::min<std::int64_t>(task.wanted, task.pencil.shape().size - deflation_.count()))),
        inverse_(task.pencil, acceptance_, task.exact_solver) {}

  Outcome<T> run() {
    acceptance_.weights().require_semidefinite_diagonal();
    if (wanted_ < 1) throw std::invalid_argument("The deflation space leaves nothing to search in");
    if (task_.verifies && !inverse_.predict_flops(task_.order.target)) {
      throw std::invalid_argument(
          "Verification needs the entries of the matrices, and the memory for an exact factorization");
    }
    Outcome<T> outcome = find(task_.method);
    if (task_.verifies) verify(outcome);
    const bool is_refuted = outcome.verification && !outcome.verification->passed;
    if (is_refuted && task_.method == Method::automatic && outcome.method != Method::exact) {
      outcome = find(Method::exact);
      outcome.reason = "the first result failed its verification";
      verify(outcome);
    }
    return outcome;
  }

 private:
  [[nodiscard]] Search<T> search_for(const Order& order, const VectorSet<T>& deflation) const {
    return {task_.pencil, acceptance_, task_.observer, order, wanted_, deflation};
  }

  Outcome<T> find(Method method) {
    std::string reason;
    if (method == Method::dense || (method == Method::automatic && suits_dense())) {
      if (deflation_.count() > 0) throw std::invalid_argument("The dense method takes no deflation space");
      Outcome<T> outcome = attempt(
          Method::dense, method == Method::dense ? "" : "it is faster for so small a matrix or so many pairs",
          [&] { return search_densely(search_for(task_.order, deflation_)); });
      if (outcome.found.is_complete() || method == Method::dense) return outcome;
      reason = "dense LAPACK is not accurate enough here";
    }
    if (task_.order.kind != Order::Kind::largest_magnitude)
      return find_sparsely(search_for(task_.order, deflation_), method, reason);
    return find_at_both_ends(method, reason);
  }

  [[nodiscard]] bool suits_dense() const {
    const std::int64_t size = task_.pencil.shape().size;
    return policy::suits_dense(size, wanted_) && deflation_.count() == 0 &&
           dense_search_bytes<T>(size) <= task_.pencil.ranks().available_memory();
  }

  Outcome<T> find_at_both_ends(Method method, const std::string& reason) {
    Outcome<T> upper = find_sparsely(search_for({Order::Kind::largest}, deflation_), method, reason);
    VectorSet<T> known(task_.pencil);
    known.append(deflation_);
    for (const FoundPair& pair : upper.found.pairs)
      known.append(upper.found.vectors.vector(pair.vector), width);
    Search<T> search = search_for({Order::Kind::smallest}, known);
    search.wanted =
        static_cast<int>(std::min<std::int64_t>(wanted_, task_.pencil.shape().size - known.count()));
    if (upper.found.is_complete() && search.wanted > 0) {
      Outcome<T> lower = find_sparsely(search, method, reason);
      for (FoundPair pair : upper.found.pairs) {
        lower.found.vectors.append(upper.found.vectors.vector(pair.vector), width);
        pair.vector = lower.found.vectors.count() - 1;
        lower.found.pairs.push_back(pair);
      }
      upper = std::move(lower);
    }
    upper.found.keep_nearest(task_.order, upper.found.is_complete() ? wanted_ : 0);
    return upper;
  }

  Outcome<T> find_sparsely(Search<T> search, Method method, std::string reason) {
    std::optional<SpectrumEnd<T>> end;
    if (search.order.kind != Order::Kind::nearest) search.order.target = 0;
    // Massless rows may be constraints, and Ritz values then say nothing about the ends of the spectrum.
    if (search.order.kind != Order::Kind::nearest && !acceptance_.weights().has_massless_rows) {
      try {
        end = locate_end(search, task_.preconditioner, task_.initial);
        search.order.target = end->target;
      } catch (const Breakdown& breakdown) {
        task_.observer.note(
            concat(breakdown.what(), ", so the search for the end of the spectrum starts at 0."));
      }
    }
    const double target = search.order.target;
    if (method == Method::exact) {
      if (!is_affordable(target, INFINITY))
        throw std::invalid_argument(
            "The exact method needs the entries of the matrices, and the memory to factor them");
      return find_exactly(search, "");
    }
    if (method == Method::davidson)
      return find_by_davidson(search, end ? end->vectors : task_.initial, false);

    if (!reason.empty() && !is_affordable(target, INFINITY)) reason.clear();
    if (reason.empty()) reason = reason_to_factor_at_once(target);
    std::optional<Outcome<T>> first;
    if (!reason.empty()) {
      first = find_exactly(search, reason);
      if (first->found.end != End::failed) return std::move(*first);
    }
    Outcome<T> outcome = find_by_davidson(search, end ? end->vectors : task_.initial, !first);
    if (outcome.found.end != End::failed) return outcome;
    if (!first && is_affordable(target, INFINITY))
      first = find_exactly(search, "the Davidson iteration was slow");
    return first && first->found.pairs.size() >= outcome.found.pairs.size() ? std::move(*first)
                                                                            : std::move(outcome);
  }

  /// Empty if the Davidson iteration is to come first.
  std::string reason_to_factor_at_once(double target) {
    if (task_.pencil.shape().is_generalized && is_affordable(target, policy::cheap_flops(size_)))
      return "this pencil is cheap to factor exactly";
    if (wanted_ > width && is_affordable(target, policy::flops_of_many_pairs(size_, wanted_)))
      return "it is faster for so many pairs";
    return "";
  }

  /// Whether an exact factorization fits the memory and takes at most so many flops. Even the prediction is
  /// dear for a large matrix, so the answer is kept.
  bool is_affordable(double target, double most_flops) {
    if (!flops_ && most_flops > refused_flops_) {
      refused_flops_ = std::max(most_flops, policy::least_forecast_growth * refused_flops_);
      flops_ = inverse_.predict_flops(target, refused_flops_);
      task_.observer.note(flops_ ? concat("An exact factorization would take ", *flops_, " flops.")
                                 : "An exact factorization is too dear, or impossible.");
    }
    return flops_ && *flops_ <= most_flops;
  }

  Outcome<T> find_by_davidson(const Search<T>& search, const VectorSet<T>& initial, bool may_hand_over) {
    int inner_steps = 1;
    int steps = 0;
    const auto gives_up = [&](bool stalled) {
      if (!may_hand_over || (++steps < policy::trial_steps(wanted_) && !stalled)) return false;
      if (steps > policy::most_steps(wanted_)) return true;
      // A tighter factorization would cost as much as the exact one where this one is nearly exact already.
      const double instead_of_tightening =
          stalled ? policy::worth_of_a_factor * task_.preconditioner.exact_flops() : 0;
      return is_affordable(search.order.target,
                           std::max(policy::flops_of_steps(size_, steps), instead_of_tightening));
    };
    Outcome<T> outcome = attempt(Method::davidson, "", [&] {
      Davidson<T> davidson(search, task_.preconditioner, task_.davidson, initial);
      Found<T> found = davidson.run(gives_up);
      inner_steps = davidson.inner_steps();
      return found;
    });
    outcome.inner_steps = inner_steps;
    return outcome;
  }

  Outcome<T> find_exactly(const Search<T>& search, const std::string& reason) {
    task_.preconditioner.release();
    return attempt(Method::exact, reason, [&] {
      inverse_.require_semidefinite_mass();
      return search_by_inversion(search, inverse_);
    });
  }

  /// A breakdown is an error only where the caller chose the method.
  template <class Run>
  Outcome<T> attempt(Method method, const std::string& reason, Run run) {
    const char* name = method == Method::dense ? "dense" : method == Method::exact ? "exact" : "Davidson";
    task_.observer.note(
        concat("The ", name, " method starts", reason.empty() ? "" : ", because ", reason, "."));
    Outcome<T> outcome{Found<T>(task_.pencil), method, reason};
    try {
      outcome.found = run();
    } catch (const Breakdown& breakdown) {
      if (task_.method != Method::automatic) throw;
      outcome.found.fail(breakdown.what());
    }
    if (outcome.found.end == End::failed)
      task_.observer.note(concat("It failed: ", outcome.found.failure, "."));
    return outcome;
  }

  void verify(Outcome<T>& outcome) {
    if (!outcome.found.is_complete()) return;
    task_.preconditioner.release();
    std::vector<Measure> pairs;
    for (const FoundPair& pair : outcome.found.pairs) pairs.push_back(pair.measure);
    inverse_.require_semidefinite_mass();
    outcome.verification = eigen::verify(inverse_, task_.order, pairs, deflated_values());
    if (outcome.verification->passed) return;
    outcome.found.fail("the count of eigenvalues shows that the pairs found are not the wanted ones");
    outcome.found.pairs.clear();
  }

  /// The Ritz values of the deflation space.
  [[nodiscard]] std::vector<double> deflated_values() const {
    const Basis<T>& basis = deflation_.basis();
    SmallMatrix<T> projection(basis.size(), 0);
    for (int block = 0; block < basis.blocks(); ++block) {
      Block<T> x = new_block(task_.pencil);
      Block<T> image = new_block(task_.pencil);
      basis.copy_block(block, x);
      task_.pencil.multiply(x, image);
      projection.append_columns(project(task_.pencil.ranks(), basis, image));
    }
    return projection.resized(deflation_.count(), deflation_.count()).diagonalize(task_.pencil.ranks());
  }

  const Task<T>& task_;
  double size_;
  Acceptance acceptance_;
  VectorSet<T> deflation_;
  int wanted_;
  ShiftedInverse<T> inverse_;
  std::optional<double> flops_;  ///< of an exact factorization
  double refused_flops_ = 0;     ///< while those are unknown, they exceed this
};

}  // namespace

template <class T>
Outcome<T> solve(const Task<T>& task) {
  return Solver<T>(task).run();
}

#define ILDLM_INSTANTIATE(T) template Outcome<T> solve(const Task<T>&);
ILDLM_FOR_EACH_DOUBLE(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::eigen
