// How the `anderson` program reads and sets all of a matrix's model at once. It is no public interface.
#pragma once

#include <petscmat.h>

#include "models/model.hpp"

namespace ildlm::anderson {

// The name under which a Mat composes a ModelFunction. Either pointer may be null. A given model is
// checked in full.
inline constexpr const char* model_function = "ILDLMExchangeModel_C";
using ModelFunction = PetscErrorCode (*)(Mat, const models::Model* given, models::Model* current);

}  // namespace ildlm::anderson
