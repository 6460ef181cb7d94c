// How a Mat tells others that its rows are the points of a box, without their knowing its type.
#pragma once

#include <petscmat.h>

#include <array>
#include <optional>

#include "support/error.hpp"
#include "support/owned.hpp"

namespace ildlm {

/// Point (i, j, k), each from 0, is row i + shape[0] (j + shape[1] k).
using GridShape = std::array<PetscInt, 3>;

/// The name under which a Mat composes a function PetscErrorCode(Mat, PetscInt shape[3]).
/// It gives zeros if the rows are no such points.
inline constexpr const char* grid_shape_function = "MatGetGridShape_C";

inline std::optional<GridShape> grid_shape_of(Mat matrix) {
  PetscErrorCode (*get_shape)(Mat, PetscInt*) = nullptr;
  check(PetscObjectQueryFunction(as_object(matrix), grid_shape_function, &get_shape));
  if (get_shape == nullptr) return std::nullopt;
  GridShape shape{};
  check(get_shape(matrix, shape.data()));
  return shape[0] > 0 ? std::optional(shape) : std::nullopt;
}

}  // namespace ildlm
