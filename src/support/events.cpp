#include "support/events.hpp"

#include <array>

#include "support/compat.hpp"
#include "support/register.hpp"

namespace ildlm {
namespace {

constexpr std::array event_names{
    "ILDLMMatching",    "ILDLMOrdering",    "ILDLMCrout",      "ILDLMSchur",
    "ILDLMDense",       "ILDLMPartition",   "ILDLMDistribute", "ILDLMLeaves",
    "ILDLMSeparators",  "ILDLMMoveVectors", "ILDLMSolveTree",  "ILDLMApplyBlock",
    "DavidsonMultiply", "DavidsonProject",  "DavidsonCombine", "DavidsonRestart"};
static_assert(event_names.size() == static_cast<std::size_t>(Event::restart) + 1);
std::array<PetscLogEvent, event_names.size()> events;

}  // namespace

void begin_event(Event event) {
  static_cast<void>(
      PetscLogEventBegin(events[static_cast<std::size_t>(event)], nullptr, nullptr, nullptr, nullptr));
}

void end_event(Event event) {
  static_cast<void>(
      PetscLogEventEnd(events[static_cast<std::size_t>(event)], nullptr, nullptr, nullptr, nullptr));
}

Logged::Logged(Event event, double flops) : event_(event) {
  begin_event(event);
  static_cast<void>(PetscLogFlops(flops));
}

PetscErrorCode register_events() {
  PetscFunctionBegin;
  PetscClassId id = 0;
  PetscCall(PetscClassIdRegister("ILDLM", &id));
  for (std::size_t k = 0; k < event_names.size(); ++k)
    PetscCall(PetscLogEventRegister(event_names[k], id, &events[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

}  // namespace ildlm
