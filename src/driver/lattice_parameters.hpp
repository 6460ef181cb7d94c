#pragma once

#include <ildlm/mat_anderson.h>

#include "driver/json.hpp"
#include "results/layout.hpp"

namespace ildlm::driver {

// The parameters of an `anderson` matrix. One table, in the constructor, lists them for every output.
class LatticeParameters {
 public:
  LatticeParameters() = default;
  LatticeParameters(Mat mat, const std::string& potential_file);

  // The boundary and whatever differs from the usual model, each after a comma.
  [[nodiscard]] std::string title() const;
  void add_to(JsonObject& json) const;
  // For the group /model of the result file.
  [[nodiscard]] std::vector<results::Setting> settings() const;

  // Those that the program itself computes with.
  PetscInt size = 0, dimension = 0;
  PetscReal disorder = 0;
  std::uint64_t seed = 0;
  MatAndersonBoundary boundary{};
  MatAndersonDistribution distribution{};
  std::array<PetscInt, 3> sides{};  // as set: 0 follows the size
  std::array<PetscInt, 3> shape{};  // the sites along each axis: 1 beyond the dimension

 private:
  struct Row {
    const char* key;
    results::Value value;
    int json, file, title;  // its position in each output, from 1; 0 leaves it out
    const char* label = "";
    results::Value usual{};  // the title leaves out this value
  };
  [[nodiscard]] std::vector<Row> rows_of(int Row::*output) const;

  std::vector<Row> table_;
};

// The first `dimension` numbers.
template <class Numbers>
std::string along_axes(PetscInt dimension, const Numbers& numbers, const char* between) {
  std::string text = concat(numbers[0]);
  for (PetscInt axis = 1; axis < dimension; ++axis) text += concat(between, numbers[axis]);
  return text;
}

}  // namespace ildlm::driver
