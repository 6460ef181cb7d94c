#include "bindings/jadamilu.hpp"

#include <climits>
#include <iomanip>
#include <numeric>

#include "base/page_pool.hpp"
#include "base/text.hpp"
#include "bindings/boundary.hpp"
#include "bindings/fortran_unit.hpp"
#include "bindings/policy.hpp"
#include "standalone/compact_rows.hpp"

namespace ildlm::bindings {
namespace {

/// The arguments that count, by their names in Fortran.
template <class T>
struct Call {
  const char* routine;
  standalone::Rows<T, int> a;
  std::optional<standalone::Rows<T, int>> b;
  double* eigs;
  double* res;
  T* x;
  int lx;
  int& neig;
  const double& sigma;
  int isearch;
  int ninit;
  int& iter;
  double tol;
  int iprint;
  int& info;
  double& gap;
};

template <class T>
standalone::Rows<T, int> fortran_rows(const char* name, int n, const T* values, const int* columns,
                                      const int* starts) {
  return {.size = n,
          .starts = starts,
          .columns = columns,
          .values = values,
          .base = 1,
          .stored = standalone::Stored::half,
          .name = name};
}

template <class T>
class Search {
 public:
  explicit Search(const Call<T>& call) : call_(call), a_(call.a), rows_(a_.size()) {
    check_arguments();
    if (call.b) request_.mass.emplace(*call.b);
    request_.order = call.isearch >= 2 ? eigen::Order{eigen::Order::Kind::nearest, call.sigma}
                                       : eigen::Order{eigen::Order::Kind::smallest};
    // The further pair gives GAP.
    request_.wanted = static_cast<int>(std::min(rows_, call.neig + std::int64_t{1}));
    request_.initial = {call.x, static_cast<std::size_t>(std::max(call.ninit, 0) * rows_)};
  }

  void run() {
    const double guess = guess_at_mass();
    search_for_mass(guess);
    // A singular B may leave no further pair.
    if (pairs_.end == standalone::End::failed && request_.mass && request_.wanted > call_.neig &&
        products_ < call_.iter) {
      request_.wanted = call_.neig;
      search_for_mass(guess);
    }
    const bool is_short =
        std::ranges::any_of(pairs_.residuals, [this](double residual) { return residual > call_.tol; });
    if (pairs_.end == standalone::End::complete && is_short && least_mass_ < guess &&
        products_ < call_.iter) {
      const core::Buffer<T> vectors = std::move(pairs_.vectors);
      request_.initial = {vectors.begin(), vectors.end()};
      search_for_mass(policy::share_of_mass * least_mass_);
    }
    hand_over();
  }

 private:
  void check_arguments() const {
    const auto refuse = [](const auto&... parts) { throw std::invalid_argument(concat(parts...)); };
    const std::int64_t needed = rows_ * std::max(call_.neig, call_.ninit);
    if (call_.neig < 1 || call_.neig > rows_)
      refuse("NEIG must lie between 1 and N = ", rows_, ", not ", call_.neig);
    if (call_.lx < needed) refuse("LX must be at least N * max(NEIG, NINIT) = ", needed, ", not ", call_.lx);
    if (call_.iter < 1) refuse("ITER must be at least 1, not ", call_.iter);
    if (!(call_.tol > 0)) refuse("TOL must be positive, not ", call_.tol);
  }

  [[nodiscard]] double guess_at_mass() const {
    if (!request_.mass) return 1;
    double least = request_.mass->rows().largest();
    for (const double entry : request_.mass->rows().diagonal())
      least = entry > 0 ? std::min(least, entry) : least;
    return policy::share_of_mass * least;
  }

  /// Meets TOL if ‖B x‖ / ‖x‖ is at least `mass`. Leaves the residuals as RES has them.
  void search_for_mass(double mass) {
    const double tolerance = policy::backward_error_beside(call_.tol);
    const auto error_of = [tolerance, bound = call_.tol * mass](double /*value*/, double residual) {
      return tolerance * (residual / bound);
    };
    request_.accuracy = {tolerance, error_of, true};
    request_.most_products = call_.iter - products_;
    pairs_ = standalone::eigenpairs(a_, request_);
    products_ += pairs_.products;
    if (!request_.mass) return;
    std::vector<T> image(rows_);
    const auto norm = [this](const T* x) {
      return std::sqrt(std::transform_reduce(x, x + rows_, 0.0, std::plus<>(), core::squared<T>));
    };
    for (std::size_t k = 0; k < pairs_.values.size(); ++k) {
      request_.mass->multiply(vector(k), image.data());
      const double true_mass = norm(image.data()) / norm(vector(k));
      pairs_.residuals[k] /= true_mass;
      least_mass_ = std::min(least_mass_, true_mass);
    }
  }

  [[nodiscard]] const T* vector(std::size_t k) const { return pairs_.vectors.data() + k * rows_; }

  void hand_over() const {
    const std::vector<double>& values = pairs_.values;
    std::size_t first = 0;
    std::size_t end = values.size();
    call_.gap = std::ssize(values) == rows_ ? INFINITY : 0;
    if (std::ssize(values) > call_.neig) {
      const bool first_is_further =
          request_.order.distance(values.front()) > request_.order.distance(values.back());
      call_.gap = first_is_further ? values[1] - values[0] : values[end - 1] - values[end - 2];
      first_is_further ? ++first : --end;
    }
    int found = 0;
    for (std::size_t k = first; k < end; ++k) {
      if (!(pairs_.residuals[k] <= call_.tol)) continue;
      call_.eigs[found] = values[k];
      call_.res[found] = pairs_.residuals[k];
      std::copy_n(vector(k), rows_, call_.x + found++ * rows_);
    }
    const bool is_complete = pairs_.end == standalone::End::complete && found == call_.neig;
    const int wanted = std::exchange(call_.neig, found);
    call_.iter = static_cast<int>(std::min<std::int64_t>(products_, std::numeric_limits<int>::max()));
    call_.info = is_complete ? 0 : found + 1;
    if (!is_complete)
      std::fprintf(stderr, " %s (ILDLM) found %d of %d eigenpairs. %s\n", call_.routine, found, wanted,
                   shortfall().c_str());
    if (call_.iprint != 0)
      write_to_unit(call_.iprint < 0 ? -std::max(call_.iprint, -INT_MAX) : call_.iprint, report(wanted));
  }

  [[nodiscard]] std::string shortfall() const {
    if (pairs_.end == standalone::End::failed) return "The search failed: " + pairs_.reason;
    if (pairs_.end == standalone::End::complete)
      return "Rounding errors keep the other residuals above TOL: raise it";
    return concat("The search was unfinished after ", products_, " products: raise ITER or TOL");
  }

  [[nodiscard]] std::string report(int wanted) const {
    std::string text =
        concat(" ", call_.routine, " (ILDLM): ", call_.neig, " of ", wanted, " eigenpairs, N = ", rows_, ", ",
               call_.iter, " products, gap ", call_.gap, "\n");
    for (int k = 0; k < call_.neig; ++k) {
      text += concat(std::setw(7), k + 1, std::scientific, std::setprecision(15), std::setw(25),
                     call_.eigs[k], "   residual ", std::setprecision(2), call_.res[k], "\n");
    }
    return text;
  }

  const Call<T>& call_;
  standalone::Matrix<T> a_;
  std::int64_t rows_;
  standalone::Request<T> request_;
  standalone::Eigenpairs<T> pairs_;
  std::int64_t products_ = 0;
  double least_mass_ = INFINITY;  ///< ‖B x‖ / ‖x‖ of the vectors so far
};

template <class T>
void answer(const Call<T>& call) {
  const auto failure = failure_of([&] { Search<T>(call).run(); });
  if (!failure) return;
  call.neig = call.iter = 0;
  call.info = -1 - static_cast<int>(failure->kind);
  std::fprintf(stderr, " %s (ILDLM) failed with INFO = %d. %s\n", call.routine, call.info,
               failure->message.data());
}

}  // namespace
}  // namespace ildlm::bindings

#define ILDLM_ANSWER(ROUTINE, T, B)                                                                      \
  {                                                                                                      \
    using namespace ildlm::bindings;                                                                     \
    answer<T>({ROUTINE, fortran_rows("A", *n, a, ja, ia), B, eigs, res, x, *lx, *neig, *sigma, *isearch, \
               *ninit, *iter, *tol, *iprint, *info, *gap});                                              \
  }
#define ILDLM_STANDARD(NAME, ROUTINE, T) \
  ILDLM_JADAMILU_STANDARD(NAME, T) ILDLM_ANSWER(ROUTINE, T, std::nullopt)
#define ILDLM_GENERALIZED(NAME, ROUTINE, T) \
  ILDLM_JADAMILU_GENERALIZED(NAME, T) ILDLM_ANSWER(ROUTINE, T, fortran_rows("B", *n, b, jb, ib))
// No call leaves anything behind but idle pages.
#define ILDLM_CLEANUP(NAME)                               \
  void NAME() {                                           \
    ildlm::core::PagePool::shared().release_idle_pages(); \
  }

#ifdef ILDLM_CORE_REAL
ILDLM_STANDARD(pjd_, "PJD", double)
ILDLM_STANDARD(dpjd_, "DPJD", double)
ILDLM_GENERALIZED(dpjd_gep_, "DPJD_GEP", double)
ILDLM_CLEANUP(pjdcleanup_)
ILDLM_CLEANUP(dpjdcleanup_)
#endif
#ifdef ILDLM_CORE_COMPLEX
ILDLM_STANDARD(zpjd_, "ZPJD", std::complex<double>)
ILDLM_GENERALIZED(zpjd_gep_, "ZPJD_GEP", std::complex<double>)
ILDLM_CLEANUP(zpjdcleanup_)
#endif
