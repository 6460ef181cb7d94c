#pragma once

#include <optional>

namespace ildlm {

/// What the `anderson` program and our eigensolver types tell each other beyond the public functions. The
/// program attaches it to its EPS.
struct ClientLink {
  static constexpr const char* key = "ILDLM_ClientLink";

  bool accepts_floor = false;    ///< see eigen::Accuracy
  std::optional<double> memory;  ///< bytes a rank, whatever is free at the moment
  double factor_seconds = 0;     ///< spent on the first factorization of each method
};

}  // namespace ildlm
