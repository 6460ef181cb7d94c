#include "pc_ilupack_sym/distributed/events.hpp"

#include <array>

#include "plugin/compat.hpp"
#include "plugin/register.hpp"

namespace ildlm::pc::distributed {
namespace {

constexpr std::array names{"ILDLMPartition",  "ILDLMDistribute",  "ILDLMLeaves",
                           "ILDLMSeparators", "ILDLMMoveVectors", "ILDLMSolveTree"};
std::array<PetscLogEvent, names.size()> events;

}  // namespace

Logged::Logged(Event event) : event_(events[static_cast<std::size_t>(event)]) {
  static_cast<void>(PetscLogEventBegin(event_, nullptr, nullptr, nullptr, nullptr));
}

Logged::~Logged() {
  static_cast<void>(PetscLogEventEnd(event_, nullptr, nullptr, nullptr, nullptr));
}

}  // namespace ildlm::pc::distributed

PetscErrorCode ildlm::register_distributed_events() {
  using pc::distributed::events;
  using pc::distributed::names;
  PetscFunctionBegin;
  PetscClassId id = 0;
  PetscCall(PetscClassIdRegister("ILDLM distribution", &id));
  for (std::size_t k = 0; k < names.size(); ++k) PetscCall(PetscLogEventRegister(names[k], id, &events[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
