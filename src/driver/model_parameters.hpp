#pragma once

#include "driver/json.hpp"
#include "driver/request.hpp"
#include "models/model.hpp"
#include "results/layout.hpp"

namespace ildlm::driver {

// The parameters of a matrix that is drawn from a seed. One table for each kind lists them for every output.
class ModelParameters {
 public:
  ModelParameters() = default;
  // The disorder for a matrix file is the model of a chain without hopping.
  ModelParameters(const models::Model& drawn, const Request& request);

  // As in "Anderson model, M = 30", for this size or for any.
  [[nodiscard]] std::string heading(bool names_the_size) const;
  // The boundary and whatever differs from the usual model, each after a comma.
  [[nodiscard]] std::string title() const;
  void add_to(JsonObject& json) const;
  // For the group /model of the result file.
  [[nodiscard]] std::vector<results::Setting> settings() const;
  // Its size, disorder, rows and geometry.
  [[nodiscard]] const results::Point& point() const { return point_; }
  // The letter for the size.
  [[nodiscard]] const char* size_symbol() const { return point_.up_spins ? "L" : "M"; }

  models::Model model;
  std::uint64_t seed = 0;
  bool has_kramers_pairs = false;

 private:
  struct Row {
    const char* key;
    results::Value value;
    int json, file, title;  // its position in each output, from 1; 0 leaves it out
    const char* label = "";
    results::Value usual{};    // the title leaves out this value
    bool is_optional = false;  // and so do the others
  };
  [[nodiscard]] std::vector<Row> rows_of(int Row::*output) const;
  void take(const models::Anderson& lattice, const Request& request);
  void take(const models::SpinChain& chain, const Request& request);
  void add_optional(const char* key, results::Value value, results::Value usual, const char* label = nullptr);

  std::vector<Row> table_;
  results::Point point_;
  std::int64_t dimension_ = 1;
  std::string matrix_file_;
};

}  // namespace ildlm::driver
