#include "eigen/solver.hpp"

#include "base/text.hpp"
#include "eigen/dense_search.hpp"
#include "eigen/policy.hpp"
#include "eigen/windows/sweep.hpp"

namespace ildlm::eigen {
namespace {

template <class T>
class Solver {
 public:
  explicit Solver(const Task<T>& task)
      : task_(task),
        size_(task.pencil.shape().size),
        acceptance_(weigh_rows(task.pencil), task.reference_value(), task.accuracy),
        deflation_(task.deflation.orthonormalized(acceptance_.weights().of_b)),
        wanted_(static_cast<int>(std::min<std::int64_t>(task.wanted, size_ - deflation_.count()))),
        choice_(task, team(), acceptance_, task.initial, deflation_) {}

  Outcome<T> run() {
    acceptance_.weights().require_semidefinite_diagonal();
    if (task_.interval && !(task_.interval->low < task_.interval->high))
      throw std::invalid_argument("The interval's first end must be below its second");
    if (task_.interval ? size_ == deflation_.count() : wanted_ < 1)
      throw std::invalid_argument("The deflation space leaves nothing to search in");
    if (task_.verifies && !choice_.inverse().predict_flops(task_.reference_value())) {
      throw std::invalid_argument(
          "Verification needs the entries of the matrices, and the memory for an exact factorization");
    }
    Outcome<T> outcome = find(task_.method);
    if (task_.verifies) verify(outcome);
    const bool is_refuted = outcome.verification && !outcome.verification->passed;
    if (is_refuted && task_.method == Method::automatic && outcome.method != Method::exact &&
        !has_delivered_) {
      outcome = find(Method::exact);
      outcome.reason = "the first result failed its verification";
      verify(outcome);
    }
    if (task_.receiver && !has_delivered_) {
      for (const FoundPair& pair : outcome.found.pairs)
        task_.receiver(pair, outcome.found.vectors.vector(pair.vector));
      outcome.found.vectors.clear();
    }
    return outcome;
  }

 private:
  [[nodiscard]] Team<T> team() const { return {task_.pencil, task_.preconditioner, task_.exact_solver}; }

  Outcome<T> find(Method method) {
    if (task_.interval) return find_within(*task_.interval, method);
    std::string reason;
    if (auto outcome = try_densely({task_.order, wanted_}, wanted_, method, reason))
      return std::move(*outcome);
    if (task_.order.kind == Order::Kind::largest_magnitude) return find_at_both_ends(method, reason);
    return find_nearest(choice_, {task_.order, wanted_}, method, reason, task_.receiver);
  }

  /// Nothing if another method is to follow, for the `reason` if the dense one failed.
  std::optional<Outcome<T>> try_densely(const Request& request, double count, Method method,
                                        std::string& reason) {
    const bool suits = method == Method::automatic && policy::suits_dense(size_, count) &&
                       deflation_.count() == 0 &&
                       dense_search_bytes<T>(size_) <= task_.pencil.ranks().available_memory();
    if (!suits && method != Method::dense) return std::nullopt;
    Outcome<T> outcome = choice_.find_densely(request, task_.observer, method == Method::dense);
    if (outcome.found.is_complete() || method == Method::dense) return outcome;
    reason = "dense LAPACK is not accurate enough here";
    return std::nullopt;
  }

  /// The Davidson method alone stays one search. A singular B may have fewer finite eigenvalues than are
  /// wanted, which only one search can tell.
  Outcome<T> find_nearest(MethodChoice<T>& choice, const Request& request, Method method,
                          const std::string& reason, const typename Task<T>::Receiver& receiver) {
    const int pairs = request.wanted > policy::least_pairs_of_a_window ? pairs_of_a_window() : request.wanted;
    const int most =
        request.order.kind == Order::Kind::nearest ? policy::most_pairs_of_a_window(pairs) : pairs;
    if (request.wanted <= most || method == Method::davidson || acceptance_.weights().has_massless_rows)
      return choice.find(request, method, task_.observer, reason);
    require_room_for(request.wanted, "");
    has_delivered_ = receiver != nullptr;
    return Sweep<T>(task_, choice, acceptance_, method, pairs, receiver)
        .find_nearest(request.order, request.wanted);
  }

  Outcome<T> find_at_both_ends(Method method, const std::string& reason) {
    Outcome<T> upper = find_nearest(choice_, {{Order::Kind::largest}, wanted_}, method, reason, {});
    VectorSet<T> known(task_.pencil);
    known.append(deflation_);
    known.append(upper.found.vectors, upper.found.places());
    const auto left = static_cast<int>(std::min<std::int64_t>(wanted_, size_ - known.count()));
    if (upper.found.is_complete() && left > 0) {
      MethodChoice<T> without_known(task_, team(), acceptance_, task_.initial, known);
      Outcome<T> lower = without_known.find({{Order::Kind::smallest}, left}, method, task_.observer, reason);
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

  Outcome<T> find_within(Interval interval, Method method) {
    const RowWeights& weights = acceptance_.weights();
    const auto searched_end = [&weights](double end, int side) {
      if (std::abs(end) > policy::beyond_the_spectrum * weights.largest && side * end > 0)
        return side * HUGE_VAL;
      return end + side * policy::reach_beyond_an_end * (weights.least + std::abs(end));
    };
    Unsearched searched{{searched_end(interval.low, -1), searched_end(interval.high, 1)}};
    const auto is_inside = [interval](const Measure& pair) {
      const double rounding = policy::inertia_rounding * pair.sensitivity;
      return interval.low - rounding <= pair.value && pair.value <= interval.high + rounding;
    };

    // An estimate costs two factorizations, which an interval that is likely to be one window is spared.
    const int pairs = pairs_of_a_window();
    const bool is_narrow = policy::is_narrow((searched.high - searched.low) / weights.typical, size_, pairs);
    const double count = is_narrow || policy::suits_dense(size_, 0) ? 0 : estimate_count(searched);
    std::string reason;
    if (auto outcome = try_densely(request_for(searched), count, method, reason)) {
      std::vector<FoundPair>& found = outcome->found.pairs;
      for (const FoundPair& pair : found) {
        if (!is_inside(pair.measure)) outside_.push_back(pair.measure);
      }
      std::erase_if(found, [&](const FoundPair& pair) { return !is_inside(pair.measure); });
      outcome->found.keep_nearest({Order::Kind::smallest}, found.size());
      return std::move(*outcome);
    }
    has_delivered_ = task_.receiver != nullptr;
    Sweep<T> sweep(task_, choice_, acceptance_, method, pairs, task_.receiver);
    Outcome<T> outcome = sweep.find_within(searched, is_inside, [&] {
      if (Unsearched copy = searched; is_narrow) estimate_count(copy);
    });
    outside_ = sweep.unwanted();
    return outcome;
  }

  /// The dense method's form of an interval.
  [[nodiscard]] Request request_for(Interval interval) const {
    const auto all = static_cast<int>(std::min<std::int64_t>(size_, INT32_MAX));
    if (std::isinf(interval.low)) return {{Order::Kind::smallest}, all, interval.high};
    if (std::isinf(interval.high)) return {{Order::Kind::largest}, all, -interval.low};
    return {
        {Order::Kind::nearest, (interval.low + interval.high) / 2}, all, (interval.high - interval.low) / 2};
  }

  /// Refuses a count that cannot fit. Gives the interval its density, and opens each end beyond which nothing
  /// seems to lie, since the spectrum's own end is then the place to start from.
  double estimate_count(Unsearched& interval) {
    const auto below_low = choice_.estimate_count_below(interval.low);
    const auto below_high = choice_.estimate_count_below(interval.high);
    if (!below_low || !below_high) return 0;
    const auto count = static_cast<double>(std::max<std::int64_t>(*below_high - *below_low, 0));
    task_.observer.note(concat("The interval holds about ", count, " eigenvalues."));
    require_room_for(count, "about ");
    interval.density = count / (interval.high - interval.low);
    if (*below_low == 0) interval.low = -HUGE_VAL;
    if (*below_high == size_) interval.high = HUGE_VAL;
    return count;
  }

  [[nodiscard]] int pairs_of_a_window() const {
    return policy::pairs_of_a_window(room_for_vectors(task_.pencil));
  }

  void require_room_for(double count, const char* how_exact) const {
    const double room = task_.receiver ? INFINITY : room_for_vectors(task_.pencil);
    if (count <= room) return;
    throw TooManyPairs(concat("The request holds ", how_exact, static_cast<std::int64_t>(count),
                              " eigenpairs, but the memory has room for only ",
                              static_cast<std::int64_t>(room),
                              " vectors. Ask for fewer pairs, keep no vectors, or use more nodes"));
  }

  void verify(Outcome<T>& outcome) {
    if (!outcome.found.is_complete()) return;
    task_.preconditioner.release();
    ShiftedInverse<T>& inverse = choice_.inverse();
    inverse.require_semidefinite_mass();
    const std::vector<Measure> pairs = outcome.found.measures();
    outcome.verification = task_.interval
                               ? eigen::verify(inverse, *task_.interval, pairs, outside_, deflated_values())
                               : eigen::verify(inverse, task_.order, pairs, deflated_values());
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
  std::int64_t size_;
  Acceptance acceptance_;
  VectorSet<T> deflation_;
  int wanted_;
  MethodChoice<T> choice_;
  std::vector<Measure> outside_;  ///< pairs just beyond the interval's ends
  bool has_delivered_ = false;    ///< the receiver gets the pairs while the search goes on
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
