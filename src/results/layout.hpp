// What a result file holds. docs/file-format.md is the specification.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

namespace ildlm::results {

constexpr const char* format_name = "ildlm-anderson";
constexpr std::int64_t version_with_targets = 3;  // of a file whose points differ in their target
constexpr std::int64_t version_with_any_model =
    4;  // of a file with a setting that earlier programs would overlook
constexpr std::int64_t newest_version = 4;
constexpr std::int64_t newest_record_version = 2;

using Integers = std::vector<std::int64_t>;
using Reals = std::vector<double>;
using Value = std::variant<std::string, std::int64_t, std::uint64_t, double, Integers, Reals>;
using Shape = std::vector<std::size_t>;

// As it would be typed in an option; numbers read back exactly.
std::string text_of(const Value& value);

// An attribute of /model, /solver or /observables.
struct Setting {
  std::string group;
  std::string name;
  std::string option;  // that must keep this value on resuming; empty if it may change
  Value value;
  // If there is one, the file lacks the attribute while it has this value.
  std::optional<Value> usual{};

  [[nodiscard]] bool is_left_out() const { return value == usual; }
};

// What all samples of a file have in common.
struct Run {
  std::vector<Setting> settings;
  std::string program_version;
  bool is_drawn = true;  // from a seed, unlike the matrix of a file as it stands
  bool has_entropies = false;
  std::uint64_t first_seed = 0;
  bool counts_vary = false;  // as in an interval
  std::size_t pairs = 0;     // of each sample, if they do not
  std::size_t exponents = 0;
  std::size_t reals_per_amplitude = 0;  // 0 if vectors are not stored, 2 if they are complex
  bool points_have_targets = false;     // as for the pairs of a drawn matrix that are nearest a target
  std::optional<double> only_target;    // of those points, unless a list was given

  // Of the records. The file has it too unless it needs a later one, so that older programs read it.
  [[nodiscard]] std::int64_t version() const { return counts_vary ? 2 : 1; }
};

// A way of solving.
struct Setup {
  std::string options;
  std::string program_version;
  std::int64_t ranks = 1;

  bool operator==(const Setup&) const = default;
};

struct Point {
  std::string name;
  std::int64_t rows = 0;
  std::int64_t requested_samples = 0;
  std::int64_t size = 0;
  double disorder = 0;
  std::optional<double> target;
  Integers sides;  // in cells; at least three, or only the number of sites if there is no geometry
  std::int64_t orbitals = 1;
  std::int64_t spin_states = 1;
  std::optional<int> up_spins;  // of a spin chain; the file does not keep it
  Integers box_sizes;
  Reals box_ratios;

  [[nodiscard]] bool has_geometry() const { return sides.size() > 1; }
};

// Of a drawn matrix's point, as in M20_W16.5_E2. It leaves out a target that is the usual one of its file.
std::string name_of(const Point& point, std::optional<double> usual_target);

// One attempt at one sample, without its vectors. The arrays are its parts of the datasets of their names.
struct Sample {
  std::int64_t number = 0;
  std::int64_t setup = 0;
  bool failed = false;
  std::string text;  // the method, or why it failed
  std::int64_t iterations = 0;
  std::size_t pairs = 0;
  Reals eigenvalues, residuals, participation_ratio, gap_ratio, box_moment, box_log_moment;
  Reals participation_entropy, entanglement_entropy, orthonormality_error, seconds;
};

std::size_t elements_of(const Shape& shape);

// How a dataset holds the samples: each in one row or, where their counts vary, in a row for each state.
struct Rows {
  Shape shape;  // of one
  bool are_states = false;

  // How many rows, and numbers in them, a sample of so many pairs takes.
  [[nodiscard]] std::size_t count(std::size_t pairs) const { return are_states ? pairs : 1; }
  [[nodiscard]] std::size_t elements(std::size_t pairs) const { return count(pairs) * elements_of(shape); }
};

struct Column {
  const char* name;
  Reals Sample::*numbers;
  Rows rows;
};

// The datasets of real numbers, in the journal's order.
std::vector<Column> columns_of(const Run& run, const Point& point);

Rows vector_rows(const Run& run, const Point& point);

}  // namespace ildlm::results
