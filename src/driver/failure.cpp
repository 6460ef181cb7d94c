#include "driver/failure.hpp"

#include "driver/report.hpp"
#include "support/error.hpp"

namespace ildlm::driver {
namespace {

// PETSc's own allocation failures give only a number of bytes, and some errors only a code.
std::string explain_error(PetscErrorCode code, std::string message) {
  if (code == PETSC_ERR_MEM && (message.empty() || message.starts_with("Memory requested"))) {
    return "Out of memory: raise the memory limit, use more nodes or solve a smaller problem";
  }
  if (message.find_first_not_of(' ') != std::string::npos) return one_line(std::move(message));
  const char* generic = nullptr;
  return PetscErrorMessage(code, &generic, nullptr) == PETSC_SUCCESS && generic != nullptr ? generic
                                                                                           : "Unknown error";
}

}  // namespace

std::optional<Failure> attempt(const std::function<void()>& body) {
  std::optional<ErrorCapture> capture;
  if (!has_option("-traceback")) capture.emplace();
  const PetscErrorCode code = guard(body);
  if (code == PETSC_SUCCESS) return std::nullopt;
  return Failure{code, explain_error(code, capture ? capture->message() : "")};
}

}  // namespace ildlm::driver
