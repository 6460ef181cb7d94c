// What the options and the C functions of both Mat types share.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "mat_anderson/as_aij.hpp"
#include "support/error.hpp"
#include "support/number_option.hpp"

namespace ildlm::anderson {

// Like PETSc's own setters, ours pass over a matrix of another type. But a loop over seeds must not go on
// with one that has stopped being the model.
template <class Kind>
const Kind* find_model(Mat mat) {
  if (is_anderson(mat)) return context_of(mat).model.as<Kind>();
  if (!was_turned_into_aij(mat)) return nullptr;
  throw Error(
      PETSC_ERR_ARG_WRONGSTATE,
      "An operation such as MatZeroRows() or MatAXPY() has turned this model's matrix into AIJ, so it "
      "has no parameters any more: apply that operation to a MatDuplicate() instead");
}

template <class Kind>
const Kind& model_of(Mat mat) {
  if (const Kind* model = find_model<Kind>(mat)) return *model;
  throw Error(PETSC_ERR_ARG_WRONG, "The matrix is not of type ",
              std::is_same_v<Kind, SpinChain> ? "heisenberg" : "anderson");
}

// `chosen` is the flag of the context that this change sets, if any.
template <class Kind, class Change>
PetscErrorCode change_model(Mat mat, Change change, bool Context::*chosen = nullptr) {
  return guard([&] {
    if (find_model<Kind>(mat) == nullptr) return;
    Kind model = model_of<Kind>(mat);
    with_petsc_codes([&] { change(model); });
    set_model(mat, model);
    if (chosen != nullptr) context_of(mat).*chosen = true;
  });
}

template <class Kind, class Owner, class Field, class Value>
PetscErrorCode set_parameter(Mat mat, Field Owner::*parameter, Value value, bool Context::*chosen = nullptr) {
  return change_model<Kind>(
      mat, [&](Kind& model) { model.*parameter = static_cast<Field>(value); }, chosen);
}

template <class Kind, class Owner, class Field, class Value>
PetscErrorCode get_parameter(Mat mat, Field Owner::*parameter, Value* value) {
  return guard([&] { *value = static_cast<Value>(model_of<Kind>(mat).*parameter); });
}

// The options of one Mat, beyond single numbers.
class TextOptions {
 public:
  explicit TextOptions(compat::OptionItems items) : PetscOptionsObject(items) {}

  std::optional<std::string> text(const char* option, const char* help, const char* setter,
                                  const std::string& current) const {
    std::array<char, PETSC_MAX_PATH_LEN> value{};
    PetscBool given = PETSC_FALSE;
    check(PetscOptionsString(option, help, setter, current.c_str(), value.data(), value.size(), &given));
    return given ? std::optional<std::string>(value.data()) : std::nullopt;
  }

  // `choices` lists the names in words.
  template <class Enum, size_t Count>
  void choice(const char* option, const char* choices, const char* setter,
              const std::array<const char*, Count>& names, Enum& value) const {
    const auto name = text(option, choices, setter, names[static_cast<size_t>(value)]);
    if (!name) return;
    for (size_t index = 0; index < Count; ++index) {
      PetscBool matches = PETSC_FALSE;
      check(PetscStrcasecmp(name->c_str(), names[index], &matches));
      if (!matches) continue;
      value = static_cast<Enum>(index);
      return;
    }
    throw Error(PETSC_ERR_ARG_WRONG, option, " must be ", choices, "; got '", *name, "'");
  }

  // The words between commas; none if the option is not given.
  std::vector<std::string> list(const char* option, const char* help, const char* setter,
                                const std::string& current) const {
    const auto words = text(option, help, setter, current);
    if (!words) return {};
    std::vector<std::string> result(1);
    for (const char character : *words) {
      if (character == ',') {
        result.emplace_back();
      } else {
        result.back() += character;
      }
    }
    return result;
  }

 private:
  compat::OptionItems PetscOptionsObject;  // PETSc's macros need this name
};

}  // namespace ildlm::anderson
