#include "st_anderson/lanczos.hpp"

#include <slepc/private/epsimpl.h>

#include <algorithm>
#include <cstring>

#include "support/attached.hpp"

namespace ildlm {
namespace {

struct StockLanczos {
  static constexpr const char* key = "ILDLM_StockLanczos";
  PetscErrorCode (*solve)(EPS) = nullptr;
};

// The solver picks its restart vector by comparing 1 / (lambda - sigma) with the target as if it were lambda.
// It then restarts from the worst Ritz vector and never finishes. So let the comparison map values back.
PetscErrorCode EPSSolve_MappingBack(EPS eps) {
  return guard([&] {
    const auto comparison = *eps->sc;
    eps->sc->map = SlepcMap_ST;
    eps->sc->mapobj = as_object(eps->st);
    const PetscErrorCode outcome = attached<StockLanczos>(eps).solve(eps);
    *eps->sc = comparison;
    check(outcome);
  });
}

}  // namespace

void prepare_lanczos(EPS eps) {
  EPSLanczosReorthogType reorthogonalization{};
  check(EPSLanczosGetReorthog(eps, &reorthogonalization));
  // SLEPc's -1 for "unset" is no value of the enumeration, so only its bytes may be read.
  int chosen = 0;
  std::memcpy(&chosen, &reorthogonalization, sizeof chosen);
  if (chosen < 0) check(EPSLanczosSetReorthog(eps, EPS_LANCZOS_REORTHOG_FULL));

  // A restart keeps one vector, and pairs are accepted in any order: a long basis avoids both.
  if (compat::is_unset(eps->ncv) && compat::is_unset(eps->mpd)) {
    eps->ncv = std::min(eps->n, 3 * compat::requested_pairs(eps->nev) + 25);
  }
  if (eps->ops->solve != EPSSolve_MappingBack) {
    attached<StockLanczos>(eps).solve = std::exchange(eps->ops->solve, EPSSolve_MappingBack);
  }
}

}  // namespace ildlm
