// A text table of numbers, as programs and spreadsheets write it.
#pragma once

#include <complex>
#include <deque>
#include <string>
#include <vector>

#include "matrix_file/text_lines.hpp"

namespace ildlm::matrix_file {

struct TableRow {
  std::vector<std::string> cells;
  std::int64_t line = 0;
};

class Table {
 public:
  // Reads the titles, comments and heading above the numbers.
  explicit Table(TextLines lines);

  // The last line of words above the numbers, in lower case; empty if there is none.
  [[nodiscard]] const TableRow& heading() const { return heading_; }
  [[nodiscard]] bool heading_is_comment() const { return heading_is_comment_; }
  // What Octave's text format declares in a comment, or 0.
  [[nodiscard]] std::int64_t declared_rows() const { return declared_rows_; }

  // Null beyond the end.
  const TableRow* peek(size_t skipped);
  // False at the end.
  bool next(TableRow& row);

  // Each throws unless the cell is such a number. A complex one is written as 1+2i or 1+2j.
  std::complex<double> number(const TableRow& row, size_t column);
  std::int64_t whole_number(const TableRow& row, size_t column);

  // After the last cell: throws if commas within numbers could stand for thousands.
  void check_decimal_marks() const;

  [[nodiscard]] const std::string& path() const { return lines_.path(); }

 private:
  bool read_row(TableRow& row);
  void read_comment(std::string_view comment);

  TextLines lines_;
  std::string line_;
  std::deque<TableRow> ahead_;
  bool is_above_numbers_ = true;
  TableRow heading_;
  bool heading_is_comment_ = false;
  std::int64_t declared_rows_ = 0;
  int octave_variables_ = 0;

  TableRow first_with_comma_;
  bool has_decimal_point_ = false;
  bool has_decimal_comma_ = false;  // one that cannot stand for thousands
};

}  // namespace ildlm::matrix_file
