#pragma once

#include <petscsys.h>

#include <functional>
#include <optional>
#include <string>

namespace ildlm::driver {

struct Failure {
  PetscErrorCode code;
  std::string message;  // one line
};

// Runs the body, and turns any error into a value. It prints nothing, unless the user wants -traceback.
std::optional<Failure> attempt(const std::function<void()>& body);

}  // namespace ildlm::driver
