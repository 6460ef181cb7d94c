#include "driver/lattice_parameters.hpp"

#include <algorithm>

namespace ildlm::driver {

LatticeParameters::LatticeParameters(Mat mat, const std::string& potential_file) {
  const auto get = [mat]<class Value>(PetscErrorCode (*getter)(Mat, Value*)) {
    Value value{};
    check(getter(mat, &value));
    return value;
  };
  size = get(MatAndersonGetSize);
  dimension = get(MatAndersonGetDimension);
  disorder = get(MatAndersonGetDisorder);
  seed = get(MatAndersonGetSeed);
  boundary = get(MatAndersonGetBoundary);
  distribution = get(MatAndersonGetDistribution);
  results::Reals anisotropy(3);
  check(MatAndersonGetAnisotropy(mat, anisotropy.data()));
  check(MatAndersonGetSides(mat, sides.data()));
  check(MatAndersonGetShape(mat, shape.data()));
  table_ = {
      {"size", std::int64_t{size}, 1, 0, 0},
      {"disorder", disorder, 2, 0, 0},
      {"seed", seed, 3, 1, 0},
      {"boundary", std::array{"periodic", "hardwall"}[boundary], 4, 4, 1},
      {"onsite", get(MatAndersonGetOnsite), 5, 7, 6, "onsite ", 0.0},
      {"hopping", get(MatAndersonGetHopping), 6, 8, 7, "hopping ", 1.0},
      {"hopping_disorder", get(MatAndersonGetHoppingDisorder), 7, 9, 8, "hopping disorder ", 0.0},
      {"flux", get(MatAndersonGetFlux), 8, 11, 9, "flux ", 0.0},
      {"phase_disorder", get(MatAndersonGetPhaseDisorder), 9, 12, 10, "phase disorder ", 0.0},
      {"distribution", std::array{"box", "gaussian", "cauchy", "binary"}[distribution], 10, 5, 2, "", "box"},
      {"concentration", get(MatAndersonGetConcentration), 11, 6, 5, "concentration ", 0.5},
      {"anisotropy", anisotropy, 12, 10, 3, "anisotropy ", results::Reals{1, 1, 1}},
      {"dimension", std::int64_t{dimension}, 13, 2, 0},
      {"sides", results::Integers(shape.begin(), shape.end()), 14, 0, 0},
      {"sides", results::Integers(sides.begin(), sides.end()), 0, 3, 0},  // a file holds many sizes
      {"potential_file", potential_file, 0, 0, 4, "potential "},
  };
}

std::vector<LatticeParameters::Row> LatticeParameters::rows_of(int Row::*output) const {
  std::vector<Row> rows = table_;
  std::erase_if(rows, [&](const Row& row) { return row.*output == 0; });
  std::ranges::sort(rows, {}, output);
  return rows;
}

std::string LatticeParameters::title() const {
  const auto text_of = [&](const auto& value) {
    if constexpr (requires(std::ostream out) { out << value; }) {
      return concat(value);
    } else {
      return along_axes(dimension, value, ",");
    }
  };
  std::string text;
  for (const Row& row : rows_of(&Row::title)) {
    if (row.value != row.usual) text += concat(", ", row.label, std::visit(text_of, row.value));
  }
  return text;
}

void LatticeParameters::add_to(JsonObject& json) const {
  for (const Row& row : rows_of(&Row::json))
    std::visit([&](const auto& value) { json.add(row.key, value); }, row.value);
}

std::vector<results::Setting> LatticeParameters::settings() const {
  std::vector<results::Setting> list;
  for (const Row& row : rows_of(&Row::file)) {
    const std::string key = row.key;
    list.push_back({"model", key, key == "seed" ? "-seed" : "-mat_anderson_" + key, row.value});
  }
  return list;
}

}  // namespace ildlm::driver
