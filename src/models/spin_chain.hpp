// The XXZ chain of spins 1/2 in random fields, in one sector of the total S^z:
//
//   H = Σ_i (S^x_i S^x_i+1 + S^y_i S^y_i+1 + Δ S^z_i S^z_i+1) + Σ_i h_i S^z_i,    h_i = 2 W (u(0, i) − 1/2).
//
// A basis state is the number whose bit i is set if spin i points up. The rows are the states in ascending
// order.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "models/lattice.hpp"
#include "models/rows.hpp"

namespace ildlm::models {

struct SpinChain {
  static constexpr std::int64_t most_spins = 62;
  static constexpr std::array boundary_names{"periodic", "open"};

  std::int64_t spins = 12;
  double disorder = 5;
  std::uint64_t seed = 1;
  Boundary boundary = Boundary::periodic;
  double anisotropy = 1;
  std::optional<double> given_magnetization{};

  bool operator==(const SpinChain&) const = default;

  /// The total S^z: unless it is given, 0 or 1/2.
  [[nodiscard]] double magnetization() const;
  [[nodiscard]] int up_spins() const;

  // As for the Anderson model.
  [[nodiscard]] static bool is_real() { return true; }
  [[nodiscard]] double row_count() const;
  [[nodiscard]] double entry_count() const;
  [[nodiscard]] static double bytes_to_draw() { return 0; }
  [[nodiscard]] std::string name() const;
  [[nodiscard]] bool has_pattern_of(const SpinChain& other) const;
  [[nodiscard]] std::unique_ptr<Rows> rows() const;
  void check_each_parameter(const char* prefix) const;
  void check_combination(const char* prefix) const;
};

/// 0 unless 0 ≤ k ≤ n ≤ 62.
std::int64_t binomial(std::int64_t n, std::int64_t k);

}  // namespace ildlm::models
