// What a result file holds. docs/file-format.md is the specification.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <variant>
#include <vector>

namespace ildlm::results {

constexpr const char* format_name = "ildlm-anderson";
constexpr std::int64_t format_version = 1;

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
};

// What all samples of a file have in common.
struct Run {
  std::vector<Setting> settings;
  std::string program_version;
  bool is_lattice = true;
  std::uint64_t first_seed = 0;
  std::size_t pairs = 0;
  std::size_t exponents = 0;
  std::size_t reals_per_amplitude = 0;  // 0 if vectors are not stored, 2 if they are complex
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
  Integers sides;
  Integers box_sizes;
  Reals box_ratios;
};

// One attempt at one sample, without its vectors. The arrays are flat rows of the datasets of the same names.
struct Sample {
  std::int64_t number = 0;
  std::int64_t setup = 0;
  bool failed = false;
  std::string text;  // the method, or why it failed
  std::int64_t iterations = 0;
  Reals eigenvalues, residuals, participation_ratio, gap_ratio, box_moment, box_log_moment;
  Reals orthonormality_error, seconds;
};

struct Column {
  const char* name;
  Reals Sample::*row;
  Shape shape;  // of one row
};

// The datasets of real numbers, in the journal's order.
std::vector<Column> columns_of(const Run& run, const Point& point);

// The shape of one sample's vectors.
Shape vectors_shape(const Run& run, const Point& point);

std::size_t elements_of(const Shape& shape);

}  // namespace ildlm::results
