#include "matrix_file/table.hpp"

#include <algorithm>
#include <cctype>
#include <cmath>
#include <utility>

#include "matrix_file/file_error.hpp"
#include "matrix_file/words.hpp"

namespace ildlm::matrix_file {
namespace {

// Commas separate cells unless semicolons do, or blanks: in "1 2 0,5" the first gap has none.
bool commas_separate(std::string_view text) {
  if (text.find_first_of(";|") != std::string_view::npos) return false;
  size_t at = text.find_first_not_of(" ([{");
  if (at == std::string_view::npos) return false;
  if (std::isalpha(text[at]) != 0) return text.find(',') != std::string_view::npos;
  at = text[at] == '"' ? text.find('"', at + 1) : text.find_first_of(" ,", at);
  at = text.find_first_not_of(" \")", at);
  return at != std::string_view::npos && text[at] == ',';
}

bool has_imaginary_unit(std::string_view cell) {
  return cell.ends_with('i') || cell.ends_with('j');
}

// Blanks and brackets end a cell, as do commas in parentheses; two delimiters in a row enclose an empty one.
void split_cells(std::string_view text, std::vector<std::string>& cells) {
  text = text.substr(0, text.find_last_not_of(" ;,") + 1);
  const bool commas_delimit = commas_separate(text);
  const bool has_semicolons = text.find(';') != std::string_view::npos;
  cells.clear();
  bool in_cell = false;
  bool is_quoted = false;
  bool in_parentheses = false;
  bool after_delimiter = true;
  size_t cells_before = 0;  // the last parenthesis
  for (const char character : text) {
    if (character == '"') {
      is_quoted = !is_quoted;
    } else if (character == '(' || character == ')') {
      // To a spreadsheet, (1.5) is negative. It keeps its parentheses, and so is no number.
      if (character == ')' && cells.size() == cells_before + 1 && !has_imaginary_unit(cells.back()))
        cells.back().insert(0, 1, '(').push_back(')');
      cells_before = cells.size();
      in_parentheses = character == '(' && !has_semicolons;
      in_cell = false;
    } else if (std::string_view(" []{}'").find(character) != std::string_view::npos) {
      in_cell = in_cell && is_quoted;
      if (in_cell && character == ' ') cells.back() += character;
    } else if (!is_quoted && (character == ';' || character == '|' ||
                              (character == ',' && (commas_delimit || in_parentheses)))) {
      if (after_delimiter) cells.emplace_back();
      after_delimiter = true;
      in_cell = false;
    } else {
      if (!in_cell) cells.emplace_back();
      cells.back() += character;
      in_cell = true;
      after_delimiter = false;
    }
  }
  for (std::string& cell : cells) cell.erase(cell.find_last_not_of(' ') + 1);
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
}

std::optional<std::complex<double>> parse_cell(std::string text) {
  std::replace(text.begin(), text.end(), ',', '.');
  if (const auto real = parse_real(text)) return *real;
  if (!has_imaginary_unit(text)) return std::nullopt;
  text.pop_back();
  std::erase(text, ' ');
  if (const size_t both = text.find("+-"); both != std::string::npos) text.erase(both, 1);
  size_t sign = text.find_last_of("+-");
  if (sign != std::string::npos && sign > 0 && std::tolower(text[sign - 1]) == 'e')
    sign = text.find_last_of("+-", sign - 1);
  if (sign == std::string::npos) sign = 0;
  const auto real = sign > 0 ? parse_real(text.substr(0, sign)) : 0.0;
  const auto imaginary = parse_real(text.substr(sign));
  if (!real || !imaginary) return std::nullopt;
  return std::complex(*real, *imaginary);
}

// One spoilt cell must not turn the first row of numbers into a title.
bool is_words(const std::vector<std::string>& cells) {
  std::ptrdiff_t words = 0;
  for (const std::string& cell : cells) {
    if (cell.starts_with('#')) return false;
    if (!cell.empty() && !parse_cell(cell)) ++words;
  }
  const bool starts_with_number = parse_cell(cells[0]) && (cells.size() == 1 || parse_cell(cells[1]));
  return !starts_with_number && (words > 1 || words == std::ssize(cells));
}

// As 1,234 does.
bool could_be_thousands(std::string_view cell) {
  if (cell.starts_with('-') || cell.starts_with('+')) cell.remove_prefix(1);
  const size_t comma = cell.find(',');
  return comma >= 1 && comma <= 3 && cell.size() == comma + 4 && cell[0] != '0' &&
         cell.find_first_not_of("0123456789,") == std::string_view::npos;
}

}  // namespace

Table::Table(TextLines lines) : lines_(std::move(lines)) {
  for (TableRow row; read_row(row);) {
    // The numbers that pandas writes for nameless columns, after the empty name of its index.
    const bool names_no_index = row.cells[0].empty() && row.cells.size() > 3 && row.cells[1] == "0" &&
                                row.cells[2] == "1" && row.cells[3] == "2";
    if (!names_no_index && !is_words(row.cells)) {
      ahead_.push_back(std::move(row));
      break;
    }
    for (std::string& cell : row.cells) cell = lowercase(cell);
    heading_ = row;
    heading_is_comment_ = false;
  }
  is_above_numbers_ = false;
}

void Table::read_comment(std::string_view comment) {
  constexpr std::string_view rows_key = "# rows: ";
  if (comment.starts_with("# name: ") && ++octave_variables_ > 1)
    lines_.fail("this Octave file holds a second variable; save the matrix alone");
  if (octave_variables_ > 0 && comment.starts_with(rows_key))
    declared_rows_ = parse_whole(comment.substr(rows_key.size())).value_or(0);
  if (!is_above_numbers_ || (!heading_.cells.empty() && !heading_is_comment_)) return;
  split_cells(lowercase(comment.substr(1)), heading_.cells);
  heading_.line = lines_.number();
  heading_is_comment_ = true;
}

bool Table::read_row(TableRow& row) {
  while (lines_.next(line_)) {
    const std::string_view text = without_comment(line_);
    split_cells(text, row.cells);
    row.line = lines_.number();
    if (!row.cells.empty()) return true;
    if (text.size() < line_.size()) read_comment(std::string_view(line_).substr(text.size()));
  }
  return false;
}

const TableRow* Table::peek(size_t skipped) {
  while (ahead_.size() <= skipped) {
    TableRow row;
    if (!read_row(row)) return nullptr;
    ahead_.push_back(std::move(row));
  }
  return &ahead_[skipped];
}

bool Table::next(TableRow& row) {
  if (ahead_.empty()) return read_row(row);
  row = std::move(ahead_.front());
  ahead_.pop_front();
  return true;
}

std::complex<double> Table::number(const TableRow& row, size_t column) {
  const std::string& cell = row.cells[column];
  const auto value = parse_cell(cell);
  if (!value || !std::isfinite(value->real()) || !std::isfinite(value->imag())) {
    throw FileError(path(), row.line,
                    cell.empty() ? "cell " + std::to_string(column + 1) + " is empty" : not_a_number(cell));
  }
  has_decimal_point_ = has_decimal_point_ || cell.find('.') != std::string::npos;
  if (cell.find(',') != std::string::npos) {
    has_decimal_comma_ = has_decimal_comma_ || !could_be_thousands(cell);
    if (first_with_comma_.cells.empty()) first_with_comma_ = {{cell}, row.line};
  }
  return *value;
}

std::int64_t Table::whole_number(const TableRow& row, size_t column) {
  if (int small = 0; parses_as(row.cells[column], small)) return small;
  const std::complex<double> value = number(row, column);
  if (value.imag() != 0 || std::abs(value.real()) >= 0x1p53 || value.real() != std::floor(value.real())) {
    throw FileError(path(), row.line,
                    in_quotes(row.cells[column]) + " is not a whole number, as an index of triplets must be");
  }
  return static_cast<std::int64_t>(value.real());
}

void Table::check_decimal_marks() const {
  if (first_with_comma_.cells.empty() || (has_decimal_comma_ && !has_decimal_point_)) return;
  throw FileError(path(), first_with_comma_.line,
                  "the comma in " + in_quotes(first_with_comma_.cells[0]) +
                      " could mark decimals or thousands: write numbers with a decimal point and no commas");
}

}  // namespace ildlm::matrix_file
