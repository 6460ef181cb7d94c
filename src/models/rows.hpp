// A Hamiltonian's entries, one row at a time and in any order.
#pragma once

#include <complex>
#include <cstdint>
#include <vector>

namespace ildlm::models {

struct Entry {
  std::int64_t column;
  std::complex<double> value;
};

class Rows {
 public:
  virtual ~Rows() = default;

  /// By ascending column, each at most once, and with the diagonal. Valid until the next call.
  const std::vector<Entry>& operator()(std::int64_t row);

 protected:
  /// Terms may share a column, and then add up.
  void add(std::int64_t column, std::complex<double> value) { entries_.push_back({column, value}); }

 private:
  virtual void add_terms_of(std::int64_t row) = 0;

  std::vector<Entry> entries_;
};

}  // namespace ildlm::models
