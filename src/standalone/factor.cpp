#include <mutex>

#include "base/text.hpp"
#include "eigen/sqmr.hpp"
#include "standalone/sqmr_arrays.hpp"
#include "standalone/turns.hpp"

namespace ildlm::standalone {
namespace {

namespace sqmr = eigen::sqmr;

template <class T>
double largest_magnitude(const char* what, std::span<const T> x) {
  double largest = 0;
  for (const T entry : x) {
    if (!std::isfinite(std::abs(entry)))
      throw std::invalid_argument(concat(what, " must be finite, but holds ", entry));
    largest = std::max(largest, std::abs(entry));
  }
  return largest;
}

void explain(sqmr::State state, LinearOutcome& outcome) {
  const std::string reached =
      concat("The relative residual is ", outcome.residual, " after ", outcome.steps, " steps");
  if (state == sqmr::State::out_of_steps) {
    outcome.end = End::out_of_steps;
    outcome.reason = reached + ": allow more, or loosen the tolerance";
  } else {
    outcome.end = End::failed;
    outcome.reason =
        reached + ", and falls no further: the matrix is singular, or too ill-conditioned for this tolerance";
  }
}

}  // namespace

template <class T>
struct Factor<T>::State {
  /// Has the factors to itself, and tells their decisions to a watcher.
  class Use {
   public:
    Use(State& state, const Watcher& watcher) : watch(watcher), turn_(state.turns) { state.watch = &watch; }

    Watch watch;

   private:
    std::scoped_lock<Turns> turn_;
  };

  State(Matrix<T> matrix, const FactorSettings& settings)
      : a(std::move(matrix)),
        factors(a.rows(), nullptr, settings, [this](const std::string& sentence) { watch->note(sentence); }) {
  }

  Matrix<T> a;
  ShiftedFactors<T> factors;
  Turns turns;
  const Watch* watch = nullptr;  ///< of the latest use
};

template <class T>
Factor<T>::Factor(const Matrix<T>& a, const FactorSettings& settings, const Watcher& watcher)
    : state_(std::make_unique<State>(a, settings)) {
  const typename State::Use use(*state_, watcher);
  state_->factors.made();
  if (use.watch.was_cancelled()) throw Cancelled();
}

template <class T>
Factor<T>::Factor(Factor&&) noexcept = default;
template <class T>
Factor<T>& Factor<T>::operator=(Factor&&) noexcept = default;
template <class T>
Factor<T>::~Factor() = default;

template <class T>
std::int64_t Factor<T>::size() const {
  return state_->a.size();
}

template <class T>
FactorFacts Factor<T>::facts() const {
  const Watcher nobody;
  const typename State::Use use(*state_, nobody);
  const strategy::Factorization<T>& made = state_->factors.made();
  const strategy::Summary& summary = made.factors->summary();
  return {.drop_tolerance = made.options.drop_tolerance,
          .is_exact = summary.is_complete() || made.options.drop_tolerance == 0,
          .in_double = made.in_double,
          .levels = static_cast<int>(summary.levels.size()),
          .entries = summary.factor_entries,
          .bytes = summary.bytes};
}

template <class T>
void Factor<T>::apply(std::int64_t count, const T* x, T* y) const {
  const Watcher nobody;
  const typename State::Use use(*state_, nobody);
  state_->factors.made().factors->apply(count, {x, size()}, {y, size()});
}

template <class T>
LinearOutcome Factor<T>::solve(const T* b, T* x, const LinearRequest& request) {
  using sqmr::Vector;
  if (!(request.tolerance > 0 && std::isfinite(request.tolerance)))
    throw std::invalid_argument(concat("The tolerance must be positive and finite, not ", request.tolerance));
  if (request.most_steps < 0)
    throw std::invalid_argument(
        concat("The limit on the steps must be at least 0, not ", request.most_steps));
  const std::span<const T> right_side(b, size());
  const std::span<T> solution(x, size());
  const double largest = largest_magnitude("The right-hand side", right_side);
  if (request.starts_from_x) largest_magnitude<T>("The initial guess", solution);
  if (largest == 0) {
    std::ranges::fill(solution, T{});
    return {};
  }

  typename State::Use use(*state_, request.watcher);
  SqmrArrays<T> arrays(state_->a, state_->factors, request, use.watch);
  // In this unit the squares of b stay in range, and no digit changes.
  const double unit = std::ldexp(1.0, std::ilogb(largest));
  const auto in_units = [unit](T entry) { return entry / unit; };
  std::ranges::transform(right_side, arrays[Vector::b].begin(), in_units);
  if (request.starts_from_x) std::ranges::transform(solution, arrays[Vector::x].begin(), in_units);
  sqmr::State state = sqmr::State::stopped;
  try {
    state = sqmr::Iteration<T>(arrays,
                               {.symmetry = sqmr::Symmetry::hermitian, .x_is_zero = !request.starts_from_x})
                .run()
                .state;
  } catch (const Cancelled&) {
    state = sqmr::State::stopped;
  }
  std::ranges::transform(arrays[Vector::x], x, [unit](T entry) { return entry * unit; });

  // The residual is that of what the caller gets, even if that has overflowed.
  std::ranges::transform(solution, arrays[Vector::x].begin(), in_units);
  arrays.multiply(Vector::x, Vector::r);
  arrays.combine(1, Vector::b, -1, Vector::r);
  LinearOutcome outcome{
      .reason = "", .steps = arrays.steps(), .residual = arrays.norm(Vector::r) / arrays.norm(Vector::b)};
  if (use.watch.was_cancelled()) {
    outcome.end = End::cancelled;
    outcome.reason = Cancelled().what();
  } else if (!(outcome.residual <= request.tolerance)) {
    explain(state, outcome);
  }
  return outcome;
}

#define ILDLM_INSTANTIATE(T) template class Factor<T>;
ILDLM_FOR_EACH_DOUBLE(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::standalone
