// The solvers in one process, with no PETSc or MPI: what Python, C and Fortran call. T is double or
// std::complex<double>, and Index is std::int32_t or std::int64_t.
//
// Any function may run in several threads at once, on the same objects too. Bad input throws
// std::invalid_argument, and lack of memory throws OutOfMemory or std::bad_alloc. What a callback throws
// passes through to the caller. Callbacks run in the caller's thread.
#pragma once

#include <memory>

#include "eigen/solver.hpp"
#include "models/model.hpp"

namespace ildlm::standalone {

/// The message names the cause and the remedy.
struct OutOfMemory : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// Thrown where Watcher::is_cancelled() ends a call that has no partial result.
struct Cancelled : std::runtime_error {
  Cancelled() : std::runtime_error("The caller cancelled the computation") {}
};

enum class Stored {
  whole,  ///< both triangles, which must mirror each other to rounding
  half,   ///< each entry off the diagonal stands for its mirror image too, in whichever triangle it lies
};

/// A caller's compressed rows. A row may be unsorted and lack its diagonal, and repeated entries add up.
template <class T, class Index>
struct Rows {
  std::int64_t size = 0;
  const Index* starts = nullptr;  ///< size + 1 of them
  const Index* columns = nullptr;
  const T* values = nullptr;
  int base = 0;  ///< 0 or 1, for both starts and columns
  Stored stored = Stored::whole;
  /// How many columns and values may be read, if the caller knows; the starts are then checked against it.
  std::optional<std::int64_t> capacity{};
  /// The relative rounding error of the values, which tells how closely the triangles must agree.
  double epsilon = 0x1p-52;
  const char* name = "A";  ///< for messages
};

template <class T>
class CompactRows;

/// A Hermitian matrix. It reads the rows only while it is being built, and never changes; copies share it.
template <class T>
class Matrix {
 public:
  explicit Matrix(const Rows<T, std::int32_t>& rows);
  explicit Matrix(const Rows<T, std::int64_t>& rows);

  [[nodiscard]] std::int64_t size() const;
  /// y = A x, for one vector.
  void multiply(const T* x, T* y) const;
  [[nodiscard]] const CompactRows<T>& rows() const { return *rows_; }

 private:
  std::shared_ptr<const CompactRows<T>> rows_;
};

/// What is left open follows the matrix and the free memory, as in PCILDLM.
struct FactorSettings {
  std::optional<double> drop_tolerance{};  ///< from 0, which is exact, to 1
  std::optional<double> memory_budget{};   ///< megabytes
};

/// Each member may be empty.
struct Watcher {
  /// Asked often, during a factorization too, but at most every few milliseconds; true ends the call. A
  /// search then keeps its pairs only if its step is about to end.
  std::function<bool()> is_cancelled{};
  /// After each step of an eigensolver, with the number of steps so far; false ends the search.
  std::function<bool(std::int64_t, const eigen::Progress&)> on_step{};
  /// A decision and its reason, as a sentence.
  std::function<void(const std::string&)> on_note{};
};

template <class T>
struct Request {
  eigen::Order order{};
  int wanted = 6;
  /// If given, every pair in it is sought, and `order` and `wanted` do not count.
  std::optional<eigen::Interval> interval{};
  /// B in A x = λ B x, positive semidefinite.
  std::optional<Matrix<T>> mass{};
  /// Vectors to start from, one after the other.
  std::span<const T> initial{};
  eigen::Accuracy accuracy{};
  std::optional<std::int64_t> most_steps{};
  std::optional<std::int64_t> most_products{};  ///< see Eigenpairs; the step that passes it is the last
  eigen::Method method = eigen::Method::automatic;
  /// Whether to prove, by counting, that no eigenvalue was skipped. A proof that fails makes the search fail.
  bool verifies = false;
  bool keeps_vectors = true;
  FactorSettings factor{};
  Watcher watcher{};
};

enum class End { complete, out_of_steps, cancelled, failed };

/// The pairs ascend. Each has passed the acceptance test, however the search ended.
template <class T>
struct Eigenpairs {
  std::vector<double> values;
  std::vector<double> residuals;  ///< ‖A x − λ B x‖ / ‖x‖
  core::Buffer<T> vectors;        ///< B-orthonormal, one after the other; empty unless they were to be kept
  End end = End::complete;
  std::string reason;  ///< unless the search is complete: the cause and the remedy
  eigen::Method method = eigen::Method::automatic;
  std::int64_t steps = 0;
  std::int64_t products = 0;  ///< of A with a block of vectors
  std::optional<eigen::Verification> verification;
};

template <class T>
Eigenpairs<T> eigenpairs(const Matrix<T>& a, const Request<T>& request);

struct LinearRequest {
  double tolerance = 1e-10;  ///< on ‖b − A x‖ / ‖b‖
  std::int64_t most_steps = 10000;
  bool starts_from_x = false;  ///< otherwise from zero
  Watcher watcher{};
};

struct LinearOutcome {
  End end = End::complete;
  std::string reason;  ///< unless the solve is complete: the cause and the remedy
  std::int64_t steps = 0;
  double residual = 0;  ///< ‖b − A x‖ / ‖b‖, recomputed from x; 0 if b is zero
};

struct FactorFacts {
  double drop_tolerance = 0;
  bool is_exact = false;  ///< nothing was dropped
  bool in_double = false;
  int levels = 0;
  std::int64_t entries = 0;
  std::int64_t bytes = 0;
};

/// The multilevel incomplete factorization K ≈ A. Threads that share one take turns.
template <class T>
class Factor {
 public:
  /// The watcher is not kept.
  explicit Factor(const Matrix<T>& a, const FactorSettings& settings = {}, const Watcher& watcher = {});
  Factor(Factor&&) noexcept;
  Factor& operator=(Factor&&) noexcept;
  ~Factor();

  [[nodiscard]] std::int64_t size() const;
  [[nodiscard]] FactorFacts facts() const;
  /// y = K⁻¹ x for `count` vectors, one after the other; x and y may be the same.
  void apply(std::int64_t count, const T* x, T* y) const;
  /// Solves A x = b by SQMR, and leaves the last iterate in x however that ends. If the iteration stalls, K
  /// is replaced by a more accurate one, unless the settings fix the drop tolerance.
  LinearOutcome solve(const T* b, T* x, const LinearRequest& request = {});

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// Both triangles, sorted, with indices from 0.
template <class T, class Index>
struct OwnedRows {
  core::Buffer<Index> starts;
  core::Buffer<Index> columns;
  core::Buffer<T> values;

  [[nodiscard]] Rows<T, Index> view() const {
    return {starts.size() - 1, starts.data(), columns.data(), values.data()};
  }
};

/// The matrix that the Mat types and the driver make from the same parameters. T must be complex unless they
/// are real. Throws std::length_error if Index cannot count the entries.
template <class T, class Index>
OwnedRows<T, Index> model_rows(const models::Model& model);

}  // namespace ildlm::standalone
