#include "models/cell.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <stdexcept>

#include "base/text.hpp"
#include "matrix_file/words.hpp"

namespace ildlm::models {
namespace {

using matrix_file::in_quotes;

class CellParser {
 public:
  explicit CellParser(const std::string& origin) : origin_(origin) {}

  void read(std::string_view line) {
    ++line_;
    matrix_file::split_words(matrix_file::without_comment(line), words_);
    if (words_.empty()) return;
    const std::string keyword = matrix_file::lowercase(words_[0]);
    if (keyword == "dimension") return read_dimension();
    if (keyword == "orbital") return read_orbital();
    if (keyword == "hopping") return read_hopping();
    fail("a line starts with dimension, orbital or hopping, and blanks separate its words; got ",
         in_quotes(words_[0]));
  }

  Cell finish() && {
    if (cell_.dimension == 0)
      throw std::invalid_argument(origin_ + ": a line such as 'dimension 2' is missing");
    if (cell_.orbitals.empty())
      throw std::invalid_argument(origin_ + ": a line such as 'orbital A' is missing");
    return std::move(cell_);
  }

 private:
  template <class... Parts>
  [[noreturn]] void fail(const Parts&... parts) const {
    throw std::invalid_argument(concat(origin_, ", line ", line_, ": ", parts...));
  }

  [[nodiscard]] double real_at(std::size_t place, double if_absent) const {
    if (place >= words_.size()) return if_absent;
    const auto number = matrix_file::parse_real(words_[place]);
    if (!number || !std::isfinite(*number)) fail(matrix_file::not_a_number(words_[place]));
    return *number;
  }

  [[nodiscard]] int whole_at(std::size_t place, const char* what, int least, int most) const {
    const auto number = matrix_file::parse_whole(words_[place]);
    if (!number || *number < least || *number > most)
      fail(what, " must be a whole number from ", least, " to ", most, ", not ", in_quotes(words_[place]));
    return static_cast<int>(*number);
  }

  [[nodiscard]] int orbital_at(std::size_t place) const {
    const auto found = numbers_.find(std::string(words_[place]));
    if (found == numbers_.end()) fail("no orbital line above has the name ", in_quotes(words_[place]));
    return found->second;
  }

  void read_dimension() {
    if (cell_.dimension != 0) fail("the dimension is given twice");
    if (words_.size() != 2) fail("write 'dimension D' with one number");
    cell_.dimension = whole_at(1, "the dimension", 1, most_axes);
  }

  void read_orbital() {
    if (words_.size() < 2 || words_.size() > 4)
      fail("write 'orbital NAME', and then perhaps its energy and its factor on the disorder");
    if (!numbers_.emplace(words_[1], static_cast<int>(numbers_.size())).second)
      fail("the orbital ", in_quotes(words_[1]), " is given twice");
    cell_.orbitals.push_back({real_at(2, 0), real_at(3, 1)});
    if (cell_.orbitals.back().disorder < 0) fail("the factor on the disorder must be at least 0");
  }

  void read_hopping() {
    constexpr int farthest = 1000;
    if (cell_.dimension == 0) fail("the line 'dimension D' must come before the hoppings");
    const std::size_t amplitude = 3 + cell_.dimension;
    if (words_.size() <= amplitude || words_.size() > amplitude + 2) {
      fail("write 'hopping FROM TO', ", cell_.dimension, cell_.dimension == 1 ? " offset" : " offsets",
           " in cells, the amplitude, and perhaps its imaginary part");
    }
    Cell::Bond bond{orbital_at(1), orbital_at(2)};
    std::array<int, most_axes> back{};
    for (int axis = 0; axis < cell_.dimension; ++axis) {
      bond.offset[axis] = whole_at(3 + axis, "an offset", -farthest, farthest);
      back[axis] = -bond.offset[axis];
    }
    bond.amplitude = {real_at(amplitude, 0), real_at(amplitude + 1, 0)};
    const Ends ends{bond.from, bond.to, bond.offset};
    const Ends reversed{bond.to, bond.from, back};
    if (ends == reversed)
      fail("this hopping leads from an orbital to itself: give it as the orbital's energy");
    if (const auto [earlier, is_new] = line_of_.emplace(std::min(ends, reversed), line_); !is_new)
      fail("line ", earlier->second, " has this hopping already; the way back is always implied");
    cell_.bonds.push_back(bond);
  }

  using Ends = std::tuple<int, int, std::array<int, most_axes>>;

  const std::string& origin_;
  std::int64_t line_ = 0;
  std::vector<std::string_view> words_;
  std::map<std::string, int> numbers_;
  std::map<Ends, std::int64_t> line_of_;
  Cell cell_;
};

}  // namespace

bool Cell::is_real() const {
  return std::ranges::all_of(bonds, [](const Bond& bond) { return bond.amplitude.imag() == 0; });
}

std::vector<double> Cell::fingerprint() const {
  std::vector<double> numbers{static_cast<double>(dimension), static_cast<double>(orbitals.size())};
  for (const Orbital& orbital : orbitals) numbers.insert(numbers.end(), {orbital.energy, orbital.disorder});
  for (const Bond& bond : bonds) {
    numbers.insert(numbers.end(), {static_cast<double>(bond.from), static_cast<double>(bond.to)});
    numbers.insert(numbers.end(), bond.offset.begin(), bond.offset.begin() + dimension);
    numbers.insert(numbers.end(), {bond.amplitude.real(), bond.amplitude.imag()});
  }
  return numbers;
}

Cell parse_cell(const std::string& text, const std::string& origin) {
  CellParser parser(origin);
  std::istringstream lines(text);
  for (std::string line; std::getline(lines, line);) parser.read(line);
  return std::move(parser).finish();
}

}  // namespace ildlm::models
