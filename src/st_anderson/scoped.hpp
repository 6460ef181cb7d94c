#pragma once

#include <type_traits>
#include <utility>

namespace ildlm {

// Gives a variable another value for the life of this object.
template <class Value>
class Scoped {
 public:
  Scoped(Value& variable, std::type_identity_t<Value> value)
      : variable_(variable), former_(std::exchange(variable, value)) {}
  ~Scoped() { variable_ = former_; }
  Scoped(const Scoped&) = delete;
  Scoped& operator=(const Scoped&) = delete;

 private:
  Value& variable_;
  Value former_;
};

}  // namespace ildlm
