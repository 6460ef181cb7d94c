// The boundary between C++ exceptions and PETSc error codes.
//
//   PetscErrorCode PCSetUp_X(PC pc) {
//     return guard([&] {
//       check(MatGetSize(...));                         // or PetscCall, in a body that returns a code
//       check(collectively(comm, [&] { factor(); }));   // a failure on one rank is raised on all
//     });
//   }
#pragma once

#include <functional>
#include <sstream>
#include <stdexcept>
#include <string>
#include <type_traits>

#include "base/text.hpp"
#include "support/compat.hpp"

namespace ildlm {

// The caller's place in the source (std::source_location is missing from Clang 14).
struct Location {
  explicit Location(const char* file_name = __builtin_FILE(),
                    const char* function_name = __builtin_FUNCTION(), int line_number = __builtin_LINE())
      : file(file_name), function(function_name), line(line_number) {}
  const char* file;
  const char* function;
  int line;
};

// A failure that PETSc has not been told of yet: throw Error(PETSC_ERR_ARG_OUTOFRANGE, "size ", m, " is...").
class Error : public std::runtime_error {
 public:
  template <class... Parts>
  explicit Error(PetscErrorCode code, const Parts&... parts)
      : std::runtime_error(concat(parts...)), code_(code) {}
  [[nodiscard]] PetscErrorCode code() const { return code_; }

 private:
  PetscErrorCode code_;
};

// A failure that has already been through PETSc's error handler.
class ReportedError : public Error {
 public:
  explicit ReportedError(PetscErrorCode code) : Error(code, "PETSc error ", static_cast<int>(code)) {}
};

// PetscCall and PetscCallMPI for code that throws.
inline void check(PetscErrorCode code) {
  if (code != PETSC_SUCCESS) throw ReportedError(code);
}
inline void check_mpi(int code) {
  if (code != MPI_SUCCESS) throw Error(PETSC_ERR_MPI, "MPI error ", code);
}

namespace detail {
PetscErrorCode raise_current_exception(const Location& where) noexcept;
PetscErrorCode run_collectively(MPI_Comm comm, const std::function<PetscErrorCode()>& body,
                                const Location& where) noexcept;
}  // namespace detail

// Runs a body that returns nothing or a PetscErrorCode, and turns any exception into a PETSc error:
// Error keeps its code, bad_alloc becomes PETSC_ERR_MEM and invalid_argument PETSC_ERR_ARG_WRONG.
template <class Body>
PetscErrorCode guard(Body&& body, const Location& where = Location()) noexcept {
  try {
    if constexpr (std::is_void_v<std::invoke_result_t<Body>>) {
      body();
      return PETSC_SUCCESS;
    } else {
      return body();
    }
  } catch (...) {
    return detail::raise_current_exception(where);
  }
}

// Like guard, but collective: if the body fails on any rank, by exception or by PETSc error, every rank
// raises the code and message of the lowest such rank. The body itself must not communicate.
template <class Body>
PetscErrorCode collectively(MPI_Comm comm, Body&& body, const Location& where = Location()) noexcept {
  return detail::run_collectively(
      comm, [&body, &where] { return guard(body, where); }, where);
}

// While it lives, PETSc errors print nothing and the first one's message is kept.
class ErrorCapture {
 public:
  ErrorCapture();
  ~ErrorCapture();
  ErrorCapture(const ErrorCapture&) = delete;
  ErrorCapture& operator=(const ErrorCapture&) = delete;

  [[nodiscard]] const char* message() const { return message_; }

 private:
  static PetscErrorCode record(MPI_Comm, int, const char*, const char*, PetscErrorCode code,
                               PetscErrorType type, const char* message, void* capture);

  char message_[1024] = {};  // fixed, since the error may be a lack of memory
};

}  // namespace ildlm
