#pragma once

#include "eigen/acceptance.hpp"

namespace ildlm {

/// What the `anderson` program and our eigensolver types tell each other beyond the public functions. The
/// program attaches it to its EPS.
struct ClientLink {
  static constexpr const char* key = "ILDLM_ClientLink";

  eigen::Accuracy accuracy;  ///< a further test; its tolerance is not used
  bool keeps_slepcs_test = true;
  std::optional<double> memory;  ///< bytes a rank, whatever is free at the moment
  double factor_seconds = 0;     ///< spent on the first factorization of each method
};

}  // namespace ildlm
