// Where a call from C or Fortran enters C++.
#pragma once

#include <cfenv>
#include <cstdio>

#include "standalone/standalone.hpp"

namespace ildlm::bindings {

/// The solvers compute with infinities, which a caller may have set to trap. While this lives nothing traps,
/// and afterwards the caller's flags are as they were.
class QuietArithmetic {
 public:
  QuietArithmetic() {
    std::fegetenv(&callers_);
    std::fesetenv(FE_DFL_ENV);
  }
  QuietArithmetic(const QuietArithmetic&) = delete;
  QuietArithmetic& operator=(const QuietArithmetic&) = delete;
  ~QuietArithmetic() { std::fesetenv(&callers_); }

 private:
  std::fenv_t callers_{};
};

inline constexpr const char* out_of_memory_text =
    "Out of memory: raise the memory limit or solve a smaller problem";

struct Failure {
  enum class Kind { bad_input, out_of_memory, internal };

  Failure(Kind why, const char* text) : kind(why) {
    std::snprintf(message.data(), message.size(), "%s", text);
  }

  Kind kind;
  std::array<char, 512> message{};  ///< fixed, since there may be no memory left
};

/// Runs the body, and lets no exception out.
template <class Body>
std::optional<Failure> failure_of(Body body) noexcept {
  using Kind = Failure::Kind;
  const QuietArithmetic quiet;
  try {
    body();
    return std::nullopt;
  } catch (const std::invalid_argument& error) {
    return Failure(Kind::bad_input, error.what());
  } catch (const standalone::OutOfMemory& error) {
    return Failure(Kind::out_of_memory, error.what());
  } catch (const std::bad_alloc&) {
    return Failure(Kind::out_of_memory, out_of_memory_text);
  } catch (const std::exception& error) {
    return Failure(Kind::internal, error.what());
  } catch (...) {
    return Failure(Kind::internal, "Unknown C++ exception");
  }
}

}  // namespace ildlm::bindings
