#include <ildlm/csr.h>

#include <cstring>

#include "base/text.hpp"
#include "bindings/boundary.hpp"

namespace ildlm::bindings {
namespace {

/// The sizes in the first release. Later fields go at the end, and must leave no padding there: a field that
/// took its place would be garbage in older programs.
constexpr std::size_t first_matrix_size = offsetof(ILDLMCsrMatrix, one_triangle) + sizeof(int);
constexpr std::size_t first_request_size = offsetof(ILDLMCsrRequest, context) + sizeof(void*);

struct OwningResult : ILDLMCsrResult {
  std::optional<Failure> failure;
  std::shared_ptr<const void> pairs;
};

constexpr ILDLMCsrResult no_room_for_a_result{
    ILDLM_CSR_OUT_OF_MEMORY, out_of_memory_text, 0, nullptr, nullptr, nullptr, 0};

template <class... Parts>
void require(bool holds, const Parts&... parts) {
  if (!holds) throw std::invalid_argument(concat(parts...));
}

/// Fields that an older program lacks are zero, and those that a newer one adds must be.
template <class Struct>
Struct in_our_version(const Struct* given, std::size_t first_size, const char* name) {
  require(given != nullptr, "The ", name, " is NULL");
  constexpr std::size_t largest_size = 4096;
  const std::size_t size = given->struct_size;
  require(size >= first_size && size <= largest_size, "The struct_size of the ", name, " is ", size,
          ": set it to sizeof(", name, ")");
  const auto* bytes = reinterpret_cast<const unsigned char*>(given);
  const std::size_t known = std::min(size, sizeof(Struct));
  require(std::all_of(bytes + known, bytes + size, std::logical_not<>()), "The ", name,
          " sets a field that this library lacks: use a newer one");
  Struct result{};
  std::memcpy(&result, given, known);
  return result;
}

ILDLMCsrMatrix in_our_version(const ILDLMCsrMatrix* given) {
  return in_our_version(given, first_matrix_size, "ILDLMCsrMatrix");
}

template <class T>
standalone::Matrix<T> matrix_of(const ILDLMCsrMatrix& given, const char* name) {
  const auto with_indices = [&]<class Index>(Index) {
    return standalone::Matrix<T>(standalone::Rows<T, Index>{
        .size = given.rows,
        .starts = static_cast<const Index*>(given.row_starts),
        .columns = static_cast<const Index*>(given.columns),
        .values = static_cast<const T*>(given.values),
        .base = given.index_base,
        .stored = given.one_triangle != 0 ? standalone::Stored::half : standalone::Stored::whole,
        .name = name});
  };
  require((given.is_complex != 0) == core::is_complex<T>, "A and B must both be real or both be complex");
  const int bytes = given.index_bytes;
  require(bytes == 0 || bytes == 4 || bytes == 8, "The index_bytes of ", name, " must be 4 or 8, not ",
          bytes);
  return bytes == 8 ? with_indices(std::int64_t{}) : with_indices(std::int32_t{});
}

template <class Number>
std::optional<Number> unless_zero(Number number) {
  return number != 0 ? std::optional(number) : std::nullopt;
}

template <class T>
standalone::Request<T> request_of(const ILDLMCsrRequest& given, std::int64_t rows) {
  using Kind = eigen::Order::Kind;
  // C may put any integer into an enum.
  int which = 0;
  std::memcpy(&which, &given.which, sizeof which);
  require(which >= ILDLM_CSR_NEAREST && which <= ILDLM_CSR_INTERVAL,
          "The field 'which' must be an ILDLMCsrWhich, not ", which);
  const std::int64_t initial = given.initial_count;
  require(initial >= 0 && initial <= rows, "The initial_count must lie between 0 and the ", rows,
          " rows, not ", initial);
  require(initial == 0 || given.initial_vectors != nullptr, "The initial_vectors are NULL");

  standalone::Request<T> request{
      .wanted = given.count,
      .initial = {static_cast<const T*>(given.initial_vectors), static_cast<std::size_t>(initial * rows)},
      .most_steps = unless_zero(given.max_steps),
      .verifies = given.verify != 0,
      .keeps_vectors = given.values_only == 0,
      .factor = {unless_zero(given.drop_tolerance), unless_zero(given.memory_budget)}};
  if (which == ILDLM_CSR_NEAREST) request.order.target = given.target;
  if (which == ILDLM_CSR_SMALLEST) request.order.kind = Kind::smallest;
  if (which == ILDLM_CSR_LARGEST) request.order.kind = Kind::largest;
  if (which == ILDLM_CSR_INTERVAL) request.interval = {given.low, given.high};
  if (given.mass != nullptr) request.mass = matrix_of<T>(in_our_version(given.mass), "B");
  if (given.tolerance != 0) request.accuracy.tolerance = given.tolerance;
  if (given.monitor != nullptr) {
    request.watcher.on_step = [&given](std::int64_t step, const eigen::Progress& progress) {
      return given.monitor(step, progress.converged, given.context) == 0;
    };
  }
  return request;
}

ILDLMCsrStatus status_of(standalone::End end) {
  using standalone::End;
  if (end == End::complete) return ILDLM_CSR_SUCCESS;
  if (end == End::out_of_steps) return ILDLM_CSR_OUT_OF_STEPS;
  return end == End::cancelled ? ILDLM_CSR_CANCELLED : ILDLM_CSR_NOT_CONVERGED;
}

ILDLMCsrStatus status_of(Failure::Kind kind) {
  if (kind == Failure::Kind::bad_input) return ILDLM_CSR_BAD_INPUT;
  return kind == Failure::Kind::out_of_memory ? ILDLM_CSR_OUT_OF_MEMORY : ILDLM_CSR_INTERNAL_ERROR;
}

template <class T>
void solve_into(OwningResult& result, const ILDLMCsrMatrix& matrix, const ILDLMCsrRequest& request) {
  const standalone::Matrix<T> a = matrix_of<T>(matrix, "A");
  const auto pairs = std::make_shared<standalone::Eigenpairs<T>>(
      standalone::eigenpairs(a, request_of<T>(request, a.size())));
  result.pairs = pairs;
  static_cast<ILDLMCsrResult&>(result) = {
      status_of(pairs->end), pairs->reason.c_str(),   std::ssize(pairs->values),
      pairs->values.data(),  pairs->residuals.data(), pairs->vectors.data(),
      pairs->steps};
}

void solve_any_into(OwningResult& result, const ILDLMCsrMatrix& matrix, const ILDLMCsrRequest& request) {
  ILDLM_IF_REAL(if (matrix.is_complex == 0) return solve_into<double>(result, matrix, request);)
  ILDLM_IF_COMPLEX(
      if (matrix.is_complex != 0) return solve_into<std::complex<double>>(result, matrix, request);)
  throw std::invalid_argument("This library lacks such scalars: build it with ILDLM_BOTH_SCALARS");
}

}  // namespace
}  // namespace ildlm::bindings

const ILDLMCsrResult* ILDLMCsrEigenpairs(const ILDLMCsrMatrix* A, const ILDLMCsrRequest* request) {
  using namespace ildlm::bindings;
  auto* result = new (std::nothrow) OwningResult{};
  if (result == nullptr) return &no_room_for_a_result;
  result->failure = failure_of([&] {
    solve_any_into(*result, in_our_version(A),
                   in_our_version(request, first_request_size, "ILDLMCsrRequest"));
  });
  if (const auto& failure = result->failure) {
    result->status = status_of(failure->kind);
    result->message = failure->message.data();
  }
  return result;
}

void ILDLMCsrFree(const ILDLMCsrResult* result) {
  using namespace ildlm::bindings;
  if (result != &no_room_for_a_result) delete static_cast<const OwningResult*>(result);
}
