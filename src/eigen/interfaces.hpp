// All that the eigensolvers need from their host: products, a preconditioner, an exact factorization and sums
// over the ranks. Each rank holds consecutive rows. Unless a function says otherwise, all ranks call it
// together, here and everywhere in this directory.
#pragma once

#include <array>
#include <cmath>
#include <functional>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#include "base/buffer.hpp"
#include "base/scalar.hpp"

namespace ildlm::eigen {

inline constexpr int width = 8;

/// The local rows of eight vectors, interleaved: entry (i, v) is at 8 i + v, so one register holds a row.
template <class T>
using Block = core::Buffer<T>;
/// One number for each local row.
using RowNumbers = std::vector<double>;

/// A method cannot go on, though another might. It is thrown on all ranks.
struct Breakdown : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// The processes that share a problem. As it stands, this class is a single one.
class Ranks {
 public:
  virtual ~Ranks() = default;

  [[nodiscard]] virtual bool is_first() const { return true; }
  virtual void sum_reals(std::span<double> /*numbers*/) const {}
  [[nodiscard]] virtual double largest(double number) const { return number; }
  virtual void broadcast_bytes(std::span<std::byte> /*bytes*/) const {}
  /// Runs a step that does not communicate. If it throws on any rank, all throw.
  virtual void together(const std::function<void()>& step) const { step(); }
  /// The bytes that the rank with the least room may still allocate.
  [[nodiscard]] virtual double available_memory() const { return INFINITY; }

  /// For anything that consists of doubles.
  template <class Numbers>
  void sum(Numbers* numbers, std::size_t count = 1) const {
    sum_reals({reinterpret_cast<double*>(numbers), count * sizeof(Numbers) / sizeof(double)});
  }
  /// Gives all ranks the first one's values.
  template <class Plain>
  void broadcast(Plain* values, std::size_t count = 1) const {
    broadcast_bytes(std::as_writable_bytes(std::span(values, count)));
  }
};

struct Shape {
  std::int64_t size = 0;  ///< over all ranks
  std::int64_t first_row = 0;
  std::int64_t rows = 0;
  bool is_generalized = false;
};

/// A x = λ B x, with A Hermitian and B positive semidefinite.
template <class T>
class Pencil {
 public:
  virtual ~Pencil() = default;

  [[nodiscard]] virtual const Ranks& ranks() const = 0;
  [[nodiscard]] virtual Shape shape() const = 0;
  /// y = A x
  virtual void multiply(const Block<T>& x, Block<T>& y) const = 0;
  /// y = B x, and the diagonal of B if it can be had. Both only for a generalized problem.
  virtual void multiply_mass(const Block<T>& x, Block<T>& y) const = 0;
  [[nodiscard]] virtual std::optional<RowNumbers> mass_diagonal() const { return std::nullopt; }
};

/// K ≈ A − σB.
template <class T>
class Preconditioner {
 public:
  virtual ~Preconditioner() = default;

  /// Sets σ, for a search for so many blocks of pairs. Each window of a large request has its own σ.
  virtual void prepare(double shift, int blocks) = 0;
  /// x ← K⁻¹ x
  virtual void apply(Block<T>& x) = 0;
  /// Frees the memory, until the next prepare().
  virtual void release() {}

  /// Whether apply() is one solve with an ILDLM factorization, which the functions below can improve.
  [[nodiscard]] virtual bool is_ildlm() const { return false; }
  /// The multiply-adds that went into levels which are factored without dropping.
  [[nodiscard]] virtual double exact_flops() const { return 0; }
  /// Whether K is accurate only where the wanted eigenvectors live.
  [[nodiscard]] virtual bool is_surveyed() const { return false; }
  /// Makes K more accurate; false if it cannot.
  virtual bool tighten() { return false; }
  /// The same, because K acts like A − σB − offset · I on the eigenvectors nearest σ.
  virtual bool recentre(double /*offset*/) { return false; }
  /// About how many eigenvalues lie below the shift: the negative pivots of a cheap K, which replaces the
  /// present one. It serves plans, and proves nothing.
  virtual std::optional<std::int64_t> estimate_count_below(double /*shift*/) { return std::nullopt; }
};

/// The matrix S (of_a A + of_b B + diag(diagonal)) S, with S = diag(scale).
struct Combination {
  double of_a = 1;
  double of_b = 0;
  RowNumbers diagonal;
  RowNumbers scale;
};

template <class T>
class ExactSolver {
 public:
  virtual ~ExactSolver() = default;

  /// Predicts the flops of a factorization. Nothing if there are no entries to factor or too little memory.
  /// It may also give up early where the flops clearly exceed `most_flops`.
  virtual std::optional<double> predict_flops(const Combination& matrix, double most_flops) = 0;
  /// False if the matrix is singular. Throws Breakdown if the memory is too small.
  virtual bool factor(const Combination& matrix) = 0;
  /// x ← M⁻¹ x, for the matrix that was factored last.
  virtual void solve(Block<T>& x) = 0;
  /// Nothing if the matrix is singular. An earlier factorization is lost.
  virtual std::optional<std::int64_t> count_negative_eigenvalues(const Combination& matrix) = 0;
};

/// What one set of ranks needs to search by itself.
template <class T>
struct Team {
  const Pencil<T>& pencil;
  Preconditioner<T>& preconditioner;
  ExactSolver<T>& exact_solver;
};

/// The ranks in groups, each of which holds the whole problem and can take a window of the spectrum.
template <class T>
class Groups {
 public:
  virtual ~Groups() = default;

  /// Forms the groups for so many windows, and returns their number; 1 means that there are none. Each group
  /// must have room for so many bytes a row of the whole problem, beside its matrices and their factor. It is
  /// called at most once.
  virtual int split(int windows, double bytes_a_row) = 0;
  /// This rank's group, from 0, and its team. Neither communicates.
  [[nodiscard]] virtual int own() const = 0;
  [[nodiscard]] virtual Team<T> team() = 0;
  /// Copies a block of one group into a block of all ranks. The other groups' `part` is not read.
  virtual void collect(int group, const Block<T>& part, Block<T>& whole) = 0;
};

/// What a search has reached: estimates of the wanted eigenvalues, of which the first few are final.
struct Progress {
  std::vector<double> values;
  std::vector<double> errors;
  int converged = 0;
  /// In a search of an interval, a guess at its count. It exceeds `converged` until the search is complete.
  int expected = 0;
};

/// Hears what a solver does. As it stands, this class ignores it all.
class Observer {
 public:
  enum class Phase { factor, project, combine, restart };

  virtual ~Observer() = default;

  /// After each step; false ends the search.
  virtual bool step(const Progress& /*progress*/) { return true; }
  /// A decision and its reason, as a sentence.
  virtual void note(const std::string& /*decision*/) {}
  virtual void begin(Phase /*phase*/, double /*flops*/) {}
  virtual void end(Phase /*phase*/) {}
};

}  // namespace ildlm::eigen
