#pragma once

#include <slepceps.h>

#include <optional>

#include "eigen/order.hpp"
#include "support/error.hpp"

namespace ildlm::host {

/// Which eigenvalues an EPS is set to find. Nothing for a selection that our solvers do not make.
inline std::optional<eigen::Order> order_of(EPS eps) {
  using Kind = eigen::Order::Kind;
  EPSWhich which{};
  PetscScalar target = 0;
  RG region = nullptr;
  PetscBool everywhere = PETSC_TRUE;
  check(EPSGetWhichEigenpairs(eps, &which));
  check(EPSGetTarget(eps, &target));
  check(EPSGetRG(eps, &region));
  check(RGIsTrivial(region, &everywhere));
  if (!everywhere) return std::nullopt;
  if (which == EPS_TARGET_MAGNITUDE || which == EPS_TARGET_REAL)
    return {{Kind::nearest, PetscRealPart(target)}};
  if (which == EPS_SMALLEST_MAGNITUDE) return {{Kind::nearest}};
  if (which == EPS_SMALLEST_REAL) return {{Kind::smallest}};
  if (which == EPS_LARGEST_REAL) return {{Kind::largest}};
  if (which == EPS_LARGEST_MAGNITUDE) return {{Kind::largest_magnitude}};
  return std::nullopt;
}

}  // namespace ildlm::host
