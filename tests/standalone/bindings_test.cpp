// The shared libraries for C and Fortran.
#include <ildlm/csr.h>

#include <cfenv>

#include "bindings/jadamilu.hpp"
#include "standalone/problems.hpp"

namespace ildlm::standalone::test {
namespace {

template <class T>
class Bindings : public testing::Test {};
TYPED_TEST_SUITE(Bindings, BuiltScalars);

template <class T, class Index>
ILDLMCsrMatrix for_c(const Arrays<T, Index>& arrays) {
  return {sizeof(ILDLMCsrMatrix),
          std::ssize(arrays.starts) - 1,
          arrays.starts.data(),
          arrays.columns.data(),
          arrays.values.data(),
          sizeof(Index),
          static_cast<int>(arrays.starts[0]),
          core::is_complex<T>,
          arrays.stored == Stored::half};
}

ILDLMCsrRequest request_for(int count) {
  ILDLMCsrRequest request{};
  request.struct_size = sizeof request;
  request.count = count;
  return request;
}

auto result_of(const ILDLMCsrMatrix* a, const ILDLMCsrRequest* request) {
  return std::unique_ptr<const ILDLMCsrResult, decltype(&ILDLMCsrFree)>(ILDLMCsrEigenpairs(a, request),
                                                                        ILDLMCsrFree);
}

TYPED_TEST(Bindings, CAgreesWithLapack) {
  using T = TypeParam;
  using Which = eigen::Order::Kind;
  for (const bool is_generalized : {false, true}) {
    const Problem<T> problem(Entries<T>::strip(220, 7),
                             is_generalized ? Entries<T>::mass(220, 8) : Entries<T>::identity(220));
    const auto a_arrays = problem.a.template arrays<std::int64_t>();
    const auto b_arrays = problem.b.arrays(Stored::half, 1);
    const ILDLMCsrMatrix a = for_c(a_arrays);
    const ILDLMCsrMatrix b = for_c(b_arrays);
    ILDLMCsrRequest request = request_for(4);
    request.target = request.low = 0.4;
    request.high = 0.7;
    request.mass = is_generalized ? &b : nullptr;
    for (const auto& [which, expected] :
         {std::pair{ILDLM_CSR_NEAREST, problem.wanted({Which::nearest, 0.4}, 4)},
          {ILDLM_CSR_SMALLEST, problem.wanted({Which::smallest}, 4)},
          {ILDLM_CSR_LARGEST, problem.wanted({Which::largest}, 4)},
          {ILDLM_CSR_INTERVAL, problem.within(0.4, 0.7)}}) {
      request.which = which;
      const auto result = result_of(&a, &request);
      ASSERT_EQ(result->status, ILDLM_CSR_SUCCESS) << result->message;
      problem.expect_pairs(expected, std::span(result->values, result->count),
                           static_cast<const T*>(result->vectors));
    }
  }
}

TYPED_TEST(Bindings, CGivesAStatusAndAMessageForEachWayToEnd) {
  using T = TypeParam;
  const auto arrays = Entries<T>::strip(1000, 1).arrays();
  const auto expect = [&](ILDLMCsrStatus status, const char* words,
                          const std::function<void(ILDLMCsrMatrix&, ILDLMCsrRequest&)>& change) {
    ILDLMCsrMatrix a = for_c(arrays);
    ILDLMCsrRequest request = request_for(3);
    change(a, request);
    const auto result = result_of(&a, &request);
    EXPECT_EQ(result->status, status) << words;
    EXPECT_TRUE(mentions(result->message, words));
  };
  expect(ILDLM_CSR_BAD_INPUT, "struct_size", [](auto& a, auto&) { a.struct_size = 0; });
  expect(ILDLM_CSR_BAD_INPUT, "index_bytes", [](auto& a, auto&) { a.index_bytes = 2; });
  expect(ILDLM_CSR_BAD_INPUT, "missing", [](auto& a, auto&) { a.values = nullptr; });
  expect(ILDLM_CSR_BAD_INPUT, "one triangle", [](auto& a, auto&) { a.one_triangle = 1; });
  expect(ILDLM_CSR_BAD_INPUT, "NULL", [](auto&, auto& request) { request.initial_count = 1; });
  expect(ILDLM_CSR_OUT_OF_STEPS, "steps", [](auto&, auto& request) { request.max_steps = 1; });
  expect(ILDLM_CSR_OUT_OF_MEMORY, "budget", [](auto&, auto& request) { request.memory_budget = 1e-4; });
  expect(ILDLM_CSR_CANCELLED, "cancelled",
         [](auto&, auto& request) { request.monitor = [](int64_t, int64_t, void*) { return 1; }; });
  expect(ILDLM_CSR_INTERNAL_ERROR, "Unknown",
         [](auto&, auto& request) { request.monitor = [](int64_t, int64_t, void*) -> int { throw 0; }; });
  EXPECT_EQ(result_of(nullptr, nullptr)->status, ILDLM_CSR_BAD_INPUT);
  ILDLMCsrFree(nullptr);
}

TYPED_TEST(Bindings, CServesANewerProgramUnlessItUsesANewField) {
  const auto arrays = Entries<TypeParam>::strip(10, 1).arrays();
  const ILDLMCsrMatrix a = for_c(arrays);
  struct {
    ILDLMCsrRequest known = request_for(1);
    double added = 0;
  } newer;
  newer.known.struct_size = sizeof newer;
  newer.known.values_only = 1;
  const auto result = result_of(&a, &newer.known);
  EXPECT_EQ(result->count, 1);
  EXPECT_EQ(result->vectors, nullptr);
  newer.added = 1;
  EXPECT_TRUE(mentions(result_of(&a, &newer.known)->message, "newer"));
}

template <class T>
struct FortranCall {
  void run(const Entries<T>& stiffness, const Entries<T>* mass = nullptr) {
    const int n = stiffness.size;
    eigs.resize(neig);
    res.resize(neig);
    x.resize(static_cast<std::size_t>(n) * neig);
    const int lx = static_cast<int>(x.size()) - missing_room;
    const auto call = [&](auto routine, auto... matrices) {
      routine(&n, matrices..., eigs.data(), res.data(), x.data(), &lx, &neig, &sigma, &isearch, &ninit,
              nullptr, &iter, &tol, nullptr, nullptr, nullptr, nullptr, &iprint, &info, &gap);
      eigs.resize(neig);
    };
    const auto call_either = [&](auto standard, auto generalized) {
      const Arrays<T> a = stiffness.arrays(Stored::half, 1);
      if (mass == nullptr) return call(standard, a.values.data(), a.columns.data(), a.starts.data());
      const Arrays<T> b = mass->arrays(Stored::half, 1);
      call(generalized, a.values.data(), a.columns.data(), a.starts.data(), b.values.data(), b.columns.data(),
           b.starts.data());
    };
    if constexpr (core::is_complex<T>) {
      call_either(zpjd_, zpjd_gep_);
    } else {
      call_either(dpjd_, dpjd_gep_);
    }
  }

  int neig = 5;
  int isearch = 2;
  double sigma = 0;
  double tol = 1e-10;
  int iter = 1000;
  int ninit = 0;
  int missing_room = 0;
  int iprint = 0;
  int info = 99;
  double gap = -1;
  std::vector<double> eigs{};
  std::vector<double> res{};
  std::vector<T> x{};
};

TYPED_TEST(Bindings, JadamiluMeetsTolInItsOwnNormForAnyUnits) {
  using T = TypeParam;
  const int size = 220;
  unsigned seed = 0;
  for (const auto& [a_unit, b_unit] :
       {std::pair{1.0, 0.0}, {1e6, 0.0}, {1e-9, 0.0}, {1.0, 1.0}, {1.0, 1e-6}, {1e3, 1e6}}) {
    const Problem<T> problem(Entries<T>::strip(size, ++seed, 0, 4 * a_unit, a_unit),
                             b_unit > 0 ? Entries<T>::mass(size, 9, b_unit) : Entries<T>::identity(size));
    const double unit = b_unit > 0 ? a_unit / b_unit : a_unit;
    for (const int isearch : {0, 1, 2}) {
      SCOPED_TRACE(testing::Message() << a_unit << " " << b_unit << " " << isearch);
      FortranCall<T> call{
          .isearch = isearch, .sigma = 0.2 * unit, .tol = (isearch == 1 ? 1e-5 : 1e-11) * unit};
      call.run(problem.a, b_unit > 0 ? &problem.b : nullptr);
      ASSERT_EQ(call.info, 0);
      const eigen::Order order{isearch == 2 ? eigen::Order::Kind::nearest : eigen::Order::Kind::smallest,
                               call.sigma};
      problem.expect_pairs(problem.wanted(order, 5), call.eigs, call.x.data(), call.tol);
      for (int k = 0; k < 5; ++k)
        EXPECT_NEAR(call.res[k], problem.residual(call.eigs[k], &call.x[k * size]),
                    1e-14 * unit + 1e-2 * call.res[k]);
      const std::vector<double> six = problem.wanted(order, 6);
      const bool next_is_below = order.distance(six[0]) > order.distance(six[5]);
      EXPECT_NEAR(call.gap, next_is_below ? six[1] - six[0] : six[5] - six[4], call.tol);
    }
  }
}

TYPED_TEST(Bindings, JadamiluReportsWhatItDidNotFind) {
  using T = TypeParam;
  const auto a = Entries<T>::strip(1000, 1);
  for (FortranCall<T> call : {FortranCall<T>{.iter = 1}, FortranCall<T>{.tol = 1e-30}}) {
    call.run(a);
    EXPECT_LT(call.neig, 5);
    EXPECT_EQ(call.info, call.neig + 1);
  }
  for (FortranCall<T> call : {FortranCall<T>{.neig = 0},
                              {.sigma = NAN},
                              {.tol = 0},
                              {.iter = 0},
                              {.ninit = 6},
                              {.missing_room = 1}}) {
    call.run(a);
    EXPECT_EQ(call.info, -1);
    EXPECT_EQ(call.neig, 0);
  }
}

TYPED_TEST(Bindings, JadamiluFindsAWholeSpectrumAndLeavesTheFlagsAlone) {
  using T = TypeParam;
  const Problem<T> problem(Entries<T>::strip(5, 1));
  FortranCall<T> call;
  std::feclearexcept(FE_ALL_EXCEPT);
  call.run(problem.a);
  EXPECT_EQ(std::fetestexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW | FE_UNDERFLOW), 0);
  problem.expect_pairs(problem.spectrum, call.eigs, call.x.data());
  EXPECT_EQ(call.gap, INFINITY);

  // Only five rows have mass.
  auto mass = Entries<T>::identity(12);
  mass.entries.resize(5);
  FortranCall<T> singular;
  singular.run(Entries<T>::strip(12, 2), &mass);
  EXPECT_EQ(singular.info, 0);
}

}  // namespace
}  // namespace ildlm::standalone::test
