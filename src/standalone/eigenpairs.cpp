// The interfaces of eigen/ on a Matrix, and the search itself.
#include "base/text.hpp"
#include "eigen/exact/frontal_solver.hpp"
#include "eigen/policy.hpp"
#include "standalone/policy.hpp"
#include "standalone/shifted_factors.hpp"
#include "standalone/watch.hpp"

namespace ildlm::standalone {
namespace {

using eigen::width;

class OneProcess final : public eigen::Ranks {
 public:
  [[nodiscard]] double available_memory() const override { return own_available_memory(); }
};

template <class T>
class RowsPencil final : public eigen::Pencil<T> {
 public:
  RowsPencil(const Matrix<T>& stiffness, const std::optional<Matrix<T>>& mass, Watch& watch,
             std::int64_t& products)
      : a(stiffness.rows()), b(mass ? &mass->rows() : nullptr), watch_(watch), products_(products) {}

  [[nodiscard]] const eigen::Ranks& ranks() const override { return process_; }
  [[nodiscard]] eigen::Shape shape() const override { return {a.size(), 0, a.size(), b != nullptr}; }
  void multiply(const eigen::Block<T>& x, eigen::Block<T>& y) const override {
    watch_.abandon_if_overdue();
    ++products_;
    a.template multiply<width>(x.data(), y.data());
  }
  void multiply_mass(const eigen::Block<T>& x, eigen::Block<T>& y) const override {
    b->template multiply<width>(x.data(), y.data());
  }
  [[nodiscard]] std::optional<eigen::RowNumbers> mass_diagonal() const override {
    return eigen::RowNumbers(b->diagonal().begin(), b->diagonal().end());
  }

  const CompactRows<T>& a;
  const CompactRows<T>* b;

 private:
  OneProcess process_;
  Watch& watch_;
  std::int64_t& products_;
};

template <class T>
class RowsExactSolver final : public eigen::ExactSolver<T> {
 public:
  explicit RowsExactSolver(const RowsPencil<T>& pencil) : pencil_(pencil) {}

  std::optional<double> predict_flops(const eigen::Combination& matrix, double most_flops) override {
    const double memory = own_available_memory();
    if (eigen::policy::forecast_bytes_a_row * pencil_.a.size() > memory) return std::nullopt;
    const auto forecast = fronts_.predict(assembled(matrix), most_flops);
    return std::isfinite(forecast.flops) && forecast.bytes <= memory ? std::optional(forecast.flops)
                                                                     : std::nullopt;
  }
  bool factor(const eigen::Combination& matrix) override {
    fronts_.release();
    const core::SymmetricMatrix<T> whole = assembled(matrix);
    if (fronts_.factor(whole, matrix.of_a == 0, own_available_memory())) return true;
    throw eigen::Breakdown(
        "An exact factorization needs more memory than is available: raise the memory limit");
  }
  void solve(eigen::Block<T>& x) override { fronts_.solve(x); }
  std::optional<std::int64_t> count_negative_eigenvalues(const eigen::Combination& matrix) override {
    factor(matrix);
    return fronts_.negative_eigenvalues();
  }

 private:
  [[nodiscard]] core::SymmetricMatrix<T> assembled(const eigen::Combination& matrix) const {
    core::Buffer<double> scale(pencil_.a.size());
    std::ranges::copy(matrix.scale, scale.begin());
    return core::scaled_matrix<T>(
        view_of(pencil_.a.combined(matrix.of_a, matrix.of_b, pencil_.b, matrix.diagonal)), scale,
        core::Symmetry::hermitian);
  }

  const RowsPencil<T>& pencil_;
  eigen::FrontalSolver<T> fronts_;
};

/// Counts the steps, and writes into the result why it ended the search.
template <class T>
class StepCounter final : public eigen::Observer {
 public:
  StepCounter(const Request<T>& request, Watch& watch, Eigenpairs<T>& result)
      : request_(request), watch_(watch), result_(result) {}

  bool step(const eigen::Progress& progress) override {
    const std::int64_t steps = ++result_.steps;
    const auto& on_step = request_.watcher.on_step;
    pairs_ = std::max(pairs_, request_.interval ? progress.expected : request_.wanted);
    const std::int64_t most_steps = request_.most_steps.value_or(
        eigen::policy::default_steps(pairs_, request_.method == eigen::Method::automatic));
    if ((on_step && !on_step(steps, progress)) || watch_.is_cancelled()) {
      result_.end = End::cancelled;
    } else if (steps >= most_steps || result_.products >= request_.most_products.value_or(INT64_MAX)) {
      result_.end = End::out_of_steps;
    }
    return result_.end == End::complete;
  }
  void note(const std::string& decision) override { watch_.note(decision); }

 private:
  const Request<T>& request_;
  Watch& watch_;
  Eigenpairs<T>& result_;
  int pairs_ = 0;
};

template <class... Parts>
void require_of_request(bool holds, const Parts&... parts) {
  if (!holds) throw std::invalid_argument(concat(parts...));
}

void require_moderate(const char* what, double size) {
  require_of_request(size <= policy::widest_size && (size == 0 || size >= 1 / policy::widest_size), what,
                     " is about ", size, ": choose units that bring it between ", 1 / policy::widest_size,
                     " and ", policy::widest_size);
}

template <class T>
void check_request(const Matrix<T>& a, const Request<T>& request) {
  const std::int64_t size = a.size();
  require_moderate("The largest entry of A", a.rows().largest());
  if (const auto& mass = request.mass) {
    require_of_request(mass->size() == size, "A has ", size, " rows, but B has ", mass->size());
    require_of_request(mass->rows().largest() > 0, "B is zero, so the problem has no finite eigenvalue");
    require_moderate("The largest entry of B", mass->rows().largest());
    require_moderate("The ratio of A to B", a.rows().largest() / mass->rows().largest());
  }
  if (const auto& interval = request.interval) {
    require_of_request(interval->low <= interval->high,
                       "An interval needs two numbers in ascending order, not ", interval->low, " and ",
                       interval->high);
  } else {
    require_of_request(request.wanted >= 1 && request.wanted <= size,
                       "The number of eigenpairs must lie between 1 and the ", size, " rows, not ",
                       request.wanted);
    require_of_request(std::abs(request.order.target) <= policy::widest_size,
                       "The target must be a number no larger than ", policy::widest_size, ", not ",
                       request.order.target);
  }
  const double tolerance = request.accuracy.tolerance;
  require_of_request(tolerance > 0 && std::isfinite(tolerance),
                     "The tolerance must be positive and finite, not ", tolerance);
  require_of_request(request.most_steps.value_or(1) >= 1, "The limit on the steps must be at least 1, not ",
                     request.most_steps.value_or(1));
  require_of_request(std::ssize(request.initial) % size == 0, "The initial vectors hold ",
                     request.initial.size(), " numbers, which is no multiple of the ", size, " rows");
  require_of_request(std::ranges::all_of(request.initial, [](T x) { return std::isfinite(std::abs(x)); }),
                     "The initial vectors must be finite");
}

/// Frees each block as it is copied, since the vectors may be most of the memory.
template <class T>
core::Buffer<T> take_vectors(eigen::Found<T>& found, std::int64_t rows) {
  const std::vector<eigen::FoundPair>& pairs = found.pairs;
  core::Buffer<T> columns(rows * std::ssize(pairs));
  int freed = 0;
  for (const int k :
       eigen::places_by(static_cast<int>(pairs.size()), [&](int j) { return pairs[j].vector; })) {
    while (freed < pairs[k].vector / width) found.vectors.free_block(freed++);
    const T* x = found.vectors.vector(pairs[k].vector);
    for (std::int64_t i = 0; i < rows; ++i) columns[k * rows + i] = x[i * width];
  }
  return columns;
}

template <class T>
void search(const Matrix<T>& a, const Request<T>& request, Watch& watch, Eigenpairs<T>& result) {
  const std::int64_t rows = a.size();
  const RowsPencil<T> pencil(a, request.mass, watch, result.products);
  ShiftedFactors<T> preconditioner(pencil.a, pencil.b, request.factor, request.watcher.on_note);
  RowsExactSolver<T> exact_solver(pencil);
  StepCounter<T> observer(request, watch, result);
  eigen::VectorSet<T> initial(pencil);
  for (std::int64_t first = 0; first < std::ssize(request.initial); first += rows)
    initial.append(&request.initial[first]);
  typename eigen::Task<T>::Receiver receiver;
  if (!request.keeps_vectors) receiver = [](const eigen::FoundPair&, const T*) {};
  eigen::Outcome<T> outcome = eigen::solve<T>({
      .pencil = pencil,
      .preconditioner = preconditioner,
      .exact_solver = exact_solver,
      .observer = observer,
      .order = request.order,
      .wanted = request.wanted,
      .accuracy = request.accuracy,
      .initial = initial,
      .deflation = eigen::VectorSet<T>(pencil),
      .method = request.method,
      .verifies = request.verifies,
      .interval = request.interval,
      .receiver = receiver,
  });
  preconditioner.release();
  std::ranges::stable_sort(outcome.found.pairs, {},
                           [](const eigen::FoundPair& pair) { return pair.measure.value; });
  for (const eigen::FoundPair& pair : outcome.found.pairs) {
    result.values.push_back(pair.measure.value);
    result.residuals.push_back(pair.measure.residual);
  }
  if (request.keeps_vectors) result.vectors = take_vectors(outcome.found, rows);
  result.method = outcome.method;
  result.verification = outcome.verification;
  if (outcome.found.end == eigen::Found<T>::End::stopped) return;
  result.end = outcome.found.is_complete() ? End::complete : End::failed;
  result.reason = outcome.found.failure;
}

}  // namespace

template <class T>
Eigenpairs<T> eigenpairs(const Matrix<T>& a, const Request<T>& request) {
  check_request(a, request);
  Eigenpairs<T> result;
  Watch watch(request.watcher);
  try {
    search(a, request, watch, result);
  } catch (const Cancelled&) {
    result.end = End::cancelled;
  } catch (const eigen::Breakdown& breakdown) {
    result.end = End::failed;
    result.reason = breakdown.what();
  } catch (const eigen::TooManyPairs& error) {
    throw OutOfMemory(error.what());
  }
  if (watch.was_cancelled()) result.end = End::cancelled;
  if (result.end == End::cancelled) result.reason = Cancelled().what();
  if (result.end == End::out_of_steps)
    result.reason = concat("The search was unfinished after ", result.steps,
                           " steps: allow more, or loosen the tolerance");
  return result;
}

#define ILDLM_INSTANTIATE(T) template Eigenpairs<T> eigenpairs(const Matrix<T>&, const Request<T>&);
ILDLM_FOR_EACH_DOUBLE(ILDLM_INSTANTIATE)
#undef ILDLM_INSTANTIATE

}  // namespace ildlm::standalone
