#include <sys/wait.h>

#include <atomic>
#include <thread>

#include "standalone/problems.hpp"

namespace ildlm::standalone::test {
namespace {

using Kind = eigen::Order::Kind;

template <class T>
class Standalone : public testing::Test {};
TYPED_TEST_SUITE(Standalone, BuiltScalars);

template <class Exception = std::invalid_argument>
std::string refusal_of(const std::function<void()>& call) {
  try {
    call();
  } catch (const Exception& error) {
    return error.what();
  }
  return "no exception";
}

template <class T>
Matrix<T> cube(int size, double disorder = 16.5) {
  return Matrix<T>(
      model_rows<T, std::int32_t>(models::Anderson{{.size = size, .disorder = disorder}}).view());
}

TYPED_TEST(Standalone, ReadsEveryLayoutAsTheSameMatrix) {
  using T = TypeParam;
  for (const int size : {1, 2, 9, 40}) {
    const auto entries = Entries<T>::strip(size, size);
    const std::vector<T> x = random_vector<T>(size, 1);
    const std::vector<T> expected = entries.times(x.data());
    for (const Stored stored : {Stored::whole, Stored::half}) {
      for (const int base : {0, 1}) {
        for (const Matrix<T>& matrix :
             {Matrix<T>(entries.template arrays<std::int32_t>(stored, base).view()),
              Matrix<T>(entries.template arrays<std::int64_t>(stored, base).view())}) {
          std::vector<T> y(size);
          matrix.multiply(x.data(), y.data());
          for (int i = 0; i < size; ++i) EXPECT_LE(std::abs(y[i] - expected[i]), 1e-14);
        }
      }
    }
  }
}

TYPED_TEST(Standalone, NamesWhatIsWrongWithTheRows) {
  using T = TypeParam;
  const auto refusal = [](const Arrays<T, std::int64_t>& arrays) {
    return refusal_of([&] { Matrix<T>{arrays.view()}; });
  };
  EXPECT_TRUE(mentions(refusal({{0}, {}, {}}), "0 rows"));
  EXPECT_TRUE(mentions(refusal({{2, 3}, {2}, {1}}), "from 0 or 1"));
  EXPECT_TRUE(mentions(refusal({{0, 2, 1}, {0, 1}, {1, 1}}), "cannot decrease"));
  EXPECT_TRUE(mentions(refusal({{1, 2}, {0}, {1}}), "column 0"));
  EXPECT_TRUE(mentions(refusal({{0, 1}, {std::int64_t{1} << 32}, {1}}), "column 4294967296"));
  EXPECT_TRUE(mentions(refusal({{1, 2}, {1}, {NAN}}), "finite, but A(1, 1)"));
  EXPECT_TRUE(mentions(refusal({{0, 2}, {0, 0}, {1e308, 1e308}}), "finite"));
  EXPECT_TRUE(mentions(refusal({{0, 1, 2}, {1, 0}, {1, 1 + 1e-9}}), "symmetric"));
  EXPECT_TRUE(mentions(refusal({{0, 0, 1}, {0}, {1e-200}}), "symmetric"));
  EXPECT_TRUE(mentions(refusal({{0, 1, 2}, {1, 0}, {1, 1}, Stored::half}), "one triangle"));
  EXPECT_EQ(refusal({{0, 1, 2}, {1, 0}, {1, 1 + 1e-15}}), "no exception");
  EXPECT_EQ(refusal({{0, 2, 3}, {0, 1, 1}, {1, 1e-17, 1}}), "no exception");
  if constexpr (core::is_complex<T>) {
    EXPECT_TRUE(mentions(refusal({{0, 1}, {0}, {T(1, 1e-6)}}), "not real"));
    EXPECT_TRUE(mentions(refusal({{0, 1, 2}, {1, 0}, {T(0, 1), T(0, 1)}}), "Hermitian"));
  }
  const Arrays<T> overlong{{0, 5}, {0}, {1}};
  Rows<T, int> rows = overlong.view();
  rows.capacity = 1;
  EXPECT_TRUE(mentions(refusal_of([&] { Matrix<T>{rows}; }), "only 1"));
}

TYPED_TEST(Standalone, AgreesWithLapackForEveryOrderAndMethod) {
  using T = TypeParam;
  using eigen::Method;
  unsigned seed = 0;
  for (const bool is_generalized : {false, true}) {
    const int size = 120;
    const Problem<T> problem(Entries<T>::strip(size, seed),
                             is_generalized ? Entries<T>::mass(size, seed + 1) : Entries<T>::identity(size));
    const Matrix<T> a = problem.a.matrix();
    Request<T> request{.verifies = true};
    if (is_generalized) request.mass = problem.b.matrix();
    for (const Method method : {Method::automatic, Method::davidson, Method::exact, Method::dense}) {
      request.method = method;
      for (const eigen::Order order :
           {eigen::Order{Kind::nearest, 0.3}, {Kind::smallest}, {Kind::largest}, {Kind::largest_magnitude}}) {
        SCOPED_TRACE(testing::Message()
                     << is_generalized << static_cast<int>(method) << static_cast<int>(order.kind));
        request.order = order;
        request.wanted = 1 + static_cast<int>(++seed % 11);
        const Eigenpairs<T> pairs = eigenpairs(a, request);
        EXPECT_EQ(pairs.end, End::complete) << pairs.reason;
        EXPECT_TRUE(pairs.verification && pairs.verification->passed);
        problem.expect_pairs(problem.wanted(order, request.wanted), pairs.values, pairs.vectors.data());
      }
    }
  }
}

TYPED_TEST(Standalone, FindsAllOfAnIntervalWithOrWithoutVectors) {
  using T = TypeParam;
  const Problem<T> problem(Entries<T>::strip(230, 5));
  const Matrix<T> a = problem.a.matrix();
  for (const eigen::Interval interval :
       {eigen::Interval{-0.1, 0.1}, {-1, 0.5}, {-INFINITY, -4.5}, {20, 30}}) {
    Request<T> request{.interval = interval};
    const Eigenpairs<T> pairs = eigenpairs(a, request);
    EXPECT_EQ(pairs.end, End::complete) << pairs.reason;
    problem.expect_pairs(problem.within(interval.low, interval.high), pairs.values, pairs.vectors.data());
    request.keeps_vectors = false;
    const Eigenpairs<T> values = eigenpairs(a, request);
    expect_near(values.values, pairs.values, 1e-10);
    EXPECT_TRUE(values.vectors.empty());
  }
}

TYPED_TEST(Standalone, NamesWhatIsWrongWithARequest) {
  using T = TypeParam;
  const Matrix<T> a = Entries<T>::strip(30, 1).matrix();
  const auto refusal = [&](const Request<T>& request) { return refusal_of([&] { eigenpairs(a, request); }); };
  const std::vector<T> not_numbers(30, NAN);
  EXPECT_TRUE(mentions(refusal({.wanted = 0}), "number of eigenpairs"));
  EXPECT_TRUE(mentions(refusal({.wanted = 31}), "number of eigenpairs"));
  EXPECT_TRUE(mentions(refusal({.order = {Kind::nearest, NAN}}), "target"));
  EXPECT_TRUE(mentions(refusal({.interval = {{1, NAN}}}), "ascending"));
  EXPECT_TRUE(mentions(refusal({.mass = Entries<T>::mass(29, 1).matrix()}), "B has 29"));
  EXPECT_TRUE(mentions(refusal({.mass = Entries<T>::mass(30, 1, 1e-200).matrix()}), "choose units"));
  EXPECT_NE(refusal({.mass = a}), "no exception");
  EXPECT_TRUE(mentions(refusal({.initial = not_numbers}), "finite"));
  EXPECT_TRUE(mentions(refusal({.initial = std::span(not_numbers).first(7)}), "multiple"));
  EXPECT_TRUE(mentions(refusal({.accuracy = {0}}), "tolerance"));
  EXPECT_TRUE(mentions(refusal({.factor = {2}}), "drop tolerance"));
  const int huge = 400000;
  const Matrix<T> zero(Arrays<T>{std::vector<int>(huge + 1), {}, {}}.view());
  EXPECT_TRUE(
      mentions(refusal_of<OutOfMemory>([&] { eigenpairs(zero, {.wanted = huge}); }), "400000 eigenpairs"));
  EXPECT_TRUE(mentions(refusal_of<OutOfMemory>([] { Factor<T>(cube<T>(8), {.memory_budget = 0.001}); }),
                       "memory budget"));
}

TYPED_TEST(Standalone, KeepsThePairsOfASearchThatEndsEarly) {
  using T = TypeParam;
  const Matrix<T> a = cube<T>(12);
  const Eigenpairs<T> all = eigenpairs(a, {.wanted = 8});
  ASSERT_EQ(all.end, End::complete);
  const auto until_one_is_final = [](std::int64_t, const eigen::Progress& progress) {
    return progress.converged == 0;
  };
  const Eigenpairs<T> some = eigenpairs(a, {.wanted = 8, .watcher = {.on_step = until_one_is_final}});
  EXPECT_EQ(some.end, End::cancelled);
  EXPECT_FALSE(some.values.empty());
  EXPECT_EQ(some.vectors.size(), a.size() * std::ssize(some.values));
  for (const double value : some.values)
    EXPECT_TRUE(std::ranges::any_of(all.values, [=](double x) { return std::abs(x - value) < 1e-9; }));

  const Eigenpairs<T> limited = eigenpairs(a, {.wanted = 8, .most_steps = 2});
  EXPECT_EQ(limited.end, End::out_of_steps);
  EXPECT_TRUE(mentions(limited.reason, "2 steps"));
  EXPECT_LT(eigenpairs(a, {.wanted = 8, .initial = {all.vectors.begin(), all.vectors.end()}}).steps,
            all.steps);
}

TYPED_TEST(Standalone, AbandonsAFactorizationOfEitherKind) {
  using T = TypeParam;
  struct Interrupted {};
  const Matrix<T> a = cube<T>(14);
  bool has_begun = false;
  // The pause makes the next question due.
  const Watcher watcher{.is_cancelled = [&] { return has_begun ? throw Interrupted() : false; },
                        .on_note =
                            [&](const std::string& note) {
                              EXPECT_FALSE(mentions(note, "Level"));
                              has_begun =
                                  note.starts_with("Factorization 1") || note.starts_with("The exact method");
                              if (has_begun) std::this_thread::sleep_for(std::chrono::milliseconds(30));
                            }};
  EXPECT_THROW(Factor<T>(a, {}, watcher), Interrupted);
  has_begun = false;
  EXPECT_THROW(eigenpairs(a, {.method = eigen::Method::exact, .watcher = watcher}), Interrupted);
  const Watcher impatient{.is_cancelled = [] { return true; }};
  EXPECT_THROW(Factor<T>(a, {}, impatient), Cancelled);
  EXPECT_EQ(eigenpairs(a, {.watcher = impatient}).end, End::cancelled);
}

template <class T>
double relative_residual(const Matrix<T>& a, std::vector<T> b, std::vector<T> x, double unit) {
  std::vector<T> r(b.size());
  for (T& entry : x) entry /= unit;
  a.multiply(x.data(), r.data());
  for (std::size_t i = 0; i < b.size(); ++i) r[i] -= b[i] /= unit;
  return std::sqrt(std::real(dot(r.data(), r.data(), a.size()) / dot(b.data(), b.data(), a.size())));
}

TYPED_TEST(Standalone, SolvesToTheTrueResidualInAnyUnits) {
  using T = TypeParam;
  const Matrix<T> a = cube<T>(10);
  Factor<T> factor(a);
  std::vector<T> x(a.size());
  for (const double unit : {1.0, 1e-250, 1e250}) {
    std::vector<T> b = random_vector<T>(a.size(), 2);
    for (T& entry : b) entry *= unit;
    const LinearOutcome outcome = factor.solve(b.data(), x.data());
    EXPECT_EQ(outcome.end, End::complete) << outcome.reason;
    EXPECT_LE(outcome.residual, 1e-10);
    EXPECT_NEAR(relative_residual(a, b, x, unit), outcome.residual, 1e-13);
    EXPECT_EQ(factor.solve(b.data(), x.data(), {.starts_from_x = true}).steps, 0);
    EXPECT_EQ(factor.solve(b.data(), x.data(), {.most_steps = 1}).end, End::out_of_steps);
    EXPECT_EQ(factor.solve(b.data(), x.data(), {.watcher = {[] { return true; }}}).end, End::cancelled);
  }
  const std::vector<T> zero(a.size());
  EXPECT_EQ(factor.solve(zero.data(), x.data()).end, End::complete);
  EXPECT_EQ(x, zero);

  Factor<T> singular(Matrix<T>(Arrays<T>{{0, 2, 4}, {0, 1, 0, 1}, {1, 1, 1, 1}}.view()));
  const std::vector<T> inconsistent{1, 0};
  EXPECT_NE(singular.solve(inconsistent.data(), x.data()).end, End::complete);
}

TYPED_TEST(Standalone, AnExactFactorInvertsManyVectorsInPlace) {
  using T = TypeParam;
  const auto entries = Entries<T>::strip(300, 3);
  const Factor<T> factor(entries.matrix(), {.drop_tolerance = 0});
  EXPECT_TRUE(factor.facts().is_exact);
  const int count = 27;
  const std::vector<T> b = random_vector<T>(300L * count, 4);
  std::vector<T> x = b;
  factor.apply(count, x.data(), x.data());
  for (std::size_t first = 0; first < b.size(); first += 300) {
    const std::vector<T> image = entries.times(&x[first]);
    for (int i = 0; i < 300; ++i) ASSERT_LE(std::abs(image[i] - b[first + i]), 1e-9);
  }
}

TYPED_TEST(Standalone, GivesTheSameInThreadsAndInChildrenForkedAmongThem) {
  using T = TypeParam;
  // The weak disorder takes the route through METIS, and the vectors are large enough for the page pool.
  const Matrix<T> a = cube<T>(13, 3);
  const Factor<T> factor(a);
  const std::vector<T> b = random_vector<T>(8 * a.size(), 1);
  const auto applied = [&](const Factor<T>& used) {
    std::vector<T> x(b.size());
    used.apply(8, b.data(), x.data());
    return x;
  };
  const std::vector<T> expected = applied(factor);
  const std::vector<double> values = eigenpairs(a, {.wanted = 2}).values;
  std::atomic<bool> is_over = false;
  const auto work = [&] {
    expect_near(eigenpairs(a, {.wanted = 2}).values, values, 1e-10);
    do {
      EXPECT_TRUE(applied(factor) == expected);
      EXPECT_TRUE(applied(Factor<T>(a)) == expected);
    } while (!is_over);
  };
  const std::array threads{std::jthread(work), std::jthread(work)};
#ifndef __SANITIZE_ADDRESS__  // whose own allocator may be locked in a child
  for (int round = 0; round < 3; ++round) {
    const pid_t child = fork();
    if (child == 0) {
      alarm(100);
      _exit(applied(Factor<T>(a)) == expected ? 0 : 1);
    }
    int status = -1;
    waitpid(child, &status, 0);
    EXPECT_EQ(status, 0);
  }
#endif
  is_over = true;
}

TYPED_TEST(Standalone, AFactorRefusesWhereItWouldWaitForEver) {
  using T = TypeParam;
  Factor<T> factor(cube<T>(4));
  std::vector<T> x = random_vector<T>(64, 1);
  const auto misuse = [&] {
    const auto refusal = [&] {
      return refusal_of<std::runtime_error>([&] { static_cast<void>(factor.facts()); });
    };
    EXPECT_TRUE(mentions(refusal(), "callback"));
    const pid_t child = fork();
    if (child == 0) _exit(refusal().find("forked") != std::string::npos ? 0 : 1);
    int status = -1;
    waitpid(child, &status, 0);
    EXPECT_EQ(status, 0);
    return true;
  };
  EXPECT_EQ(factor.solve(x.data(), x.data(), {.watcher = {misuse}}).end, End::cancelled);
  EXPECT_GT(factor.facts().entries, 0);
}

}  // namespace
}  // namespace ildlm::standalone::test
