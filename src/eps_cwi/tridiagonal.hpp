#pragma once

#include <cstddef>
#include <vector>

namespace ildlm::cwi {

// The Lanczos matrix T of A V = V T + beta_last v e_last^T. It may have millions of rows, of which a few
// eigenvalues are wanted, so every operation here is linear in the size.
class Tridiagonal {
 public:
  // s approximates an eigenvector of a leading block of T, and ||A V s - value V s|| is about `residual`.
  struct RitzVector {
    double value;
    double residual;
    std::vector<double> s;  // of unit length
  };

  // Adds a row: alpha on the diagonal, and beta coupling it to the row to come.
  void append(double alpha, double beta);

  [[nodiscard]] std::size_t size() const { return alpha_.size(); }
  [[nodiscard]] double alpha(std::size_t row) const { return alpha_[row]; }
  [[nodiscard]] double beta(std::size_t row) const { return beta_[row]; }
  [[nodiscard]] double norm() const { return norm_; }  // Gershgorin's bound

  // Sturm count: the eigenvalues below `shift` of T without its first `skipped` rows and columns.
  [[nodiscard]] std::size_t count_below(double shift, std::size_t skipped = 0) const;

  // The eigenvalue with `index` others below it, by bisection.
  [[nodiscard]] double eigenvalue(std::size_t index) const;

  // From a twisted factorization of the first `rows` rows of T - shift I.
  [[nodiscard]] RitzVector ritz_vector(double shift, std::size_t rows) const;

 private:
  [[nodiscard]] double nonzero(double pivot) const;

  std::vector<double> alpha_;
  std::vector<double> beta_;
  double norm_ = 0;
};

}  // namespace ildlm::cwi
