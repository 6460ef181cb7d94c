// A table with a line for each entry. It states neither its size, nor its first index, nor whether it holds
// one triangle, so all entries are read before any is given out. Where they leave two readings, the file is
// refused.
#include <algorithm>
#include <cctype>
#include <cmath>
#include <deque>
#include <limits>
#include <utility>

#include "matrix_file/conversions.hpp"
#include "matrix_file/formats.hpp"
#include "matrix_file/table.hpp"
#include "matrix_file/words.hpp"

namespace ildlm::matrix_file {
namespace {

using std::to_string;

constexpr size_t abaqus_width = 5;              // node, freedom, node, freedom, value
constexpr std::int64_t freedoms_per_node = 64;  // Abaqus numbers them from 1 to at most 33

// Which cell of a line holds what.
struct CellRoles {
  size_t row = 0;
  size_t column = 1;
  size_t real = 2;
  std::optional<size_t> imaginary;
  bool is_abaqus = false;
};

// The one cell that is one of these names, such as "row", or that followed by "index".
std::optional<size_t> find_name(const std::vector<std::string>& cells,
                                std::initializer_list<std::string_view> names) {
  std::optional<size_t> found;
  for (size_t i = 0; i < cells.size(); ++i) {
    std::string letters = cells[i];
    std::erase_if(letters, [](char c) { return std::isalnum(c) == 0; });
    for (const std::string_view name : names) {
      for (const char* ending : {"", "s", "id", "idx", "ind", "index"}) {
        if (letters != std::string(name) + ending) continue;
        if (found) return std::nullopt;
        found = i;
      }
    }
  }
  return found;
}

class Triplets final : public EntrySource {
 public:
  explicit Triplets(TextLines lines) : table_(std::move(lines)), declared_rows_(table_.declared_rows()) {
    const TableRow* first = table_.peek(0);
    if (first == nullptr) {
      fail(
          0,
          "no matrix was found: the file is not Matrix Market, Harwell-Boeing, triplets, .npz, .npy or PETSc "
          "binary");
    }
    const TableRow* second = table_.peek(1);
    width_ = first->cells.size();
    if (second != nullptr && width_ <= 3) width_ = std::max(width_, second->cells.size());
    refuse_other_tables(*first);
    choose_roles();

    TableRow sizes;
    if (!has_named_columns_ && (first->cells.size() != width_ || could_be_size_line(*first)))
      table_.next(sizes);
    for (TableRow row; table_.next(row);) add(row);
    if (sizes.cells.size() == width_) {
      decide_on_first_line(sizes);
    } else if (!sizes.cells.empty()) {
      take_size_line(sizes);
    }
    table_.check_decimal_marks();
    refuse_line_numbers();
    if (roles_.is_abaqus) {
      number_freedoms();
    } else {
      number_rows();
    }
    header_.entries = std::ssize(entries_);
    header_.has_imaginary_parts = any_entry([](const Entry& entry) { return entry.value.imag() != 0; });
    const bool has_upper = any_entry([](const Entry& entry) { return entry.row < entry.column; });
    const bool has_lower = any_entry([](const Entry& entry) { return entry.row > entry.column; });
    if (has_upper != has_lower) {
      header_.storage = Storage::triangle;
      conclusions_ += ", with one triangle standing for both";
    }
  }

  [[nodiscard]] Header header() const override { return header_; }
  [[nodiscard]] std::string conclusions() const override { return conclusions_; }

  std::optional<Entry> next() override {
    if (entries_.empty()) return std::nullopt;
    const Entry entry = entries_.front();
    entries_.pop_front();
    return entry;
  }

 private:
  [[noreturn]] void fail(std::int64_t line, const std::string& cause) const {
    throw FileError(table_.path(), line, cause);
  }

  template <class Predicate>
  [[nodiscard]] bool any_entry(Predicate holds) const {
    return std::any_of(entries_.begin(), entries_.end(), holds);
  }

  // Only asked of a few columns.
  bool is_symmetric_square() {
    if (table_.peek(width_ - 1) == nullptr || table_.peek(width_) != nullptr) return false;
    for (size_t i = 0; i < width_; ++i) {
      if (table_.peek(i)->cells.size() != width_) return false;
      for (size_t j = 0; j < i; ++j) {
        const auto value = parse_real(table_.peek(i)->cells[j]);
        if (!value || value != parse_real(table_.peek(j)->cells[i])) return false;
      }
    }
    return true;
  }

  void refuse_other_tables(const TableRow& first) {
    const std::string count = "a line of triplets has a row, a column and a value, but this table has " +
                              to_string(width_) + (width_ == 1 ? " column" : " columns");
    if (width_ < 3)
      fail(first.line, count + (width_ == 2 ? "; add a column of ones to a list of edges" : ""));
    if (width_ > abaqus_width) refuse_dense_table(table_.path(), first.line, count);
    if (is_symmetric_square()) {
      refuse_dense_table(table_.path(), first.line,
                         "the table is square and symmetric; if it holds triplets, reorder its lines");
    }
    const bool counts_columns = first.cells == std::vector<std::string>{"0", "1", "2"} ||
                                first.cells == std::vector<std::string>{"0", "1", "2", "3"};
    if (counts_columns && table_.heading().cells.empty()) {
      fail(first.line,
           "this line could be the heading that pandas gives nameless columns, or an entry of the triplets: "
           "delete it, or put the heading 'row,col,value' above it");
    }
  }

  void choose_roles() {
    const auto& [names, line] = table_.heading();
    const auto row = find_name(names, {"row", "i", "r", "irow"});
    const auto column = find_name(names, {"col", "column", "j", "c", "jcol", "icol"});
    const bool is_named = row && column;
    has_named_columns_ = is_named && !table_.heading_is_comment();
    if (has_named_columns_ && names.size() >= 3 && names.size() < width_) {
      fail(line, "the heading names " + to_string(names.size()) + " columns, but the triplets below have " +
                     to_string(width_) + "; a decimal comma or a line number adds one");
    }
    const bool fits = names.size() == width_ && (is_named || !table_.heading_is_comment());
    const bool has_line_numbers =
        fits && width_ > 3 && (names[0].empty() || names[0] == "index" || names[0] == "id");
    if (!(is_named && fits) && !has_line_numbers && width_ == abaqus_width) {
      roles_ = {0, 2, 4, std::nullopt, true};
      return;
    }
    if (!fits) {
      if (width_ == 4) roles_.imaginary = 3;
      may_have_line_numbers_ = width_ == 4;
      return;
    }
    const size_t first = has_line_numbers ? 1 : 0;
    roles_.row = is_named ? *row : first;
    roles_.column = is_named ? *column : first + 1;
    std::vector<size_t> values;
    for (size_t i = first; i < width_; ++i) {
      if (i != roles_.row && i != roles_.column) values.push_back(i);
    }
    if (values.size() == 2 && names[values[0]].starts_with("im")) std::swap(values[0], values[1]);
    if (values.size() > 2 || (values.size() == 2 && !names[values[1]].starts_with("im"))) {
      fail(line,
           "the heading has several columns of values: keep one, or name the columns of complex triplets "
           "'row,col,re,im'");
    }
    roles_.real = values[0];
    if (values.size() == 2) roles_.imaginary = values[1];
  }

  std::int64_t label(const TableRow& row, size_t cell) {
    const std::int64_t index = table_.whole_number(row, cell);
    if (!roles_.is_abaqus) {
      if (index < 0) fail(row.line, "index " + to_string(index) + " of the triplets is negative");
      return index;
    }
    const std::int64_t freedom = table_.whole_number(row, cell + 1);
    if (freedom < 1 || freedom >= freedoms_per_node) {
      fail(row.line, "five columns are read as Abaqus's node, freedom, node, freedom and value, but " +
                         to_string(freedom) + " is no degree of freedom");
    }
    return index * freedoms_per_node + freedom;
  }

  void add(const TableRow& row) {
    if (row.cells.size() != width_) {
      for (size_t cell = 0; cell < row.cells.size(); ++cell) table_.number(row, cell);
      fail(row.line, "these triplets have " + to_string(width_) + " numbers a line, but this line has " +
                         to_string(row.cells.size()));
    }
    Entry entry{label(row, roles_.row), label(row, roles_.column), table_.number(row, roles_.real), row.line};
    if (roles_.imaginary) {
      const std::complex<double> part = table_.number(row, *roles_.imaginary);
      if (entry.value.imag() != 0 || part.imag() != 0)
        fail(row.line, "the real and imaginary parts of triplets must be real numbers");
      entry.value.imag(part.real());
    }
    lowest_ = std::min({lowest_, entry.row, entry.column});
    highest_ = std::max({highest_, entry.row, entry.column});
    entries_.push_back(entry);
  }

  // "n n count" is also entry (n, n).
  bool could_be_size_line(const TableRow& first) {
    if (width_ != 3 || declared_rows_ > 0 || table_.peek(1) == nullptr) return false;
    const std::complex<double> count = table_.number(first, 2);
    return table_.number(first, 0) == table_.number(first, 1) && count == std::floor(count.real()) &&
           count.real() > 0 && count.real() < 0x1p53 && roles_.real == 2;
  }

  void decide_on_first_line(const TableRow& first) {
    const std::int64_t n = table_.whole_number(first, 0);
    const std::int64_t count = table_.whole_number(first, 2);
    const std::int64_t others = std::ssize(entries_);
    const bool is_repeat = any_entry([n](const Entry& entry) { return entry.row == n && entry.column == n; });
    // A count of one triangle above both is still half the lines.
    const bool is_too_few = 2 * count < others && !is_repeat && highest_ == n;
    const bool is_too_small = highest_ > n && !(count == others && is_repeat && n > 1);
    if (is_too_few || is_too_small || n < 1) return add(first);

    const bool fills_diagonal =
        lowest_ > 0 && highest_ == n && !is_repeat &&
        any_entry([](const Entry& entry) { return entry.row == entry.column; }) &&
        !any_entry([](const Entry& entry) { return entry.value != std::floor(entry.value.real()); });
    if (count == others && !fills_diagonal) return take_size_line(first);
    fail(first.line, "this could be a size line for " + to_string(count) + " triplets (" + to_string(others) +
                         " follow) or an entry: start a size line with #, or put the heading 'row,col,value' "
                         "above an entry");
  }

  // "rows columns count", "rows columns", "rows count", "rows" or "count".
  void take_size_line(const TableRow& sizes) {
    std::vector<std::int64_t> numbers;
    for (size_t cell = 0; cell < sizes.cells.size(); ++cell)
      numbers.push_back(table_.whole_number(sizes, cell));
    const std::int64_t count = std::ssize(entries_);
    if (numbers.size() == 1 && numbers[0] == count) return;
    const bool has_count = numbers.size() == 3 || (numbers.size() == 2 && numbers[0] != numbers[1]);
    const bool fits = numbers.size() == 1 ? numbers[0] == highest_ + (lowest_ == 0 ? 1 : 0)
                                          : numbers.size() <= 3 && (!has_count || numbers.back() == count);
    if (!fits || roles_.is_abaqus) {
      fail(sizes.line, "as a size line, this does not fit the " + to_string(count) +
                           " triplets that follow, whose highest index is " + to_string(highest_) +
                           "; is the file truncated?");
    }
    check_shape(table_.path(), sizes.line, numbers[0], numbers[numbers.size() == 3 ? 1 : 0]);
    declared_rows_ = numbers[0];
  }

  void refuse_line_numbers() const {
    if (!may_have_line_numbers_ || entries_.size() < 3) return;
    std::int64_t expected = entries_.front().row;
    const auto is_other = [&](const Entry& entry) {
      return entry.row != expected++ || entry.value.real() < 0 ||
             entry.value.real() != std::floor(entry.value.real());
    };
    if (any_entry(is_other) || !any_entry([](const Entry& entry) { return entry.value.imag() != 0; })) return;
    fail(entries_.front().line,
         "the first of four columns could number the lines, or be the row of complex triplets: put the "
         "heading "
         "'index,row,col,value' or 'row,col,re,im' above them");
  }

  // Rows follow each other by node, and within a node by freedom.
  void number_freedoms() {
    std::vector<std::int64_t> labels;
    for (const Entry& entry : entries_) labels.insert(labels.end(), {entry.row, entry.column});
    std::sort(labels.begin(), labels.end());
    labels.erase(std::unique(labels.begin(), labels.end()), labels.end());
    for (Entry& entry : entries_) {
      for (std::int64_t* index : {&entry.row, &entry.column})
        *index = std::lower_bound(labels.begin(), labels.end(), *index) - labels.begin();
    }
    header_.rows = std::ssize(labels);
    conclusions_ = "read as Abaqus's five columns, for " + to_string(header_.rows) + " degrees of freedom";
  }

  void number_rows() {
    const std::int64_t base = lowest_ == 0 ? 0 : 1;
    header_.rows = declared_rows_ > 0 ? declared_rows_ : highest_ + 1 - base;
    const bool shows_base = lowest_ == 0 || (declared_rows_ > 0 ? highest_ >= declared_rows_ : lowest_ == 1);
    if (!shows_base) {
      fail(0,
           "the indices of the triplets run from " + to_string(lowest_) + " to " + to_string(highest_) +
               ", which does not show where they start: if from 0, add the entry '0 0 0'; if from 1, add '" +
               (declared_rows_ > 0 ? to_string(declared_rows_) + " " + to_string(declared_rows_) : "1 1") +
               " 0'");
    }
    const auto fills_last_row = [&](const Entry& entry) {
      return std::max(entry.row, entry.column) == highest_ &&
             (entry.row != entry.column || entry.value != 0.0);
    };
    if (base == 0 && declared_rows_ <= 0 && highest_ > 0 && !any_entry(fills_last_row)) {
      fail(0, "the triplets count from 0, so the zero at index " + to_string(highest_) +
                  " could give their size or their last row: start the file with a line 'rows columns'");
    }
    for (Entry& entry : entries_) {
      if (const std::int64_t index = std::max(entry.row, entry.column); index - base >= header_.rows) {
        fail(entry.line, "index " + to_string(index) + " is not from " + to_string(base) + " to " +
                             to_string(header_.rows - 1 + base));
      }
      entry.row -= base;
      entry.column -= base;
    }
    conclusions_ =
        "read as triplets of " + to_string(header_.rows) + " rows, counted from " + to_string(base);
  }

  Table table_;
  std::int64_t declared_rows_;  // positive if the file has one
  size_t width_ = 0;
  CellRoles roles_;
  bool has_named_columns_ = false;
  bool may_have_line_numbers_ = false;
  std::deque<Entry> entries_;
  std::int64_t lowest_ = std::numeric_limits<std::int64_t>::max();
  std::int64_t highest_ = 0;
  Header header_{Format::triplets};
  std::string conclusions_;
};

}  // namespace

std::unique_ptr<EntrySource> open_triplets(TextLines lines) {
  return std::make_unique<Triplets>(std::move(lines));
}

}  // namespace ildlm::matrix_file
