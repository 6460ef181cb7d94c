// The state behind a PC of type ildlm.
#pragma once

#include <utility>

#include "pc_ilupack_sym/hooks.hpp"
#include "pc_ilupack_sym/settings.hpp"
#include "pc_ilupack_sym/strategy.hpp"

namespace ildlm::pc {

struct Context {
  Settings settings;
  Factorization factorization;
  std::pair<PetscObjectId, PetscObjectState> factored{};  ///< which matrix, and at which of its changes
  int eigenpair_blocks = 0;
  PetscInt64 applications = 0;
  Work work;  ///< of all its factorizations
};

/// Throws for a PC of another type.
Context& context_of(PC pc);
/// If the settings differ, the next set-up factors anew.
void change_settings(PC pc, const Settings& settings);
void view(const Context& context, PetscViewer ascii);

}  // namespace ildlm::pc
