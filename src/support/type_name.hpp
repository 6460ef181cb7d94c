#pragma once

#include <algorithm>
#include <initializer_list>
#include <string>
#include <string_view>

#include "support/owned.hpp"

namespace ildlm {

// Empty for a null handle, and for an object that has no type yet.
template <class Handle>
std::string type_of(Handle* handle) {
  const char* name = nullptr;
  if (handle != nullptr) static_cast<void>(PetscObjectGetType(as_object(handle), &name));
  return name != nullptr ? name : "";
}

template <class Handle>
bool is_type(Handle* handle, std::initializer_list<std::string_view> types) {
  return std::ranges::count(types, std::string_view(type_of(handle))) > 0;
}

}  // namespace ildlm
