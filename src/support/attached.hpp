// C++ state kept on a PETSc object whose `data` belongs to someone else. It dies with the object.
#pragma once

#include <memory>

#include "support/error.hpp"
#include "support/owned.hpp"

namespace ildlm {

// The State on `handle`, or null. Each State names its slot in a static member `key`.
template <class State, class Handle>
State* find_attached(Handle handle) {
  PetscObject container = nullptr;
  check(PetscObjectQuery(as_object(handle), State::key, &container));
  void* state = nullptr;
  if (container != nullptr) {
    check(PetscContainerGetPointer(reinterpret_cast<PetscContainer>(container), &state));
  }
  return static_cast<State*>(state);
}

// The State on `handle`, made on first use.
template <class State, class Handle>
State& attached(Handle handle) {
  if (auto* found = find_attached<State>(handle)) return *found;
  Owned<PetscContainer> container;
  check(PetscContainerCreate(PETSC_COMM_SELF, container.put()));
  check(compat::delete_with_container<State>(container));
  auto made = std::make_unique<State>();
  check(PetscContainerSetPointer(container, made.get()));
  State& state = *made.release();
  check(PetscObjectCompose(as_object(handle), State::key, container.object()));
  return state;
}

template <class State, class Handle>
void detach(Handle handle) {
  check(PetscObjectCompose(as_object(handle), State::key, nullptr));
}

}  // namespace ildlm
